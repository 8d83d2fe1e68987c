"""The place in space of points that were marked on a line."""

import numpy as np

from gprlib.core.errors import DataError
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array, Table
from gprlib.positions import geodesy
from gprlib.positions.anchors import Frame

COLUMNS = ("distance_m", "time_ns", "depth_m", "x_m", "y_m", "z_m", "latitude_deg", "longitude_deg")


def coordinates_of(line: Radargram, name: str, at: Array, vertical: Array, places: Table | None) -> dict[str, Array]:
    """The COLUMNS of points at the distances `at`, and at `vertical` on the line's own axis. NaN where unknown.

    z is elevation where the line has it, and otherwise minus depth. `places` are a grid's, in which it has this `name`.
    """
    distance = line.traces["distance_m"]
    _require_on_line(at, "distance", distance, line.spacing_m or 0)
    _require_on_line(vertical, line.axis.name, line.axis_values, 0)
    traces, order = dict(line.traces), np.argsort(distance, kind="stable")
    if places is not None:
        own = places["line"] == places.facts["names"].index(name)
        traces["x_m"], traces["y_m"] = geodesy.to_map(places["x_m"][own], places["y_m"][own], places.facts)
    columns = {
        n: np.interp(at, distance[order], traces[n][order]) if n in traces else np.full(len(at), np.nan)
        for n in (*COLUMNS, "elevation_m")
    }
    if "latitude_deg" in traces:
        known = (distance[order], traces["latitude_deg"][order], traces["longitude_deg"][order])
        columns["latitude_deg"], columns["longitude_deg"] = geodesy.interpolate_positions(
            np.clip(at, distance.min(), distance.max()), *known
        )
    ground, datum = columns.pop("elevation_m"), line.meta.datum_elevation_m
    columns |= {"distance_m": at, line.axis.name: vertical}
    if line.axis.name == "time_ns":
        columns["depth_m"] = Frame.of(line).depth_of(vertical, at)
    elif datum is not None:
        columns["depth_m"] = vertical - (datum - ground)
    columns["z_m"] = (ground if "elevation_m" in traces else 0) - columns["depth_m"]
    return columns


def _require_on_line(values: Array, what: str, axis: Array, margin: float) -> None:
    if len(outside := values[~((values >= axis.min() - margin) & (values <= axis.max() + margin))]):
        raise DataError(
            f"A pick at {what} {outside[0]:g} lies off the line, "
            f"which runs from {axis.min():g} to {axis.max():g}. Check it."
        )
