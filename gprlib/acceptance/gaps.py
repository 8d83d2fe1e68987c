"""Finds the stretches of a lane on which a measure is missing, and says why.

Gaps are found trace by trace. Among the readings, a long `averaging_m` would hide any gap under half its length.
"""

from dataclasses import dataclass

import numpy as np

from gprlib.acceptance.chainage import HAIR_M
from gprlib.acceptance.inputs import Criterion, LaneSurvey, Measure
from gprlib.acceptance.profile import LaneProfile
from gprlib.acceptance.records import Gap
from gprlib.core.masks import true_runs
from gprlib.core.table import Array

NOT_DRIVEN = "no pass drove it"
ISLAND_M = 0.5  # a few measured traces within a gap do not end it
SLIVER = 0.02  # of a cell's weight: where two files meet, one may reach a hair into the other's cell
WHOLE_WIDTH = 0.75  # a gap that lacks less of its weight lies in one wheel path; one of two is 0.5


@dataclass(frozen=True)
class LaneGaps:
    """The gaps in one measure along one lane."""

    listed: list[Gap]
    missing_m: Array  # for each cell, the length that lies in a listed gap; one wheel path of two counts half


def find_gaps(profile: LaneProfile, criterion: Criterion, lane: LaneSurvey, max_gap_m: float) -> LaneGaps:
    """List the stretches of more than `max_gap_m` that are mostly without a value. `profile` is by trace."""
    lacking = profile.judged & (profile.known_share < 1 - SLIVER)
    listed = []
    missing_m = np.zeros(len(lacking))
    for first, stop in _mostly_lacking(lacking, profile, max_gap_m):
        cells = slice(first, stop)
        length_m = profile.length_m[cells]
        # An island is not trusted: it counts as the last lacking cell before it does.
        last_lacking = np.maximum.accumulate(np.arange(first, stop) * lacking[cells])
        missing_m[cells] = length_m * (1 - profile.known_share[last_lacking])
        cause = _cause(profile, criterion.measure, cells, missing_m[cells].sum())
        listed.append(Gap(layer=criterion.name, cause=cause, **lane.span(*profile.edges_m[[first, stop]])))
    return LaneGaps(listed, missing_m)


def _mostly_lacking(lacking: Array, profile: LaneProfile, max_gap_m: float) -> list[tuple[int, int]]:
    """Return the first cell and the end of each stretch of over `max_gap_m` that lacks a value on most of its length.

    Scattered blanks can join a gap into a long run that is mostly measured. Such a run is searched for the part in
    which the blanks most outweigh the rest, and then so is what lies to either side of that part.
    """
    # Whole numbers, so that rounding cannot decide between two equal parts.
    signed_length = np.where(lacking, 1, -1) * np.rint(profile.length_m / HAIR_M).astype(np.int64)
    found = []
    to_search = true_runs(_with_islands(lacking, profile)).tolist()
    while to_search:
        first, stop = to_search.pop()
        if profile.edges_m[stop] - profile.edges_m[first] <= max_gap_m + HAIR_M:
            continue
        if signed_length[first:stop].sum() > 0:
            found.append((first, stop))
            continue
        start, end = (first + index for index in _largest_sum(signed_length[first:stop]))
        if profile.edges_m[end] - profile.edges_m[start] > max_gap_m + HAIR_M:
            found.append((start, end))
            to_search += [[first, start], [end, stop]]
    return sorted(found)


def _largest_sum(values: Array) -> tuple[int, int]:
    """Return the start and the end of the slice whose sum is largest. It is empty if no value is positive."""
    sums = np.concatenate([[0], np.cumsum(values)])
    end = int(np.argmax(sums - np.minimum.accumulate(sums)))
    start = end - int(np.argmin(sums[end::-1]))
    return start, end


def _with_islands(lacking: Array, profile: LaneProfile) -> Array:
    """Return the mask of lacking cells, with the short measured stretches between them added."""
    joined = lacking.copy()
    for first, stop in true_runs(~lacking):
        between_blanks = first > 0 and stop < len(lacking)
        is_short = profile.edges_m[stop] - profile.edges_m[first] < ISLAND_M - HAIR_M
        if between_blanks and is_short:
            joined[first:stop] = profile.judged[first:stop].all()
    return joined


def _cause(profile: LaneProfile, measure: Measure, cells: slice, missing_m: float) -> str:
    """Say why a gap has no value: nobody drove it, or else the commonest cause among its blank traces."""
    blanks = profile.blanks.take(profile.blanks.rows_in(cells))
    driven_m = np.sum(blanks.weight * profile.length_m[blanks.cell])
    without_value_m = np.sum(profile.length_m[cells] * (1 - profile.known_share[cells]))
    if driven_m < without_value_m / 2:
        return NOT_DRIVEN
    flags = measure.flags[blanks.source]
    explained = flags[np.isin(flags, list(measure.causes))].astype(int)
    cause = measure.causes[int(np.bincount(explained).argmax())] if len(explained) else "it is not measured"
    if missing_m < WHOLE_WIDTH * profile.length_m[cells].sum():
        return f"{cause}, in one wheel path"
    return cause
