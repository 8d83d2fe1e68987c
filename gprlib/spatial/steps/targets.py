"""Buried things that were marked on lines, and the pipes that they join into."""

from typing import Literal

import numpy as np
from pydantic import Field

from gprlib import report
from gprlib.core.declaration import Settings, step
from gprlib.core.errors import DataError
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array, Table
from gprlib.core.units import LIGHT_M_PER_NS
from gprlib.positions import geodesy
from gprlib.positions.anchors import Frame, as_now
from gprlib.positions.resampling import require_distance
from gprlib.spatial.points import coordinates_of

Kind = Literal["pipe", "cable", "duct", "rebar", "void", "object"]
STEEPEST = 1 / 3  # a service that climbs faster is more likely two things
SHARPEST_BEND_DEG = 100  # a right angle is a fitting; more doubles back
MOST_OFF = 0.05  # of a depth; a velocity is seldom known better
LEAST_M = 0.1  # of a step or a leg that counts, as a click is no better


class Target(Settings):
    """A point on a line, in its vertical unit. With `raw_trace` and `recorded_ns` it stays on its echo."""

    kind: Kind = Field("object", description="`pipe`, `cable`, `duct`, `rebar`, `void` or `object`.")
    pipe: str | None = Field(None, description="A name. The targets that share it are joined, across lines.")
    distance_m: float = Field(description="Its distance along the line.")
    time_ns: float | None = Field(None, description="Its two-way time.")
    depth_m: float | None = Field(None, description="Or its depth, on a line in depth.")
    raw_trace: float | None = Field(None, description="Its trace in the raw file.")
    recorded_ns: float | None = Field(None, description="Its time in the raw file.")


@step
def locate_targets(line: Radargram, places: Table | None = None, *, name: str, targets: list[Target]) -> Table:
    """Give the targets that were marked on a line their coordinates, as `locate_picks` does for picks.

    A target has a depth only if a step has used one velocity for the line, or has put it in depth. That depth is of the
    echo that was marked, which as a rule is the target's top.

    Args:
        name: The line. The recipe sets it.
        targets: A line's `targets:` sets it.

    Returns:
        A table with a row for each target. What is unknown is NaN.

        - `kind`, `pipe` and `line`: what it is, and the names of its pipe and line.
        - `distance_m`: along the line.
        - `time_ns`: the two-way time, on a line in time.
        - `depth_m`: below the surface. It needs a line in depth, or a velocity that a step used.
        - `x_m`, `y_m`, `latitude_deg` and `longitude_deg`: from the line's positions, or the grid's.
        - `z_m`: the elevation where the line has elevations, and otherwise minus the depth.

    Examples:
        The third line lies at y = 1 m.

        >>> from gprlib.synthetic.examples import grid
        >>> mark = {"kind": "pipe", "distance_m": 2, "depth_m": 0.6}
        >>> found = gprlib.locate_targets(grid.lines()[2], grid.places(), name="c", targets=[mark])
        >>> [round(float(found[name][0]), 2) for name in ("x_m", "y_m", "z_m")]
        [2.0, 1.0, -0.6]
    """
    require_distance(line, "locate_targets")
    numbers = [name for name in Target.model_fields if name not in ("kind", "pipe")]
    given = Table({n: np.array([getattr(each, n) for each in targets], float) for n in numbers})
    marked = as_now(given.assign(raw_trace=_raw_traces(given, line)), Frame.of(line))
    columns = coordinates_of(line, name, marked["distance_m"], marked[line.axis.name], places)
    _warn_of_separation(columns["depth_m"], line)
    names = {key: np.array([getattr(each, key) or "" for each in targets], str) for key in ("kind", "pipe")}
    facts = {
        "crs": line.meta.crs if places is None else places.facts["crs"],
        "has_ground": "elevation_m" in line.traces,
    }
    return Table({**names, "line": np.full(len(targets), name), **columns}, facts)


def _warn_of_separation(depth_m: Array, line: Radargram) -> None:
    """Warn if allowing for the antennas' separation s would change a target's depth d by much.

    By the equation of `correct_separation`, the true depth is sqrt((d + v s / 2c)^2 - (s / 2)^2).
    """
    half = (line.meta.separation_m or 0) / 2
    velocity = line.meta.velocity_m_per_ns
    if half and velocity:
        true_m = np.sqrt(np.maximum((depth_m + half * velocity / LIGHT_M_PER_NS) ** 2 - half**2, 0))
        off = np.abs(true_m - depth_m) > MOST_OFF * depth_m
        if off.any():
            report.warn(
                f"A target's depth of {depth_m[off][0]:.3f} m would be {true_m[off][0]:.3f} m with the antennas' "
                "separation allowed for. Add correct_separation before to_depth."
            )


def _raw_traces(given: Table, line: Radargram) -> Array:
    """Return each target's trace number in the raw file. A target that gives none gets the one at its distance."""
    here = Frame.of(line).along("trace_number", given["distance_m"])
    return np.where(np.isnan(given["raw_trace"]), here, given["raw_trace"])


