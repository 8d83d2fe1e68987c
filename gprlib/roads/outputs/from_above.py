"""Bins a road's readings into even cells along and across its lanes, for pictures."""

from typing import NamedTuple

import numpy as np

from gprlib.acceptance.pooling import Crossings, standing
from gprlib.core.table import Array, Table
from gprlib.core.units import INCH_M
from gprlib.roads.geometry.lanes import USUAL_LANE_M
from gprlib.roads.inputs.settings import AIR_VOIDS
from gprlib.roads.records import Excluded, Pooled, RoadAssessment, RoadLayout

MOST_CELLS = 1200  # along the road, which is about one to a pixel
SHORTEST_CELL_M = 1.0  # in a picture of the whole job; shorter cells would show the noise of single traces
ROWS_PER_LANE = 12  # across it, which is one for every 0.3 m of a usual lane
LEAST_PRESENCE = 0.3  # a pass is drawn in a cell if it drove more than this share of it
EQUALLY_NEAR_M = 0.001  # wheel paths whose distances from a row differ by less are averaged


class PlotSubject(NamedTuple):
    """One limit or layer that a picture shows."""

    name: str
    column: str  # in the table of readings
    scale: float  # from that column's unit to the one in which people read it
    unit: str


def subjects_of(lots: Table, pooled: Pooled) -> list[PlotSubject]:
    """Return what a road's pictures show: each of its limits, or each of its layers if it has no limits."""
    scale, unit = (1 / INCH_M, "in") if pooled.layout.units == "us" else (1000.0, "mm")
    measures = RoadAssessment.of(lots).measures or {name: name for name in pooled.layers}
    subjects = []
    for name, measure in measures.items():
        if measure == AIR_VOIDS:
            subjects.append(PlotSubject(name, "air_voids_percent", 1.0, "%"))
        else:
            subjects.append(PlotSubject(name, f"{measure}_thickness_m", scale, unit))
    return subjects


def crossings_of(
    readings: Table, pooled: Pooled, extent: tuple[float, float] | None = None, most: int = MOST_CELLS
) -> list[Crossings]:
    """Cut each lane into at `most` that many even cells, and return how its passes cross them.

    The cells cover the whole job, and are a metre long or more. Over an `extent` they may be as short as one trace.
    """
    layout = pooled.layout
    start_m, end_m = extent or (layout.start_m, layout.end_m)
    shortest_m = pooled.spacing_m if extent else max(pooled.spacing_m, SHORTEST_CELL_M)
    cells = min(max(int((end_m - start_m) / shortest_m), 1), most)
    edges_m = np.linspace(start_m, end_m, cells + 1)
    return [Crossings(standing(readings, lane), edges_m) for lane in range(len(layout.lanes))]


def exclusions_in(judged: RoadAssessment, lane: int) -> list[Excluded]:
    """Return the excluded stretches of one lane."""
    return [each for each in judged.exclusions if judged.layout.lanes[lane].name in each.lanes]


def cell_values(crossings: Crossings, column: str, judged: RoadAssessment, lane: int) -> Array:
    """Return each pass's mean of a column in each cell that it crosses, in the order of `crossings.cell`.

    It is NaN where the pass barely enters the cell, and in an exclusion, where a bridge's deck would set the scale.
    """
    cell_start_m, cell_end_m = crossings.edges[crossings.cell], crossings.edges[crossings.cell + 1]
    is_shown = crossings.presence > LEAST_PRESENCE
    for exclusion in exclusions_in(judged, lane):
        is_shown &= (cell_end_m <= exclusion.start_m) | (cell_start_m >= exclusion.end_m)
    traces = crossings.traces
    readings = crossings.readings(traces.get(column, np.full(traces.rows, np.nan)))
    return np.where(is_shown, readings.value, np.nan)


def lane_edges(layout: RoadLayout) -> list[tuple[float, float]]:
    """Return the left and right offset at which each lane is drawn. Lanes without offsets are laid side by side."""
    if layout.has_offsets:
        return [lane.edges for lane in layout.lanes]
    return [(k * USUAL_LANE_M, (k + 1) * USUAL_LANE_M) for k in range(len(layout.lanes))]


def across_lane(crossings: Crossings, values: Array, low: float, high: float) -> Array:
    """Return a picture of one lane between the offsets `low` and `high`, as (row, cell), from its `cell_values`.

    Each pixel has the value of the pass whose wheel path lies nearest. Passes that are equally near give their mean,
    and one without an offset counts as near to every row.
    """
    cell, cells = crossings.cell, len(crossings.edges) - 1
    wheel_path_m = crossings.traces["track_m"][crossings.source]
    is_present = crossings.presence > LEAST_PRESENCE
    row_middles_m = np.linspace(low, high, 2 * ROWS_PER_LANE + 1)[1::2]
    picture = np.full((ROWS_PER_LANE, cells), np.nan)
    for row, offset_m in zip(picture, row_middles_m, strict=True):
        away_m = np.nan_to_num(np.abs(wheel_path_m - offset_m))
        nearest_m = np.full(cells, np.inf)
        np.minimum.at(nearest_m, cell[is_present], away_m[is_present])
        chosen = is_present & (away_m <= nearest_m[cell] + EQUALLY_NEAR_M) & np.isfinite(values)
        counts = np.bincount(cell[chosen], minlength=cells)
        np.divide(np.bincount(cell[chosen], values[chosen], cells), counts, out=row, where=counts > 0)
    return picture
