"""Shape-preserving cubic interpolation across traces (Fritsch and Carlson 1980)."""

import numpy as np
from numba import njit

from gprlib.core.table import Array


@njit(cache=True, nogil=True, error_model="numpy")
def _slopes(data: Array, rows: Array, x: Array, knot: int, out: Array) -> None:
    last = len(x) - 1
    middle = min(max(knot, 1), last - 1)
    if last == 1:
        for j in range(len(out)):
            out[j] = (data[rows[1], j] - data[rows[0], j]) / (x[1] - x[0])
        return
    before, here, after = data[rows[middle - 1]], data[rows[middle]], data[rows[middle + 1]]
    h0, h1 = x[middle] - x[middle - 1], x[middle + 1] - x[middle]
    if knot == middle:
        # A weighted harmonic mean of the two secants, and zero at an extremum.
        w0, w1 = np.float32((2 * h1 + h0) / (3 * (h0 + h1))), np.float32((h1 + 2 * h0) / (3 * (h0 + h1)))
        r0, r1 = np.float32(1 / h0), np.float32(1 / h1)
        for j in range(len(out)):
            s0, s1 = (here[j] - before[j]) * r0, (after[j] - here[j]) * r1
            mean = s0 * (s1 / (w0 * s1 + w1 * s0))
            out[j] = mean if s0 * s1 > 0 else np.float32(0)
        return
    for j in range(len(out)):
        near, far, h_near, h_far = (here[j] - before[j]) / h0, (after[j] - here[j]) / h1, h0, h1
        if knot == last:
            near, far, h_near, h_far = far, near, h1, h0
        slope = ((2 * h_near + h_far) * near - h_near * far) / (h0 + h1)
        if slope * near <= 0:
            slope = 0.0
        elif near * far <= 0 and abs(slope) > 3 * abs(near):
            slope = 3 * near
        out[j] = slope


@njit(cache=True, nogil=True, error_model="numpy")
def pchip(data: Array, rows: Array, x: Array, at: Array, cell: Array, out: Array, start: int, stop: int) -> None:
    """out[i] = the traces data[rows], which lie at x, read at at[i], between x[cell[i]] and the next x."""
    left, right = np.empty(data.shape[1], np.float32), np.empty(data.shape[1], np.float32)
    loaded = -2
    for i in range(start, stop):
        k = cell[i]
        if k != loaded:
            if k == loaded + 1:
                left, right = right, left
            else:
                _slopes(data, rows, x, k, left)
            _slopes(data, rows, x, k + 1, right)
            loaded = k
        h = x[k + 1] - x[k]
        t = (at[i] - x[k]) / h
        b = np.float32(t * t * (3 - 2 * t))
        a = np.float32(1) - b
        c, d = np.float32(h * t * (1 - t) * (1 - t)), np.float32(h * t * t * (t - 1))
        y0, y1, target = data[rows[k]], data[rows[k + 1]], out[i]
        for j in range(len(target)):
            target[j] = a * y0[j] + b * y1[j] + c * left[j] + d * right[j]
