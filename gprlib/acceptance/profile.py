"""One measure along one lane, cell by cell, beside the bounds that hold in each cell."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gprlib.acceptance.division import cells_between
from gprlib.acceptance.inputs import Criterion, ExcludedStretch, LaneSurvey, LotPlan
from gprlib.acceptance.pooling import Crossings, Readings
from gprlib.core.table import Array


@dataclass(frozen=True)
class LaneProfile:
    """The readings that count against one criterion, on one division of the lane into cells."""

    edges_m: Array
    # For each cell:
    length_m: Array
    bounds: Array  # (cell, lower and upper): infinite for no bound, and NaN where the criterion does not hold
    judged: Array  # whether the criterion holds there, and no exclusion takes it out
    known_share: Array  # the weight of its readings that have a value: 1/2 if one wheel path of two is blank
    # The readings in the judged cells:
    readings: Readings  # those that have a value
    blanks: Readings  # those that have none
    uncertainty: Array  # of each of `readings`
    extrapolated: Array  # the share of each that lies outside the range of its calibration

    @classmethod
    def of(cls, crossings: Crossings, criterion: Criterion, lane: LaneSurvey) -> "LaneProfile":
        """Average the criterion's measure over the cells of `crossings`."""
        edges_m = crossings.edges
        middles_m = (edges_m[1:] + edges_m[:-1]) / 2
        in_a_lot = lie_within(middles_m, lane.lots)
        bounds = np.where(in_a_lot[:, None], criterion.bounds_at(middles_m), np.nan)
        judged = ~np.isnan(bounds[:, 0]) & ~lie_within(middles_m, lane.exclusions)

        every = crossings.readings(criterion.measure.values)
        counted = judged[every.cell] & (every.weight > 0)
        known = counted & np.isfinite(every.value)
        readings = every.take(known)
        return cls(
            edges_m=edges_m,
            length_m=np.diff(edges_m),
            bounds=bounds,
            judged=judged,
            known_share=np.bincount(readings.cell, readings.weight, len(middles_m)),
            readings=readings,
            blanks=every.take(counted & ~known),
            uncertainty=crossings.mean(criterion.measure.uncertainty)[0][known],
            extrapolated=crossings.mean(criterion.measure.extrapolated)[0][known],
        )

    def cells(self, start_m: float, end_m: float) -> slice:
        """Return the cells from one edge to another."""
        return cells_between(self.edges_m, start_m, end_m)

    def judged_m(self, cells: slice) -> Array:
        """Return the length of each of these cells, or 0 if it is not judged."""
        return self.length_m[cells] * self.judged[cells]

    def is_judged_at(self, place_m: float) -> bool:
        """Return whether the cell that holds this place is judged."""
        return bool(self.judged[np.searchsorted(self.edges_m, place_m, "right") - 1])


def lie_within(places_m: Array, stretches: Sequence[LotPlan | ExcludedStretch]) -> Array:
    """Return whether each of the sorted places lies within any of the stretches."""
    inside = np.zeros(len(places_m), bool)
    for stretch in stretches:
        first, stop = np.searchsorted(places_m, [stretch.start_m, stretch.end_m])
        inside[first:stop] = True
    return inside
