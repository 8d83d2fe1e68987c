"""The sifting of empirical mode decomposition, steadied by masking signals."""

import numpy as np
from numba import njit

from gprlib.core.table import Array

MASK_HEIGHT = 4  # times the RMS of what is left: enough to put its own peaks on most of the trace


@njit(cache=True, nogil=True, error_model="numpy")
def _envelope(mode: Array, sign: float, knots: Array, work: Array, out: Array) -> bool:
    """Adds to `out` half the natural cubic spline through the peaks (or troughs). False if there are under two."""
    last, count = len(mode) - 1, 1
    for j in range(1, last):
        if sign * mode[j] > sign * mode[j - 1] and sign * mode[j] >= sign * mode[j + 1]:
            knots[count] = j
            count += 1
    if count < 3:
        return False
    knots[0], knots[count] = 0, last
    height, bend, ratio = work[0], work[1], work[2]
    for k in range(1, count):
        height[k] = mode[knots[k]]
    # At the ends the envelope goes on straight, and still encloses the trace.
    for end, near, far in ((0, 1, 2), (count, count - 1, count - 2)):
        slope = (height[far] - height[near]) / (knots[far] - knots[near])
        reach = min(abs(knots[end] - knots[near]), abs(knots[far] - knots[near])) * np.sign(end - near)
        height[end] = sign * max(sign * (height[near] + slope * reach), sign * mode[knots[end]])
    bend[0] = ratio[0] = bend[count] = 0
    for k in range(1, count):
        left, right = knots[k] - knots[k - 1], knots[k + 1] - knots[k]
        pivot = 2 * (left + right) - left * ratio[k - 1]
        turn = (height[k + 1] - height[k]) / right - (height[k] - height[k - 1]) / left
        ratio[k], bend[k] = right / pivot, (6 * turn - left * bend[k - 1]) / pivot
    for k in range(count - 1, 0, -1):
        bend[k] -= ratio[k] * bend[k + 1]
    for k in range(count):
        width = knots[k + 1] - knots[k]
        linear = (height[k + 1] - height[k]) / width - width * (2 * bend[k] + bend[k + 1]) / 6
        cubic = (bend[k + 1] - bend[k]) / (6 * width)
        for j in range(width):
            out[knots[k] + j] += (height[k] + j * (linear + j * (bend[k] / 2 + j * cubic))) / 2
    out[last] += height[count] / 2
    return True


@njit(cache=True, nogil=True, error_model="numpy")
def sift(data: Array, masks: Array, skipped: int, siftings: int, out: Array, start: int, stop: int) -> None:
    """The sum of each trace's modes, less the first `skipped`. `masks[mode, phase]` are sines of height 1."""
    samples = data.shape[1]
    knots, work = np.empty(samples + 2, np.int64), np.empty((3, samples + 2))
    rest, trial, mean, mode = np.empty(samples), np.empty(samples), np.empty(samples), np.empty(samples)
    for i in range(start, stop):
        for j in range(samples):
            rest[j], out[i, j] = data[i, j], 0
        for number in range(len(masks)):
            height = MASK_HEIGHT * rest.std()
            mode[:] = 0
            for mask in masks[number]:
                for j in range(samples):
                    trial[j] = rest[j] + height * mask[j]
                for _ in range(siftings):
                    mean[:] = 0
                    if not (_envelope(trial, 1.0, knots, work, mean) and _envelope(trial, -1.0, knots, work, mean)):
                        trial[:] = 0  # too few waves for a mode: all of it is trend
                        break
                    for j in range(samples):
                        trial[j] -= mean[j]
                for j in range(samples):
                    mode[j] += trial[j] / masks.shape[1]  # the masks' phases cancel
            for j in range(samples):
                rest[j] -= mode[j]
                out[i, j] += mode[j] if number >= skipped else 0
