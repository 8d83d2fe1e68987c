"""Resamples a line across its traces, and keeps the trace table in step."""

from functools import partial

import numpy as np

from gprlib.core.errors import DataError, ParameterError
from gprlib.core.parallel import fill_traces
from gprlib.core.radargram import Axis, Radargram
from gprlib.core.shifting import read_at
from gprlib.core.table import Array, Table
from gprlib.positions.geodesy import interpolate_positions

MOST_SAMPLES = 2_000_000_000  # 8 GB of float32, four times a 20 km road line
EVENT_COLUMNS = ("mark", "repaired")  # true of one trace, and must survive when that trace does not


def check_size(traces: float, samples: float, parameter: str) -> None:
    if traces * samples > MOST_SAMPLES:
        raise ParameterError(
            f"This {parameter} would make {traces:.3g} traces of {samples:.3g} samples, too many to hold. "
            "Check its unit, or choose a coarser value.",
            parameter,
        )


def even_grid(first: float, last: float, step: float, samples: int) -> Array:
    check_size((last - first) / step, samples, "spacing_m")
    return first + step * np.arange(int((last - first) / step + 1e-6) + 1)


def advancing_rows(position: Array) -> Array:
    """Return the rows that lie beyond all rows before them. The others repeat ground, or have no position."""
    known = np.flatnonzero(np.isfinite(position))
    furthest = np.maximum.accumulate(position[known])
    return known[np.diff(furthest, prepend=-np.inf) > 1e-9]


def resample_traces(line: Radargram, position: Array, at: Array) -> Radargram:
    """Return the line, whose traces lie at `position`, interpolated by PCHIP to the rising distances `at`."""
    from gprlib.positions.kernels.pchip import pchip

    rows = advancing_rows(position)
    if len(rows) < 2:
        raise DataError("Resampling along the line needs at least two traces at different places.")
    x = np.ascontiguousarray(position[rows], np.float64)
    inside = np.clip(at, x[0], x[-1])
    cell = np.minimum(np.searchsorted(x, inside, side="right") - 1, len(x) - 2)
    data = fill_traces((len(at), line.sample_count), partial(pchip, line.data, rows, x, inside, cell))
    return line.with_data(data, traces=_resample_table(line.traces, position, rows, inside).assign(distance_m=at))


def nearest(grid: Array, values: Array) -> Array:
    """Return the index of the point of the rising `grid` nearest to each value."""
    return np.searchsorted((grid[1:] + grid[:-1]) / 2, values)


def _resample_table(traces: Table, position: Array, rows: Array, at: Array) -> Table:
    """Return the trace table at the distances `at`. Real numbers are interpolated, and others take the nearest."""
    x = position[rows]
    closest = rows[nearest(x, at)]
    columns = {}
    for name, column in traces.drop("fix", "path_m").items():
        if name in EVENT_COLUMNS:
            columns[name] = np.zeros(len(at), column.dtype)
            columns[name][nearest(at, position[(column != 0) & np.isfinite(position)])] = 1
        elif column.dtype.kind == "f":
            columns[name] = np.interp(at, x, column[rows])
        else:
            columns[name] = column[closest]
    if "latitude_deg" in traces:
        columns["latitude_deg"], columns["longitude_deg"] = interpolate_positions(
            at, x, traces["latitude_deg"][rows], traces["longitude_deg"][rows]
        )
    return Table(columns)


def require_distance(line: Radargram, step: str) -> Array:
    if line.distance_m is None:
        raise DataError(
            f"{step} needs distance, which the line lacks. Put normalize_distance before it, or give "
            "`header: {spacing_m: ...}` in the catalog."
        )
    return line.distance_m


def require_spacing(line: Radargram, step: str) -> float:
    require_distance(line, step)
    if line.trace_count < 2:
        raise DataError(f"{step} works across traces, and the line has only one. Remove the step for this line.")
    if line.spacing_m is None:
        raise DataError(f"{step} needs evenly spaced traces. Put normalize_distance before it, without anchor_m.")
    return line.spacing_m


def rising(line: Radargram) -> Radargram:
    """Return the line with its traces in the order of rising distance."""
    distance = line.distance_m
    return line.take(slice(None, None, -1)) if distance is not None and distance[-1] < distance[0] else line


def common_axis(lines: list[Radargram]) -> list[Radargram]:
    """Return the lines on the finest of their vertical steps, over the range that they all cover."""
    if len({line.axis.name for line in lines}) > 1:
        raise DataError("Some of the lines are in time and some in depth. Give them the same steps.")
    start, step = max(line.axis.start for line in lines), min(line.axis.step for line in lines)
    count = int((min(line.axis_values[-1] for line in lines) - start) / step + 1e-6) + 1
    if count < 2:
        raise DataError("The lines cover no time in common. Check their time zero.")
    axis = Axis(lines[0].axis.name, start, step)

    def moved(line: Radargram) -> Radargram:
        if line.axis == axis:
            return line.with_data(np.ascontiguousarray(line.data[:, :count]))
        places = (start + step * np.arange(count) - line.axis.start) / line.axis.step
        return line.with_data(read_at(line.data, np.clip(places, 0, line.sample_count - 1)), axis)

    return [moved(line) for line in lines]
