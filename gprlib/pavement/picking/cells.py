"""A flattened line as short stretches of road, each one trace, on a time axis that suits the pulse."""

from dataclasses import dataclass

import numpy as np

from gprlib.core.errors import DataError
from gprlib.core.parallel import fill_traces
from gprlib.core.radargram import Radargram
from gprlib.core.shifting import read_at
from gprlib.core.table import Array, hand_over

SAMPLES_A_PERIOD = 16
BEFORE_PERIODS = 1.0  # of the surface echo's leading side, which its fit needs
FOOTPRINT_M = 0.3  # the aggregate's clutter is unrelated between places this far apart
NOISE_CELLS = 600  # enough for a median
MAD_TO_SD = 1 / 0.6745


@dataclass(frozen=True)
class Cells:
    data: Array  # (cell, sample): the mean of the cell's sound traces
    sound: Array  # whether it has any
    of_trace: Array  # each trace's cell
    length_m: float
    zero: int  # the sample of 0 ns

    @classmethod
    def of(cls, line: Radargram, period_ns: float, averaging_m: float, spacing_m: float) -> "Cells":
        traces = min(max(int(averaging_m / spacing_m + 0.5), 1), line.trace_count)
        count = -(-line.trace_count // traces)
        of_trace = np.arange(line.trace_count) * count // line.trace_count
        good = line.traces.get("repaired", np.zeros(line.trace_count)) == 0
        starts, counts = np.searchsorted(of_trace, np.arange(count)), np.bincount(of_trace, good)

        def average(out: Array, first: int, stop: int) -> None:
            sums, cells = np.zeros((stop - first, line.sample_count), np.float32), np.arange(first, stop)
            for rows in np.minimum(starts[cells] + np.arange(traces)[:, None], line.trace_count - 1):
                sums += line.data[rows] * (good[rows] & (of_trace[rows] == cells))[:, None]
            out[first:stop] = sums / np.maximum(counts[cells], 1).astype(np.float32)[:, None]

        step_ns, zero = period_ns / SAMPLES_A_PERIOD, round(BEFORE_PERIODS * SAMPLES_A_PERIOD)
        # The record's last period is tapered, and an echo there is cut off.
        times = step_ns * np.arange(-zero, int((line.time_ns[-1] - period_ns) / step_ns))
        if len(times) < zero + SAMPLES_A_PERIOD:
            raise DataError("The record ends right after the surface. Record with a longer time window.")
        places = np.maximum((times - line.axis.start) / line.dt_ns, 0)
        data = read_at(hand_over(fill_traces((count, line.sample_count), average)), places)
        return cls(data, counts > 0, of_trace, spacing_m * line.trace_count / count, zero)

    def noise(self, residual: Array) -> tuple[Array, Array]:
        """The standard deviation of noise and clutter at each sample, and each cell's factor on it, at least 1.

        From second differences along the line, in which layers cancel: their variance is 6 times the noise's.
        """
        from scipy.ndimage import median_filter, uniform_filter1d

        count = len(residual)
        lag = min(max(round(FOOTPRINT_M / self.length_m), 1), max((count - 1) // 2, 1))
        if count < 3:
            return np.full(residual.shape[1], residual.std(), np.float32), np.ones(count)

        def bend(out: Array, start: int, stop: int) -> None:
            before, here, after = (residual[start + k * lag : stop + k * lag] for k in range(3))
            out[start:stop] = np.abs(before - 2 * here + after)

        rough = fill_traces((count - 2 * lag, residual.shape[1]), bend)
        level = np.median(rough[:: -(-len(rough) // NOISE_CELLS)], axis=0) * MAD_TO_SD / np.sqrt(6)
        # The surface's fit takes up the noise under it.
        clear = self.zero + SAMPLES_A_PERIOD * 3 // 4
        level[:clear] = level[clear]
        level = uniform_filter1d(median_filter(level, 2 * SAMPLES_A_PERIOD + 1, mode="nearest"), SAMPLES_A_PERIOD)
        level = np.maximum(level, 1e-9)
        loud = np.pad(np.einsum("ij,j->i", rough, 1 / level), lag, mode="edge")
        return level.astype(np.float32), np.maximum(loud / max(float(np.median(loud)), 1e-9), 1)
