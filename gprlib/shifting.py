"""Moves traces in time by fractions of a sample."""

from functools import partial

import numpy as np

from gprlib.parallel import fill_traces
from gprlib.table import Array

KAISER_BETA = 6.0  # error under 0.2% up to half the Nyquist frequency, where radar signals lie


def sinc_weights(fraction: Array, taps: int) -> Array:
    """Kaiser-windowed sinc weights for reading a signal `fraction` of a sample after tap `taps / 2 - 1`."""
    offsets = np.arange(taps) - (taps // 2 - 1) - fraction[:, None]
    weights = np.sinc(offsets) * np.i0(KAISER_BETA * np.sqrt(np.maximum(1 - (2 * offsets / taps) ** 2, 0)))
    weights[fraction == 0] = np.arange(taps) == taps // 2 - 1
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)


def read_from(data: Array, first_sample: Array | float, samples: int) -> Array:
    """`samples` samples of each trace, starting at its own, fractional, `first_sample`."""
    from gprlib.kernels.shift import TAPS, shift

    # 1/4096 of a sample is far below any pick's error, and keeps the table of weights small.
    ticks = np.rint(np.broadcast_to(first_sample, len(data)) * 4096).astype(np.int64)
    fractions, which = np.unique(ticks % 4096, return_inverse=True)
    weights = sinc_weights(fractions / 4096, TAPS)[which]
    return fill_traces((len(data), samples), partial(shift, data, ticks // 4096 - (TAPS // 2 - 1), weights))
