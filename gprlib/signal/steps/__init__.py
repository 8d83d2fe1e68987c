"""The steps of `gprlib.signal`. The registry searches every module here for them."""
