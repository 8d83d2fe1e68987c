"""Picks a stacking velocity at every time of a velocity spectrum, by reweighted regularisation.

The weights are those of Angelis et al. (2022), equations 3 to 5. The paper does not write out its regularisation, so
that and the search for new peaks in each round are our own.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gprlib.core.masks import true_runs
from gprlib.core.table import Array
from gprlib.signal.arrivals import refine_peaks

CORRIDOR = 0.15  # how far, relative to the smoothed velocity, the next round looks for a peak
SETTLED = 0.001  # the rounds stop once no gather's velocities change by this share, as an RMS
HOLDING_WEIGHT = 1e6  # for a gather with no usable peak: it keeps the picks as they are, and the system solvable
TREND_ROUNDS = 6  # of reweighting, which takes a least-squares line towards that of least absolute misfit
TREND_LEAST_MISFIT_M_PER_NS = 0.005  # closer picks count alike, so that one exact pick cannot take all the weight
TREND_DAMPING_PARTS = 20  # picks that span less than one such part of the time window give a nearly level trend
ECHO_PERIODS = 4  # over which one echo raises semblance: its wavelet, and the window
DIRECT_PERIODS = 2.5  # within which a peak is more likely what the mute left of the ground wave


@dataclass(frozen=True)
class VelocityPicking:
    """Holds the parameters of the step `pick_velocities`."""

    semblance_threshold: float
    velocity_threshold_m_per_ns: float
    smoothing_ns: float
    most_rounds: int


class PickedVelocities(NamedTuple):
    """Holds the picks of several gathers, as (gather, time)."""

    velocity_m_per_ns: Array
    is_measured: Array  # whether a peak had weight there; elsewhere the velocity is interpolated


def pick_panels(panels: Array, time_ns: Array, velocities: Array, picking: VelocityPicking) -> PickedVelocities:
    """Return the smoothed velocities of the spectra `panels[gather, time, velocity]`.

    The first round starts from each time's highest peak, and each later one from the peaks near the last result.
    """
    shape = panels.shape[:2]
    rows = panels.reshape(-1, len(velocities))  # a row for each time of each gather
    trials = np.arange(len(velocities))
    stiffness = (picking.smoothing_ns / (time_ns[1] - time_ns[0])) ** 2
    best = rows.argmax(axis=1)
    on_corridor_edge = np.zeros(len(rows), bool)
    smooth = np.zeros(shape)
    for _ in range(picking.most_rounds):
        place, height = refine_peaks(rows, best)
        picks = np.interp(place, trials, velocities).reshape(shape)
        # A maximum on the edge of the range is no peak: the velocity lies beyond, or the event is not a reflection.
        is_peak = (best > 0) & (best < trials[-1]) & ~on_corridor_edge
        strength = np.where(is_peak & (height >= picking.semblance_threshold), height, 0).reshape(shape)
        off_trend = np.abs(picks - _trend(picks, time_ns, strength))
        closeness = np.maximum(1 - off_trend / picking.velocity_threshold_m_per_ns, 0)
        squared_weights = (strength * closeness) ** 2

        previous, smooth = smooth, _regularised(picks, squared_weights, stiffness)
        rms_change = np.sqrt(np.mean((previous / smooth - 1) ** 2, axis=1))
        if rms_change.max() < SETTLED:
            break
        best, on_corridor_edge = _highest_nearby(rows, smooth.ravel(), velocities)
    return PickedVelocities(smooth, squared_weights > 0)


def _regularised(picks: Array, squared_weights: Array, stiffness: float) -> Array:
    """Return the v, as (gather, time), that minimises sum w^2 (v - pick)^2 + stiffness sum (dv)^2 in each gather.

    All gathers are solved as one tridiagonal system, with no coupling from one's last time to the next one's first.
    """
    from scipy.linalg import solveh_banded

    gathers, times = picks.shape
    has_peak = squared_weights.any(axis=1, keepdims=True)
    weights = np.where(has_peak, squared_weights, HOLDING_WEIGHT)
    off_diagonal = np.tile(np.append(np.full(times - 1, -stiffness), 0), gathers)
    diagonal = weights.ravel() - off_diagonal - np.roll(off_diagonal, 1)
    solution = solveh_banded([diagonal, off_diagonal], (weights * picks).ravel(), lower=True)
    return np.asarray(solution.reshape(picks.shape))


def _highest_nearby(rows: Array, guesses: Array, velocities: Array) -> tuple[Array, Array]:
    """Return the index of each row's highest value within `CORRIDOR` of its guess, and whether it is on that edge."""
    trials = np.arange(len(velocities))
    reach = max(int(CORRIDOR / np.log(velocities[1] / velocities[0])), 1)  # the velocities rise by a fixed ratio
    corridor = np.arange(-reach, reach + 1)
    middle = np.rint(np.interp(guesses, velocities, trials)).astype(int)
    nearby = np.clip(middle[:, None] + corridor, 0, trials[-1])
    choice = np.take_along_axis(rows, nearby, axis=1).argmax(axis=1)
    return nearby[np.arange(len(rows)), choice], np.abs(corridor[choice]) == reach


def _trend(picks: Array, time_ns: Array, strength: Array) -> Array:
    """Return a weighted straight line through each gather's picks, refitted so that outliers lose their pull on it."""

    def row_sum(values: Array) -> Array:
        return np.asarray(values.sum(axis=1, keepdims=True))

    damping_ns2 = (np.ptp(time_ns) / TREND_DAMPING_PARTS) ** 2
    weights, line = strength, picks
    for _ in range(TREND_ROUNDS):
        total = np.maximum(row_sum(weights), 1e-30)
        centred_ns = time_ns - row_sum(weights * time_ns) / total
        slope = row_sum(weights * centred_ns * picks) / (row_sum(weights * centred_ns**2) + damping_ns2 * total)
        line = row_sum(weights * picks) / total + slope * centred_ns
        weights = strength / np.maximum(np.abs(picks - line), TREND_LEAST_MISFIT_M_PER_NS)
    return line


def measured_times_ns(is_measured: Array, time_ns: Array, period_ns: float) -> list[float]:
    """Return the times of one gather's echoes, each in the middle of a run of picks that had weight.

    Noise gives runs shorter than the semblance window, which is a period. A run of many periods is several echoes.
    """
    found: list[float] = []
    for start, stop in true_runs(is_measured):
        length_ns = time_ns[stop - 1] - time_ns[start]
        if length_ns >= period_ns:
            count = max(round(length_ns / (ECHO_PERIODS * period_ns)), 1)
            found += [time_ns[start] + length_ns * (k + 0.5) / count for k in range(count)]
    return [echo_ns for echo_ns in found if echo_ns > DIRECT_PERIODS * period_ns]
