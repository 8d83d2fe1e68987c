"""Picks the first arrival of a trace, to a fraction of a sample (Bianchini Ciampoli et al. 2019, 4.1.2)."""

from typing import Literal

import numpy as np

from gprlib.table import Array

Feature = Literal[
    "first_positive_peak", "first_negative_peak", "first_break", "zero_crossing", "mid_amplitude", "largest_peak"
]
BREAK_LEVEL = 0.1  # of the first lobe's height: where its flank is taken to leave the noise


def pick(trace: Array, feature: Feature, threshold: float, baseline: float | None = None) -> float:
    """The sample at which `feature` occurs, or NaN. Lobes under `threshold` times the largest do not count."""
    signal = trace - (np.median(trace) if baseline is None else baseline)
    if len(signal) > 6 and np.abs(signal[:2]).max() > 4 * np.abs(signal[2:6]).max():
        signal[:2] = signal[2]  # an instrument's spike: an arrival would ring on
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


def _first_lobe(signal: Array, level: float) -> float:
    above = np.flatnonzero(signal >= level)
    if not len(above):
        return np.nan
    start = above[0]
    fallen = np.flatnonzero(signal[start:] < 0.5 * np.maximum.accumulate(signal[start:]))
    lobe = signal[start : start + fallen[0]] if len(fallen) else signal[start:]
    top = start + np.flatnonzero(lobe == lobe.max())
    if len(top) > 1:
        return float(top[0] + top[-1]) / 2  # clipped: the peak is in the middle of the plateau
    if not 0 < top[0] < len(signal) - 1:
        return float(top[0])
    before, here, after = signal[top[0] - 1 : top[0] + 2].tolist()  # refine_peaks, without its cost for one row
    return float(top[0] + (before - after) / (2 * (before - 2 * here + after)))


def _last_crossing(rising: Array, level: float) -> float:
    below = np.flatnonzero(rising[:-1] <= level)
    if not len(below):
        return 0.0
    at = below[-1]
    return float(at + (level - rising[at]) / (rising[at + 1] - rising[at]))


def refine_peaks(rows: Array, index: Array) -> tuple[Array, Array]:
    """Place and height of the parabola through each row's sample `index` and its two neighbours."""
    every, last = np.arange(len(rows)), rows.shape[1] - 1
    before, here, after = (rows[every, np.clip(index + k, 0, last)].astype(float) for k in (-1, 0, 1))
    curve = before - 2 * here + after
    usable = (curve != 0) & (index > 0) & (index < last)
    offset = np.clip(np.divide(before - after, 2 * curve, out=np.zeros(len(rows)), where=usable), -0.5, 0.5)
    return index + offset, here - (before - after) * offset / 4
