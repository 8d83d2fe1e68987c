"""Predicts the echoes of flat layers as antennas on the ground receive them: their travel times and phase rotations.

A model of the ground is `time_ns[gather, echo]`, the vertical two-way times, and `rms[gather, echo]`, the RMS
velocities down to them in m/ns. A gather with fewer echoes than the others ends in NaN.
"""

from typing import NamedTuple

import numpy as np

from gprlib.core.table import Array
from gprlib.core.units import LIGHT_M_PER_NS

SLOWEST_M_PER_NS = 0.03  # a little under the velocity in water
NEWTON_ROUNDS = 6  # few are needed, as offset is concave and nearly straight in the unknown


class Rays(NamedTuple):
    """The rays to one reflector, as (gather, offset)."""

    time_ns: Array
    ray_parameter_ns_per_m: Array  # p = sin(angle) / v, which Snell's law keeps the same in every layer


class PredictedEchoes(NamedTuple):
    """The echoes of all reflectors, as (gather, echo, offset)."""

    time_ns: Array
    phase_rotation_rad: Array  # by which the wavelet's phase is advanced


def _squared_interval_velocities(time_ns: Array, rms: Array) -> Array:
    """Return v^2 = (V2^2 t2 - V1^2 t1) / (t2 - t1) (Dix 1955). It is negative where no ground gives these echoes."""
    return np.asarray(np.diff(rms**2 * time_ns, prepend=0) / np.diff(time_ns, prepend=0))


def is_possible_layer(time_ns: Array, rms: Array) -> Array:
    """Return whether the layer above each echo has a velocity between that of water and that of light."""
    squares = _squared_interval_velocities(time_ns, rms)
    return (squares > SLOWEST_M_PER_NS**2) & (squares < LIGHT_M_PER_NS**2)


def interval_velocities(time_ns: Array, rms: Array) -> Array:
    """Return the velocity in m/ns of the layer above each echo, by Dix's formula, held within what is possible."""
    return np.sqrt(np.clip(_squared_interval_velocities(time_ns, rms), SLOWEST_M_PER_NS**2, LIGHT_M_PER_NS**2))


def trace_rays(spans_ns: Array, velocities: Array, offset_m: Array) -> Rays:
    """Return the rays that reach each offset after a reflection from the bottom of these layers.

    `spans_ns[gather, layer]` are the layers' own vertical two-way times s, and `velocities[gather, layer]` their
    velocities v. With a the ray's angle from the vertical in each layer, x = sum s v tan a, and t = sum s / cos a.

    The unknown is u, the tangent of the angle in the fastest layer. With r = v / fastest, Snell's law gives
    tan a = r u / sqrt(1 + (1 - r^2) u^2). Newton's method solves x(u) = offset, starting from a vertical ray.
    """
    # All that follows is (gather, offset, layer), or (gather, offset) once summed.
    spans = spans_ns[:, None]
    fastest = velocities.max(axis=1)[:, None]
    ratio = (velocities / fastest)[:, None]
    scaled_paths_m = spans * velocities[:, None] * ratio  # s v r
    tangent = np.zeros((len(spans), len(offset_m)))
    for _ in range(NEWTON_ROUNDS):
        root = np.sqrt(1 + (1 - ratio**2) * tangent[..., None] ** 2)
        reached_m = tangent * (scaled_paths_m / root).sum(axis=2)
        derivative_m = (scaled_paths_m / root**3).sum(axis=2)
        tangent += (offset_m - reached_m) / derivative_m
    sine_in_fastest = tangent / np.hypot(1, tangent)
    cosines = np.sqrt(1 - (ratio * sine_in_fastest[..., None]) ** 2)
    return Rays((spans / cosines).sum(axis=2), sine_in_fastest / fastest)


def phase_rotation_beyond_critical(ray_parameter: Array, velocity: Array, faster: Array | float) -> Array:
    """Return the phase in radians by which a ray is advanced at a faster medium that it cannot enter.

    It is 2 atan(sqrt(p^2 - 1 / faster^2) / sqrt(1 / v^2 - p^2)), and 0 below the critical angle. This follows from
    Fresnel's coefficients for an electric field across the line. It holds for total reflection, and also for a pair of
    dipoles on the ground, with air as the faster medium: each of the two couples by the transmission coefficient,
    whose phase is half as large.
    """
    decay_beyond = np.sqrt(np.maximum(ray_parameter**2 - faster**-2.0, 0))
    vertical_slowness = np.sqrt(np.maximum(velocity**-2.0 - ray_parameter**2, 0))
    return np.asarray(2 * np.arctan2(decay_beyond, vertical_slowness))


def predict_echoes(time_ns: Array, rms: Array, offset_m: Array) -> PredictedEchoes:
    """Return each echo's travel time and phase rotation at each offset, for a model of the ground.

    The phase is rotated at the antennas, and again at the reflector if the layer below it is faster. Nothing is known
    below the last echo, so no rotation is put there.
    """
    spans_ns = np.diff(time_ns, prepend=0)
    velocities = interval_velocities(time_ns, rms)
    next_layer = np.column_stack([velocities[:, 1:], velocities[:, -1]])
    faster_side = np.fmax(velocities, next_layer)
    shape = (*time_ns.shape, len(offset_m))
    predicted = PredictedEchoes(np.empty(shape), np.empty(shape))
    for echo in range(time_ns.shape[1]):
        rays = trace_rays(spans_ns[:, : echo + 1], velocities[:, : echo + 1], offset_m)
        p = rays.ray_parameter_ns_per_m
        at_antennas = phase_rotation_beyond_critical(p, velocities[:, :1], LIGHT_M_PER_NS)
        at_reflector = phase_rotation_beyond_critical(p, velocities[:, echo, None], faster_side[:, echo, None])
        predicted.time_ns[:, echo] = rays.time_ns
        predicted.phase_rotation_rad[:, echo] = at_antennas + at_reflector
    return predicted
