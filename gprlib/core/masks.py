"""Boolean masks along a line or a trace."""

import numpy as np

from gprlib.core.table import Array


def true_runs(mask: Array) -> Array:
    """A row for each unbroken run of True: its first index, and the one after its last."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
