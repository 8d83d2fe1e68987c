"""The step that gives a line's traces their coordinates."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from gprlib import report
from gprlib.core.declaration import step
from gprlib.core.errors import DataError
from gprlib.core.file_format import flags_at
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array, Table
from gprlib.positions import geodesy

HORIZONTAL = ("x_m", "y_m", "latitude_deg", "longitude_deg")
MOST_PEGS = 30  # a table this short holds surveyed points; a longer one is a log, with noise


@step
def set_positions(
    line: Radargram,
    positions: Annotated[Table, "positions"] | None = None,
    *,
    crs: Annotated[str, Field(coerce_numbers_to_str=True)] | None = None,
) -> Radargram:
    """Give the traces coordinates and elevations from a table. A survey's `positions:` and `crs:` add this step.

    Rows are tied to the line by a `trace` or `distance_m` column; failing that, one row for each trace; failing that,
    they are taken to run from its first trace to its last. Traces beyond the table get no position. Between rows, the
    line is taken to run straight and at an even slope.

    Args:
        positions: A table of x, y, z; or distance and elevation; or latitude and longitude.
        crs: The coordinate system of x and y, such as EPSG:32632. Latitude and longitude are always WGS 84.

    Returns:
        The line with the same samples, and with those of these columns that the table and `crs` give:

        - `x_m` and `y_m`: on the map, or on a local grid.
        - `latitude_deg` and `longitude_deg`: in WGS 84.
        - `elevation_m`: of the ground.
        - `path_m` or `fix`, on a line without distance: the distance along the points, or 1 on each trace that has a
          logged position. `normalize_distance` uses them.

    Examples:
        Two levelled pegs give the elevation in the middle of the line.

        >>> from gprlib.synthetic.examples import profile
        >>> pegs = gprlib.Table({"distance_m": [0.0, 8.0], "elevation_m": [100.0, 101.0]})
        >>> line = gprlib.set_positions(profile.line(), pegs)
        >>> print(f"{line.traces['elevation_m'][100]:g} m at {line.distance_m[100]:g} m")
        100.5 m at 4 m
    """
    traces = line.traces
    if positions is not None:
        given = _in_metres_or_degrees(positions, crs)
        known, at = _tie(line, given)
        if "x_m" in given or "latitude_deg" in given:
            traces = traces.drop(*HORIZONTAL, "fix", "utc_s", "path_m", "grid_x_m", "grid_y_m")
        traces = traces.assign(**_spread(given, known, at), **_distance(line, given, known, at))
    if crs and geodesy.coordinate_system(crs).is_projected:
        traces = _with_both_systems(traces, crs)
        line = line.with_meta(crs=crs)
    return replace(line, traces=traces)


def _in_metres_or_degrees(table: Table, crs: str | None) -> Table:
    """Return the table with x and y in metres, or as latitude and longitude if they are angles."""
    for first, second in (HORIZONTAL[:2], HORIZONTAL[2:]):
        if (first in table) != (second in table):
            if first == "x_m" and first in table and "distance_m" not in table:  # a profile's x is its distance
                return table.assign(distance_m=table["x_m"]).drop("x_m")
            raise DataError(f"The positions table has only one of {first} and {second}. Add the other.")
    if "x_m" not in table:
        return table
    x, y = table["x_m"], table["y_m"]
    if crs and geodesy.coordinate_system(crs).is_geographic:
        latitude, longitude = geodesy.to_geographic(x, y, crs)
        if not (np.abs(latitude) <= 90).all():
            raise DataError(f"In {crs}, x is longitude and y latitude, but the table's are no angles. Check `crs`.")
        return table.drop("x_m", "y_m").assign(latitude_deg=latitude, longitude_deg=longitude)
    if max(np.abs(x).max(), np.abs(y).max()) <= 360 and 0 < max(np.ptp(x), np.ptp(y)) < 0.1:
        raise DataError("The positions look like degrees, not metres. Head their columns latitude and longitude.")
    if crs and geodesy.metres_per_unit(crs) != 1 and "elevation_m" in table.facts.get("without_unit", ()):
        raise DataError(
            f"{crs} is not in metres, so the unit of elevation is in doubt. Head it elevation_ft or elevation_m."
        )
    scale = geodesy.plane_scale(table, crs)
    return table.assign(x_m=x * scale, y_m=y * scale)


def _points(table: Table) -> Array | None:
    """Return the rows' places as Cartesian points in m, or None if the table has no horizontal positions."""
    if "x_m" in table:
        return np.column_stack([table["x_m"], table["y_m"]])
    return geodesy.to_geocentric(table["latitude_deg"], table["longitude_deg"]) if "latitude_deg" in table else None


