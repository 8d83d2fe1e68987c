"""The columns that describe a line's traces, and their ranges."""

import math
from dataclasses import dataclass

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
    """The table, if it meets `schemas.TRACES`. That is slow to load, so only a doubtful one goes to it."""
    numbers = traces["trace_number"]
    if (
        numbers.dtype == np.int64
        and numbers.min() >= 1
        and all(traces[n].dtype == float and allowed.holds(traces[n]) for n, allowed in NUMBERS.items() if n in traces)
        and all(traces[name].dtype == np.uint8 and traces[name].max() <= 1 for name in FLAGS if name in traces)
    ):
        return traces
    from gprlib.io.schemas import TRACES, check

    return check(traces, TRACES, "The trace table")
