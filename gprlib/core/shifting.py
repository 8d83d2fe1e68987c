"""Moves traces in time by fractions of a sample."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from gprlib.core.parallel import fill_traces
from gprlib.core.table import Array, frozen

KAISER_BETA = 6.0  # error under 0.2% up to half the Nyquist frequency, where radar signals lie


def sinc_weights(fraction: Array, taps: int) -> Array:
    """Kaiser-windowed sinc weights for reading a signal `fraction` of a sample after tap `taps / 2 - 1`."""
    offsets = np.arange(taps) - (taps // 2 - 1) - fraction[:, None]
    weights = np.sinc(offsets) * np.i0(KAISER_BETA * np.sqrt(np.maximum(1 - (2 * offsets / taps) ** 2, 0)))
    weights[fraction == 0] = np.arange(taps) == taps // 2 - 1
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)


def read_from(data: Array, first_sample: Array | float, samples: int) -> Array:
    """`samples` samples of each trace, starting at its own, fractional, `first_sample`."""
    from gprlib.core.kernels.shift import TAPS, shift

    # 1/4096 of a sample is far below any pick's error, and keeps the table of weights small.
    ticks = np.rint(np.broadcast_to(first_sample, len(data)) * 4096).astype(np.int64)
    fractions, which = np.unique(ticks % 4096, return_inverse=True)
    weights = sinc_weights(fractions / 4096, TAPS)[which]
    return fill_traces(
        (len(data), samples), partial(shift, frozen(data, np.float32), ticks // 4096 - (TAPS // 2 - 1), weights)
    )


@cache
def sinc_table(steps: int = 1024, taps: int = 8) -> Array:
    return sinc_weights(np.arange(steps + 1) / steps, taps)


def read_at(data: Array, places: Array | Callable[[int, int], Array], samples: int | None = None) -> Array:
    """Each trace at fractional samples: the same for all, or `places(start, stop)` with a row for each trace."""
    from gprlib.core.kernels.warp import warp

    def kernel(out: Array, start: int, stop: int) -> None:
        at = np.atleast_2d(places(start, stop) if callable(places) else places)
        block = frozen(data[start:stop], np.float32)
        warp(block, np.round(np.asarray(at, np.float64, order="C"), 9), sinc_table(), out[start:stop])

    return fill_traces((len(data), (samples or data.shape[1]) if callable(places) else len(places)), kernel)
