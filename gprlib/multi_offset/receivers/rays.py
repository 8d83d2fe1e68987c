"""Echoes from flat layers, as antennas on the ground receive them: bent rays, and a wavelet that turns with angle.

A model is `time_ns[gather, echo]`, the vertical two-way times, and `rms[gather, echo]`, the RMS velocities down to
them in m/ns. A gather with fewer echoes than the others ends in NaN.
"""

import numpy as np

from gprlib.core.table import Array
from gprlib.core.units import LIGHT_M_PER_NS

SLOWEST_M_PER_NS = 0.03  # a little under that in water
NEWTON_ROUNDS = 6  # offset is concave and nearly straight in the tangent of the fastest layer's angle


def squared_intervals(time_ns: Array, rms: Array) -> Array:
    """v^2 = (V2^2 t2 - V1^2 t1) / (t2 - t1) (Dix 1955). It is negative where no ground could give these echoes."""
    return np.asarray(np.diff(rms**2 * time_ns, prepend=0) / np.diff(time_ns, prepend=0))


def is_possible(time_ns: Array, rms: Array) -> Array:
    squares = squared_intervals(time_ns, rms)
    return (squares > SLOWEST_M_PER_NS**2) & (squares < LIGHT_M_PER_NS**2)


def intervals(time_ns: Array, rms: Array) -> Array:
    return np.sqrt(np.clip(squared_intervals(time_ns, rms), SLOWEST_M_PER_NS**2, LIGHT_M_PER_NS**2))


def trace_rays(spans_ns: Array, velocities: Array, offset_m: Array) -> tuple[Array, Array]:
    """Travel time in ns and ray parameter p in ns/m, as (gather, offset), of the echo from under these layers.

    With s the layers' vertical two-way times and sin a = p v: x = sum s v tan a, and t = sum s / cos a.
    """
    spans, fastest = spans_ns[:, None], velocities.max(axis=1)[:, None]
    ratio = (velocities / fastest)[:, None]
    lengths = spans * velocities[:, None] * ratio
    tangent = np.zeros((len(spans), len(offset_m)))
    for _ in range(NEWTON_ROUNDS):
        root = np.sqrt(1 + (1 - ratio**2) * tangent[..., None] ** 2)
        tangent += (offset_m - tangent * (lengths / root).sum(axis=2)) / (lengths / root**3).sum(axis=2)
    sine = tangent / np.hypot(1, tangent)
    return (spans / np.sqrt(1 - (ratio * sine[..., None]) ** 2)).sum(axis=2), sine / fastest


def turn_beyond_critical(slowness: Array, velocity: Array, faster: Array | float) -> Array:
    """The phase in radians by which a ray is advanced at a faster medium that it cannot enter.

    It is 2 atan(sqrt(p^2 - 1 / faster^2) / sqrt(1 / v^2 - p^2)), from Fresnel's coefficients for an electric field
    across the line. That holds for total reflection, and for a pair of dipoles on the ground, with air as the faster
    medium: each couples by the transmission coefficient, which turns by half as much.
    """
    beyond, within = np.maximum(slowness**2 - faster**-2.0, 0), np.maximum(velocity**-2.0 - slowness**2, 0)
    return np.asarray(2 * np.arctan2(np.sqrt(beyond), np.sqrt(within)))


def arrivals(time_ns: Array, rms: Array, offset_m: Array) -> tuple[Array, Array]:
    """Each echo's travel time in ns and its wavelet's turn in radians, as (gather, echo, offset)."""
    spans, velocities = np.diff(time_ns, prepend=0), intervals(time_ns, rms)
    below = np.fmax(velocities, np.column_stack([velocities[:, 1:], velocities[:, -1]]))
    times, turns = np.empty((2, *time_ns.shape, len(offset_m)))
    for k in range(time_ns.shape[1]):
        times[:, k], slowness = trace_rays(spans[:, : k + 1], velocities[:, : k + 1], offset_m)
        turns[:, k] = turn_beyond_critical(slowness, velocities[:, :1], LIGHT_M_PER_NS)
        turns[:, k] += turn_beyond_critical(slowness, velocities[:, k, None], below[:, k, None])
    return times, turns
