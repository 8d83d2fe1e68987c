"""The steps of `gprlib.positions`. The registry searches every module here for them."""
