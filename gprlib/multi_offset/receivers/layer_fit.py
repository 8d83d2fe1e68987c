"""Fits the times and velocities of flat layers to the echoes in gathers."""

import numpy as np

from gprlib.core.table import Array
from gprlib.multi_offset.receivers.analytic import Gathers
from gprlib.multi_offset.receivers.echoes import Echoes
from gprlib.multi_offset.receivers.rays import arrivals, intervals
from gprlib.signal.arrivals import refine_peaks

LAGS = np.linspace(-0.75, 0.75, 13)  # in periods: an echo's window
TAPER = np.cos(np.pi * LAGS / 1.8).astype(np.float32)
# How far each round may change the moveout at the largest offset, in periods. More would reach the next cycle.
FIRST_ROUNDS, LAST_ROUNDS = (0.45, 0.2), (0.15, 0.1)
TRIALS = np.linspace(-1, 1, 5)


def fit(gathers: Gathers, echoes: Echoes, turning: bool, rounds: tuple[float, ...]) -> Echoes:
    """Move each echo's time and velocity to where its traces, rid of the turn of their phase, stack best."""
    for reach in rounds:
        echoes = _improve(gathers, echoes, turning, reach)
    return echoes


def _improve(gathers: Gathers, echoes: Echoes, turning: bool, reach: float) -> Echoes:
    period, offset = gathers.period_ns, gathers.offset_m
    times, turns = arrivals(echoes.time_ns, echoes.rms, offset)
    hyperbola = np.hypot(echoes.time_ns[..., None], offset / echoes.rms[..., None])
    lever = offset**2 / (2 * hyperbola)  # a trace's delay for each unit of 1 / V^2
    steps = reach * period / lever[..., -1]
    trials = times[:, :, None] + (steps[..., None] * TRIALS)[..., None] * lever[:, :, None]
    windows = gathers.at(trials[..., None] + LAGS * period) * TAPER  # (gather, echo, trial, offset, lag)
    sizes = np.linalg.norm(windows, axis=-1)
    weights = _clear(times, offset / intervals(echoes.time_ns, echoes.rms)[:, :1], period) * sizes.all(axis=2)
    weights = np.nan_to_num(weights) * (times < gathers.start_ns + gathers.dt_ns * gathers.traces.shape[2] - period / 2)
    phasors = weights * np.exp(-1j * np.nan_to_num(turns) * turning)
    windows *= (phasors[:, :, None] / np.maximum(sizes, 1e-30))[..., None]
    total = np.maximum(weights.sum(axis=-1), 1e-30)
    semblance = (np.abs(windows.sum(axis=3)) ** 2).sum(axis=-1) / total[..., None] ** 2
    best = np.take_along_axis(windows, semblance.argmax(axis=-1)[..., None, None, None], 2)[:, :, 0]
    stack = best.sum(axis=2)
    change, lag = steps * _top(semblance, TRIALS), _top(np.abs(stack) / TAPER, LAGS) * period
    time, slowness = _hyperbola(hyperbola + change[..., None] * lever + lag[..., None], offset)
    residuals = np.angle((best * stack[:, :, None].conj()).sum(axis=-1)) / (2 * np.pi) * period
    scatter = np.sqrt((weights * residuals**2).sum(axis=-1) / np.maximum(total - 2, 0.5))
    centred = lever - ((weights * lever).sum(axis=-1) / total)[..., None]
    spread = np.maximum((weights * centred**2).sum(axis=-1), 1e-30)
    envelopes = _top(np.abs(best) / TAPER, LAGS) * period
    slip = -(weights * centred * envelopes).sum(axis=-1) / spread / (2 * slowness)
    leverage = spread**-0.5 / (2 * slowness)
    found = Echoes(time, slowness**-0.5, echoes.amplitude, semblance.max(axis=-1), scatter, leverage, slip)
    return found.keep(np.isfinite(time * leverage) & (np.count_nonzero(weights, axis=-1) > 1))


def _top(values: Array, places: Array) -> Array:
    """Where, between `places`, the last axis has its maximum."""
    rows = values.reshape(-1, len(places))
    index = refine_peaks(rows, rows.argmax(axis=1))[0]
    return np.interp(index, np.arange(len(places)), places).reshape(values.shape[:-1])


def _clear(times: Array, ground_wave_ns: Array, period_ns: float) -> Array:
    """A weight for each echo on each trace, which falls as the ground wave or another echo comes within its window."""
    apart = np.abs(times[:, :, None] - times[:, None])
    apart[:, np.arange(times.shape[1]), np.arange(times.shape[1])] = np.inf
    nearest = np.fmin(np.fmin.reduce(apart, axis=2), np.abs(times - ground_wave_ns[:, None]))
    return np.clip(nearest / period_ns - 0.5, 0.05, 1)


def _hyperbola(times: Array, offset_m: Array) -> tuple[Array, Array]:
    """t0 and 1 / V^2 of the least-squares line t^2 = t0^2 + x^2 / V^2; NaN unless both are positive."""
    centred = offset_m**2 - np.mean(offset_m**2)
    slope = times**2 @ centred / (centred @ centred)
    start = np.mean(times**2, axis=-1) - slope * np.mean(offset_m**2)
    return np.sqrt(np.where(start > 0, start, np.nan)), np.where(slope > 0, slope, np.nan)
