"""Where a line lies in its grid, as a Sensors & Software .gfp or a GSSI DZX records it."""

from typing import Any

import numpy as np

from gprlib import report
from gprlib.core.table import Array
from gprlib.core.units import LENGTHS
from gprlib.positions.geodesy import chord_lengths

FARTHEST_M = 1e8  # beyond any map coordinate
DZX_PLACEHOLDER = [[0, 0], [10, 0]]  # what a SIR 4000 writes for a line of any length that is in no grid
LENGTH_TOLERANCE = 0.25  # between a line's wheel and its points; units of length differ by far more


def grid_columns(points: Array) -> dict[str, Array]:
    if not (np.abs(points) < FARTHEST_M).all():
        return {}
    return {"grid_x_m": points[:, 0], "grid_y_m": points[:, 1]}


def unit_that_fits(points: Array, distance_m: Array, units: tuple[float, ...]) -> float | None:
    """The first of the units, in metres, in which the points run about as far as the wheel did."""
    length, walked = chord_lengths(points)[-1], float(np.ptp(distance_m))
    return next((unit for unit in units if abs(length * unit - walked) <= LENGTH_TOLERANCE * walked), None)


def parse_xml(content: bytes) -> Any:
    """Raises ValueError for a damaged file."""
    from defusedxml.ElementTree import ParseError, fromstring

    try:
        return fromstring(content.rstrip(b"\0"))
    except (ParseError, LookupError) as error:
        raise ValueError("not XML") from error


def gfp_columns(projects: list[bytes], stem: str, count: int) -> dict[str, Array]:
    """From the grid files that list the line. Each position lies at a share of the way through the line's file."""
    found = set()
    for content in projects:
        try:
            files = parse_xml(content).iterfind(".//{*}DataFile")
            found |= {_gfp_positions(file) for file in files if file.get("name", "").lower() == stem.lower()}
        except (ValueError, KeyError):
            report.warn("A gfp file is damaged and was left out, so the grid that it describes is unknown.")
    found = {positions for positions in found if len(positions) > 1}
    if len(found) > 1:
        report.warn("The gfp files put this line in different places, so none was used. Keep only the right one.")
    if len(found) != 1:
        return {}
    listed = np.array(found.pop())
    return grid_columns(_through(np.linspace(0, 1, count), listed[:, 0], listed[:, 1:]))


def _gfp_positions(file: Any) -> tuple[tuple[float, float, float], ...]:
    rows = {}
    for position in file.iterfind("{*}Position"):
        given = position.attrib
        unit = LENGTHS[given["units"].lower()]
        rows[float(given["normalized_file_pos"])] = float(given["X"]) * unit, float(given["Y"]) * unit
    return tuple((share, *rows[share]) for share in sorted(rows))


def dzx_columns(dzx: Any, count: int, distance_m: Array | None) -> dict[str, Array]:
    """From the way points' local coordinates, if they fit the wheel. Raises ValueError for damaged ones."""
    listed = {
        int(point.findtext("{*}scan", "")): [float(number) for number in text.split(",")[:2]]
        for point in dzx.iterfind(".//{*}WayPt")
        if (text := point.findtext("{*}localCoords"))
    }
    scans = np.array(sorted(listed))
    if len(scans) < 2:
        return {}
    given = np.array([listed[scan] for scan in scans]).reshape(len(scans), 2)
    points = _through(np.arange(count), scans, given)
    stated = LENGTHS.get(dzx.findtext(".//{*}horizontalUnit", "").strip().lower())
    if distance_m is not None:
        unit = unit_that_fits(points, distance_m, (1.0, stated or 1.0))
    else:
        unit = 1.0 if stated == 1 and given.tolist() != DZX_PLACEHOLDER else None
    if unit is None:
        report.note("The DZX's local coordinates cannot be matched to the line's length, and were not used.")
        return {}
    return grid_columns(points * unit)


def _through(at: Array, known: Array, points: Array) -> Array:
    """Straight between the points, and straight on beyond the first and last."""
    leg = np.clip(np.searchsorted(known, at) - 1, 0, len(known) - 2)
    share = (at - known[leg]) / (known[leg + 1] - known[leg])
    return np.asarray(points[leg] + share[:, None] * (points[leg + 1] - points[leg]))
