"""Writes a road's map for GIS and CAD: as a GeoPackage, shapefiles, DXF or KML."""

import math
import re
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from gprlib.core.table import Array, Table, rows_of
from gprlib.core.text import fit_for_xml
from gprlib.io import gis
from gprlib.positions import geodesy
from gprlib.roads.outputs.map_layers import MapLayer, map_layers
from gprlib.roads.records import RoadLayout

SHAPEFILE_NAME_LETTERS = 10  # the most that the format allows a column's name
ABBREVIATIONS = {"_thickness": "", "_least": "_lo", "_uncertainty": "_u", "_percent": "_pc"}
CAPTIONED_IN_DXF = ("lots", "thickness", "exclusions")


def write_map(road: Table, intervals: Table, lots: Table, pay: Table, path: Path) -> None:
    """Write a road's map in the format that the path's extension names: .gpkg, .shp, .dxf or .kml.

    The tables are as for `map_layers`. A shapefile holds one layer, so each goes beside `path` under its own name.
    """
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
    """Write one layer into a GeoPackage, or as a shapefile."""
    import shapely

    geometry = shapely.Polygon if layer.is_area else shapely.LineString
    shapes = [geometry(vertices) for vertices in layer.projected_shapes(crs)]
    names = _short_names(list(layer.table)) if path.suffix == ".shp" else list(layer.table)
    columns = dict(zip(names, layer.table.values(), strict=True))
    gis.write_layer(path, layer.name, geometry.__name__, shapes, columns, crs)


def _short_names(names: list[str]) -> list[str]:
    """Return column names that fit a shapefile. The stem is cut and not the ending, and a repeat takes a number."""
    short_names: list[str] = []
    for name in names:
        stem, ending = _stem_and_ending(name)
        taken = {each.lower() for each in short_names}
        endings = (f"{number}{ending}" for number in ("", *range(2, 99)))
        options = (stem[: SHAPEFILE_NAME_LETTERS - len(each)] + each for each in endings)
        short_names.append(next(option for option in options if option.lower() not in taken))
    return short_names


def _stem_and_ending(name: str) -> tuple[str, str]:
    """Abbreviate a column's name, and split off the ending that says what the figure is.

    A sum keeps only its layers' initials, so `wearing+binder_least_m` gives `w_b` and `_lo_m`.
    """
    for word, abbreviation in ABBREVIATIONS.items():
        name = name.replace(word, abbreviation)
    name = re.sub(r"[^A-Za-z0-9_+]", "_", name)
    match = re.search(r"(_lo|_u)?_(m|in|ft|pc|pwl)$", name)
    ending = match[0] if match else ""
    stem = name.removesuffix(ending)
    if "+" in stem:
        stem = "_".join(layer[0] for layer in stem.split("+") if layer)
    return stem, ending


def _write_dxf(layers: list[MapLayer], crs: str, path: Path) -> None:
    """Write the layers as polylines in a CAD drawing, in the coordinate system's own unit."""
    metres_per_unit = geodesy.metres_per_unit(crs)
    with gis.dxf_drawing(path, metres_per_unit) as drawing:
        space = drawing.modelspace()
        for layer in layers:
            drawing.layers.add(layer.name.upper())
            for row, shape in zip(rows_of(layer.table), layer.projected_shapes(crs), strict=True):
                look = {"layer": layer.name.upper(), "true_color": int(layer.colour(row).removeprefix("#"), 16)}
                vertices = shape[:-1] if layer.is_area else shape  # a closed polyline does not repeat its first
                space.add_lwpolyline(vertices, close=layer.is_area, dxfattribs=look)
                caption = layer.caption(row) if layer.name in CAPTIONED_IN_DXF else ""
                if caption:
                    _add_dxf_caption(space, caption, shape, layer.name == "thickness", metres_per_unit, look)


def _add_dxf_caption(
    space: Any, caption: str, outline: Array, is_small: bool, metres_per_unit: float, look: dict[str, Any]
) -> None:
    """Write a caption along the road, from the start of a strip's outline. A small one lies nearer its right edge."""
    height_m, share_across = (0.2, 0.1) if is_small else (1.0, 0.4)
    right_corner, left_corner = outline[0], outline[-2]
    east, north = outline[1] - right_corner
    place = {
        "insert": tuple(right_corner + share_across * (left_corner - right_corner)),
        "height": height_m / metres_per_unit,
    }
    space.add_text(caption, rotation=float(np.degrees(np.arctan2(north, east))), dxfattribs=look | place)


def _kml(layers: list[MapLayer], title: str) -> bytes:
    """Return a KML document with a folder for each layer."""
    root = ElementTree.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    root.set("xmlns:gx", "http://www.google.com/kml/ext/2.2")
    document = _add_element(root, "Document")
    _add_element(document, "name", title)
    for draw_order, layer in enumerate(layers):
        folder = _add_element(document, "Folder")
        _add_element(folder, "name", layer.name)
        for row, shape in zip(rows_of(layer.table), layer.shapes, strict=True):
            _add_placemark(folder, layer, row, shape, draw_order)
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True))


def _add_placemark(
    folder: ElementTree.Element, layer: MapLayer, row: dict[str, Any], shape: Array, draw_order: int
) -> None:
    """Add one row to a KML folder, with its caption, its colour, its columns and its shape."""
    placemark = _add_element(folder, "Placemark")
    _add_element(placemark, "name", layer.caption(row))

    colour = layer.colour(row)
    blue_green_red = colour[5:7] + colour[3:5] + colour[1:3]  # KML's order, after the opacity
    fill_opacity = "00" if layer.name == "thickness" else "a0"  # the verdicts must show through the intervals
    style = _add_element(placemark, "Style")
    _add_element(style, "LineStyle/color", f"ff{blue_green_red}")
    _add_element(style, "PolyStyle/color", f"{fill_opacity}{blue_green_red}")

    data = _add_element(placemark, "ExtendedData")
    for name, value in row.items():
        is_blank = isinstance(value, float) and math.isnan(value)
        _add_element(_add_element(data, "Data", name=name), "value", "" if is_blank else value)

    geometry = _add_element(placemark, "Polygon" if layer.is_area else "LineString")
    _add_element(geometry, "gx:drawOrder", draw_order)
    coordinates = " ".join(f"{longitude:.7f},{latitude:.7f}" for longitude, latitude in shape.tolist())
    _add_element(geometry, "outerBoundaryIs/LinearRing/coordinates" if layer.is_area else "coordinates", coordinates)


def _add_element(parent: ElementTree.Element, tags: str, text: object = None, **attributes: str) -> ElementTree.Element:
    """Add nested XML elements, whose `tags` are separated by slashes. Return the innermost, which holds the text."""
    for tag in tags.split("/"):
        parent = ElementTree.SubElement(parent, tag, attributes)
    parent.text = None if text is None else fit_for_xml(str(text))
    return parent
