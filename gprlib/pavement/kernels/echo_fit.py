"""Explains each cell's trace as a few copies of one pulse. Times are in samples; an empty slot's is NaN.

A deconvolved trace is y(t) = sum a_k p(t - t_k). As the pulse p is also the band's weight, the least-squares fit is
the one whose residual r has r(t_k) = 0 and r'(t_k) = 0 at every echo.
"""

import numpy as np
from numba import njit

from gprlib.core.table import Array


@njit(cache=True, nogil=True, fastmath=True)
def _add(trace: Array, shifted: Array, time: float, size: float) -> None:
    """Row i of `shifted` is the pulse, i / rows of a sample after its middle column."""
    ticks = int(np.floor(time * len(shifted) + 0.5))
    first = ticks // len(shifted) - shifted.shape[1] // 2
    low, high = max(first, 0), min(first + shifted.shape[1], len(trace))
    if low < high:
        source, target, scale = (
            shifted[ticks % len(shifted), low - first : high - first],
            trace[low:high],
            np.float32(size),
        )
        for index in range(len(target)):
            target[index] += scale * source[index]


@njit(cache=True, nogil=True)
def add_echoes(traces: Array, shifted: Array, times: Array, sizes: Array) -> None:
    for cell in range(len(traces)):
        for slot in range(times.shape[1]):
            if not np.isnan(times[cell, slot]) and sizes[cell, slot]:
                _add(traces[cell], shifted, times[cell, slot], sizes[cell, slot])


@njit(cache=True, nogil=True, fastmath=True)
def _read(trace: Array, time: float) -> tuple[float, float]:
    """The value and the slope of the cubic through the four nearest samples."""
    at = min(max(int(time), 1), len(trace) - 3)
    x, before, here, after, last = time - at, trace[at - 1], trace[at], trace[at + 1], trace[at + 2]
    square, cube = (before + after) / 2 - here, (last - before) / 6 + (here - after) / 2
    line = after - here - square - cube
    return here + x * (line + x * (square + x * cube)), line + x * (2 * square + 3 * x * cube)


@njit(cache=True, nogil=True, fastmath=True)
def _solve(matrix: Array, side: Array, size: int) -> None:
    """Gaussian elimination of a positive definite system, in place."""
    for pivot in range(size):
        for row in range(pivot + 1, size):
            share = matrix[row, pivot] / matrix[pivot, pivot]
            for column in range(pivot + 1, size):
                matrix[row, column] -= share * matrix[pivot, column]
            side[row] -= share * side[pivot]
    for row in range(size - 1, -1, -1):
        for column in range(row + 1, size):
            side[row] -= matrix[row, column] * side[column]
        side[row] /= matrix[row, row]


@njit(cache=True, nogil=True, fastmath=True)
def _overlaps(matrix: Array, slopes: Array, finer: int, times: Array, slots: Array) -> None:
    """The normal matrix for the unknowns (da_k, a_k dt_k). `slopes` holds p, p' and p'' from lag 0 on."""
    for j in range(len(slots)):
        for k in range(len(slots)):
            lag = times[slots[j]] - times[slots[k]]
            index = min(int(abs(lag) * finer + 0.5), slopes.shape[1] - 1)
            slope = slopes[1, index] if lag > 0 else -slopes[1, index]
            matrix[2 * j, 2 * k], matrix[2 * j, 2 * k + 1] = slopes[0, index], -slope
            matrix[2 * j + 1, 2 * k], matrix[2 * j + 1, 2 * k + 1] = slope, -slopes[2, index]


@njit(cache=True, nogil=True)
def refit(
    residual: Array,
    shifted: Array,
    slopes: Array,
    times: Array,
    sizes: Array,
    anchors: Array,
    holds: Array,
    cells: Array,
    apart: float,
    rounds: int,
) -> None:
    """Gauss-Newton steps for all echoes of each of `cells` together; `residual`, `times` and `sizes` follow.

    A time is drawn to its anchor by the cost holds (t - anchor)^2, and keeps `apart` samples from the others.
    """
    most = times.shape[1]
    matrix, side, used = np.empty((2 * most, 2 * most)), np.empty(2 * most), np.empty(most, np.int64)
    for cell in cells:
        trace, time, size, count = residual[cell], times[cell], sizes[cell], 0
        for slot in range(most):
            if not np.isnan(time[slot]):
                used[count], count = slot, count + 1
        slots = used[:count]
        for _ in range(rounds):
            _overlaps(matrix, slopes, len(shifted), time, slots)
            for j, slot in enumerate(slots):
                side[2 * j], side[2 * j + 1] = _read(trace, time[slot])
                hold = holds[cell, slot] / (size[slot] ** 2 + 1e-12)
                matrix[2 * j, 2 * j] *= 1.001
                matrix[2 * j + 1, 2 * j + 1] = 1.01 * matrix[2 * j + 1, 2 * j + 1] + hold
                side[2 * j + 1] += hold * size[slot] * (anchors[cell, slot] - time[slot])
            _solve(matrix, side, 2 * count)
            for j, slot in enumerate(slots):
                moved = time[slot] + (min(max(side[2 * j + 1] / size[slot], -1.0), 1.0) if size[slot] else 0.0)
                for other in slots:
                    if other != slot and abs(moved - time[other]) < min(apart, abs(time[slot] - time[other])):
                        moved = time[slot]
                _add(trace, shifted, time[slot], size[slot])
                time[slot], size[slot] = moved, size[slot] + side[2 * j]
                _add(trace, shifted, time[slot], -size[slot])


@njit(cache=True, nogil=True, error_model="numpy")
def significance(
    residual: Array, noise: Array, loudness: Array, floor: float, times: Array, shades: Array, tables: Array, out: Array
) -> None:
    """What one more echo at each sample would explain, in noise levels.

    Near a fitted echo, only the share tables[0](lag) of a new pulse, and of the noise's variance, is not already
    explained; and what the old echo's imperfect shape leaves, shade tables[1](lag), counts as more noise. The tables
    are laid out as `shifted` is.
    """
    samples, finer, half = residual.shape[1], tables.shape[1], tables.shape[2] // 2
    free, left, least = np.empty(samples, np.float32), np.empty(samples, np.float32), np.float32(floor)
    for cell in range(len(residual)):
        free[:], left[:] = 1, 0
        for slot in range(times.shape[1]):
            if not np.isnan(times[cell, slot]):
                ticks, shade = int(times[cell, slot] * finer + 0.5), np.float32(shades[cell, slot])
                first = ticks // finer - half
                low, high = max(first, 0), min(first + 2 * half + 1, samples)
                own, shadow = tables[0, ticks % finer, low - first :], tables[1, ticks % finer, low - first :]
                near_free, near_left = free[low:high], left[low:high]
                for index in range(high - low):
                    near_free[index] *= own[index]
                    near_left[index] += (shade * shadow[index]) ** 2
        loud, trace, target = np.float32(loudness[cell]), residual[cell], out[cell]
        for sample in range(samples):
            variance = max(loud * noise[sample], least) ** 2 * free[sample] + left[sample]
            target[sample] = trace[sample] / np.sqrt(variance) if free[sample] > 0 else 0
