"""Stacks a line along every diffraction hyperbola."""

import numpy as np
from numba import njit

from gprlib.core.table import Array

POINTS = 12  # on each flank


@njit(cache=True, nogil=True, fastmath=True)
def stack_along(
    signal: Array, geometry: Array, apex: int, time: float, velocity: float, moveout: float
) -> tuple[float, float]:
    """The mean of the analytic signal, and how well its phase holds on the worst of apex, left and right flank.

    `geometry` is the first sample's time, the sample interval, the trace spacing and half the antennas' separation.
    Points are even in moveout, so that a flat echo cancels. `time` is the apex's.
    """
    start, dt, spacing, half = geometry[0], geometry[1], geometry[2], geometry[3]
    depth2 = (velocity * time / 2) ** 2 - half**2
    if depth2 <= 0:
        return 0.0, 0.0
    total, phases = 0j, np.zeros(3, np.complex128)
    for side in (-1, 1):
        for k in range(POINTS):
            # Where the ellipse of this travel time about the antennas meets the target's depth.
            a = velocity * (time + moveout * k / (POINTS - 1)) / 2
            step = int(a * np.sqrt(max(1 - depth2 / (a * a - half * half), 0.0)) / spacing + 0.5)
            x, row = step * spacing, apex + side * step
            place = ((np.sqrt(depth2 + (x - half) ** 2) + np.sqrt(depth2 + (x + half) ** 2)) / velocity - start) / dt
            if row < 0 or row >= len(signal) or place < 0 or place >= signal.shape[1] - 1:
                return 0.0, 0.0
            share = place - int(place)
            value = signal[row, int(place)] * (1 - share) + signal[row, int(place) + 1] * share
            total += value
            phases[0 if k < POINTS // 3 else (side + 3) // 2] += value / (abs(value) + 1e-30)
    size = abs(total) + 1e-30
    worst = min(
        min((phases[0] * total.conjugate()).real, (phases[1] * total.conjugate()).real),
        (phases[2] * total.conjugate()).real,
    )
    return size / (2 * POINTS), worst / size / (2 * POINTS // 3)


@njit(cache=True, nogil=True, fastmath=True)
def scan(
    signal: Array, geometry: Array, apexes: Array, times: Array, velocities: Array, moveouts: Array, out: Array
) -> None:
    """out[apex, time] = the strongest stack over the velocities, its coherence and its velocity."""
    for i in range(len(apexes)):
        for j in range(len(times)):
            out[i, j] = 0
            for velocity in velocities:
                size, coherence = stack_along(signal, geometry, apexes[i], times[j], velocity, moveouts[j])
                if size * coherence > out[i, j, 0] * out[i, j, 1]:
                    out[i, j, 0], out[i, j, 1], out[i, j, 2] = size, coherence, velocity
