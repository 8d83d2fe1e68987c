"""The horizontal alignments of a LandXML file, with their stations and station equations.

Points are complex numbers, east + i north, so that turning left is a positive angle. LandXML writes north first.
"""

from typing import Any

import numpy as np

from gprlib.core.errors import FileError
from gprlib.core.table import Array, Table
from gprlib.core.units import FOOT_M

METRES = {"meter": 1.0, "kilometer": 1000.0, "millimeter": 0.001, "foot": FOOT_M, "USSurveyFoot": 1200 / 3937}
STEP_M = 2.0  # between vertices on a curve: the chord lies 5 mm inside a radius of 100 m
CLOSURE_M = 0.1  # an element must end this near to where the file says
MOST_VERTICES = 100_000  # of one element


def read_landxml(root: Any) -> Table:
    """`along_m` is the continuous station. `equations` gives each alignment's as [continuous, ahead], in metres."""
    unit = next((each.get("linearUnit") for each in root.iterfind("Units/*")), None)
    if unit not in METRES:
        raise FileError(f"The LandXML's unit of length is {unit or 'not given'}. Export it in metres or feet.")
    # Stations count feet, of either kind, and must read back as the same numbers.
    scale, per_station = METRES[unit], FOOT_M if unit == "USSurveyFoot" else METRES[unit]
    named = {point.get("name"): point for point in root.iter("CgPoint")}
    names, points, along, equations = [], [], [], {}
    for alignment in (each for each in root.iter("Alignment") if each.find("CoordGeom") is not None):
        vertices, lengths = _trace(alignment.find("CoordGeom"), named, scale)
        names.append(name := alignment.get("name", ""))
        points.append(vertices * scale)
        along.append((float(alignment.get("staStart", 0)) + lengths) * per_station)
        equations[name] = sorted(_equation(each, per_station) for each in alignment.iter("StaEquation"))
    if not points:
        raise FileError("The LandXML holds no alignment. Export the road's horizontal alignment.")
    counts, every = [len(each) for each in points], np.concatenate(points)
    columns = {
        "alignment": np.repeat(names, counts),
        "piece": np.repeat(np.arange(len(counts)), counts),
        "along_m": np.concatenate(along),
        "x_m": every.real,
        "y_m": every.imag,
    }
    system = root.find("CoordinateSystem")
    code, wkt = (None if system is None else system.get(key) for key in ("epsgCode", "ogcWktCode"))
    return Table(columns, {"without_unit": [], "crs": f"EPSG:{code}" if code else wkt, "equations": equations})


def _equation(element: Any, metres: float) -> list[float]:
    if element.get("staIncrement") == "decreasing":
        raise FileError("After a station equation the stations fall. Export the alignment with rising stations.")
    return [float(element.attrib[key]) * metres for key in ("staInternal", "staAhead")]


def _trace(geometry: Any, named: dict[str, Any], scale: float) -> tuple[Array, Array]:
    """The vertices, and the length along the elements to each, in the file's unit."""
    vertices: list[Array] = []
    lengths = [np.zeros(1)]
    for number, element in enumerate((each for each in geometry if each.tag != "Feature"), 1):
        if element.tag not in ("Line", "Curve", "Spiral"):
            raise FileError(f"The alignment has an element {element.tag}, which is not read. Export it as a table.")
        at = {part.tag: _point(part, named) for part in element if part.tag in ("Start", "End", "Center", "PI")}
        points, length = {"Line": _line, "Curve": _arc, "Spiral": _spiral}[element.tag](element, at, STEP_M / scale)
        start = vertices[-1][-1] if vertices else at["Start"]
        if max(abs(points[-1] - at["End"]), abs(start - at["Start"])) * scale > CLOSURE_M:
            raise FileError(
                f"Element {number} of the alignment, a {element.tag}, does not meet its neighbours. Check it in the "
                "design program, or export the centreline as a table."
            )
        vertices.append(points[1:] if vertices else points)
        lengths.append(lengths[-1][-1] + np.linspace(0, length, len(points))[1:])
    return np.concatenate(vertices), np.concatenate(lengths)


def _point(element: Any, named: dict[str, Any]) -> complex:
    north, east = map(float, ((element.text or "").strip() or named[element.get("pntRef")].text).split()[:2])
    return complex(east, north)


def _shares(length: float, step: float) -> Array:
    return np.linspace(0, 1, min(int(length / step) + 2, MOST_VERTICES))


def _line(element: Any, at: dict[str, complex], step: float) -> tuple[Array, float]:
    return np.array([at["Start"], at["End"]]), abs(at["End"] - at["Start"])


def _arc(element: Any, at: dict[str, complex], step: float) -> tuple[Array, float]:
    spoke, left = at["Start"] - at["Center"], 1 if element.attrib["rot"] == "ccw" else -1
    angle = (left * np.angle((at["End"] - at["Center"]) / spoke)) % (2 * np.pi)
    return at["Center"] + spoke * np.exp(1j * left * angle * _shares(abs(spoke) * angle, step)), abs(spoke) * angle


def _spiral(element: Any, at: dict[str, complex], step: float) -> tuple[Array, float]:
    """A clothoid, whose curvature changes evenly: heading(s) = k0 s + (k1 - k0) s^2 / (2 L).

    Other transitions differ from it by centimetres; one that differs by more fails to meet its own end.
    """
    length, left = float(element.attrib["length"]), 1 if element.attrib["rot"] == "ccw" else -1
    first, last = (1 / (float(element.attrib[key]) or np.inf) for key in ("radiusStart", "radiusEnd"))
    edges = length * _shares(length, step)
    s = (edges[1:] + edges[:-1]) / 2
    heading = left * (first * s + (last - first) * s**2 / (2 * length))
    shape = np.concatenate([[0], np.cumsum(np.exp(1j * heading) * np.diff(edges))])
    return at["Start"] + shape * np.exp(1j * np.angle((at["End"] - at["Start"]) / shape[-1])), length
