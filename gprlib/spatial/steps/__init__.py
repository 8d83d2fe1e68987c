"""The steps of `gprlib.spatial`. The registry searches every module here for them."""
