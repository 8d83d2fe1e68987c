"""Reads traces at arbitrary times."""

import numpy as np
from numba import njit

from gprlib.core.table import Array


@njit(cache=True, nogil=True, fastmath=True)
def warp(data: Array, at: Array, weights: Array, out: Array) -> None:
    """out[i, j] = data[i] at the fractional sample at[i, j], by the row of `weights` for that fraction.

    `at` may have one row for all traces. Places outside the trace give 0.
    """
    samples, taps, steps = data.shape[1], weights.shape[1], weights.shape[0] - 1
    lead = taps // 2 - 1
    padded = np.empty(samples + taps, np.float32)
    for i in range(len(data)):
        for j in range(samples + taps):
            padded[j] = data[i, min(max(j - lead, 0), samples - 1)]
        places = at[min(i, len(at) - 1)]
        for j in range(len(places)):
            total = np.float32(0)
            if 0 <= places[j] <= samples - 1:
                whole = int(places[j])
                row, window = weights[int((places[j] - whole) * steps + 0.5)], padded[whole : whole + taps]
                for k in range(taps):
                    total += row[k] * window[k]
            out[i, j] = total
