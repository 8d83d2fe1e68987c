"""Turns a road's lots, intervals and stretches into the layers of a map, each a table with a shape for every row."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gprlib.core.table import Array, Table, rows_of
from gprlib.positions import geodesy
from gprlib.roads.geometry.centreline import Centreline, from_plane
from gprlib.roads.geometry.lanes import USUAL_LANE_M
from gprlib.roads.outputs.export import part_of
from gprlib.roads.outputs.plots import COLOUR_OF
from gprlib.roads.outputs.tables import MONEY
from gprlib.roads.records import RoadLayout

VERTEX_SPACING_M = 5.0  # at most, along a shape's side, so that it follows a bend
CENTRED_LANE_M = (-USUAL_LANE_M / 2, USUAL_LANE_M / 2)  # the edges with which a lane without offsets is drawn
LAYER_COLOURS = {  # the layers of lots take their verdicts' colours instead
    "centreline": "#000000",
    "thickness": "#9ECAE1",
    "exclusions": COLOUR_OF["excluded"],
    "deficient": "#FF00C8",
}


@dataclass(frozen=True)
class MapLayer:
    """One layer of a map, with a shape for each row of its table."""

    name: str
    table: Table
    shapes: list[Array]  # each is (vertex, 2), of longitude and latitude. An area's last vertex repeats its first
    is_area: bool = True

    def colour(self, row: dict[str, Any]) -> str:
        """Return the colour of one row's shape, as #RRGGBB."""
        return LAYER_COLOURS.get(self.name) or COLOUR_OF[row["verdict"]]

    def caption(self, row: dict[str, Any]) -> str:
        """Return the words with which one row's shape is labelled."""
        if self.name in ("lots", "rejected"):
            return f"lane {row['lane']}, lot {row['lot']}: {row['verdict']}"
        if self.name == "thickness":
            return _thickness_caption(row)
        if self.name == "deficient":
            return f"{row['layer']} {row['side']} its limit"
        return str(row["reason"] if self.name == "exclusions" else row["name"])

    def projected_shapes(self, crs: str) -> list[Array]:
        """Return the shapes as eastings and northings, in the coordinate system's own unit."""
        longitude, latitude = np.concatenate(self.shapes).T
        vertices = np.column_stack(geodesy.to_projected(latitude, longitude, crs)) / geodesy.metres_per_unit(crs)
        return _split_like(vertices.round(3), self.shapes)


class _Strip(NamedTuple):
    """A piece of road between two chainages and two offsets."""

    start_m: float
    end_m: float
    left_m: float
    right_m: float


def map_layers(road: Table, intervals: Table, lots: Table, pay: Table) -> list[MapLayer]:
    """Return a road's layers from the bottom up, so that rejections lie on top. An empty layer is left out.

    The tables are the results of `lay_out_road`, `tabulate_road`, `assess_road` and `pay_lots`.
    """
    layout, line = RoadLayout.of(road), Centreline.of(road)
    thickness = part_of(intervals.take(intervals["superseded"] == 0), "thickness")
    whole_lots = _with_figures(_with_money_as_numbers(part_of(pay, "pay")), part_of(lots, "lots"))
    tables = {
        "lots": whole_lots,
        "thickness": thickness.drop("superseded", "latitude_deg", "longitude_deg"),
        "exclusions": part_of(lots, "exclusions"),
        "rejected": whole_lots.take(whole_lots["verdict"] == "reject"),
        "deficient": part_of(lots, "deficient"),
    }
    (there_and_back,) = _outlines([_Strip(layout.start_m, layout.end_m, 0, 0)], line, layout)
    centreline = there_and_back[: len(there_and_back) // 2]
    layers = [MapLayer("centreline", Table({"name": np.array(["centreline"])}), [centreline], is_area=False)]
    for name, table in tables.items():
        if table.rows:
            layers.append(MapLayer(name, table, _outlines(_strips(table, layout), line, layout)))
    return layers


def _with_money_as_numbers(pay: Table) -> Table:
    """Return the table of pay with numbers in place of its decimal text, so that a GIS can sum and sort them."""
    return pay.assign(**{name: [float(cell or "nan") for cell in pay[name].tolist()] for name in MONEY})


def _with_figures(whole_lots: Table, lots: Table) -> Table:
    """Return the table of whole lots with two more columns for each limit: its mean, and its PWL.

    The mean's column is `<limit>_m`, `<limit>_in` on a US job, or `<limit>_percent` for air voids. If `lots` has
    several rows for one lot and limit, that of the lowest PWL is taken.
    """
    row_of_lot = {(lot["lane"], lot["lot"]): k for k, lot in enumerate(rows_of(whole_lots))}
    columns: dict[str, Array] = {}
    best_first = sorted(rows_of(lots), key=lambda row: -np.nan_to_num(row["pwl"]))
    for row in best_first:
        if row["unit"] == "%":
            figures = {"percent": row["mean"]}
        elif "mean_in" in row:
            figures = {"in": row["mean_in"]}
        else:
            figures = {"m": row["mean"]}
        figures["pwl"] = row["pwl"]
        for ending, value in figures.items():
            column = columns.setdefault(f"{row['layer']}_{ending}", np.full(whole_lots.rows, np.nan))
            column[row_of_lot[row["lane"], row["lot"]]] = round(value, 5)
    return whole_lots.assign(**columns)


def _strips(table: Table, layout: RoadLayout) -> list[_Strip]:
    """Return the piece of road that each row covers. One in several `lanes` reaches across them all."""
    edges_of_lane = {lane.name: lane.edges if lane.offset_m else CENTRED_LANE_M for lane in layout.lanes}
    lanes = table["lane" if "lane" in table else "lanes"].tolist()
    strips = []
    for start_m, end_m, names in zip(table["start_m"], table["end_m"], lanes, strict=True):
        edges_m = [edge_m for name in names.split("; ") for edge_m in edges_of_lane[name]]
        strips.append(_Strip(start_m, end_m, min(edges_m), max(edges_m)))
    return strips


def _outlines(strips: list[_Strip], line: Centreline, layout: RoadLayout) -> list[Array]:
    """Return each strip's closed outline in longitude and latitude: up its right side, and back down its left."""
    along_m, offset_m = [], []
    for strip in strips:
        side_m = np.linspace(strip.start_m, strip.end_m, int((strip.end_m - strip.start_m) / VERTEX_SPACING_M) + 2)
        along_m.append(np.concatenate([side_m, side_m[::-1], side_m[:1]]))
        offset_m.append(np.repeat([strip.right_m, strip.left_m, strip.right_m], [len(side_m), len(side_m), 1]))
    assert layout.origin
    latitude, longitude = from_plane(line.at(np.concatenate(along_m), np.concatenate(offset_m)), layout.origin)
    return _split_like(np.column_stack([longitude, latitude]), along_m)


def _split_like(joined: Array, parts: list[Array]) -> list[Array]:
    """Cut an array into pieces that are as long as `parts`."""
    return np.split(joined, np.cumsum([len(part) for part in parts])[:-1])


def _thickness_caption(row: dict[str, Any]) -> str:
    """Return each measured thickness of one interval, in inches on a US job and otherwise in millimetres."""
    is_us = "start_ft" in row
    ending = "_thickness_in" if is_us else "_thickness_m"
    figures = []
    for column, value in row.items():
        if column.endswith(ending) and not math.isnan(value):
            thickness = f"{value:.2f} in" if is_us else f"{1000 * value:.0f} mm"
            figures.append(f"{column.removesuffix(ending)} {thickness}")
    return ", ".join(figures)
