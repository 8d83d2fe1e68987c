"""Gives each trace of a pass its chainage, from its GPS and its distance wheel together.

GPS is right on average and wrong from moment to moment; the wheel is smooth, but drifts. So the pass is cut into runs,
each in one direction along the road, and within a run

    along = scale x wheel + correction(wheel)

The scale is the median rate at which the fixes' chainage grows with the wheel, near +1 or -1. The correction is the
running median of what that leaves of the fixes' chainage. The method is our own.
"""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gprlib.core.errors import DataError
from gprlib.core.masks import true_runs
from gprlib.core.table import Array
from gprlib.roads.geometry.fixes import FEWEST_FIXES, ProjectedFixes, median_over, robust_sd
from gprlib.roads.records import RoadLayout

SMOOTHING_M = 60.0  # the running median's length, which outlasts the multipath under a bridge
TURN_M = 15.0  # a pass that goes back this far has turned round
NEAR_ROAD_M = 30.0  # further than this from the lanes, a fix says nothing of chainage
WHEEL_REACH_M = 100.0  # how far the wheel alone carries on past the last fix; an error of 1% is then a metre
SLIP_BASELINE_M = 40.0  # the length over which the wheel and the GPS are compared, to find a slip
LEAST_SLIP_M = 2.0  # a smaller difference between them is not reported, however good the GPS
SLIP_SDS = 4  # nor is one that exceeds it by fewer than this many standard deviations of the GPS's noise
MOST_STRETCH = 0.25  # where they part by more than this share of the way between two fixes, no trace is placed
ODD_WHEEL_ERROR = 0.02  # a wheel whose scale is further out needs calibrating, and gives a warning
IMPOSSIBLE_WHEEL_ERROR = 0.2  # no wheel is further out: the trace spacing, its unit or a tie is wrong


@dataclass
class PassChainage:
    """Where each trace of a pass lies along the road."""

    along_m: Array  # NaN for a trace that has no place
    run: Array  # from 0; a new run starts where the pass turns round or comes back to the road
    sense: Array  # +1 where chainage grows with the line's distance, and -1 where it falls
    wheel_error: float | None = None  # as a share, positive if the wheel reads long
    disagreements: list[str] = field(default_factory=list)  # between the wheel and the GPS or ties, in words

    @classmethod
    def unknown(cls, traces: int) -> "PassChainage":
        """Return the chainage of a pass none of whose traces has a place."""
        return cls(np.full(traces, np.nan), np.zeros(traces, np.int16), np.ones(traces))


@dataclass(frozen=True)
class WheelFit:
    """The fit of along = scale x wheel + correction to one run. The arrays have a value for each fix."""

    wheel_m: Array
    scale: float
    correction_m: Array
    gps_error_m: Array  # each fix's own chainage, less the fit's

    @property
    def gps_noise_m(self) -> float:
        """Return the standard deviation of the fixes' chainage about the fit."""
        return robust_sd(self.gps_error_m)

    def along_m(self, distance_m: Array) -> Array:
        """Return the chainage at distances on the wheel."""
        return np.asarray(self.scale * distance_m + np.interp(distance_m, self.wheel_m, self.correction_m))


class _Disagreement(NamedTuple):
    first_fix: int
    last_fix: int
    words: str


def chainage_from_gps(distance_m: Array, fixes: ProjectedFixes, layout: RoadLayout) -> PassChainage:
    """Return the chainage of the traces that lie at `distance_m` on the wheel.

    Traces get no place where the pass is far from the job, where it only crosses the road, or where the wheel stuck
    or spun. The wheel's error is that of the longest run. Raises DataError if the wheel is impossibly wrong all along.
    """
    chainage = PassChainage.unknown(len(distance_m))
    fits = []
    for number, rows in enumerate(_runs(fixes, layout)):
        fit = _fit_wheel(fixes.take(rows))
        if fit is None:
            continue
        # Only where the GPS's log starts or ends does the wheel carry on alone.
        first_m = fit.wheel_m[0] - (WHEEL_REACH_M if rows[0] == 0 else 0)
        last_m = fit.wheel_m[-1] + (WHEEL_REACH_M if rows[-1] == len(fixes.wheel_m) - 1 else 0)
        in_run = (distance_m >= first_m) & (distance_m <= last_m)
        chainage.along_m[in_run] = fit.along_m(distance_m[in_run])
        chainage.run[in_run] = number
        chainage.sense[in_run] = np.sign(fit.scale)
        chainage.along_m[_within_jumps(distance_m, fit)] = np.nan
        chainage.disagreements += _disagreements(fit, layout)
        fits.append(fit)
    if fits:
        longest = max(fits, key=lambda fit: (np.ptp(fit.wheel_m), abs(fit.scale)))
        chainage.wheel_error = 1 / abs(longest.scale) - 1
    return chainage


