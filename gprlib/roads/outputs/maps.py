"""A road for GIS and CAD. Layers are written from the bottom up, so rejections are drawn on top."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from gprlib.core.table import Array, Table, rows_of
from gprlib.core.text import fit_for_xml
from gprlib.io import gis
from gprlib.positions import geodesy
from gprlib.roads.geometry.centreline import Centreline, from_plane
from gprlib.roads.outputs.export import part_of
from gprlib.roads.outputs.plots import COLOUR_OF
from gprlib.roads.outputs.tables import MONEY
from gprlib.roads.records import RoadLayout

VERTEX_M = 5.0
STRIP_M = (-1.8, 1.8)  # for a lane without offsets
SHORT = {"_thickness": "", "_least": "_lo", "_uncertainty": "_u", "_percent": "_pc"}  # a shapefile's names: 10 letters
COLOURS = {"centreline": "#000000", "thickness": "#9ECAE1", "exclusions": COLOUR_OF["excluded"], "deficient": "#FF00C8"}


@dataclass(frozen=True)
class MapLayer:
    name: str
    table: Table
    shapes: list[Array]  # each (vertex, 2): longitude and latitude
    is_area: bool = True

    def colour(self, row: dict[str, Any]) -> str:
        return COLOURS.get(self.name) or COLOUR_OF[row["verdict"]]


def map_layers(road: Table, intervals: Table, lots: Table, pay: Table) -> list[MapLayer]:
    layout, line = RoadLayout.of(road), Centreline.of(road)
    edges = {lane.name: lane.edges if lane.offset_m else STRIP_M for lane in layout.lanes}
    thickness, whole = part_of(intervals.take(intervals["superseded"] == 0), "thickness"), part_of(pay, "pay")
    whole = whole.assign(**{name: [float(cell or "nan") for cell in whole[name].tolist()] for name in MONEY})
    tables = {
        "lots": _with_figures(whole, part_of(lots, "lots")),
        "thickness": thickness.drop("superseded", "latitude_deg", "longitude_deg"),
        "exclusions": part_of(lots, "exclusions"),
    }
    tables["rejected"] = tables["lots"].take(whole["verdict"] == "reject")
    tables["deficient"] = part_of(lots, "deficient")
    centre = _strips(line, layout, [(layout.start_m, layout.end_m, 0, 0)])[0]
    layers = [MapLayer("centreline", Table({"name": np.array(["centreline"])}), [centre[: len(centre) // 2]], False)]
    for name, table in tables.items():
        lanes = table["lane"].tolist() if "lane" in table else table["lanes"].tolist()
        sides = [[edge for lane in own.split("; ") for edge in edges[lane]] for own in lanes]
        spans = [(a, b, min(own), max(own)) for a, b, own in zip(table["start_m"], table["end_m"], sides, strict=True)]
        layers += [MapLayer(name, table, _strips(line, layout, spans))] if spans else []
    return layers


def _with_figures(whole: Table, lots: Table) -> Table:
    """Each lot as a whole, with the mean and the PWL of each limit; of its worst part, where it changes within."""
    rows = {key: k for k, key in enumerate(zip(whole["lane"].tolist(), whole["lot"].tolist(), strict=True))}
    columns: dict[str, Array] = {}
    for row in sorted(rows_of(lots), key=lambda row: -np.nan_to_num(row["pwl"])):
        mean = "percent" if row["unit"] == "%" else "in" if "mean_in" in row else "m"
        for name, value in ((mean, row["mean_in" if mean == "in" else "mean"]), ("pwl", row["pwl"])):
            column = columns.setdefault(f"{row['layer']}_{name}", np.full(whole.rows, np.nan))
            column[rows[row["lane"], row["lot"]]] = round(value, 5)
    return whole.assign(**columns)


def _strips(line: Centreline, layout: RoadLayout, spans: list[tuple[float, float, float, float]]) -> list[Array]:
    """Closed rings, from each span's start, end, left and right."""
    along, offsets = [], []
    for start, end, left, right in spans:
        side = np.linspace(start, end, int((end - start) / VERTEX_M) + 2)
        along.append(np.concatenate([side, side[::-1], side[:1]]))
        offsets.append(np.repeat([right, left, right], [len(side), len(side), 1]))
    assert layout.origin
    latitude, longitude = from_plane(line.at(np.concatenate(along), np.concatenate(offsets)), layout.origin)
    return np.split(np.column_stack([longitude, latitude]), np.cumsum([len(each) for each in along])[:-1])


def _projected(layer: MapLayer, crs: str) -> list[Array]:
    """In the system's own unit."""
    points = np.concatenate(layer.shapes)
    mapped = np.column_stack(geodesy.to_projected(points[:, 1], points[:, 0], crs)) / geodesy.metres_per_unit(crs)
    return np.split(mapped.round(3), np.cumsum([len(each) for each in layer.shapes])[:-1])


