"""The step that puts a grid's lines in their places."""

import fnmatch
import re
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from gprlib import report
from gprlib.core.declaration import Positive, step
from gprlib.core.errors import ParameterError
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array, Table
from gprlib.positions import geodesy
from gprlib.positions.resampling import require_distance
from gprlib.spatial import located
from gprlib.spatial.coordinates import Point, check_on_map, point_m
from gprlib.spatial.directions import crossing_sets, repeated_tracks, spacing_across

SAME_SPACING = 0.05  # a spacing typed within this share of the files' own is theirs, rounded
MOST_STRETCH = 0.1  # between a line's ends and its wheel, beyond what slipping explains


@step
def place_lines(
    lines: list[Radargram],
    *,
    names: list[str],
    ends: dict[str, tuple[Point, Point]] | None = None,
    line_spacing_m: Positive | None = None,
    pattern: Literal["one_way", "zigzag"] = "one_way",
    length_m: Positive | None = None,
    cross_lines: str | None = None,
    cross_spacing_m: Positive | None = None,
    origin: Point | None = None,
    azimuth_deg: float = 90.0,
    crs: Annotated[str, Field(coerce_numbers_to_str=True)] | None = None,
    use_files: bool = True,
) -> Table:
    """Give every trace of a grid its x and y. A survey's `grid:` sets the parameters.

    A line with `start:` and `end:` of its own is stretched between them. The others are placed by their `positions:`,
    else by the grid that their files record, else by GPS. With a spacing that is not the files' own, they run along x,
    at rising y in the natural order of their files. A line that is placed by its ends or by a spacing is taken as
    straight.

    Args:
        names: All the survey's lines in order; one that is left out keeps its place, with a / before its name. The
            recipe sets it.
        ends: Each line's start and end, from its own settings. The recipe sets it.
        line_spacing_m: Distance between neighbouring lines.
        pattern: In a `zigzag`, every second line was walked back from the far side.
        length_m: Where that far side is. By default, the lines' median length.
        cross_lines: A pattern, such as YLINE*, for the names of lines that run along y, at rising x. By
            default those that do so in their files, or the YLINEs of a survey that also has XLINEs.
        cross_spacing_m: Distance between those. By default the same as between the others.
        origin: The map coordinates of the grid's corner at x = y = 0.
        azimuth_deg: The compass direction of x on the map; y lies to its left.
        crs: The coordinate system of `origin`, or of the lines' `start:` and `end:`, and so the unit of their bare
            numbers. By default the survey's.
        use_files: `false` ignores the grid that the files record.

    Returns:
        A table with a row for each trace, line after line. Its facts hold the `crs`, `origin` and `azimuth_deg` that
        put it on the map, and the lines' `names`.

        - `line`: the line's place in the list, from 0.
        - `x_m` and `y_m`: on the grid, or on the map if the lines' positions are. NaN for a trace without a position.

    Examples:
        In a zigzag, the second line starts at the far side.

        >>> from gprlib.synthetic.examples import grid
        >>> places = gprlib.place_lines(grid.lines(), names=grid.NAMES, line_spacing_m=0.5, pattern="zigzag")
        >>> second = places.take(places["line"] == 1)
        >>> print(f"from x = {second['x_m'][0]:g} to {second['x_m'][-1]:g} m, at y = {second['y_m'][0]:g} m")
        from x = 4 to 0 m, at y = 0.5 m
    """
    if crs and not geodesy.coordinate_system(crs).is_projected:
        raise ParameterError(
            f"A grid needs a coordinate system in metres or feet, which {crs} is not. Give a projected one.", "crs"
        )
    present, ends = [name for name in names if not name.startswith("/")], ends or {}
    by_name = dict(zip(present, lines, strict=True))
    points = {name: _between(by_name[name], *(point_m(p, crs) for p in ends[name])) for name in present if name in ends}
    rest = {name: line for name, line in by_name.items() if name not in ends}
    recorded = located.from_files(rest) if rest and use_files else None
    system, spacing = crs if origin or not rest else None, None
    if rest and line_spacing_m:
        plain = not (cross_lines or length_m)
        if recorded and plain and _agrees(recorded, line_spacing_m, cross_spacing_m, pattern):
            points |= recorded
        else:
            if recorded:
                report.warn(
                    "The files record a grid of their own, but `grid:` was followed. To use theirs, remove "
                    "line_spacing_m; to confirm yours, add `use_files: false`."
                )
            crossing = _crossing(names, cross_lines, recorded)
            along = _spaced(
                by_name, [name for name in names if name not in crossing], line_spacing_m, pattern, length_m
            )
            across = _spaced(by_name, crossing, cross_spacing_m or line_spacing_m, pattern, None)
            points = along | {name: xy[:, ::-1] for name, xy in across.items()} | points
            spacing, recorded = None if ends else max(line_spacing_m, cross_spacing_m or 0), None
    elif recorded and (origin or not all("x_m" in line.traces for line in rest.values())):
        points |= recorded
    elif rest:
        on_map, system = located.from_positions(rest, crs)
        if origin and system:
            raise ParameterError("The lines' positions are on the map already. Remove the grid's `origin`.", "origin")
        points, system, recorded = points | on_map, system or (crs if origin else None), None
    if recorded:
        report.note("The lines were placed by the grid that their files record.")
        repeated = repeated_tracks(recorded)
        if repeated:
            report.warn(f"The files put {', '.join(repeated)} on top of other lines. Leave out those not wanted.")
    _check_lengths(by_name, {name: points[name] for name in present if name in ends or name in (recorded or ())})
    columns = {
        "line": np.repeat(np.arange(len(lines)), [line.trace_count for line in lines]),
        "x_m": np.concatenate([points[name][:, 0] for name in present]),
        "y_m": np.concatenate([points[name][:, 1] for name in present]),
    }
    with_ends = [name for name in present if name in ends]
    if system and origin:
        check_on_map(origin, system, "The grid's corner", "origin")
    elif system and with_ends:
        check_on_map(ends[with_ends[0]][0], system, f"The start of {with_ends[0]}", "ends")
    corner = point_m(origin, crs).tolist() if origin else None
    facts = {"crs": system, "names": present, "line_spacing_m": spacing, "origin": corner, "azimuth_deg": azimuth_deg}
    return Table(columns, facts)


