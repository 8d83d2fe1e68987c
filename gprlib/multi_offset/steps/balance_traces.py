"""The step that evens out the strength of a gather's traces."""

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

WINDOW_PERIODS = 5  # the 10 ns at 500 MHz of Angelis et al. (2022)
MOST_GAIN = 1000  # of one trace, so that silence is not raised to the strength of an echo
GATHERS_AT_ONCE = 128


@step
def balance_traces(
    gathers: Radargram,
    *,
    method: Literal["sliding_window", "single_window"] = "sliding_window",
    window_ns: Positive | None = None,
) -> Radargram:
    """Bring the far traces of each gather up to the strength of the near ones. Relative amplitude is lost.

    With the traces moved up by offset / c, each one's RMS in a tapered window is matched to that of the trace before
    it, which is already balanced (Angelis et al. 2022). Semblance needs this, as it is highest when all traces are
    equally strong.

    Args:
        method: A `sliding_window`, or a `single_window` that gives each trace one factor.
        window_ns: Length of the sliding window. By default five periods: 10 ns at 500 MHz.

    Returns:
        The gathers, with each trace scaled. The nearest trace of each gather stays as it was.

    Examples:
        The farthest trace starts with under half the strength of the nearest, and ends about as strong.

        >>> from gprlib.synthetic.examples import receivers
        >>> for gathers in receivers.gathers(), gprlib.balance_traces(receivers.gathers()):
        ...     near, *_, far = receivers.middle_gather(gathers).data
        ...     print(f"{far.std() / near.std():.1f}")
        0.4
        0.9
    """
    from scipy.ndimage import uniform_filter1d

    only_for("balance_traces", method, sliding_window={"window_ns": window_ns})
    layout = layout_of(gathers)
    samples = np.arange(gathers.sample_count)
    half_window = odd_samples(gathers, (window_ns or WINDOW_PERIODS * period_ns(gathers)) / 2)
    if method == "sliding_window":
        report.used(window_ns=(2 * half_window - 1) * gathers.dt_ns)
    air_delays = np.rint(layout.offsets_m / LIGHT_M_PER_NS / gathers.dt_ns).astype(int)  # in samples, for each slot
    out = np.empty_like(gathers.data)

    def mean_square(traces: Array, air_delay: int) -> Array:
        """Return the traces' mean square in the window about each sample, moved up by `air_delay` samples."""
        squares = np.square(traces, dtype=float)
        if method == "single_window":
            return squares.mean(axis=1, keepdims=True) * np.ones(len(samples))
        # Two running means make a triangular taper.
        smooth = np.maximum(uniform_filter1d(uniform_filter1d(squares, half_window), half_window), 0)
        return smooth[:, np.minimum(samples + air_delay, samples[-1])]

    def balance_block(start: int, stop: int) -> None:
        """Balance some gathers, offset by offset. `target` is the mean square of each gather's last live trace."""
        target = np.zeros((stop - start, len(samples)))
        for slot_rows, air_delay in zip(layout.rows[start:stop].T, air_delays, strict=True):
            present = slot_rows >= 0
            rows, wanted = slot_rows[present], target[present]
            traces = gathers.data[rows]
            faintest = np.maximum(wanted / MOST_GAIN**2, 1e-60)
            gain = np.sqrt(wanted / np.maximum(mean_square(traces, air_delay), faintest))
            gain[~wanted.any(axis=1)] = 1  # a gather's first live trace stays as it is
            out[rows] = traces * gain[:, np.maximum(samples - air_delay, 0)]
            balanced = mean_square(out[rows], air_delay)
            target[present] = np.where(balanced.any(axis=1, keepdims=True), balanced, wanted)

    for_blocks(len(layout.rows), GATHERS_AT_ONCE, balance_block)
    return gathers.with_data(out)
