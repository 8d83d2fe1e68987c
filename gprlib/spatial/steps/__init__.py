"""This room's steps. Each module here is searched for them."""
