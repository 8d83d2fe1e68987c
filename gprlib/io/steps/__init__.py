"""The steps of `gprlib.io`. The registry searches every module here for them."""
