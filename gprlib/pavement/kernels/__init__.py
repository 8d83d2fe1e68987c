"""This room's compiled loops: see `gprlib.core.kernels`."""

import gprlib.core.kernels  # noqa: F401  (it announces the first compilation)