def _between(line: Radargram, start: Array, end: Array) -> Array:
    """Return the traces' (x, y) on the straight line from `start` to `end`, in proportion to their distances."""
    walked = np.arange(line.trace_count) if line.distance_m is None else line.distance_m - line.distance_m[0]
    return np.asarray(start + np.outer(walked / (walked[-1] or 1), end - start))


def _check_lengths(lines: dict[str, Radargram], tracks: dict[str, Array]) -> None:
    """Warn of each line whose measured length differs much from that of the track it was put on."""
    for name, track in tracks.items():
        distance = lines[name].distance_m
        if distance is None:
            continue
        measured, length = float(np.ptp(distance)), geodesy.chord_lengths(track)[-1]
        if abs(measured - length) > MOST_STRETCH * length:
            report.warn(
                f"The line {name} measures {measured:.2f} m, and was stretched between ends {length:.2f} m apart. "
                "Check them, and their unit."
            )


def _runs_along_y(track: Array) -> bool:
    return bool(np.abs(track[-1] - track[0]).argmax())


def _agrees(recorded: dict[str, Array], spacing_m: float, cross_spacing_m: float | None, pattern: str) -> bool:
    """Return whether the typed layout says nothing that the files do not."""
    tracks = list(recorded.values())
    sets = [[tracks[k] for k in members] for members in crossing_sets(tracks)]
    for members in sets:
        typed = cross_spacing_m if cross_spacing_m and len(sets) > 1 and _runs_along_y(members[0]) else spacing_m
        turns = any((track[-1] - track[0]) @ (members[0][-1] - members[0][0]) < 0 for track in members)
        if abs((spacing_across(members) or 0) / typed - 1) > SAME_SPACING or (pattern == "zigzag" and not turns):
            return False
    return True


def _crossing(names: list[str], pattern: str | None, recorded: dict[str, Array] | None) -> list[str]:
    """Return the names of the lines of a spaced grid that run along y."""
    if pattern:
        found = [name for name in names if fnmatch.fnmatchcase(name.lstrip("/").lower(), pattern.lower())]
        if found:
            return found
        listed = ", ".join(name.lstrip("/") for name in names)
        raise ParameterError(f"No line's name matches cross_lines, '{pattern}'. They are: {listed}.", "cross_lines")
    along_x, along_y = ([name for name in names if re.search(rf"(?i)(^|[\W_]){a}[ _]?line", name)] for a in "xy")
    if along_x and along_y:
        report.warn(
            "By their names, the Y lines were taken to cross the X lines. Confirm it with `grid: {cross_lines: ...}`."
        )
        return along_y
    found = [name for name, track in (recorded or {}).items() if _runs_along_y(track)]
    return found if len(found) < len(recorded or ()) else []


def _spaced(
    lines: dict[str, Radargram], order: list[str], spacing_m: float, pattern: str, length_m: float | None
) -> dict[str, Array]:
    """Return the (x, y) of the traces of parallel lines that run along x, in this `order` of rising y."""
    walked = {name: require_distance(lines[name], "place_lines") for name in order if name in lines}
    # Some instruments count a line that is walked back from the far side downwards, and so have placed it already.
    far_side = length_m or float(np.median([distance.max() for distance in walked.values()] or [0]))
    placed = {}
    for number, name in enumerate(order):
        if name in walked:
            back = pattern == "zigzag" and number % 2 and walked[name][-1] > walked[name][0]
            placed[name] = np.column_stack(
                [far_side - walked[name] if back else walked[name], np.full(len(walked[name]), number * spacing_m)]
            )
    return placed
