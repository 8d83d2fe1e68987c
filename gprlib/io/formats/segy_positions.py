"""The coordinates in SEG-Y trace headers, which each program fills in its own way."""

from typing import Any

import numpy as np

from gprlib.core.file_format import flags_at
from gprlib.core.radargram import Radargram, even_spacing
from gprlib.core.table import Array
from gprlib.io.formats import gps
from gprlib.io.formats.segy_coordinates import ARC_SECONDS, HIGHEST_M, LENGTH, coordinates
from gprlib.positions.geodesy import chord_lengths
from gprlib.positions.held_fixes import fresh_positions

TRACE_FIELDS: dict[str, tuple[Any, int]] = {
    "number": ("i4", 0), "number_in_file": ("i4", 4), "gather": ("i4", 20), "kind": ("i2", 28), "offset": ("i4", 36),
    "elevation": ("i4", 40), "source_elevation": ("i4", 44), "elevation_scalar": ("i2", 68), "scalar": ("i2", 70),
    "source": (("i4", 2), 72), "receiver": (("i4", 2), 80), "units": ("i2", 88), "count": ("u2", 114),
    "interval": ("u2", 116), "date": (("i2", 5), 156), "midpoint": (("i4", 2), 180), "distance": ("i4", 232),
}  # fmt: skip
UNSET_BEYOND_M = 20  # among elevations that all lie this far from it, 0 is none


def read_positions(traces: Array, metres: float, noted: dict[str, str]) -> tuple[dict[str, Array], Array | None]:
    """The columns; and the distances, where every trace has a position and they are evenly spaced."""
    units = int(traces["units"][0])
    points, height = coordinates(traces, units, standard=bool(noted))
    columns = _elevation(height * metres)
    if "offset_unit_m" in noted:
        columns["offset_m"] = np.abs(traces["offset"] * float(noted["offset_unit_m"]))
        if np.ptp(traces["gather"]):
            columns["receiver"] = np.unique(traces["offset"], return_inverse=True)[1].astype(np.int64) + 1
    if noted.get("coordinates") in ("none", "distance") or not points.any() or not np.isfinite(points).all():
        return columns, None
    if units > LENGTH:
        longitude, latitude = points.T
        fixes = (gps.Fix(*fix) for fix in zip(range(len(points)), latitude.tolist(), longitude.tolist(), strict=True))
        return columns | gps.fix_columns(
            (fix for fix in fixes if fix[1:3] != (0, 0)), len(points), "SEG-Y position"
        ), None
    points = points * metres
    placed = points.any(axis=1)
    known = np.flatnonzero(placed | (np.abs(points[placed]).min(axis=0).max() <= 1000))  # on a map, (0, 0) is none
    fresh = known[fresh_positions(points[known])]
    rows = np.arange(len(points))
    x, y = (
        np.where((rows < known[0]) | (rows > known[-1]), np.nan, np.interp(rows, fresh, c[fresh])) for c in points.T
    )
    path = chord_lengths(points)
    even = np.linspace(0, path[-1], len(path)) if len(known) == len(path) and even_spacing(path) else None
    return columns | {"x_m": x, "y_m": y, "fix": flags_at(fresh, len(points))}, even


def _elevation(height_m: Array) -> dict[str, Array]:
    given = height_m != 0
    if not given.any() or not (np.abs(height_m) < HIGHEST_M).all():
        return {}
    unset = ~given & (np.abs(height_m[given]).min() > UNSET_BEYOND_M)
    return {"elevation_m": np.where(unset, np.nan, height_m)}


def write_positions(line: Radargram, traces: Array) -> tuple[dict[str, Any], set[str]]:
    """Fill the trace headers. Returns the notes for the text header, and the names of the columns kept."""
    table, distance = line.traces, line.distance_m
    noted: dict[str, Any] = {"coordinates": "none"}
    kept = {"distance_m"}
    points, traces["units"] = np.zeros((len(traces), 2)), LENGTH
    if "x_m" in table:
        points, noted["coordinates"] = np.column_stack([table["x_m"], table["y_m"]]), "x_m"
    elif "latitude_deg" in table:
        points, noted["coordinates"] = (
            3600 * np.column_stack([table["longitude_deg"], table["latitude_deg"]]),
            "latitude_deg",
        )
        traces["units"] = ARC_SECONDS
    elif distance is not None:
        points[:, 0], noted["coordinates"] = distance, "distance"
    points = np.nan_to_num(points)
    traces["scalar"] = -(scale := _finest_scale(points))
    traces["source"] = traces["receiver"] = traces["midpoint"] = np.rint(points * scale)
    if "offset_m" in table:
        traces["offset"], noted["offset_unit_m"] = np.rint(table["offset_m"] * 1000), 0.001  # the field has no scalar
        traces["gather"] = np.unique(table["distance_m"], return_inverse=True)[1] + 1 if "receiver" in table else 1
        kept.add("offset_m")
    if "elevation_m" in table and np.isfinite(table["elevation_m"]).all():
        traces["elevation"] = traces["source_elevation"] = np.rint(table["elevation_m"] * 1000)
        traces["elevation_scalar"] = -1000
        kept.add("elevation_m")
    if distance is not None:
        noted["distance_unit_m"] = 1 / _finest_scale(distance)
        traces["distance"] = np.rint(distance * _finest_scale(distance))
        if line.spacing_m:
            noted |= {
                "distance_start_m": distance[0],
                "distance_step_m": (distance[-1] - distance[0]) / (len(traces) - 1),
            }
    return noted, kept | {noted["coordinates"]}


def _finest_scale(values: Array) -> int:
    return next((scale for scale in (10_000, 1000, 100, 10) if np.abs(values).max() * scale < 2**31 - 1), 1)
