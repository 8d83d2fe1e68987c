"""Tracks as GeoJSON and KML: WGS 84, longitude first."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from gprlib.core.errors import DataError
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array, Table
from gprlib.core.text import fit_for_xml
from gprlib.positions.geodesy import to_geocentric

SHORTEST_TRACK_M = 0.5
MOST_POINTS = 5000  # of one track: 2 m apart on a 10 km line


@dataclass(frozen=True)
class MapLine:
    name: str
    points: Array  # (n, 2): longitude, latitude
    properties: dict[str, Any] = field(default_factory=dict)
    colour: str = "#0072B2"


def track_points(traces: Table, most: int = MOST_POINTS) -> Array:
    if "latitude_deg" not in traces:
        return np.empty((0, 2))
    points = np.column_stack([traces["longitude_deg"], traces["latitude_deg"]])
    points = points[np.isfinite(points).all(axis=1)]
    return points[np.linspace(0, len(points) - 1, min(len(points), most)).round().astype(int)]


def has_length(points: Array) -> bool:
    """Whether a track is more than the jitter of one position."""
    return len(points) > 1 and np.ptp(to_geocentric(points[:, 1], points[:, 0]), axis=0).max() > SHORTEST_TRACK_M


def write_track(line: Radargram, path: Path) -> None:
    points = track_points(line.traces)
    if len(points) < 2:
        raise DataError(
            "The line has no latitude and longitude to put on a map. Give it `positions:` and `crs:` in the catalog, "
            "or --positions and --crs."
        )
    write_map([MapLine(path.stem, points, {"traces": line.trace_count})], path)


def write_map(lines: list[MapLine], path: Path) -> None:
    path.write_bytes(_kml(lines, path.stem) if path.suffix.lower() == ".kml" else _geojson(lines))


def _pieces(points: Array) -> list[list[list[float]]]:
    """The track cut at the 180th meridian, which a map would otherwise cross the long way round."""
    pieces: list[list[list[float]]] = [[]]
    for longitude, latitude in points.round(8).tolist():
        if pieces[-1] and abs(longitude - (last := pieces[-1][-1])[0]) > 180:
            edge = 180.0 if last[0] > 0 else -180.0
            share = (edge - last[0]) / ((longitude + 2 * edge - last[0]) or 1)
            crossing = round(last[1] + share * (latitude - last[1]), 8)
            pieces[-1].append([edge, crossing])
            pieces.append([[-edge, crossing]])
        pieces[-1].append([longitude, latitude])
    return pieces


def _geojson(lines: list[MapLine]) -> bytes:
    features = []
    for line in lines:
        pieces = _pieces(line.points)
        geometry = (
            {"type": "LineString", "coordinates": pieces[0]}
            if len(pieces) == 1
            else {"type": "MultiLineString", "coordinates": pieces}
        )
        properties = {"name": line.name, **line.properties, "stroke": line.colour}
        features.append({"type": "Feature", "properties": properties, "geometry": geometry})
    return json.dumps({"type": "FeatureCollection", "features": features}, allow_nan=False).encode()


def _kml(lines: list[MapLine], title: str) -> bytes:
    def add(parent: Any, tag: str, text: object = None, **attributes: str) -> Any:
        element = ElementTree.SubElement(parent, tag, attributes)
        if text is not None:
            element.text = fit_for_xml(str(text))
        return element

    root = ElementTree.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = add(root, "Document")
    add(document, "name", title)
    for line in lines:
        mark = add(document, "Placemark")
        add(mark, "name", line.name)
        style = add(add(mark, "Style"), "LineStyle")
        add(style, "color", f"ff{line.colour[5:7]}{line.colour[3:5]}{line.colour[1:3]}")
        add(style, "width", 4)
        data = add(mark, "ExtendedData")
        for name, value in line.properties.items():
            add(add(data, "Data", name=name), "value", value)
        geometry = add(mark, "MultiGeometry")
        for piece in _pieces(line.points):
            add(add(geometry, "LineString"), "coordinates", " ".join(f"{x:.8f},{y:.8f}" for x, y in piece))
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True))
