"""Gives each trace of a pass its place along the road, from GPS and the wheel together, or from ties.

GPS is right on average and wrong from moment to moment; the wheel is smooth, and drifts. So within each run in one
direction, along = c x wheel + r, where c is the wheel's scale and r the running median of what the fixes leave.
"""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from gprlib.core.errors import DataError, ParameterError
from gprlib.core.masks import true_runs
from gprlib.core.table import Array, Table
from gprlib.roads.geometry.fixes import FEWEST, Fixes, median_over, spread
from gprlib.roads.inputs.settings import Tie
from gprlib.roads.records import RoadLayout

SMOOTH_M = 60.0  # outlasts the multipath under a bridge
TURN_M = 15.0  # a pass that goes back this far has turned round
BESIDE_M = 30.0  # further from the lanes, a fix says nothing of chainage
REACH_M = 100.0  # how far the wheel alone carries on past the last fix: it is then a metre out
# Wheel and GPS disagree if, within BASELINE_M, they part by SLIP_M and four times the GPS's own scatter.
BASELINE_M, SLIP_M = 40.0, 2.0
MOST_STRETCH = 0.25  # where they part faster than this, the traces' places are unknown
WHEEL_WARNING, WHEEL_REFUSAL = 0.02, 0.2  # of its scale


@dataclass
class Chained:
    """For each trace; NaN where it has no place."""

    along_m: Array
    run: Array  # counts the turns
    rising: Array  # 1 where chainage grows with the line's distance, else -1
    wheel_error: float | None = None
    disagreements: list[str] = field(default_factory=list)

    @classmethod
    def unknown(cls, traces: int) -> "Chained":
        return cls(np.full(traces, np.nan), np.zeros(traces, np.int16), np.ones(traces))


def beside_the_lanes(offset: Array, layout: RoadLayout) -> Array:
    edges = [edge for lane in layout.lanes for edge in lane.offset_m or (0,)]
    return (offset > min(edges) - BESIDE_M) & (offset < max(edges) + BESIDE_M)