@step
def join_targets(targets: list[Table]) -> Table:
    """Gather all lines' targets, and put those of each pipe in order along it.

    The order is that of the shortest path found through them. A pipe that is steep or doubles back gets a warning, as
    it probably joins different things. Targets with latitude and longitude alone get x and y in their UTM zone. A pipe
    is taken to run straight from one target to the next. The method is our own.

    Returns:
        One table with the columns of `locate_targets`, pipe by pipe and then the other targets. It gains `along_m`: the
        horizontal distance along the pipe from its first target, or NaN for a target that is not joined.

    Examples:
        The pipe crosses 2 m of the grid at 45 degrees.

        >>> from gprlib.synthetic.examples import grid
        >>> pipe = gprlib.join_targets(grid.targets())
        >>> print(f"{pipe.rows} targets over {pipe['along_m'][-1]:.2f} m")
        5 targets over 2.83 m
    """
    columns = {name: np.concatenate([table[name] for table in targets]) for name in targets[0]}
    crs = _on_one_map(columns, {table.facts["crs"] for table in targets if np.isfinite(table["x_m"]).any()})
    bare = columns["line"][np.isnan(columns["x_m"])]
    if len(bare):
        report.warn(f"{len(bare)} targets, as on {bare[0]}, have no position. They are in the table, and on no map.")
    if np.isnan(columns["depth_m"]).any():
        report.warn("Without a velocity the targets have no depth, and the maps are flat. Add to_depth for that.")
    grounds = {table.facts["has_ground"] for table in targets}
    if len(grounds) > 1:
        report.warn("Only some lines have elevations, so z is minus the depth on all.")
        columns["z_m"] = -columns["depth_m"]
    table = Table(columns | {"along_m": np.full(len(columns["x_m"]), np.nan)})
    joined = (table["pipe"] != "") & np.isfinite(table["x_m"])
    parts = [_in_order(table.take(joined & (table["pipe"] == name))) for name in np.unique(table["pipe"][joined])]
    parts.append(table.take(~joined))
    facts = {"crs": crs, "z": "elevation" if grounds == {True} else "minus depth"}
    return Table({name: np.concatenate([part[name] for part in parts]) for name in table}, facts)


def _on_one_map(columns: dict[str, Array], systems: set[str | None]) -> str | None:
    """Fill in x and y from latitude and longitude, and return their coordinate system."""
    if len(systems) > 1:
        raise DataError("The lines' positions are in different coordinate systems. Give the survey one `crs:`.")
    crs, latitude, longitude = next(iter(systems), None), columns["latitude_deg"], columns["longitude_deg"]
    if crs and not geodesy.coordinate_system(crs).is_projected:
        crs, systems, columns["x_m"] = None, set(), np.full(len(latitude), np.nan)
    wanted = np.isnan(columns["x_m"]) & np.isfinite(latitude)
    if wanted.any() and (crs or not systems):
        crs = crs or geodesy.local_system(latitude[wanted][0], longitude[wanted][0])
        report.used(crs=crs)
        columns["x_m"][wanted], columns["y_m"][wanted] = geodesy.to_projected(latitude[wanted], longitude[wanted], crs)
    return crs


def _in_order(pipe: Table) -> Table:
    """Return one pipe's targets in order along it, with `along_m`. Warn if they do not look like one pipe."""
    name, points = pipe["pipe"][0], np.column_stack([pipe["x_m"], pipe["y_m"]])
    kinds = np.unique(pipe["kind"])
    if len(kinds) > 1:
        report.warn(f"The pipe {name} joins different kinds of target: {' and '.join(kinds)}. Check them.")
    order = _shortest_path(points)
    pipe, legs = pipe.take(order), np.diff(points[order], axis=0)
    lengths, steps = np.hypot(*legs.T), np.abs(np.diff(pipe["depth_m"]))
    is_steep = steps > np.maximum(STEEPEST * lengths, LEAST_M)
    if is_steep.any():
        k = is_steep.argmax()
        report.warn(
            f"The pipe {name} changes depth by {steps[k]:.2f} m within {lengths[k]:.2f} m, between the lines "
            f"{pipe['line'][k]} and {pipe['line'][k + 1]}. Check that these are one thing."
        )
    headings = np.unwrap(np.arctan2(*legs[lengths > LEAST_M].T))
    if (np.degrees(np.abs(np.diff(headings))) > SHARPEST_BEND_DEG).any():
        report.warn(f"The pipe {name} doubles back. Check its targets, and give each branch a name of its own.")
    return pipe.assign(along_m=np.concatenate([[0], np.cumsum(lengths)]))


def _shortest_path(points: Array) -> Array:
    """Return the order of the shortest of the walks that start at each point and always go to the nearest one left."""
    apart = np.linalg.norm(points[:, None] - points, axis=2)

    def walk(start: int) -> list[int]:
        path, left = [start], np.arange(len(points)) != start
        while left.any():
            path.append(int(np.where(left, apart[path[-1]], np.inf).argmin()))
            left[path[-1]] = False
        return path

    return np.array(min(map(walk, range(len(points))), key=lambda path: round(apart[path[:-1], path[1:]].sum(), 6)))
