"""A road's centreline from GeoJSON, KML, KMZ or LandXML, as a table with a row for each vertex."""

import io
import json
import re
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np

from gprlib.core.errors import FileError
from gprlib.core.table import Array, Table
from gprlib.core.text import decode
from gprlib.io.landxml import read_landxml
from gprlib.io.user_tables.cells import MOST_BYTES

Piece = tuple[str, Array]  # a line's name, and its (vertex, 2) coordinates with east first


def read_alignments(content: bytes) -> Table | None:
    """None if the file is none of these. The column `piece` numbers the lines, and `alignment` names them."""
    content = _unpacked(content)
    start = content[:400].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    try:
        if start.startswith(b"{"):
            return _geojson(json.loads(decode(content)))
        if start.startswith(b"<"):
            root = _xml(content)
            return read_landxml(root) if root.tag == "LandXML" else _table(list(_kml(root)), None)
    except (ValueError, KeyError, TypeError, IndexError, AttributeError, SyntaxError, RecursionError) as error:
        raise FileError(f"The centreline is damaged ({error!s:.80}). Export it again.") from None
    return None


def _unpacked(content: bytes) -> bytes:
    """A KMZ is a zip with one KML in it."""
    if zipfile.is_zipfile(io.BytesIO(content)):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            for member in archive.infolist():
                if member.filename.lower().endswith(".kml") and member.file_size <= MOST_BYTES:
                    return archive.read(member)
    return content


def _xml(content: bytes) -> Any:
    from defusedxml import ElementTree

    root = ElementTree.fromstring(content)
    for element in root.iter():  # each version and country has a namespace of its own
        element.tag = element.tag.rpartition("}")[2]
    return root


def _kml(root: Any) -> Iterator[Piece]:
    for mark in root.iter("Placemark"):
        for line in mark.iter("LineString"):
            vertices = re.sub(r"\s*,\s*", ",", line.findtext("coordinates", "")).split()
            yield mark.findtext("name", "").strip(), np.array([vertex.split(",")[:2] for vertex in vertices], float)


def _geojson(document: dict[str, Any]) -> Table:
    pieces: list[Piece] = []
    for feature in document.get("features", [document]):
        geometry = feature.get("geometry", feature) or {}
        named = {key.lower(): value for key, value in (feature.get("properties") or {}).items()}
        lines: dict[str, Any] = {
            "LineString": [geometry.get("coordinates")],
            "MultiLineString": geometry.get("coordinates"),
        }
        for line in lines.get(geometry.get("type", "")) or ():
            pieces.append((str(named.get("name") or ""), np.array([vertex[:2] for vertex in line], float)))
    # GIS programs still write the `crs` member that the standard dropped.
    return _table(pieces, (document.get("crs") or {}).get("properties", {}).get("name"))


def _table(pieces: list[Piece], crs: str | None) -> Table:
    if not (pieces := [(name, points) for name, points in pieces if len(points) > 1]):
        raise FileError("The file holds no line, only points or areas. Export the centreline as a line.")
    points, counts = np.concatenate([points for _, points in pieces]), [len(points) for _, points in pieces]
    if not np.isfinite(points).all():
        raise ValueError("a coordinate is not a number")
    angles = (crs is None or "CRS84" in crs) and (np.abs(points) <= (360, 90)).all()
    names = ("longitude_deg", "latitude_deg") if angles else ("x_m", "y_m")
    columns = {
        "alignment": np.repeat([name for name, _ in pieces], counts),
        "piece": np.repeat(np.arange(len(pieces)), counts),
        **dict(zip(names, points.T, strict=True)),
    }
    return Table(columns, {"without_unit": [] if angles else list(names), "crs": None if angles else crs})
