"""The coordinates in SEG-Y trace headers, which each program fills in its own way."""

from typing import Any

import numpy as np

from gprlib import report
from gprlib.formats import gps
from gprlib.radargram import Radargram
from gprlib.table import Array

TRACE_FIELDS: dict[str, tuple[Any, int]] = {
    "number": ("i4", 0), "number_in_file": ("i4", 4), "gather": ("i4", 20), "kind": ("i2", 28), "offset": ("i4", 36),
    "elevation": ("i4", 40), "source_elevation": ("i4", 44), "elevation_scalar": ("i2", 68), "scalar": ("i2", 70),
    "source": (("i4", 2), 72), "receiver": (("i4", 2), 80), "units": ("i2", 88), "count": ("u2", 114),
    "interval": ("u2", 116), "date": (("i2", 5), 156), "midpoint": (("i4", 2), 180), "distance": ("i4", 232),
}  # fmt: skip
LENGTH, ARC_SECONDS, DEGREES, DEGREES_MINUTES_SECONDS = 1, 2, 3, 4
LONGEST_STEP_M = 100  # between radar traces


def read_positions(traces: Array, text: str, metres: float, noted: dict[str, str]) -> dict[str, Array]:
    as_floats = any(name in text.upper() for name in ("RADAR SYSTEMS", "ZOND", "PRISM"))

    def values(name: str) -> Array:
        words = traces[name]
        return (words.view(words.dtype.str.replace("i", "f")) if as_floats else words).astype(float)

    source, receiver = values("source"), values("receiver")
    both = source.any() and receiver.any()
    raw = (source + receiver) / 2 if both else source + receiver
    raw = raw if raw.any() or as_floats else values("midpoint")
    height = values("elevation") if traces["elevation"].any() else values("source_elevation")
    units = int(traces["units"][0])
    divide = units <= LENGTH and _multiplying_is_absurd(raw, traces["scalar"])
    if not as_floats:
        raw, height = (
            raw * _factor(traces["scalar"], divide)[:, None],
            height * _factor(traces["elevation_scalar"], divide),
        )
    columns: dict[str, Array] = (
        {"elevation_m": height * metres} if height.any() and (np.abs(height * metres) < 12_000).all() else {}
    )
    if "offset_unit_m" in noted:
        columns["offset_m"] = np.abs(traces["offset"] * float(noted["offset_unit_m"]))
        if np.ptp(traces["gather"]):
            columns["receiver"] = np.unique(traces["offset"], return_inverse=True)[1].astype(np.int64) + 1
    if noted.get("coordinates") in ("none", "distance") or not raw.any() or not np.isfinite(raw).all():
        return columns
    if units > LENGTH:
        longitude, latitude = _degrees(raw, units, as_floats).T
        fixes = (gps.Fix(*fix) for fix in zip(range(len(raw)), latitude.tolist(), longitude.tolist(), strict=True))
        return columns | gps.fix_columns((fix for fix in fixes if fix[1:3] != (0, 0)), len(raw), "SEG-Y position")
    if np.abs(raw).min(axis=0, initial=np.inf, where=raw.any(axis=1, keepdims=True)).max() > 1000:
        raw[~raw.any(axis=1)] = np.nan  # among map coordinates, (0, 0) is no position
    # A repeated coordinate is a rounded or stale one, not a new measurement.
    fix = np.append(True, (np.diff(raw, axis=0) != 0).any(axis=1)) & np.isfinite(raw[:, 0])
    return columns | {"x_m": raw[:, 0] * metres, "y_m": raw[:, 1] * metres, "fix": fix.astype(np.uint8)}


def _factor(scalar: Array, always_divide: bool) -> Array:
    size = np.maximum(np.abs(scalar.astype(float)), 1)
    return np.where((scalar < 0) | always_divide, 1 / size, size)


def _multiplying_is_absurd(raw: Array, scalar: Array) -> bool:
    """RGPR writes +1000 where the standard has -1000."""
    if scalar[0] <= 1 or len(raw) < 2 or np.median(np.hypot(*np.diff(raw, axis=0).T)) * scalar[0] <= LONGEST_STEP_M:
        return False
    report.warn(
        f"The coordinate scalar +{scalar[0]} would put traces over {LONGEST_STEP_M} m apart, so it was taken to divide."
    )
    return True


def _degrees(raw: Array, units: int, as_nmea: bool) -> Array:
    size = np.abs(raw)
    if units == ARC_SECONDS:
        return np.sign(raw) * (size // 100 + size % 100 / 60) if as_nmea else raw / 3600
    if units == DEGREES_MINUTES_SECONDS:
        return np.sign(raw) * (size // 10_000 + size // 100 % 100 / 60 + size % 100 / 3600)
    return raw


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
