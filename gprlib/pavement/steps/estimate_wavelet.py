"""A wavelet taken from the line itself, where there is no plate."""

from typing import Literal

import numpy as np

from gprlib import report
from gprlib.core.declaration import Fraction, step
from gprlib.core.errors import DataError
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array, Table
from gprlib.pavement.records import Wavelet
from gprlib.signal import echoes
from gprlib.signal.spectral import dominant_mhz, spread_traces

HALF_PERIODS = 2.5  # of the wavelet, to each side
RICKER_CENTRE = 1.06  # a Ricker wavelet's mean frequency over its nominal one
FIRST_LOBE = 0.06  # of the trace's largest: the direct wave can be much weaker than an echo
LEADING_LOBES = (0.15, 1.2)  # the first lobe's least share of the next two; the last moment fitted, in periods after it


@step
def estimate_wavelet(
    line: Radargram, *, antenna: Literal["ground", "air"] = "ground", water_level: Fraction = 0.4
) -> Table:
    """Without a plate, fit a phase-rotated Ricker wavelet to the line's direct wave, or to its surface echo.

    On the ground only the leading part of the first arrival is fitted, as a shallow echo may overlap the rest and be
    the stronger. Amplitudes then mean nothing, and velocities must come from cores or be given.

    Args:
        antenna: Whether it was on the `ground` or in the `air`. A survey's `antenna:` sets it.
        water_level: How hard echoes will be sharpened. Lower resolves thinner layers, and lets in more noise.
    """
    period = 1000 / dominant_mhz(line) / line.dt_ns
    if antenna == "air":
        found = echoes.follow_surface(line, echoes.period_samples(line))
        taper = np.hanning(len(found.wavelet) + 2)[1:-1] ** 0.25
        period, _, wavelet = _fit_ricker(found.wavelet, taper, len(taper) // 2, period)
        surface = (float(found.centre.min()), float(found.centre.max()))
    else:
        traces = spread_traces(line)
        typical = np.median(traces - np.median(traces, axis=1, keepdims=True), axis=0)
        first, period = _first_lobes(typical, period)
        late = (np.arange(len(typical)) - first) / period
        taper = np.clip(2 * (LEADING_LOBES[1] - late), 0, 1) * (late > -1)
        period, centre, wavelet = _fit_ricker(typical, taper, first + period / 2, period)
        surface = (centre, centre)
    report.used(frequency_mhz=1000 / (period * line.dt_ns))
    known = Wavelet(
        kind=antenna,
        dt_ns=line.dt_ns,
        period_ns=period * line.dt_ns / RICKER_CENTRE,
        water_level=water_level,
        surface_samples=surface,
    )
    return Table({"wavelet": wavelet}, known.facts())


def _first_lobes(trace: Array, period: float) -> tuple[float, float]:
    """The sample of the first arrival's first lobe, and its period in samples, from the time to the next lobe."""
    from scipy.ndimage import gaussian_filter1d
    from scipy.signal import find_peaks

    smooth = gaussian_filter1d(trace, period / 20) - gaussian_filter1d(trace, period)  # without hiss and wow
    least = FIRST_LOBE * np.abs(smooth).max()
    lobes = np.sort(np.concatenate([find_peaks(s * smooth, height=least, prominence=least)[0] for s in (1, -1)]))
    for index, lobe in enumerate(lobes[:-1]):
        following = smooth[lobes[index + 1 : index + 3]]
        if smooth[lobe] * following[0] < 0 and abs(smooth[lobe]) >= LEADING_LOBES[0] * np.abs(following).max():
            # A Ricker wavelet's lobes lie 0.39 of a period apart.
            return float(lobe), float(np.clip((lobes[index + 1] - lobe) / 0.39, period / 2, 2 * period))
    raise DataError("The line has no direct wave that stays at one time. Check the file, and `antenna:`.")


def _fit_ricker(trace: Array, taper: Array, near: float, period: float) -> tuple[float, float, Array]:
    """The period and the centre, in samples, and the wavelet about that centre.

    w(t) = a r(t) + b H[r](t), with r the Ricker wavelet and H the Hilbert transform. Period and centre are searched;
    a, b and an offset follow by least squares.
    """
    samples = np.flatnonzero(taper)
    weight, trials = taper[samples], []
    for trial in period * np.geomspace(0.65, 1.55, 45):
        for centre in near + np.linspace(-0.35, 0.35, 36) * period:
            basis = np.column_stack([*_ricker_pair((samples - centre) / trial), np.ones(len(samples))])
            sizes, misfit, *_ = np.linalg.lstsq(basis * weight[:, None], trace[samples] * weight)
            trials.append((float(misfit.sum()), trial, centre, sizes[0], sizes[1]))
    _, period, centre, even, odd = min(trials)
    half = round(HALF_PERIODS * period)
    ricker, turned = _ricker_pair(np.arange(-half, half + 1) / period)
    return float(period), float(centre), even * ricker + odd * turned


def _ricker_pair(lag_periods: Array) -> tuple[Array, Array]:
    """(1 - 2 x^2) exp(-x^2) with x = pi lag, and its Hilbert transform, by Dawson's integral."""
    from scipy.special import dawsn

    x = np.pi * lag_periods
    return (1 - 2 * x**2) * np.exp(-(x**2)), 2 / np.sqrt(np.pi) * (x + (1 - 2 * x**2) * dawsn(x))
