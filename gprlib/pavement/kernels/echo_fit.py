"""Explains each deconvolved trace as a few copies of one pulse, and links those echoes from trace to trace."""

import numpy as np
from numba import njit

from gprlib.table import Array

FINER = 32  # points of the pulse's table for each sample


@njit(cache=True, nogil=True, fastmath=True)
def _pulse_at(pulse: Array, lag: float) -> float:
    index = int(abs(lag) * FINER + 0.5)
    return pulse[index] if index < len(pulse) else 0.0


@njit(cache=True, nogil=True, fastmath=True)
def _without_others(trace: Array, pulse: Array, times: Array, sizes: Array, count: int, own: int, sample: int) -> float:
    value = float(trace[sample])
    for k in range(count):
        if k != own:
            value -= sizes[k] * _pulse_at(pulse, sample - times[k])
    return value


@njit(cache=True, nogil=True, fastmath=True)
def _relax(trace: Array, pulse: Array, times: Array, sizes: Array, count: int) -> None:
    """Refits each echo in turn to what the others leave, which settles on their joint least-squares fit."""
    for _ in range(30):
        moved = 0.0
        for k in range(count):
            at = min(max(int(times[k] + 0.5), 1), len(trace) - 2)
            before = _without_others(trace, pulse, times, sizes, count, k, at - 1)
            here = _without_others(trace, pulse, times, sizes, count, k, at)
            after = _without_others(trace, pulse, times, sizes, count, k, at + 1)
            curve = before - 2 * here + after
            offset = min(max((before - after) / (2 * curve), -1.0), 1.0) if curve * here < 0 else 0.0
            moved = max(moved, abs(at + offset - times[k]))
            times[k], sizes[k] = at + offset, here + offset * ((after - before) / 2 + curve * offset / 2)
        if moved < 0.005:
            return


@njit(cache=True, nogil=True, fastmath=True)
def fit_echoes(
    data: Array, pulse: Array, zero: int, period: float, threshold: float, shares: Array, times: Array, sizes: Array
) -> None:
    """Fills `times` (in samples) and `sizes` with the surface echo at sample `zero`, then later echoes, strongest
    first.

    Near the surface echo, and near any other, a new one must reach shares[0] or shares[1] of its size: less could be
    a misfit of the pulse. Unused places keep size 0.
    """
    last, reach = data.shape[1] - int(1.5 * period), len(pulse) // FINER
    rest, needed = np.empty(data.shape[1]), np.empty(data.shape[1])
    for i in range(len(data)):
        trace, when, size = data[i], times[i], sizes[i]
        when[0], count = zero, 1
        while True:
            _relax(trace, pulse, when, size, count)
            if count == len(when):
                break
            for j in range(len(rest)):
                rest[j], needed[j] = trace[j], threshold
            for k in range(count):
                for j in range(max(int(when[k]) - reach, 0), min(int(when[k]) + reach, len(rest))):
                    apart = abs(j - when[k]) / period
                    rest[j] -= size[k] * _pulse_at(pulse, j - when[k])
                    needed[j] = max(
                        needed[j], 1e30 if apart < 0.5 else shares[min(k, 1)] * abs(size[k]) * min(1.0, 2.5 - apart)
                    )
            best, strongest = -1, 0.0
            for j in range(zero + 1, last):
                value = abs(rest[j])
                if value > needed[j] and value > strongest and value >= abs(rest[j - 1]) and value >= abs(rest[j + 1]):
                    best, strongest = j, value
            if best < 0:
                break
            when[count], size[count] = best, rest[best]
            count += 1


@njit(cache=True, nogil=True)
def link_echoes(times: Array, sizes: Array, tolerance: float, longest_gap: int, horizon: Array) -> None:
    """Numbers each echo by its horizon: that of the nearest recent echo of its polarity, or a new one."""
    fresh = 0
    for i in range(len(times)):
        for k in range(times.shape[1]):
            if sizes[i, k] == 0:
                continue
            for j in range(i - 1, max(i - longest_gap - 2, -1), -1):
                nearest = tolerance
                for m in range(times.shape[1]):
                    free = True
                    for other in range(k):
                        free = free and horizon[i, other] != horizon[j, m]
                    if free and sizes[j, m] * sizes[i, k] > 0 and abs(times[j, m] - times[i, k]) < nearest:
                        nearest, horizon[i, k] = abs(times[j, m] - times[i, k]), horizon[j, m]
                if horizon[i, k] >= 0:
                    break
            if horizon[i, k] < 0:
                horizon[i, k] = fresh
                fresh += 1
