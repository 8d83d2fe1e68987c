"""Running statistics across traces. Windows are centred and shrink symmetrically near the ends."""

import numpy as np
from numba import njit

from gprlib.core.table import Array


@njit(cache=True, nogil=True)
def running_median(data: Array, half: int, out: Array, start: int, stop: int) -> None:
    """Keeps each sample's window sorted by branch-free passes, which vectorise along the trace."""
    count, samples = data.shape
    window = np.empty((2 * half + 2, samples), np.float32)
    carried = np.empty(samples, np.float32)
    low = high = start - min(half, start, count - 1 - start)
    for i in range(start, stop):
        reach = min(half, i, count - 1 - i)
        if reach == 1:
            before, here, after, target = data[i - 1], data[i], data[i + 1], out[i]
            for j in range(samples):
                target[j] = max(min(before[j], here[j]), min(max(before[j], here[j]), after[j]))
            low = high = i + 1 - min(half, i + 1, count - 2 - i)
            continue
        while low < i - reach:
            leaving = data[low]
            for k in range(high - low - 1):
                slot, above = window[k], window[k + 1]
                for j in range(samples):
                    slot[j] = slot[j] if slot[j] < leaving[j] else above[j]
            low += 1
            high = max(high, low)
        while high <= i + reach:
            for j in range(samples):
                carried[j] = data[high, j]
            for k in range(high - low):
                slot = window[k]
                for j in range(samples):
                    slot[j], carried[j] = min(slot[j], carried[j]), max(slot[j], carried[j])
            for j in range(samples):
                window[high - low, j] = carried[j]
            high += 1
        for j in range(samples):
            out[i, j] = window[reach, j]


@njit(cache=True, nogil=True)
def running_mean(data: Array, half: int, out: Array, start: int, stop: int) -> None:
    count, samples = data.shape
    total = np.zeros(samples, np.float64)
    low = high = start - min(half, start, count - 1 - start)
    for i in range(start, stop):
        reach = min(half, i, count - 1 - i)
        while high <= i + reach:
            for j in range(samples):
                total[j] += data[high, j]
            high += 1
        while low < i - reach:
            for j in range(samples):
                total[j] -= data[low, j]
            low += 1
        scale = 1.0 / (high - low)
        for j in range(samples):
            out[i, j] = total[j] * scale


@njit(cache=True, nogil=True)
def recursive_mean(data: Array, weight: float, out: Array) -> None:
    """y[i] = y[i - 1] + weight (x[i] - y[i - 1]), from y[0] = x[0]."""
    state = data[0].astype(np.float64)
    for i in range(len(data)):
        for j in range(len(state)):
            state[j] += weight * (data[i, j] - state[j])
            out[i, j] = state[j]
