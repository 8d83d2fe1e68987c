"""Compiled loops over plain arrays. Each file stands alone: numba's cache sees no edit in another file."""
