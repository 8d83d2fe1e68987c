"""Shifts each trace in time by its own fraction of a sample."""

import numpy as np
from numba import njit

from gprlib.core.table import Array

TAPS = 8


@njit(cache=True, nogil=True)
def shift(data: Array, first: Array, weights: Array, out: Array, start: int, stop: int) -> None:
    """out[i, j] = sum over k of weights[i, k] data[i, first[i] + j + k]. The end samples repeat outwards."""
    samples = data.shape[1]
    padded = np.empty(out.shape[1] + TAPS, np.float32)
    for i in range(start, stop):
        trace, target, offset = data[i], out[i], first[i]
        low = min(max(-offset, 0), len(padded))
        high = max(min(samples - offset, len(padded)), low)
        padded[:low] = trace[0]
        padded[high:] = trace[samples - 1]
        source, inside = trace[low + offset : high + offset], padded[low:high]
        for j in range(high - low):
            inside[j] = source[j]
        w0, w1, w2, w3, w4, w5, w6, w7 = weights[i]
        for j in range(len(target)):
            early = w0 * padded[j] + w1 * padded[j + 1] + w2 * padded[j + 2] + w3 * padded[j + 3]
            late = w4 * padded[j + 4] + w5 * padded[j + 5] + w6 * padded[j + 6] + w7 * padded[j + 7]
            target[j] = early + late