def is_near_the_lanes(offset_m: Array, layout: RoadLayout) -> Array:
    """Mark the offsets that lie near enough to the lanes for their chainage to mean anything."""
    left_m, right_m = layout.outer_edges_m
    return (offset_m > left_m - NEAR_ROAD_M) & (offset_m < right_m + NEAR_ROAD_M)


def _runs(fixes: ProjectedFixes, layout: RoadLayout) -> list[Array]:
    """Return the rows of the fixes in each run that the pass made near the job in one direction."""
    near_job = (fixes.along_m > layout.start_m - WHEEL_REACH_M) & (fixes.along_m < layout.end_m + WHEEL_REACH_M)
    near = near_job & is_near_the_lanes(fixes.offset_m, layout)
    mostly_near = median_over(near, fixes.wheel_m, NEAR_ROAD_M) > 0.5  # a few wild fixes do not end a visit
    runs = []
    for first, stop in true_runs(mostly_near):
        visit = first + np.flatnonzero(near[first:stop])
        if len(visit) >= FEWEST_FIXES:
            runs += [visit[part] for part in _one_way_parts(fixes.take(visit))]
    return [rows for rows in runs if len(rows) >= FEWEST_FIXES and np.ptp(fixes.along_m[rows]) > TURN_M / 2]


def _one_way_parts(visit: ProjectedFixes) -> list[slice]:
    """Cut one visit to the road where it turns round, and where its chainage leaps, as at the start of a ring road."""
    along_m = median_over(visit.along_m, visit.wheel_m, 2 * TURN_M)
    leaps = np.abs(np.diff(along_m)) > WHEEL_REACH_M + 2 * np.diff(visit.wheel_m)
    parts = []
    for start, stop in pairwise([0, *(np.flatnonzero(leaps) + 1), len(along_m)]):
        turns = [start + turn for turn in _turning_points(along_m[start:stop].tolist())]
        # The fix at a turn ends one run and starts the next.
        parts += [slice(first, last + 1) for first, last in pairwise([start, *turns, stop - 1])]
    return parts


def _turning_points(along_m: list[float]) -> list[int]:
    """Return the index of each furthest point from which the chainage then goes back by more than TURN_M."""
    turns = []
    sense, furthest = 0, 0  # the sense stays 0 until the pass has clearly set off
    for k, here_m in enumerate(along_m):
        gain_m = here_m - along_m[furthest]
        if sense == 0:
            if abs(gain_m) > TURN_M:
                sense, furthest = int(np.sign(gain_m)), k
        elif sense * gain_m > 0:
            furthest = k
        elif sense * gain_m < -TURN_M:
            turns.append(furthest)
            sense, furthest = -sense, k
    return turns


