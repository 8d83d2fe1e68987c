"""Fits a phase-rotated Ricker wavelet to a line's own first arrival or surface echo, where there is no plate.

The wavelet is w(t) = a r(t) + b H[r](t), with r the Ricker wavelet and H the Hilbert transform. Times here are in
samples, and a period is one over the Ricker wavelet's nominal frequency.
"""

from dataclasses import dataclass

import numpy as np

from gprlib.core.errors import DataError
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array
from gprlib.signal import echoes
from gprlib.signal.spectral import spread_traces

# Properties of the Ricker wavelet.
MEAN_OVER_NOMINAL_FREQUENCY = 1.06
LOBE_SPACING_PERIODS = 0.39  # from its peak to either trough
HALF_LENGTH_PERIODS = 2.5  # it has died away this far from its centre, at any phase

# These are our own choices.
LEAST_LOBE = 0.06  # of the trace's largest: the direct wave can be much weaker than an echo
LEAST_FIRST_LOBE = 0.15  # of the next two lobes; a smaller one is a ripple ahead of the wave
FITTED_PERIODS = 1.2  # after the first lobe; later than this, a shallow echo may overlap the direct wave
TRIAL_PERIODS = np.geomspace(0.65, 1.55, 45)  # as multiples of the first guess, in steps of 2%
TRIAL_SHIFTS = np.linspace(-0.35, 0.35, 36)  # of the centre from its first guess, in periods


@dataclass(frozen=True)
class RickerFit:
    """A fitted wavelet, and where the surface lies on the line that it came from."""

    period: float
    wavelet: Array  # with its centre on the middle sample
    surface_samples: tuple[float, float]  # the earliest and the latest


def fit_to_surface_echo(line: Radargram, period: float) -> RickerFit:
    """Fit the wavelet to the mean surface echo of an antenna in the air. `period` is a first guess."""
    surface = echoes.follow_surface(line, echoes.period_samples(line))
    weight = np.hanning(len(surface.wavelet) + 2)[1:-1] ** 0.25  # flat, but for its ends
    period, _, wavelet = _fit_ricker(surface.wavelet, weight, len(weight) // 2, period)
    return RickerFit(period, wavelet, (float(surface.centre.min()), float(surface.centre.max())))


def fit_to_direct_wave(line: Radargram, period: float) -> RickerFit:
    """Fit the wavelet to the leading part of the direct wave of antennas on the ground. `period` is a first guess."""
    traces = spread_traces(line)
    median_trace = np.median(traces - np.median(traces, axis=1, keepdims=True), axis=0)
    first_lobe, period = _first_lobe(median_trace, period)
    after_first_lobe = (np.arange(len(median_trace)) - first_lobe) / period
    # Full weight from a period before the first lobe, fading out over the last half period that is fitted.
    weight = np.where(after_first_lobe > -1, np.clip(2 * (FITTED_PERIODS - after_first_lobe), 0, 1), 0)
    period, centre, wavelet = _fit_ricker(median_trace, weight, first_lobe + period / 2, period)
    return RickerFit(period, wavelet, (centre, centre))


def _first_lobe(trace: Array, period: float) -> tuple[float, float]:
    """Return the sample of the first arrival's first lobe, and a better period from the time to the next lobe.

    Raises DataError if the trace has no two neighbouring lobes of opposite sign.
    """
    from scipy.ndimage import gaussian_filter1d
    from scipy.signal import find_peaks

    smooth = gaussian_filter1d(trace, period / 20) - gaussian_filter1d(trace, period)  # without hiss and wow
    least = LEAST_LOBE * np.abs(smooth).max()
    peaks, _ = find_peaks(smooth, height=least, prominence=least)
    troughs, _ = find_peaks(-smooth, height=least, prominence=least)
    lobes = np.sort(np.concatenate([peaks, troughs]))
    for index, lobe in enumerate(lobes[:-1]):
        next_two = smooth[lobes[index + 1 : index + 3]]
        changes_sign = smooth[lobe] * next_two[0] < 0
        if changes_sign and abs(smooth[lobe]) >= LEAST_FIRST_LOBE * np.abs(next_two).max():
            measured_period = (lobes[index + 1] - lobe) / LOBE_SPACING_PERIODS
            return float(lobe), float(np.clip(measured_period, period / 2, 2 * period))
    raise DataError("The line has no direct wave that stays at one time. Check the file, and `antenna:`.")


def _fit_ricker(trace: Array, weight: Array, centre: float, period: float) -> tuple[float, float, Array]:
    """Return the period and the centre of the wavelet that fits the weighted trace best, and that wavelet.

    Period and centre are searched on a grid about the given guesses. At each point, a, b and a constant offset follow
    by least squares.
    """
    samples = np.flatnonzero(weight)
    weight = weight[samples]
    trials = []
    for trial_period in period * TRIAL_PERIODS:
        for trial_centre in centre + TRIAL_SHIFTS * period:
            ricker, quadrature = _ricker_pair((samples - trial_centre) / trial_period)
            basis = np.column_stack([ricker, quadrature, np.ones(len(samples))])
            (a, b, _), misfit, *_ = np.linalg.lstsq(basis * weight[:, None], trace[samples] * weight)
            trials.append((float(misfit.sum()), trial_period, trial_centre, a, b))

    _, best_period, best_centre, a, b = min(trials)
    half_length = round(HALF_LENGTH_PERIODS * best_period)
    ricker, quadrature = _ricker_pair(np.arange(-half_length, half_length + 1) / best_period)
    return float(best_period), float(best_centre), a * ricker + b * quadrature


def _ricker_pair(lag_periods: Array) -> tuple[Array, Array]:
    """Return the Ricker wavelet (1 - 2 x^2) exp(-x^2) at x = pi lag, and its Hilbert transform by Dawson's integral."""
    from scipy.special import dawsn

    x = np.pi * lag_periods
    ricker = (1 - 2 * x**2) * np.exp(-(x**2))
    quadrature = 2 / np.sqrt(np.pi) * (x + (1 - 2 * x**2) * dawsn(x))
    return ricker, quadrature
