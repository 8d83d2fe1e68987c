"""The package's tables and map layers for the lines that are judged each by itself."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from flows.applications.pavement.delivery.cores import THICKNESS_HEADINGS
from flows.applications.pavement.delivery.lots import LineLots
from flows.delivery.contents import Contents
from flows.delivery.entries import PackageTable, Row, SheetFormat
from flows.delivery.lots.tables import LOT_HEADINGS
from gprlib.acceptance.pooling import Crossings, one_pass
from gprlib.core.table import Table, rows_of
from gprlib.io.maps import MapLine, track_points
from gprlib.pavement.plots.thickness import VERDICT_COLOURS
from gprlib.pavement.thickness.export import part_of
from gprlib.roads.outputs.export import IN_ITS_UNIT, THICKNESSES

MOST_ROWS = 100_000  # of thickness; the results' own CSV has a row for every trace
MOST_POINTS = 200  # of a lot or a deficient stretch on the map
DEFICIENT_COLOUR = "#FF00C8"
SHEET = SheetFormat(
    headings=LOT_HEADINGS | {name.removesuffix("_m"): heading for name, heading in THICKNESS_HEADINGS.items()},
    thicknesses=THICKNESSES,
    in_row_unit=IN_ITS_UNIT,
)


def tables(contents: Contents) -> Iterator[PackageTable]:
    """Give each of the lines' tables for all lines together, and the checks of the instrument."""
    lines = contents.lots_of(LineLots)
    total_m = sum(float(np.ptp(lots.layers_table["distance_m"])) for lots in lines)
    interval_m = math.ceil(total_m / MOST_ROWS) or 1
    joined: dict[str, list[Row]] = {}
    for lots in lines:
        own = {
            "lots": part_of(lots.lots_table, "whole"),
            "deficient": part_of(lots.lots_table, "deficient"),
            "gaps": part_of(lots.lots_table, "gaps"),
            "sublots": part_of(lots.lots_table, "sublots"),
            "cores": part_of(lots.layers_table, "cores"),
            "thickness": _thickness(lots, interval_m),
        }
        for name, table in own.items():
            joined.setdefault(name, []).extend(
                {"survey": lots.folder, "line": lots.line} | row for row in rows_of(table)
            )
    for name, rows in joined.items():
        yield PackageTable(name, rows, SHEET)
    yield PackageTable("instrument", contents.rows("instrument"))


def _thickness(lots: LineLots, interval_m: int) -> Table:
    """Average a line's layers over intervals of whole metres, just as the readings of its lots are averaged."""
    layers, pavement = lots.layers_table, lots.pavement
    distance_m = layers["distance_m"]
    starts_m = np.unique(np.floor(distance_m / interval_m + 1e-9) * interval_m)
    ends_m = np.minimum(starts_m + interval_m, distance_m.max() + pavement.spacing_m)
    edges_m = np.union1d(starts_m, ends_m)
    crossings = Crossings(one_pass(distance_m, pavement.spacing_m), edges_m)
    columns: dict[str, Any] = {
        "start_m": starts_m,
        "end_m": ends_m,
        "from": [pavement.chainage.chainage(start_m) for start_m in starts_m],
        "to": [pavement.chainage.chainage(end_m) for end_m in ends_m],
    }
    names = [f"{layer}_{column}" for layer in pavement.layers for column in ("thickness_m", "uncertainty_m")]
    for name in (*names, "air_voids_percent", "air_voids_outside_range"):
        if name in layers:
            readings = crossings.readings(layers[name])
            by_cell = np.full(len(edges_m) - 1, np.nan)
            by_cell[readings.cell] = readings.value.round(5)
            columns[name] = by_cell[np.searchsorted(edges_m, starts_m)]
    return Table(columns)


def map_lines(contents: Contents) -> Iterator[MapLine]:
    """Give each line's lots in the colour of their verdicts, and then its deficient stretches."""
    for lots in contents.lots_of(LineLots):
        for lot in lots.whole_lots:
            facts = {
                "lot": lot.number,
                "start_m": lot.start_m,
                "end_m": lot.end_m,
                "from": lot.from_,
                "to": lot.to,
                "verdict": lot.verdict,
                "reason": lot.reason,
            }
            yield from _on_track(lots, "lot", f"lot {lot.number}: {lot.verdict}", facts, VERDICT_COLOURS[lot.verdict])
        for _, stretch in lots.deficient:
            label = f"{stretch.layer} {stretch.side} its limit"
            yield from _on_track(lots, "deficient", label, stretch.facts(), DEFICIENT_COLOUR)


def _on_track(lots: LineLots, kind: str, label: str, facts: Row, colour: str) -> Iterator[MapLine]:
    """Give the part of a line's track from `start_m` to `end_m` of the facts, if it has positions there."""
    layers = lots.layers_table
    positions = Table({name: layers[name] for name in ("latitude_deg", "longitude_deg") if name in layers})
    rows = np.flatnonzero((layers["distance_m"] >= facts["start_m"]) & (layers["distance_m"] <= facts["end_m"]))
    points = track_points(positions.take(rows), MOST_POINTS)
    if len(points) > 1:
        yield MapLine(f"{lots.name} {label}", points, {"kind": kind, "survey": lots.folder, **facts}, colour)
