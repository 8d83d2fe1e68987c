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
    """Fill `out[velocity, time, gather]` with the coherence of `data[offset, sample, gather]` along trial moveouts.

    With d the N samples on a curve, the coherent energy is (sum d)^2 / N and the total energy is sum d^2. AB semblance
    adds (sum d trend)^2 to the coherent energy: the part of d that changes linearly with offset. Semblance is the
    ratio of the two energies, each summed over a window. All times are counted in samples.

    Args:
        offsets: In m.
        trend: As (offset, gather), the offsets less their mean, scaled to unit length.
        fold: The number of traces in each gather.
        floor: As (time, gather), an energy that is added to the total for each time in the window, as damping.
        zero: The sample at which time is zero.
        times: The trial zero-offset times.
        slowness: The trial values of 1 / velocity, in samples per m.
        linear_until: Moveout is linear at trial times before this, and hyperbolic from then on.
        half: The window reaches this many trial times to each side.
        measure: SEMBLANCE, AB_SEMBLANCE or STACKED_AMPLITUDE.
    """
    count, samples, gathers = data.shape
    coherent_energy = np.empty((len(times), gathers), np.float32)
    total_energy = np.empty((len(times), gathers), np.float32)
    stack = np.empty(gathers, np.float32)
    along_trend = np.empty(gathers, np.float32)
    coherent_in_window = np.empty(gathers, np.float32)
    total_in_window = np.empty(gathers, np.float32)
    for v in range(len(slowness)):
        # First, the two energies on each trial curve. Samples are interpolated linearly.
        for j in range(len(times)):
            energy = total_energy[j]
            for g in range(gathers):
                stack[g] = along_trend[g] = energy[g] = 0
            for r in range(count):
                delay = offsets[r] * slowness[v]
                place = zero + (times[j] + delay if times[j] < linear_until else np.sqrt(times[j] ** 2 + delay**2))
                if not 0 <= place < samples - 1:
                    continue
                whole = np.uint32(place)
                part = np.float32(place - whole)
                for g in range(gathers):
                    value = data[r, whole, g] + part * (data[r, whole + np.uint32(1), g] - data[r, whole, g])
                    stack[g] += value
                    energy[g] += value * value
                if measure == AB_SEMBLANCE:
                    for g in range(gathers):
                        value = data[r, whole, g] + part * (data[r, whole + 1, g] - data[r, whole, g])
                        along_trend[g] += value * trend[r, g]
            for g in range(gathers):
                trend_energy = along_trend[g] * along_trend[g] if measure == AB_SEMBLANCE else np.float32(0)
                coherent_energy[j, g] = stack[g] * stack[g] / fold[g] + trend_energy
        # Then their sums over the window about each time.
        for j in range(len(times)):
            first, last = max(j - half, 0), min(j + half + 1, len(times))
            for g in range(gathers):
                coherent_in_window[g] = total_in_window[g] = 0
            for k in range(first, last):
                for g in range(gathers):
                    coherent_in_window[g] += coherent_energy[k, g]
                    total_in_window[g] += total_energy[k, g]
            width = np.float32(last - first)
            for g in range(gathers):
                if measure == STACKED_AMPLITUDE:
                    out[v, j, g] = np.sqrt(coherent_in_window[g] / (width * fold[g]))
                else:
                    damped = total_in_window[g] + width * floor[j, g] + np.float32(1e-30)
                    out[v, j, g] = coherent_in_window[g] / damped
