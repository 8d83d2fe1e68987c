"""The lists that stand beside a lane's lots: its sublots, its deficient stretches, and which bounds hold where."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gprlib.acceptance.gaps import SLIVER
from gprlib.acceptance.inputs import Criterion, LaneSurvey, LimitZone, given_bounds
from gprlib.acceptance.pooling import HALF, TINY
from gprlib.acceptance.profile import LaneProfile
from gprlib.acceptance.records import Deficiency, Sublot
from gprlib.core.masks import true_runs
from gprlib.core.table import Array


@dataclass(frozen=True)
class SublotMeans:
    """The means over each sublot of one lot. They are NaN where less than half of the sublot was measured."""

    edges_m: Array
    value: Array
    uncertainty: Array
    bounds: Array  # (sublot, lower and upper)
    measured_share: Array

    @classmethod
    def of(cls, profile: LaneProfile, edges_m: Array) -> "SublotMeans":
        """Average a profile by trace over the sublots between `edges_m`."""
        count = len(edges_m) - 1
        cells = profile.cells(edges_m[0], edges_m[-1])
        middles_m = profile.edges_m[cells] + profile.length_m[cells] / 2
        sublot_of_cell = np.searchsorted(edges_m, middles_m) - 1
        judged_m = np.bincount(sublot_of_cell, profile.judged_m(cells), count)

        rows = profile.readings.rows_in(cells)
        readings = profile.readings.take(rows)
        sublot = sublot_of_cell[readings.cell - cells.start]
        weight_m = readings.weight * profile.length_m[readings.cell]
        measured_m = np.bincount(sublot, weight_m, count)
        measured_share = (measured_m / np.maximum(judged_m, TINY)).round(9)

        def mean(values: Array) -> Array:
            total = np.bincount(sublot, weight_m * values, count)
            return np.where(measured_share >= HALF, total / np.maximum(measured_m, TINY), np.nan).round(9)

        lower, upper = profile.bounds[readings.cell].T
        bounds = np.column_stack([mean(lower), mean(upper)])
        return cls(edges_m, mean(readings.value), mean(profile.uncertainty[rows]), bounds, measured_share)

    def listed(self, lot: int, criterion: Criterion, lane: LaneSurvey) -> Iterator[Sublot]:
        """Yield a record for each sublot of the lot with this number."""
        for ends_m, mean, share in zip(pairwise(self.edges_m), self.value, self.measured_share, strict=True):
            yield Sublot(
                lot=lot,
                layer=criterion.name,
                unit=criterion.measure.unit,
                mean=None if np.isnan(mean) else mean,
                coverage_percent=100 * share,
                **lane.span(*ends_m),
            )


def deficient_stretches(profile: LaneProfile, criterion: Criterion, lane: LaneSurvey) -> Iterator[Deficiency]:
    """Yield each stretch in which any pass reads below the lower bound, and then each above the upper."""
    readings = profile.readings.take(profile.readings.weight > SLIVER)
    for limits, sign in zip(profile.bounds.T, (-1, 1), strict=True):
        # Times the sign, a worse reading is a larger number on either side.
        worst = np.full(len(limits), -np.inf)
        np.maximum.at(worst, readings.cell, sign * readings.value)
        outside = worst > sign * limits
        runs = [run for limit in np.unique(limits[outside]) for run in true_runs(outside & (limits == limit)).tolist()]
        for first, stop in sorted(runs):
            yield Deficiency(
                layer=criterion.name,
                unit=criterion.measure.unit,
                side="below" if sign < 0 else "above",
                limit=limits[first],
                worst=sign * worst[first:stop].max(),
                **lane.span(profile.edges_m[first], profile.edges_m[stop]),
            )


def zones_in_force(profile: LaneProfile) -> Iterator[LimitZone]:
    """Yield the stretches over which each pair of bounds holds, once exceptions have been applied."""
    holds = ~np.isnan(profile.bounds[:, 0])
    for bounds in np.unique(profile.bounds[holds], axis=0):
        for first, stop in true_runs((profile.bounds == bounds).all(axis=1)):
            yield LimitZone(profile.edges_m[first], profile.edges_m[stop], given_bounds(*bounds))
