"""Fits the times and velocities of flat layers to the echoes in gathers.

Each round traces rays through the present model, cuts a window about each echo on each trace, and takes the predicted
phase rotation out of it. It tries a few changes of moveout, and moves the model to the one that stacks best.
"""

from typing import NamedTuple

import numpy as np

from gprlib.core.table import Array
from gprlib.multi_offset.receivers.analytic import AnalyticGathers
from gprlib.multi_offset.receivers.echoes import GatherEchoes
from gprlib.multi_offset.receivers.rays import interval_velocities, predict_echoes
from gprlib.signal.arrivals import refine_peaks

WINDOW_PERIODS = np.linspace(-0.75, 0.75, 13)  # the lags at which an echo is read: its main lobe and two side lobes
TAPER = np.cos(np.pi * WINDOW_PERIODS / 1.8).astype(np.float32)  # not quite 0 at the ends, so it can be divided out
# How far each round may change the moveout at the largest offset. Half a period would reach the next cycle.
COARSE_REACHES_PERIODS = (0.45, 0.2)
FINE_REACHES_PERIODS = (0.15, 0.1)
TRIALS = np.linspace(-1, 1, 5)  # the changes that a round tries, as shares of its reach
OVERLAPPED_WEIGHT = 0.05  # of a trace on which another arrival covers the echo; above 0, in case all are covered
FITTED_PARAMETERS = 2  # time and velocity, which the scatter's degrees of freedom allow for
LEAST_DEGREES_OF_FREEDOM = 0.5  # keeps the scatter finite where the weights add up to no more than the parameters


class _FitErrors(NamedTuple):
    """Says how well an echo is fitted. `GatherEchoes` explains the fields."""

    scatter_ns: Array
    velocity_error_per_ns: Array
    group_phase_difference: Array


def fit_echoes(
    gathers: AnalyticGathers, echoes: GatherEchoes, phase_rotates: bool, reaches_periods: tuple[float, ...]
) -> GatherEchoes:
    """Return the echoes, moved to the times and velocities at which their traces stack best.

    One round is made for each reach. With `phase_rotates`, the phase rotation that `rays` predicts is taken out of
    each trace first. An echo that cannot be fitted is dropped.
    """
    for reach_periods in reaches_periods:
        echoes = _fit_once(gathers, echoes, phase_rotates, reach_periods)
    return echoes


def _fit_once(
    gathers: AnalyticGathers, echoes: GatherEchoes, phase_rotates: bool, reach_periods: float
) -> GatherEchoes:
    """Return the echoes after one round of the fit. The unknown is the squared slowness, 1 / V^2."""
    period_ns, offset_m = gathers.period_ns, gathers.offset_m
    predicted = predict_echoes(echoes.time_ns, echoes.rms_m_per_ns, offset_m)

    # The trial curves are the rays' times plus a change of moveout, as (gather, echo, trial, offset).
    hyperbola_ns = np.hypot(echoes.time_ns[..., None], offset_m / echoes.rms_m_per_ns[..., None])
    sensitivity = offset_m**2 / (2 * hyperbola_ns)  # dt / d(1 / V^2) on each trace
    largest_change = reach_periods * period_ns / sensitivity[..., -1]
    trial_changes = largest_change[..., None] * TRIALS
    trial_ns = predicted.time_ns[:, :, None] + trial_changes[..., None] * sensitivity[:, :, None]

    # Each window is scaled to its trace's weight and rotated back, as (gather, echo, trial, offset, lag).
    windows = gathers.at(trial_ns[..., None] + WINDOW_PERIODS * period_ns) * TAPER
    norms = np.linalg.norm(windows, axis=-1)
    weights = _trace_weights(gathers, echoes, predicted.time_ns, has_signal=norms.all(axis=2))
    rotation_rad = np.nan_to_num(predicted.phase_rotation_rad) if phase_rotates else np.zeros(weights.shape)
    corrections = weights * np.exp(-1j * rotation_rad)
    windows *= (corrections[:, :, None] / np.maximum(norms, 1e-30))[..., None]

    # The trial that stacks best gives the change of moveout, and the top of its envelope the change of time.
    total_weight = np.maximum(weights.sum(axis=-1), 1e-30)
    semblance = (np.abs(windows.sum(axis=3)) ** 2).sum(axis=-1) / total_weight[..., None] ** 2
    best_trial = semblance.argmax(axis=-1)
    best_windows = np.take_along_axis(windows, best_trial[..., None, None, None], 2)[:, :, 0]
    change = largest_change * _place_of_maximum(semblance, TRIALS)
    delay_ns = _envelope_delay_ns(best_windows.sum(axis=2), period_ns)
    moved_ns = hyperbola_ns + change[..., None] * sensitivity + delay_ns[..., None]
    time_ns, squared_slowness = _fit_hyperbolas(moved_ns, offset_m)

    errors = _fit_errors(best_windows, weights, sensitivity, squared_slowness, period_ns)
    fitted = GatherEchoes(time_ns, squared_slowness**-0.5, echoes.amplitude, semblance.max(axis=-1), *errors)
    has_two_traces = np.count_nonzero(weights, axis=-1) > 1
    return fitted.keep(np.isfinite(time_ns) & np.isfinite(errors.velocity_error_per_ns) & has_two_traces)