def by_gps(distance: Array, fixes: Fixes, along: Array, offset: Array, layout: RoadLayout) -> Chained:
    """`along` and `offset` are the fixes' own."""
    found, scales = Chained.unknown(len(distance)), []
    beside = beside_the_lanes(offset, layout) & (along > layout.start_m - REACH_M) & (along < layout.end_m + REACH_M)
    runs = [rows for rows in _runs(fixes, along, beside) if np.ptp(along[rows]) > TURN_M / 2]
    for number, rows in enumerate(runs):
        wheel = fixes.wheel_m[rows]
        lag = max(min(int(SMOOTH_M / np.median(np.diff(wheel))), len(rows) // 2), 1)
        scale = float(np.median((along[rows][lag:] - along[rows][:-lag]) / (wheel[lag:] - wheel[:-lag])))
        if abs(abs(scale) - 1) > WHEEL_REFUSAL:
            _refuse_wheel(wheel, fixes.points[rows], lag)
            continue  # it crosses the road
        left = along[rows] - scale * wheel
        rest = median_over(left, wheel, SMOOTH_M)
        first = wheel[0] - (REACH_M if rows[0] == 0 else 0)
        own = (distance >= first) & (distance <= wheel[-1] + (REACH_M if rows[-1] == len(along) - 1 else 0))
        found.along_m[own] = scale * distance[own] + np.interp(distance[own], wheel, rest)
        found.run[own], found.rising[own] = number, np.sign(scale)
        jumps = np.abs(np.diff(rest)) > np.maximum(MOST_STRETCH * np.diff(wheel), SLIP_M / 2 + 2 * spread(left - rest))
        for k in np.flatnonzero(jumps):
            found.along_m[np.searchsorted(distance, wheel[k], "right") : np.searchsorted(distance, wheel[k + 1])] = (
                np.nan
            )
        found.disagreements += _disagreements(wheel, scale, rest, left, layout)
        scales.append((np.ptp(wheel), abs(scale)))
    if scales:
        found.wheel_error = 1 / max(scales)[1] - 1
    return found


def _runs(fixes: Fixes, along: Array, beside: Array) -> list[Array]:
    """The rows of the fixes, parted where the pass leaves the road, turns round, or crosses the start of a loop."""
    stays = median_over(beside, fixes.wheel_m, BESIDE_M) > 0.5
    runs = []
    for first, stop in true_runs(stays):
        if len(rows := first + np.flatnonzero(beside[first:stop])) < FEWEST:
            continue
        steady = median_over(along[rows], fixes.wheel_m[rows], 2 * TURN_M)
        leaps = np.abs(np.diff(steady)) > REACH_M + 2 * np.diff(fixes.wheel_m[rows])
        for start, end in pairwise([0, *(np.flatnonzero(leaps) + 1), len(rows)]):
            turns = [0, *_turns(steady[start:end].tolist()), end - start - 1]
            runs += [rows[start + a : start + b + 1] for a, b in pairwise(turns)]
    return [rows for rows in runs if len(rows) >= FEWEST]


def _turns(along: list[float]) -> list[int]:
    turns, way, furthest = [], 0, 0
    for k, here in enumerate(along):
        if not way:
            way, furthest = (int(np.sign(here - along[0])), k) if abs(here - along[0]) > TURN_M else (0, 0)
        elif way * (here - along[furthest]) > 0:
            furthest = k
        elif way * (along[furthest] - here) > TURN_M:
            turns.append(furthest)
            way, furthest = -way, k
    return turns


def _refuse_wheel(wheel: Array, points: Array, lag: int) -> None:
    ratio = float(np.median(np.abs(points[lag:] - points[:-lag]) / (wheel[lag:] - wheel[:-lag])))
    if np.ptp(wheel) * ratio > REACH_M and abs(ratio - 1) > WHEEL_REFUSAL:
        raise DataError(
            f"The wheel and the GPS disagree all along: the GPS covers {ratio:.2f} times the wheel's distance. "
            "Correct the trace spacing under `header:`, or set `params: {normalize_distance: {source: gps}}`."
        )


def _disagreements(wheel: Array, scale: float, rest: Array, left: Array, layout: RoadLayout) -> list[str]:
    """A slip of the wheel stays; an error of the GPS passes."""
    least, along = SLIP_M + 4 * spread(left - rest), scale * wheel + rest
    ahead = np.minimum(np.searchsorted(wheel, wheel + BASELINE_M), len(wheel) - 1)
    said = []
    slipping = np.abs(rest[ahead] - rest) > least + WHEEL_WARNING * (wheel[ahead] - wheel)
    for first, stop in true_runs(slipping):
        a, b = (stop - 1, ahead[first]) if stop - 1 < ahead[first] else (first, ahead[stop - 1])
        slip = rest[ahead[stop - 1]] - rest[first]
        said.append((a, b, f"the wheel counts {abs(slip):.0f} m {'less' if slip * scale > 0 else 'more'} than the GPS"))
    for first, stop in true_runs(np.abs(left - rest) > 2 * least):
        said.append((first, stop - 1, f"the GPS strays by {np.abs(left - rest)[first:stop].max():.0f} m"))
    on_job = [(sorted(along[[a, b]]), text) for a, b, text in sorted(said)]
    return [f"{layout.between(a, b)}, {text}" for (a, b), text in on_job if b > layout.start_m and a < layout.end_m]


def tied_distances(layers: Table, ties: list[Tie]) -> Array:
    marks = layers["distance_m"][np.asarray(layers.get("mark", np.zeros(layers.rows))) != 0]
    if "trace_number" in layers and layers["trace_number"][-1] < layers["trace_number"][0]:
        marks = marks[::-1]  # flipped: marks count as they were made
    if missing := [tie.mark for tie in ties if tie.mark and tie.mark > len(marks)]:
        raise ParameterError(f"A tie names mark {missing[0]}, but the line has {len(marks)} marks. Correct it.", "ties")
    return np.array([marks[tie.mark - 1] if tie.mark else tie.distance_m for tie in ties], float)


def by_ties(distance: Array, at: Array, along: Array, rising: int | None, layout: RoadLayout) -> Chained:
    """Linear between the ties, which lie `at` distances on the wheel, and at their mean scale beyond."""
    at, along = at[order := np.argsort(at)], along[order]
    found, scale = Chained.unknown(len(distance)), float(rising or 1)
    if len(at) > 1:
        scale = (along[-1] - along[0]) / ((at[-1] - at[0]) or np.nan)
        if rising and rising * scale < 0:
            raise ParameterError("The line's ties run against its `direction`. Correct one of them.", "ties")
        for k, (wheel, chained) in enumerate(zip(np.diff(at), np.diff(along) * np.sign(scale), strict=True)):
            said = f"{layout.between(*sorted(along[k : k + 2]))}, the wheel counts {wheel:.0f} m for {chained:.0f} m"
            if not abs(chained - wheel) <= WHEEL_REFUSAL * wheel or not wheel:
                raise DataError(layout.worded(f"The ties do not fit the wheel: from {said}. Check the marks' numbers."))
            found.disagreements += [said] * bool(abs(chained - wheel) > SLIP_M + WHEEL_WARNING * wheel)
        found.wheel_error = 1 / abs(scale) - 1
    found.along_m[:] = scale * distance + np.interp(distance, at, along - scale * at)
    found.rising[:] = np.sign(scale)
    return found