def _fit_wheel(run: ProjectedFixes) -> WheelFit | None:
    """Fit the wheel to the chainage of one run's fixes. Return None if the run crosses the road instead."""
    fixes_in_window = int(SMOOTHING_M / np.median(np.diff(run.wheel_m)))
    lag = max(min(fixes_in_window, len(run.wheel_m) // 2), 1)
    wheel_steps_m = run.wheel_m[lag:] - run.wheel_m[:-lag]
    scale = float(np.median((run.along_m[lag:] - run.along_m[:-lag]) / wheel_steps_m))
    if abs(abs(scale) - 1) > IMPOSSIBLE_WHEEL_ERROR:
        # Either the run does not follow the road, or the wheel is wrong. The distance over the ground tells which.
        ground_scale = float(np.median(np.abs(run.points[lag:] - run.points[:-lag]) / wheel_steps_m))
        if np.ptp(run.wheel_m) * ground_scale > WHEEL_REACH_M and abs(ground_scale - 1) > IMPOSSIBLE_WHEEL_ERROR:
            raise DataError(
                f"The wheel and the GPS disagree all along: the GPS covers {ground_scale:.2f} times the wheel's "
                "distance. Correct the trace spacing under `header:`, or set "
                "`params: {normalize_distance: {source: gps}}`."
            )
        return None
    residual_m = run.along_m - scale * run.wheel_m
    correction_m = median_over(residual_m, run.wheel_m, SMOOTHING_M)
    return WheelFit(run.wheel_m, scale, correction_m, gps_error_m=residual_m - correction_m)


def _within_jumps(distance_m: Array, fit: WheelFit) -> Array:
    """Mark the traces between two fixes at which the correction jumps. They could lie anywhere between the two."""
    noise_allowance_m = (LEAST_SLIP_M + SLIP_SDS * fit.gps_noise_m) / 2
    jumps = np.abs(np.diff(fit.correction_m)) > np.maximum(MOST_STRETCH * np.diff(fit.wheel_m), noise_allowance_m)
    within = np.zeros(len(distance_m), bool)
    for k in np.flatnonzero(jumps):
        first = np.searchsorted(distance_m, fit.wheel_m[k], "right")
        stop = np.searchsorted(distance_m, fit.wheel_m[k + 1])
        within[first:stop] = True
    return within


def _disagreements(fit: WheelFit, layout: RoadLayout) -> list[str]:
    """Describe each stretch of the job on which the wheel and the GPS disagree, in the order of the traces.

    A slip of the wheel lasts, so it shows in the correction. An error of the GPS passes, so it shows beside it.
    """
    tolerance_m = LEAST_SLIP_M + SLIP_SDS * fit.gps_noise_m
    along_m = fit.scale * fit.wheel_m + fit.correction_m
    described = []
    for each in sorted([*_wheel_slips(fit, tolerance_m), *_gps_excursions(fit, 2 * tolerance_m)]):
        start_m, end_m = sorted(along_m[[each.first_fix, each.last_fix]])
        if end_m > layout.start_m and start_m < layout.end_m:
            described.append(f"{layout.between(start_m, end_m)}, {each.words}")
    return described


def _wheel_slips(fit: WheelFit, tolerance_m: float) -> list[_Disagreement]:
    """Find where the correction changes, within one baseline, by more than a wheel's drift explains."""
    wheel_m, correction_m = fit.wheel_m, fit.correction_m
    # A baseline starts at every fix, and ends at the fix `ahead` of it.
    ahead = np.minimum(np.searchsorted(wheel_m, wheel_m + SLIP_BASELINE_M), len(wheel_m) - 1)
    drift_m = ODD_WHEEL_ERROR * (wheel_m[ahead] - wheel_m)
    slips = []
    for first, stop in true_runs(np.abs(correction_m[ahead] - correction_m) > tolerance_m + drift_m):
        last = stop - 1
        slip_m = correction_m[ahead[last]] - correction_m[first]
        words = f"the wheel counts {abs(slip_m):.0f} m {'less' if slip_m * fit.scale > 0 else 'more'} than the GPS"
        if last < ahead[first]:  # a sudden slip lies where all the baselines that show it overlap
            slips.append(_Disagreement(last, ahead[first], words))
        else:
            slips.append(_Disagreement(first, ahead[last], words))
    return slips


def _gps_excursions(fit: WheelFit, tolerance_m: float) -> list[_Disagreement]:
    """Find where the fixes leave the fit for a while, and then come back."""
    error_m = np.abs(fit.gps_error_m)
    return [
        _Disagreement(first, stop - 1, f"the GPS strays by {error_m[first:stop].max():.0f} m")
        for first, stop in true_runs(error_m > tolerance_m)
    ]
