"""Moves a line that was drawn by hand onto the echo that it follows."""

from dataclasses import dataclass

import numpy as np

from gprlib.core.shifting import read_at
from gprlib.core.table import Array
from gprlib.pavement.picking.constants import PICKER_CONSTANTS, PickerConstants

TRIAL_LAGS = 121  # which places an echo to a two-hundredth of a period


@dataclass(frozen=True)
class Snapped:
    """A drawn line after snapping, as (trace,)."""

    time_ns: Array
    on_echo: Array  # False where no clear echo was near, so that the line keeps the shape in which it was drawn


def snap(
    echoes: Array,
    axis_ns: Array,
    drawn_ns: Array,
    period_ns: float,
    spacing_m: float,
    constants: PickerConstants = PICKER_CONSTANTS,
) -> Snapped:
    """Return the drawn line moved onto the peak or trough near it, whichever is the stronger along the whole line.

    `echoes` is the flattened line less the surface's pulse, as (trace, sample), with the samples' times in `axis_ns`.
    `drawn_ns` has a time for each trace, which moves by at most `snap_periods`. Where there is no clear echo, the shift
    is interpolated from the traces that have one.
    """
    from scipy.ndimage import median_filter, uniform_filter1d

    lags_ns = period_ns * np.linspace(-constants.snap_periods, constants.snap_periods, TRIAL_LAGS)
    samples = (drawn_ns[:, None] + lags_ns - axis_ns[0]) / (axis_ns[1] - axis_ns[0])
    near = np.nan_to_num(read_at(echoes.astype(np.float32), lambda start, stop: samples[start:stop], TRIAL_LAGS))
    window = 2 * round(constants.snap_window_m / spacing_m / 2) + 1
    near = uniform_filter1d(near, window, axis=0, mode="nearest")

    position, height = _highest_peaks(near)
    trough_position, trough_depth = _highest_peaks(-near)
    if trough_depth.sum() > height.sum():
        position, height = trough_position, trough_depth
    on_echo = height >= constants.min_hand_echo
    if not on_echo.any():
        return Snapped(drawn_ns, on_echo)
    traces = np.arange(len(drawn_ns))
    shift_ns = np.interp(traces, traces[on_echo], lags_ns[position[on_echo]])
    return Snapped(drawn_ns + median_filter(shift_ns, window, mode="nearest"), on_echo)


def _highest_peaks(rows: Array) -> tuple[Array, Array]:
    """Return the index and the height of each row's maximum.

    The height is 0 if the maximum is negative, or lies at an end of the row, on the flank of something further off.
    """
    position = rows.argmax(axis=1)
    is_peak = (position > 0) & (position < rows.shape[1] - 1)
    return position, np.maximum(rows.max(axis=1), 0) * is_peak
