"""Absorption, measured by how much longer the buried echoes are than the surface's.

A loss tangent d takes exp(-pi f d t) off an echo after the two-way time t. That lowers the pulse's mean frequency by
pi d t s^2, s^2 being the variance of its spectrum (the centroid-shift method). Loss that is the same at all
frequencies, as conduction's is, does not show in this way; the uncertainty of deeper layers allows for it.
"""

import numpy as np

from gprlib.core.shifting import read_at
from gprlib.core.table import Table
from gprlib.pavement.calibration.pulse import pulse_spectrum
from gprlib.pavement.picking.cells import SAMPLES_A_PERIOD
from gprlib.pavement.picking.tracking import Paths

LEAST_CLARITY = 5.0  # noise levels; a fainter echo's shape is the noise's
LEAST_PERIODS = 1.5  # after the surface, whose own remainder lies nearer
LEAST_ECHOES, MOST_CELLS = 10, 2000
MOST_LOSS_TANGENT = 0.05  # wet, salted asphalt; longer echoes than that gives come from a graded interface


def loss_per_ns(paths: Paths, calibration: Table, period_ns: float) -> float:
    """pi f d at the pulse's mean frequency: the nepers that an echo loses for each ns of its two-way time."""
    frequency, share = pulse_spectrum(calibration)
    mean = np.sum(share * frequency)
    some, fit = slice(None, None, -(-len(paths.noise) // MOST_CELLS)), paths.fit
    residual, times, sizes = fit.residual[some], fit.times[some], fit.sizes[some]
    periods, clarity = (times - times[:, :1]) / SAMPLES_A_PERIOD, np.abs(sizes) / paths.noise[some]
    usable = (periods >= LEAST_PERIODS) & (clarity >= LEAST_CLARITY)
    if np.count_nonzero(usable) < LEAST_ECHOES:
        return 0.0
    # Filtered by |f| - mean, the residual at an echo is the echo's size times its shift in mean frequency.
    length = 2 * residual.shape[1]
    ramp = np.minimum(np.fft.rfftfreq(length, 1 / SAMPLES_A_PERIOD), 3 * mean) - mean
    filtered = np.fft.irfft(np.fft.rfft(residual, length) * ramp, length)
    shift = read_at(filtered, lambda start, stop: np.nan_to_num(times[start:stop]), times.shape[1])[usable]
    tangents = -shift / sizes[usable] / (np.pi * periods[usable] * np.sum(share * (frequency - mean) ** 2))
    # Shallow echoes count as much as deep ones: their size gives the velocities, and deep layers may absorb more.
    return float(np.pi * mean / period_ns * np.clip(np.median(tangents), 0, MOST_LOSS_TANGENT))
