"""The steps of `gprlib.imaging`. The registry searches every module here for them."""
