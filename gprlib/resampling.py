"""Resamples a line across its traces, and keeps the trace table in step."""

from functools import partial

import numpy as np

from gprlib.errors import DataError, ParameterError
from gprlib.geodesy import interpolate_positions
from gprlib.parallel import fill_traces
from gprlib.radargram import Radargram
from gprlib.table import Array, Table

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
    """Rows that lie beyond all rows before them. The others repeat ground, or have no position."""
    known = np.flatnonzero(np.isfinite(position))
    furthest = np.maximum.accumulate(position[known])
    return known[np.diff(furthest, prepend=-np.inf) > 1e-9]


def resample_traces(line: Radargram, position: Array, at: Array) -> Radargram:
    """The line, whose traces lie at `position`, interpolated by PCHIP to traces at the rising distances `at`."""
    from gprlib.kernels.pchip import pchip

    rows = advancing_rows(position)
    if len(rows) < 2:
        raise DataError("Resampling along the line needs at least two traces at different places.")
    x = np.ascontiguousarray(position[rows], np.float64)
    inside = np.clip(at, x[0], x[-1])
    cell = np.minimum(np.searchsorted(x, inside, side="right") - 1, len(x) - 2)
    data = fill_traces((len(at), line.sample_count), partial(pchip, line.data, rows, x, inside, cell))
    return line.with_data(data, traces=_resample_table(line.traces, position, rows, inside).assign(distance_m=at))


def nearest(grid: Array, values: Array) -> Array:
    """Index of the point of the rising `grid` nearest to each value."""
    return np.searchsorted((grid[1:] + grid[:-1]) / 2, values)


def _resample_table(traces: Table, position: Array, rows: Array, at: Array) -> Table:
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