def _trace_weights(gathers: AnalyticGathers, echoes: GatherEchoes, arrival_ns: Array, has_signal: Array) -> Array:
    """Return a weight from 0 to 1 for each echo on each trace, as (gather, echo, offset).

    It is 1 where the ground wave and all other echoes are 1.5 periods away or more, and falls as they come closer.
    It is 0 where the trace has no signal, or the echo is cut off by the end of the record.
    """
    top_velocity = interval_velocities(echoes.time_ns, echoes.rms_m_per_ns)[:, :1]
    ground_wave_ns = gathers.offset_m / top_velocity
    to_ground_wave_ns = np.abs(arrival_ns - ground_wave_ns[:, None])

    between_echoes_ns = np.abs(arrival_ns[:, :, None] - arrival_ns[:, None])  # (gather, echo, other echo, offset)
    itself = np.arange(arrival_ns.shape[1])
    between_echoes_ns[:, itself, itself] = np.inf
    to_nearest_ns = np.fmin(np.fmin.reduce(between_echoes_ns, axis=2), to_ground_wave_ns)

    weights = np.clip(to_nearest_ns / gathers.period_ns - 0.5, OVERLAPPED_WEIGHT, 1)
    in_record = arrival_ns < gathers.end_ns - gathers.period_ns / 2
    return np.asarray(np.nan_to_num(weights) * has_signal * in_record)


def _fit_errors(
    windows: Array, weights: Array, sensitivity: Array, squared_slowness: Array, period_ns: float
) -> _FitErrors:
    """Return how well each echo is fitted, from its corrected `windows[gather, echo, offset, lag]`.

    The traces' times are regressed on their `sensitivity` to 1 / V^2. A change d in 1 / V^2 changes the velocity by
    the share -d V^2 / 2.
    """
    total_weight = np.maximum(weights.sum(axis=-1), 1e-30)

    # A trace's residual is its phase against the stack's, read as a time.
    stack = windows.sum(axis=2)
    residual_rad = np.angle((windows * stack[:, :, None].conj()).sum(axis=-1))
    residual_ns = residual_rad / (2 * np.pi) * period_ns
    degrees_of_freedom = np.maximum(total_weight - FITTED_PARAMETERS, LEAST_DEGREES_OF_FREEDOM)
    scatter_ns = np.sqrt((weights * residual_ns**2).sum(axis=-1) / degrees_of_freedom)

    mean_sensitivity = (weights * sensitivity).sum(axis=-1) / total_weight
    centred = sensitivity - mean_sensitivity[..., None]
    sum_of_squares = np.maximum((weights * centred**2).sum(axis=-1), 1e-30)
    velocity_error_per_ns = sum_of_squares**-0.5 / (2 * squared_slowness)

    # The fit follows the phase. If the envelopes still drift with offset, they have another velocity.
    envelope_ns = _envelope_delay_ns(windows, period_ns)
    change_by_envelopes = (weights * centred * envelope_ns).sum(axis=-1) / sum_of_squares
    return _FitErrors(scatter_ns, velocity_error_per_ns, -change_by_envelopes / (2 * squared_slowness))


def _envelope_delay_ns(windows: Array, period_ns: float) -> Array:
    """Return the time from the middle of each tapered analytic window, on the last axis, to its envelope's top."""
    return _place_of_maximum(np.abs(windows) / TAPER, WINDOW_PERIODS) * period_ns


def _place_of_maximum(values: Array, places: Array) -> Array:
    """Return where the last axis of `values`, sampled at `places`, has its maximum. A parabola refines the place."""
    rows = values.reshape(-1, len(places))
    index = refine_peaks(rows, rows.argmax(axis=1))[0]
    return np.interp(index, np.arange(len(places)), places).reshape(values.shape[:-1])


def _fit_hyperbolas(times_ns: Array, offset_m: Array) -> tuple[Array, Array]:
    """Return t0 and 1 / V^2 of the least-squares line t^2 = t0^2 + x^2 / V^2. Each is NaN unless it is positive."""
    mean_squared_offset = np.mean(offset_m**2)
    centred = offset_m**2 - mean_squared_offset
    slope = times_ns**2 @ centred / (centred @ centred)
    intercept = np.mean(times_ns**2, axis=-1) - slope * mean_squared_offset
    return np.sqrt(np.where(intercept > 0, intercept, np.nan)), np.where(slope > 0, slope, np.nan)
