"""The compiled loops of `gprlib.multi_offset`. See `gprlib.core.kernels` for the rules."""

import gprlib.core.kernels  # noqa: F401  (it announces the first compilation)
