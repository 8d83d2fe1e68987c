"""The columns that describe a line's traces, and their ranges."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from gprlib.core.table import Array, Table


@dataclass(frozen=True)
class Range:
    low: float = -math.inf
    high: float = math.inf
    blank: bool = True  # whether a trace may lack it

    def holds(self, values: Array) -> bool:
        within = np.isfinite(values) & (values >= self.low) & (values <= self.high)
        return bool((within | (np.isnan(values) & self.blank)).all())


POSITION = {
    "latitude_deg": Range(-90, 90),
    "longitude_deg": Range(-180, 180),
    "elevation_m": Range(-12_000, 12_000),
    "utc_s": Range(),
}
NUMBERS = {
    "distance_m": Range(blank=False),
    **dict.fromkeys(("offset_m", "step_m"), Range(0, blank=False)),
    **dict.fromkeys(("path_m", "clock_s", "surface_ns", "delay_ns", "x_m", "y_m", "grid_x_m", "grid_y_m"), Range()),
    **POSITION,
}
FLAGS = ("fix", "mark", "repaired")


def checked_traces(traces: Table) -> Table:
    """Return the trace table if its columns are within their ranges, or raise an error that names the wrong cell.

    pandera is slow to load, so only a table that fails a quick test in NumPy goes to it.
    """
    if _is_plainly_valid(traces):
        return traces
    import pandera.pandas as pa

    from gprlib.io.schemas import check, flag

    columns = {
        "trace_number": pa.Column(np.int64, pa.Check.ge(1, error="1 or more")),
        **_optional_columns(NUMBERS),
        **{name: flag() for name in FLAGS},
    }
    return check(traces, pa.DataFrameSchema(columns), "The trace table")


def fixes_schema() -> Any:
    """Return the pandera schema of a GPS log: the row of each fix's trace, and its position and time."""
    import pandera.pandas as pa

    return pa.DataFrameSchema({"row": pa.Column(np.int64), **_optional_columns(POSITION)})


def _is_plainly_valid(traces: Table) -> bool:
    numbers = traces["trace_number"]
    return bool(
        numbers.dtype == np.int64
        and numbers.min() >= 1
        and all(traces[n].dtype == float and allowed.holds(traces[n]) for n, allowed in NUMBERS.items() if n in traces)
        and all(traces[name].dtype == np.uint8 and traces[name].max() <= 1 for name in FLAGS if name in traces)
    )


def _optional_columns(ranges: Mapping[str, Range]) -> dict[str, Any]:
    from gprlib.io.schemas import number

    return {name: number(each.low, each.high, required=False, blank=each.blank) for name, each in ranges.items()}
