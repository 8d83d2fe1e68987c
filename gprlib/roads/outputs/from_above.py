"""A road's readings in even cells along and across its lanes, for pictures."""

import numpy as np

from gprlib.acceptance.pooling import Crossings, standing
from gprlib.core.table import Array, Table
from gprlib.core.units import INCH_M
from gprlib.roads.inputs.settings import AIR_VOIDS
from gprlib.roads.records import Pooled, RoadAssessment, RoadLayout

MOST_CELLS, ROWS_A_LANE = 1200, 12
UNMAPPED_LANE_M = 3.6  # only to draw lanes that have no offsets


def subjects_of(lots: Table, pooled: Pooled) -> list[tuple[str, str, float, str]]:
    """Each limit, or else each layer: its name, its column, and the scale and unit in which people read it."""
    scale, unit = (1 / INCH_M, "in") if pooled.layout.units == "us" else (1000.0, "mm")
    measures = RoadAssessment.of(lots).measures or {name: name for name in pooled.layers}
    return [
        (name, "air_voids_percent", 1.0, "%") if measure == AIR_VOIDS else (name, f"{measure}_thickness_m", scale, unit)
        for name, measure in measures.items()
    ]


def crossings_of(
    readings: Table, pooled: Pooled, extent: tuple[float, float] | None = None, most: int = MOST_CELLS
) -> list[Crossings]:
    """Of each lane, in even cells: over the whole job, of a metre or more; or over an `extent` of it."""
    layout = pooled.layout
    start, end = extent or (layout.start_m, layout.end_m)
    cells = min(max(int((end - start) / max(pooled.spacing_m, 0 if extent else 1)), 1), most)
    edges = np.linspace(start, end, cells + 1)
    return [Crossings(standing(readings, lane), edges) for lane in range(len(layout.lanes))]


def cell_values(crossings: Crossings, column: str, judged: RoadAssessment, lane: int) -> Array:
    """None in an exclusion, where a bridge's deck would set the scale."""
    traces, shown = crossings.traces, crossings.presence > 0.3
    for each in (each for each in judged.exclusions if judged.layout.lanes[lane].name in each.lanes):
        shown &= (crossings.edges[crossings.cell + 1] <= each.start_m) | (crossings.edges[crossings.cell] >= each.end_m)
    readings = crossings.readings(traces.get(column, np.full(traces.rows, np.nan)))
    return np.where(shown, readings.value, np.nan)


def lane_edges(layout: RoadLayout) -> list[tuple[float, float]]:
    if all(lane.offset_m for lane in layout.lanes):
        return [lane.edges for lane in layout.lanes]
    return [(k * UNMAPPED_LANE_M, (k + 1) * UNMAPPED_LANE_M) for k in range(len(layout.lanes))]


def across_lane(crossings: Crossings, values: Array, low: float, high: float) -> Array:
    """(row, cell). Passes as near as each other, or with no offset, give their mean."""
    picture = np.full((ROWS_A_LANE, len(crossings.edges) - 1), np.nan)
    track, cell, cells = crossings.traces["track_m"][crossings.source], crossings.cell, picture.shape[1]
    for row, offset in zip(picture, np.linspace(low, high, 2 * ROWS_A_LANE + 1)[1::2], strict=True):
        away, nearest = (
            np.where(crossings.presence > 0.3, np.nan_to_num(np.abs(track - offset)), np.inf),
            np.full(cells, 99.0),
        )
        np.minimum.at(nearest, cell, away)
        chosen = (away <= nearest[cell] + 1e-3) & np.isfinite(values)
        counts = np.bincount(cell[chosen], minlength=cells)
        np.divide(np.bincount(cell[chosen], values[chosen], cells), counts, out=row, where=counts > 0)
    return picture