def _tie(line: Radargram, table: Table) -> tuple[Array, Array]:
    """Return where the table's rows lie and where the traces lie, both in trace numbers or both in metres."""
    distance, points = line.distance_m, _points(table)
    if "trace" in table:
        known, at = table["trace"], line.traces["trace_number"].astype(float)
        if known.min() == 0:
            report.note("The table's trace numbers start at 0, so they were taken to count from 0.")
            known = known + 1
    elif "distance_m" in table and distance is not None:
        known, at = table["distance_m"], distance
    elif table.rows == line.trace_count:
        known = at = np.arange(table.rows, dtype=float)
    elif distance is None or points is None:
        raise DataError(
            f"The table's {table.rows} rows cannot be tied to the line's {line.trace_count} traces. "
            "Add a `trace` column, "
            "or put set_positions after normalize_distance."
        )
    else:
        known, at = geodesy.chord_lengths(points), np.abs(distance - distance[0])
        lengths = f"The positions run for {known[-1]:.1f} m, and the line for {at.max():.1f} m."
        if not 0.5 * at.max() < known[-1] < 2 * at.max():
            raise DataError(f"{lengths} Check their units and that they belong together, or add a `distance_m` column.")
        if abs(known[-1] / at.max() - 1) > 0.03:
            report.warn(f"{lengths} They were stretched to fit; a `distance_m` column would tie them exactly.")
        known = known * at.max() / known[-1]
    if len(np.unique(known)) < 2:
        raise DataError("The positions table needs at least two rows at different places. Add more.")
    return known, at


def _spread(table: Table, known: Array, at: Array) -> dict[str, Array]:
    """Return the table's coordinates, interpolated from its rows at `known` to the traces at `at`."""
    order = np.argsort(known, kind="stable")
    table, known = table.take(order), known[order]
    # A table that stops a trace or so short of the end is meant for the whole line.
    slack = max(0.005 * np.ptp(at), np.ptp(at) / len(at))
    beyond = (at < known[0] - slack) | (at > known[-1] + slack)
    if beyond.all():
        raise DataError(f"The table runs from {known[0]:g} to {known[-1]:g}, and misses the line. Check its units.")
    if beyond.any():
        report.warn(f"{np.count_nonzero(beyond)} traces lie beyond the positions table, and get no position.")
    at = np.where(beyond, np.nan, np.clip(at, known[0], known[-1]))
    columns = {}
    for name in ("x_m", "y_m", "elevation_m"):
        if name in table and (filled := np.isfinite(table[name])).any():
            columns[name] = np.interp(at, known[filled], table[name][filled], left=np.nan, right=np.nan)
    if "latitude_deg" in table:
        found = geodesy.interpolate_positions(at, known, table["latitude_deg"], table["longitude_deg"])
        columns["latitude_deg"], columns["longitude_deg"] = found
    return columns


def _distance(line: Radargram, table: Table, known: Array, at: Array) -> dict[str, Array]:
    """Return the column that `normalize_distance` needs to give distance to a line that has none."""
    points, order = _points(table), np.argsort(known, kind="stable")
    if line.distance_m is not None or (points is None and "distance_m" not in table):
        return {}
    if "distance_m" in table or (points is not None and table.rows <= MOST_PEGS):
        path = (
            table["distance_m"][order]
            if points is None or "distance_m" in table
            else geodesy.chord_lengths(points[order])
        )
        return {"path_m": np.interp(at, known[order], path, left=np.nan, right=np.nan)}
    return {"fix": flags_at(np.flatnonzero(np.isin(at, known.round())), len(at))}


def _with_both_systems(traces: Table, crs: str) -> Table:
    """Return the traces with both x and y in `crs`, and latitude and longitude."""
    if "x_m" in traces:
        latitude, longitude = geodesy.to_geographic(traces["x_m"], traces["y_m"], crs)
        traces = traces.assign(latitude_deg=latitude, longitude_deg=longitude)
    elif "latitude_deg" in traces:
        x, y = geodesy.to_projected(traces["latitude_deg"], traces["longitude_deg"], crs)
        traces = traces.assign(x_m=x, y_m=y)
    else:
        raise DataError("`crs` is given, but the line has no coordinates. Add `positions:`, or remove `crs:`.")
    if not geodesy.in_area(traces["latitude_deg"], traces["longitude_deg"], crs).any():
        raise DataError(f"The positions lie outside the area of {crs}. Check the code, and the order of x and y.")
    return traces
