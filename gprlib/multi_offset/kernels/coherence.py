"""Coherence along trial moveout curves. The innermost loops run across gathers, so that they vectorise."""

import numpy as np
from numba import njit

from gprlib.core.table import Array

SEMBLANCE, AB_SEMBLANCE, STACKED_AMPLITUDE = 0, 1, 2


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def coherence(
    data: Array,
    offsets: Array,
    trend: Array,
    fold: Array,
    floor: Array,
    zero: float,
    times: Array,
    slowness: Array,
    linear_until: float,
    half: int,
    measure: int,
    out: Array,
) -> None:
    """out[velocity, time, gather] from data[offset, sample, gather]. Times are in samples after sample `zero`.

    `trend[offset, gather]` is the unit vector of centred offsets; `floor[time, gather]` is added to the energy.
    """
    count, samples, gathers = data.shape
    top, bottom = np.empty((len(times), gathers), np.float32), np.empty((len(times), gathers), np.float32)
    total, sloped = np.empty(gathers, np.float32), np.empty(gathers, np.float32)
    above, below = np.empty(gathers, np.float32), np.empty(gathers, np.float32)
    for v in range(len(slowness)):
        for j in range(len(times)):
            energy = bottom[j]
            for g in range(gathers):
                total[g] = sloped[g] = energy[g] = 0
            for r in range(count):
                delay = offsets[r] * slowness[v]
                place = zero + (times[j] + delay if times[j] < linear_until else np.sqrt(times[j] ** 2 + delay**2))
                if not 0 <= place < samples - 1:
                    continue
                whole = np.uint32(place)
                part = np.float32(place - whole)
                for g in range(gathers):
                    value = data[r, whole, g] + part * (data[r, whole + np.uint32(1), g] - data[r, whole, g])
                    total[g] += value
                    energy[g] += value * value
                if measure == AB_SEMBLANCE:
                    for g in range(gathers):
                        sloped[g] += (data[r, whole, g] + part * (data[r, whole + 1, g] - data[r, whole, g])) * trend[
                            r, g
                        ]
            for g in range(gathers):
                top[j, g] = total[g] * total[g] / fold[g] + (
                    sloped[g] * sloped[g] if measure == AB_SEMBLANCE else np.float32(0)
                )
        for j in range(len(times)):
            first, last = max(j - half, 0), min(j + half + 1, len(times))
            for g in range(gathers):
                above[g] = below[g] = 0
            for k in range(first, last):
                for g in range(gathers):
                    above[g] += top[k, g]
                    below[g] += bottom[k, g]
            width = np.float32(last - first)
            for g in range(gathers):
                if measure == STACKED_AMPLITUDE:
                    out[v, j, g] = np.sqrt(above[g] / (width * fold[g]))
                else:
                    out[v, j, g] = above[g] / (below[g] + width * floor[j, g] + np.float32(1e-30))