def write_map(road: Table, intervals: Table, lots: Table, pay: Table, path: Path) -> None:
    """By the extension. A shapefile holds one layer, so each goes beside `path` under its own name."""
    layers, crs = map_layers(road, intervals, lots, pay), RoadLayout.of(road).crs
    assert crs
    if path.suffix == ".kml":
        path.write_bytes(_kml(layers, path.stem))
    elif path.suffix == ".dxf":
        _write_dxf(layers, crs, path)
    else:
        for layer in layers:
            _write_gis(layer, crs, path if path.suffix == ".gpkg" else path.with_stem(layer.name))


def _write_gis(layer: MapLayer, crs: str, path: Path) -> None:
    import shapely

    make = shapely.Polygon if layer.is_area else shapely.LineString
    names = _short_names(list(layer.table)) if path.suffix == ".shp" else list(layer.table)
    shapes, columns = [*map(make, _projected(layer, crs))], dict(zip(names, layer.table.values(), strict=True))
    gis.write_layer(path, layer.name, make.__name__, shapes, columns, crs)


def _short_names(names: list[str]) -> list[str]:
    """The layer's name is cut, and not the ending, which says what the figure is."""
    found: list[str] = []
    for name in names:
        for long, short in SHORT.items():
            name = name.replace(long, short)
        name = re.sub(r"[^A-Za-z0-9_+]", "_", name)
        ending = next(iter(re.findall(r"(?:_lo|_u)?_(?:m|in|ft|pc|pwl)$", name)), "")
        stem = name.removesuffix(ending)
        stem = "_".join(part[0] for part in stem.split("+") if part) if "+" in stem else stem
        options = (stem[: 10 - len(ending) - len(mark)] + mark + ending for mark in ("", *map(str, range(2, 99))))
        found.append(next(option for option in options if option.lower() not in map(str.lower, found)))
    return found


def _caption(layer: MapLayer, row: dict[str, Any]) -> str:
    """Thickness in the unit that the job is read in."""
    if layer.name in ("lots", "rejected"):
        return f"lane {row['lane']}, lot {row['lot']}: {row['verdict']}"
    if layer.name != "thickness":
        return str(row.get("reason") or (f"{row['layer']} {row['side']} its limit" if "side" in row else row["name"]))
    ending, scale, form = ("_in", 1, "{:.2f} in") if "start_ft" in row else ("_m", 1000, "{:.0f} mm")
    known = ((name, value) for name, value in row.items() if name.endswith(f"_thickness{ending}") and value == value)
    return ", ".join(f"{name.rsplit('_', 2)[0]} {form.format(scale * value)}" for name, value in known)


def _write_dxf(layers: list[MapLayer], crs: str, path: Path) -> None:
    with gis.dxf_drawing(path, metres := geodesy.metres_per_unit(crs)) as drawing:
        space = drawing.modelspace()
        for layer in layers:
            drawing.layers.add(layer.name.upper())
            for row, shape in zip(rows_of(layer.table), _projected(layer, crs), strict=True):
                look = {"layer": layer.name.upper(), "true_color": int(layer.colour(row)[1:], 16)}
                space.add_lwpolyline(shape[: -1 if layer.is_area else None], close=layer.is_area, dxfattribs=look)
                if layer.name in ("lots", "thickness", "exclusions") and (text := _caption(layer, row)):
                    run = shape[1] - shape[0]
                    height_m, across = (0.2, 0.1) if layer.name == "thickness" else (1.0, 0.4)
                    at = {"insert": tuple(shape[0] + across * (shape[-2] - shape[0])), "height": height_m / metres}
                    space.add_text(text, rotation=float(np.degrees(np.arctan2(run[1], run[0]))), dxfattribs=look | at)


def _kml(layers: list[MapLayer], title: str) -> bytes:
    def add(parent: Any, tags: str, text: object = None, **attributes: str) -> Any:
        for tag in tags.split("/"):
            parent = ElementTree.SubElement(parent, tag, attributes)
        parent.text = None if text is None else fit_for_xml(str(text))
        return parent

    root = ElementTree.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    add(document := add(root, "Document"), "name", title)
    for order, layer in enumerate(layers):
        add(folder := add(document, "Folder"), "name", layer.name)
        for row, shape in zip(rows_of(layer.table), layer.shapes, strict=True):
            add(mark := add(folder, "Placemark"), "name", _caption(layer, row))
            colour, style = "".join(layer.colour(row)[k : k + 2] for k in (5, 3, 1)), add(mark, "Style")
            add(style, "LineStyle/color", f"ff{colour}")
            add(style, "PolyStyle/color", f"{'00' if layer.name == 'thickness' else 'a0'}{colour}")
            data = add(mark, "ExtendedData")
            for name, value in row.items():
                add(add(data, "Data", name=name), "value", value if value == value else "")
            geometry = add(mark, "Polygon" if layer.is_area else "LineString")
            add(geometry, "gx:drawOrder", order)
            within = "outerBoundaryIs/LinearRing/" if layer.is_area else ""
            add(geometry, f"{within}coordinates", " ".join(f"{x:.7f},{y:.7f}" for x, y in shape.tolist()))
    root.set("xmlns:gx", "http://www.google.com/kml/ext/2.2")
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True))
