"""Moves a line that was drawn by hand onto the echo that it follows."""

from dataclasses import dataclass

import numpy as np

from gprlib.core.shifting import read_at
from gprlib.core.table import Array

REACH_PERIODS = 0.3  # under half a period, so that a lobe of the other sign lies between it and the next of this
TRIALS = 121  # which places an echo to a two-hundredth of a period
ALONG_M = 0.5  # noise is averaged over this length; a layer's bottom is smoother
CLEAR = 0.01  # as a reflection coefficient


@dataclass(frozen=True)
class Snapped:
    time_ns: Array
    on_echo: Array  # elsewhere the hand's shape is kept


def snap(echoes: Array, axis_ns: Array, drawn_ns: Array, period_ns: float, spacing_m: float) -> Snapped:
    """`echoes` is (trace, sample), in reflection coefficients, and `drawn_ns` has a time for each trace.

    The echo is the peak or trough within reach of the drawn line, of the sign that is the stronger along all of it.
    """
    from scipy.ndimage import median_filter, uniform_filter1d

    lags = period_ns * np.linspace(-REACH_PERIODS, REACH_PERIODS, TRIALS)
    samples = (drawn_ns[:, None] + lags - axis_ns[0]) / (axis_ns[1] - axis_ns[0])
    near = np.nan_to_num(read_at(echoes.astype(np.float32), lambda start, stop: samples[start:stop], TRIALS))
    width = 2 * round(ALONG_M / spacing_m / 2) + 1
    near = uniform_filter1d(near, width, axis=0, mode="nearest")
    best, height = max((_peaks(sign * near) for sign in (1, -1)), key=lambda found: found[1].sum())
    clear = height >= CLEAR
    if not clear.any():
        return Snapped(drawn_ns, clear)
    rows = np.arange(len(drawn_ns))
    shift = np.interp(rows, rows[clear], lags[best[clear]])
    return Snapped(drawn_ns + median_filter(shift, width, mode="nearest"), clear)


def _peaks(near: Array) -> tuple[Array, Array]:
    """Where each row is highest, and how high; 0 if that is at its end, on the flank of something else."""
    best = near.argmax(axis=1)
    return best, np.maximum(near.max(axis=1), 0) * ((best > 0) & (best < near.shape[1] - 1))
