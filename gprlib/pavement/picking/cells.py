"""Averages a flattened line into cells: short lengths of road with one trace each, resampled to suit the pulse."""

import math
from dataclasses import dataclass

import numpy as np

from gprlib.core.errors import DataError
from gprlib.core.parallel import fill_traces
from gprlib.core.radargram import Radargram
from gprlib.core.shifting import read_at
from gprlib.core.table import Array, hand_over

SAMPLES_PER_PERIOD = 16  # so that a time in samples means the same part of the pulse for every antenna
LEAD_PERIODS = 1.0  # kept before the surface, because fitting its echo needs the leading side too


@dataclass(frozen=True)
class Cells:
    """A line with one averaged trace for each cell, sampled `SAMPLES_PER_PERIOD` times in each period of the pulse."""

    data: Array  # (cell, sample): the mean of the cell's traces, without those that were repaired
    has_data: Array  # (cell,): False where all of the cell's traces were repaired
    cell_of_trace: Array  # (trace,): the cell to which each of the line's traces belongs
    length_m: float  # of one cell
    surface_sample: int  # the sample at 0 ns

    @classmethod
    def of(cls, line: Radargram, period_ns: float, averaging_m: float, spacing_m: float) -> "Cells":
        """Return the line cut into cells about `averaging_m` long, each of at least one trace."""
        traces_per_cell = min(max(int(averaging_m / spacing_m + 0.5), 1), line.trace_count)
        count = math.ceil(line.trace_count / traces_per_cell)
        cell_of_trace = np.arange(line.trace_count) * count // line.trace_count
        means, has_data = _mean_traces(line, cell_of_trace, traces_per_cell)

        step_ns = period_ns / SAMPLES_PER_PERIOD
        surface_sample = round(LEAD_PERIODS * SAMPLES_PER_PERIOD)
        end_ns = line.time_ns[-1] - period_ns  # the record's last period is tapered, and an echo there is cut off
        times_ns = step_ns * np.arange(-surface_sample, int(end_ns / step_ns))
        if len(times_ns) < surface_sample + SAMPLES_PER_PERIOD:
            raise DataError("The record ends right after the surface. Record with a longer time window.")
        line_samples = np.maximum((times_ns - line.axis.start) / line.dt_ns, 0)
        length_m = spacing_m * line.trace_count / count
        return cls(read_at(means, line_samples), has_data, cell_of_trace, length_m, surface_sample)


def _mean_traces(line: Radargram, cell_of_trace: Array, traces_per_cell: int) -> tuple[Array, Array]:
    """Return the mean of each cell's unrepaired traces, as (cell, sample), and whether the cell has any."""
    count = int(cell_of_trace[-1]) + 1
    usable = line.traces.get("repaired", np.zeros(line.trace_count)) == 0
    usable_count = np.bincount(cell_of_trace, usable)
    first_trace = np.searchsorted(cell_of_trace, np.arange(count))

    def average(out: Array, start: int, stop: int) -> None:
        """Write the mean traces of the cells from `start` to `stop` into `out`."""
        cells = np.arange(start, stop)
        sums = np.zeros((len(cells), line.sample_count), np.float32)
        for offset in range(traces_per_cell):
            traces = np.minimum(first_trace[cells] + offset, line.trace_count - 1)
            counted = usable[traces] & (cell_of_trace[traces] == cells)  # some cells are one trace shorter
            sums += line.data[traces] * counted[:, None]
        out[start:stop] = sums / np.maximum(usable_count[cells], 1).astype(np.float32)[:, None]

    return hand_over(fill_traces((count, line.sample_count), average)), usable_count > 0
