from typing import Literal

import numpy as np

from gprlib import report
from gprlib.core.declaration import Positive, only_for, step
from gprlib.core.parallel import for_blocks
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array
from gprlib.core.units import LIGHT_M_PER_NS
from gprlib.multi_offset.gathers import layout_of
from gprlib.signal.spectral import odd_samples, period_ns

MOST_BALANCE = 1000


@step
def balance_traces(
    gathers: Radargram,
    *,
    method: Literal["sliding_window", "single_window"] = "sliding_window",
    window_ns: Positive | None = None,
) -> Radargram:
    """Bring the far traces of each gather up to the strength of the near ones. Relative amplitude is lost.

    With the traces moved up by offset / c, each one's RMS in a tapered window is matched to that of the trace before
    it, which is already balanced (Angelis et al. 2022).

    Args:
        method: A `sliding_window`, or a `single_window` that gives each trace one factor.
        window_ns: Length of the sliding window. By default five periods: 10 ns at 500 MHz.
    """
    from scipy.ndimage import uniform_filter1d

    only_for("balance_traces", method, sliding_window={"window_ns": window_ns})
    layout, samples = layout_of(gathers), gathers.sample_count
    half = odd_samples(gathers, (window_ns or 5 * period_ns(gathers)) / 2)
    if method == "sliding_window":
        report.used(window_ns=(2 * half - 1) * gathers.dt_ns)
    lags = np.rint(layout.offsets_m / LIGHT_M_PER_NS / gathers.dt_ns).astype(int)
    out = np.empty_like(gathers.data)

    def power(traces: Array, lag: int) -> Array:
        """On the reduced time axis. Two running means make a triangular taper."""
        squares = np.square(traces, dtype=float)
        if method == "single_window":
            return squares.mean(axis=1, keepdims=True) * np.ones(samples)
        smooth = np.maximum(uniform_filter1d(uniform_filter1d(squares, half), half), 0)
        return smooth[:, np.minimum(np.arange(samples) + lag, samples - 1)]

    def work(start: int, stop: int) -> None:
        target = np.zeros((stop - start, samples))
        for rows, lag in zip(layout.rows[start:stop].T, lags, strict=True):
            live = rows >= 0
            traces = gathers.data[rows[live]]
            own, wanted = power(traces, lag), target[live]
            ratio = np.sqrt(wanted / np.maximum(own, np.maximum(wanted / MOST_BALANCE**2, 1e-60)))
            ratio[~wanted.any(axis=1)] = 1
            out[rows[live]] = traces * ratio[:, np.maximum(np.arange(samples) - lag, 0)]
            balanced = power(out[rows[live]], lag)
            target[live] = np.where(balanced.any(axis=1, keepdims=True), balanced, wanted)

    for_blocks(len(layout.rows), 128, work)
    return gathers.with_data(out)
