"""The steps of `gprlib.pavement`. The registry searches every module here for them."""
