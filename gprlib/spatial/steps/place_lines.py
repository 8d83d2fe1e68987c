import fnmatch
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from gprlib import geodesy, report
from gprlib.declaration import Positive, step
from gprlib.errors import DataError, ParameterError
from gprlib.radargram import Radargram
from gprlib.resampling import require_distance
from gprlib.table import Array, Table

Point = tuple[float, float]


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
) -> Table:
    """Give every trace of a grid its x and y. A survey's `grid:` sets the parameters.

    A line with `start:` and `end:` of its own is stretched between them. With a spacing, the others run along x, at
    rising y in the natural order of their files. Without one, their GPS or `positions:` places them.

    Args:
        names: All the survey's lines in order; one that is left out keeps its place, with a / before its name. The
            recipe sets it.
        ends: Each line's start and end, from its own settings. The recipe sets it.
        line_spacing_m: Distance between neighbouring lines.
        pattern: In a `zigzag`, every second line was walked back from the far side.
        length_m: Where that far side is. By default, the lines' median length.
        cross_lines: A pattern, such as YLINE*, for the names of lines that run along y, at rising x.
        cross_spacing_m: Distance between those. By default the same as between the others.
        origin: The map coordinates, in metres, of a spaced grid's corner at x = y = 0.
        azimuth_deg: The compass direction of x on the map; y lies to its left.
        crs: The coordinate system of `origin`, or of the lines' `start:` and `end:`.
    """
    present, ends = [name for name in names if not name.startswith("/")], ends or {}
    by_name = dict(zip(present, lines, strict=True))
    points = {name: _between(by_name[name], *ends[name]) for name in present if name in ends}
    rest, facts = (
        [name for name in present if name not in ends],
        {"crs": None if line_spacing_m and not origin else crs},
    )
    if rest and line_spacing_m:
        crossing = [
            name for name in names if cross_lines and fnmatch.fnmatchcase(name.lstrip("/").lower(), cross_lines.lower())
        ]
        if cross_lines and not crossing:
            raise ParameterError(
                f"No line's name matches cross_lines, '{cross_lines}'. They are: {', '.join(present)}.", "cross_lines"
            )
        along = _spaced(by_name, [name for name in names if name not in crossing], line_spacing_m, pattern, length_m)
        across = _spaced(by_name, crossing, cross_spacing_m or line_spacing_m, pattern, None)
        points = along | {name: xy[:, ::-1] for name, xy in across.items()} | points
    elif rest:
        located, facts["crs"] = _from_positions({name: by_name[name] for name in rest})
        points |= located
    if crs and not geodesy.coordinate_system(crs).is_projected:
        raise ParameterError(
            f"A grid needs a coordinate system in metres or feet, which {crs} is not. Give a projected one.", "crs"
        )
    columns = {
        "line": np.repeat(np.arange(len(lines)), [line.trace_count for line in lines]),
        "x_m": np.concatenate([points[name][:, 0] for name in present]),
        "y_m": np.concatenate([points[name][:, 1] for name in present]),
    }
    spacing = None if not line_spacing_m or ends else max(line_spacing_m, cross_spacing_m or 0)
    return Table(
        columns,
        {
            **facts,
            "names": present,
            "line_spacing_m": spacing,
            "origin": origin and list(origin),
            "azimuth_deg": azimuth_deg,
        },
    )


def _between(line: Radargram, start: Point, end: Point) -> Array:
    walked = np.arange(line.trace_count) if line.distance_m is None else line.distance_m - line.distance_m[0]
    length = float(np.hypot(*np.subtract(end, start)))
    if line.distance_m is not None and abs(abs(walked[-1]) - length) > 0.1 * length:
        report.warn(
            f"A line that measures {abs(walked[-1]):.2f} m was stretched between ends {length:.2f} m apart. Check them."
        )
    return np.asarray(start + np.outer(walked / (walked[-1] or 1), np.subtract(end, start)))


def _spaced(
    lines: dict[str, Radargram], order: list[str], spacing_m: float, pattern: str, length_m: float | None
) -> dict[str, Array]:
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


def _from_positions(lines: dict[str, Radargram]) -> tuple[dict[str, Array], str | None]:
    if all("x_m" in line.traces for line in lines.values()) and len({line.meta.crs for line in lines.values()}) == 1:
        return {name: np.column_stack([line.traces["x_m"], line.traces["y_m"]]) for name, line in lines.items()}, next(
            iter(lines.values())
        ).meta.crs
    for name, line in lines.items():
        if not np.isfinite(line.traces.get("latitude_deg", np.nan)).any():
            raise DataError(
                f"The line {name} has no positions. Set `grid: {{line_spacing_m: ...}}`, "
                "or give it `start:` and `end:`."
            )
    first = next(iter(lines.values())).traces
    system = geodesy.local_system(
        *(float(first[name][np.isfinite(first[name])][0]) for name in ("latitude_deg", "longitude_deg"))
    )
    report.used(crs=system)
    return {
        name: np.column_stack(geodesy.to_projected(line.traces["latitude_deg"], line.traces["longitude_deg"], system))
        for name, line in lines.items()
    }, system
