"""The compiled loops of `gprlib.positions`. See `gprlib.core.kernels` for the rules."""

import gprlib.core.kernels  # noqa: F401  (it announces the first compilation)
