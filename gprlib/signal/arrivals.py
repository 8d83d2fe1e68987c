"""Picks the first arrival of a trace, to a fraction of a sample (Bianchini Ciampoli et al. 2019, 4.1.2)."""

from typing import Literal

import numpy as np

from gprlib.core.table import Array

Feature = Literal[
    "first_positive_peak", "first_negative_peak", "first_break", "zero_crossing", "mid_amplitude", "largest_peak"
]
BREAK_LEVEL = 0.1  # of the first lobe's height: where its flank is taken to leave the noise


def pick(trace: Array, feature: Feature, threshold: float, baseline: float | None = None) -> float:
    """Return the sample at which `feature` occurs, or NaN. Lobes under `threshold` times the largest do not count."""
    signal = without_spike(trace - (np.median(trace) if baseline is None else baseline))
    level = threshold * np.abs(signal).max()
    if level == 0:
        return np.nan
    if feature == "largest_peak":
        return _first_lobe(signal * np.sign(signal[np.abs(signal).argmax()]), level / threshold * 0.999)
    if feature in ("first_positive_peak", "first_negative_peak"):
        return _first_lobe(signal if feature == "first_positive_peak" else -signal, level)
    positive, negative = _first_lobe(signal, level), _first_lobe(-signal, level)
    if feature == "first_break":
        peak = round(np.fmin(positive, negative))
        rising = signal[: peak + 1] * np.sign(signal[peak])
        return _last_crossing(rising, BREAK_LEVEL * rising[-1])
    if np.isnan(positive + negative):
        return np.nan
    first, second = sorted((round(positive), round(negative)))
    flank = signal[first : second + 1] * np.sign(signal[second])
    return first + _last_crossing(flank, 0.0 if feature == "zero_crossing" else (flank[0] + flank[-1]) / 2)


def without_spike(signal: Array) -> Array:
    """Return the trace without the spike that some instruments put in its first two samples."""
    sizes = np.abs(signal[:7]).tolist()
    if len(sizes) > 6 and max(sizes[:2]) > 4 * max(sizes[2:6]):
        signal = signal.copy()
        signal[:2] = signal[2]
    return signal


def _first_lobe(signal: Array, level: float) -> float:
    """Return the peak of the first lobe that reaches `level`. A lobe ends where it has fallen to half its height."""
    first = last = int((signal >= level).argmax())
    height = signal.item(first)
    if not height >= level:
        return np.nan
    for at in range(first + 1, len(signal)):
        sample = signal.item(at)
        if sample < height / 2:
            break
        if sample > height:
            first = at
        if sample >= height:
            last, height = at, sample
    return (first + last) / 2 if last > first else refine_peak(signal, first)  # a clipped lobe has a plateau


def refine_peak(signal: Array, index: int) -> float:
    """Return the top of the parabola through a highest sample and its neighbours. For one row, this is the faster."""
    if not 0 < index < len(signal) - 1:
        return float(index)
    before, here, after = signal[index - 1 : index + 2].tolist()
    return float(index + (before - after) / (2 * (before - 2 * here + after)))


def _last_crossing(rising: Array, level: float) -> float:
    """Return the fractional sample at which a flank last rises through `level`, or 0 if it starts above it."""
    below = np.flatnonzero(rising[:-1] <= level)
    if not len(below):
        return 0.0
    at = below[-1]
    return float(at + (level - rising[at]) / (rising[at + 1] - rising[at]))


def refine_peaks(rows: Array, index: Array) -> tuple[Array, Array]:
    """Return the place and height of the parabola through each row's sample `index` and its two neighbours."""
    every, last = np.arange(len(rows)), rows.shape[1] - 1
    before, here, after = (rows[every, np.clip(index + k, 0, last)].astype(float) for k in (-1, 0, 1))
    curve = before - 2 * here + after
    usable = (curve != 0) & (index > 0) & (index < last)
    offset = np.clip(np.divide(before - after, 2 * curve, out=np.zeros(len(rows)), where=usable), -0.5, 0.5)
    return index + offset, here - (before - after) * offset / 4
