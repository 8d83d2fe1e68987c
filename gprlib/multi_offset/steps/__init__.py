"""The steps of `gprlib.multi_offset`. The registry searches every module here for them."""
