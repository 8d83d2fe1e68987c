"""The parts of a thickness's 95% uncertainty: the timing of its echoes, time zero, and its velocity.

The parts are taken to be independent, and add in quadrature. The constants are our own choices, which the coverage
of true thicknesses on synthetic roads checks: see `benchmarks/pavement_accuracy.py`.
"""

import numpy as np

from gprlib.core.table import Array, Table
from gprlib.core.units import LIGHT_M_PER_NS
from gprlib.pavement.picking.picks import layer_columns
from gprlib.pavement.records import Pavement
from gprlib.pavement.thickness.layered import (
    ASPHALT_PERMITTIVITIES,
    USUAL_PERMITTIVITY,
    interval_times,
    sine_squared,
    thicknesses,
)
from gprlib.pavement.thickness.permittivity import Permittivity, running_median

# A little over what the picker can resolve with a plate, because it places a thinner layer's echo at that limit.
# On the ground it resolves less, and such an echo is lost instead.
THINNEST_PERIODS = 0.4
OVERLAP_PERIODS = 0.7  # echoes nearer than this overlap, so that a fit trades their times against their amplitudes
LEAST_JITTER_PERIODS = 0.01  # the standard deviation of the time of even the clearest echo
MOST_JITTER_PERIODS = 0.25  # as good as a hand can pick where there is no echo to time
ECHO_SMOOTH_M = 1.0  # a faint echo is timed over about this length of road
# 95%, by the kind of calibration. A wavelet that was not measured over a plate has an unknown delay of its own.
TIME_ZERO_ERROR_PERIODS = {"plate": 0.0, "air": 0.05, "ground": 0.15}


def timing_error_m(table: Table, pavement: Pavement, permittivity: Array) -> Array:
    """Return the 95% error of each thickness, in metres, from the timing of its top and bottom, as (layer, trace).

    An echo of amplitude a in noise n is timed with a standard deviation (jitter) of n / (2 pi a) periods. That grows
    where the layer is so thin that its two echoes overlap.
    """
    amplitude = np.abs(layer_columns(table, pavement, "echo")).astype(float)
    amplitude = running_median(amplitude, ECHO_SMOOTH_M / pavement.spacing_m)
    noise_jitter = pavement.noise / np.maximum(amplitude, 1e-6) / (2 * np.pi)
    bottom_jitter = np.minimum(np.hypot(LEAST_JITTER_PERIODS, noise_jitter), MOST_JITTER_PERIODS)
    surface_jitter = np.full(table.rows, LEAST_JITTER_PERIODS)
    top_jitter = np.vstack([surface_jitter, bottom_jitter[:-1]])

    interval_periods = interval_times(layer_columns(table, pavement, "time_ns")) / pavement.period_ns
    overlap_penalty = np.sqrt(1 + (OVERLAP_PERIODS / np.maximum(interval_periods, THINNEST_PERIODS)) ** 4)
    interval_jitter = np.hypot(bottom_jitter, top_jitter) * overlap_penalty
    error_ns = 2 * interval_jitter * pavement.period_ns  # two standard deviations hold 95%
    return np.asarray(error_ns * LIGHT_M_PER_NS / np.sqrt(permittivity) / 2)


def time_zero_error(table: Table, pavement: Pavement, permittivity: Array) -> Array:
    """Return the signed relative change of each thickness if time zero is out by its 95% error, as (layer, trace).

    On the ground the direct wave is partly the air wave and partly the slower ground wave, so half the time between
    those two adds to the error of time zero.
    """
    ground_wave_lag_ns = np.zeros(table.rows)
    if pavement.kind == "ground" and pavement.separation_m:
        top_index = np.sqrt(np.nan_to_num(permittivity[0], nan=USUAL_PERMITTIVITY))
        ground_wave_lag_ns = pavement.separation_m * (top_index - 1) / LIGHT_M_PER_NS
    error_ns = np.hypot(TIME_ZERO_ERROR_PERIODS[pavement.kind] * pavement.period_ns, ground_wave_lag_ns / 2)

    times_ns = layer_columns(table, pavement, "time_ns")
    sine_sq = sine_squared(table, pavement)
    thickness_m = thicknesses(times_ns, permittivity, sine_sq, pavement)
    shifted_m = thicknesses(times_ns + error_ns, permittivity, sine_sq, pavement)
    return np.asarray(shifted_m / np.maximum(thickness_m, 1e-4) - 1)


def _error_of_guessed_moveout(table: Table, pavement: Pavement, permittivity: Array) -> Array | float:
    """Return the relative error of each thickness that comes from unknown velocities above it, as (layer, trace).

    On the ground, the correction for the antennas' separation needs those velocities. The error is half the change
    in thickness as they go from one end of asphalt's range to the other. Off the ground it is 0.
    """
    unknown = ~np.array([[pavement.has_own_velocity(name)] for name in pavement.layers])
    if pavement.kind != "ground" or not unknown.any():
        return 0.0
    times_ns = layer_columns(table, pavement, "time_ns")
    lowest, highest = ASPHALT_PERMITTIVITIES
    under_fast_m = thicknesses(times_ns, np.where(unknown, lowest, permittivity), 0.0, pavement)
    under_slow_m = thicknesses(times_ns, np.where(unknown, highest, permittivity), 0.0, pavement)
    error = np.abs(under_fast_m - under_slow_m) / np.maximum(under_fast_m + under_slow_m, 1e-4)
    return np.where(unknown, 0.0, error)


def departure_from_typical(permittivity: Permittivity) -> Array:
    """Return the relative error to allow where a layer is unlike its own median along the line, as (layer, trace)."""
    departure = np.zeros(permittivity.value.shape)
    for layer, values in enumerate(permittivity.value):
        known = values[np.isfinite(values)]
        if len(known):
            departure[layer] = permittivity.departure(layer, np.median(known, keepdims=True))
    return departure


def error_without_cores(table: Table, pavement: Pavement, permittivity: Permittivity) -> Array:
    """Return the relative 95% error of each thickness before any core, apart from timing, as (layer, trace).

    It joins the errors of the velocity, of time zero, and of any guess at the velocities above. Where the velocity
    departs from the line's typical one by more than that, the departure takes their place.
    """
    zero_error = time_zero_error(table, pavement, permittivity.value)
    moveout_error = _error_of_guessed_moveout(table, pavement, permittivity.value)
    usual = np.sqrt(permittivity.common_error**2 + permittivity.local_error**2 + zero_error**2 + moveout_error**2)
    where_unlike = np.hypot(departure_from_typical(permittivity), permittivity.local_error)
    return np.maximum(usual, where_unlike)
