"""Holds the compiled loops of `gprlib.pavement.picking`. They take plain arrays: see `gprlib.core.kernels`."""

import gprlib.core.kernels  # noqa: F401  (it announces the first compilation)
