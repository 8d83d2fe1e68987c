"""Measures absorption by how much lower in frequency the buried echoes are than the surface's.

A loss tangent d multiplies an echo's spectrum by exp(-pi f d t) after the two-way time t. That lowers the pulse's mean
frequency by pi d t s^2, where s^2 is the variance of its spectrum (the centroid-shift method). Loss that is the same at
all frequencies, as conduction's is, does not show in this way; the uncertainty of deeper layers allows for it.
"""

import math

import numpy as np

from gprlib.core.shifting import read_at
from gprlib.core.table import Array, Table
from gprlib.pavement.calibration.pulse import pulse_spectrum
from gprlib.pavement.picking.cells import SAMPLES_PER_PERIOD
from gprlib.pavement.picking.tracking import Paths

MIN_SNR = 5.0  # a fainter echo's shape is the noise's
MIN_DELAY_PERIODS = 1.5  # nearer to the surface, what the surface echo leaves in the residual distorts the shape
MIN_ECHOES = 10  # fewer give no reliable median
MAX_CELLS = 2000  # enough for a median; a longer line is thinned out
MAX_FREQUENCY_RATIO = 3  # times the mean frequency; above it there is only noise, which must not be weighted up
MAX_LOSS_TANGENT = 0.05  # wet, salted asphalt; echoes that are longer still come from a graded interface


def loss_per_ns(paths: Paths, calibration: Table, period_ns: float) -> float:
    """Return the nepers that an echo loses for each ns of its two-way time; 0 if too few echoes are clear enough.

    That is pi f d, for the pulse's mean frequency f and the median loss tangent d of the line's clear echoes.
    """
    frequency, share = pulse_spectrum(calibration)  # in cycles a period
    mean_frequency = np.sum(share * frequency)
    frequency_variance = np.sum(share * (frequency - mean_frequency) ** 2)

    fit = paths.fit
    cells = slice(None, None, math.ceil(len(fit.times) / MAX_CELLS))
    amplitudes = fit.amplitudes[cells]
    delay_periods = fit.delays[cells] / SAMPLES_PER_PERIOD
    usable = (delay_periods >= MIN_DELAY_PERIODS) & (np.abs(amplitudes) / paths.noise[cells] >= MIN_SNR)
    if np.count_nonzero(usable) < MIN_ECHOES:
        return 0.0
    moments = _frequency_moments(fit.residual[cells], fit.times[cells], mean_frequency)
    frequency_shift = moments[usable] / amplitudes[usable]
    loss_tangents = -frequency_shift / (np.pi * delay_periods[usable] * frequency_variance)
    # Shallow echoes count as much as deep ones: their size gives the velocities, and deep layers may absorb more.
    loss_tangent = np.clip(np.median(loss_tangents), 0, MAX_LOSS_TANGENT)
    return float(np.pi * mean_frequency / period_ns * loss_tangent)


def _frequency_moments(residual: Array, times: Array, mean_frequency: float) -> Array:
    """Return each echo's amplitude times the shift of its mean frequency from the pulse's, as (cell, slot).

    That product is the value, at the echo's time, of the residual after filtering it by |f| - `mean_frequency`.
    """
    length = 2 * residual.shape[1]
    frequency = np.fft.rfftfreq(length, 1 / SAMPLES_PER_PERIOD)
    ramp = np.minimum(frequency, MAX_FREQUENCY_RATIO * mean_frequency) - mean_frequency
    filtered = np.fft.irfft(np.fft.rfft(residual, length) * ramp, length)
    return read_at(filtered, lambda start, stop: np.nan_to_num(times[start:stop]), times.shape[1])
