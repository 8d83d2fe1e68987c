"""The step that subtracts what neighbouring traces share."""

from typing import Literal

import numpy as np

from gprlib import report
from gprlib.core.declaration import Positive, step
from gprlib.core.errors import DataError, ParameterError
from gprlib.core.parallel import fill_traces, for_blocks, map_traces
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array
from gprlib.positions.resampling import require_spacing


@step
def remove_background(
    line: Radargram, *, method: Literal["mean", "median"] = "mean", window_m: Positive | None = None
) -> Radargram:
    """Subtract the average trace, to remove ringing and the direct wave. It removes flat layers too.

    It suits a search for pipes and other small targets, on traces that are lined up in time. Do not use it where layers
    are to be measured. After Plattner (2020) and Bianchini Ciampoli et al. (2019).

    Args:
        method: The `median` leaves no false band beside a strong target. A moving median is taken every half window,
            and interpolated between.
        window_m: Average over this distance around each trace. By default, over the whole line.

    Returns:
        The line less its background, with the same axes and columns.

    Examples:
        The pipe's echo at 12 ns is kept, and the level layer at 30 ns is lost.

        >>> from gprlib.synthetic.examples import profile
        >>> line, cleaned = profile.line(), gprlib.remove_background(profile.line(), method="median")
        >>> for times in (10, 14), (28, 32):
        ...     print(f"{abs(profile.peak(cleaned, 2, times)[1] / profile.peak(line, 2, times)[1]):.1f}")
        1.0
        0.1
    """
    from gprlib.signal.kernels.running import running_mean

    if line.trace_count < 2:
        raise DataError("The line has one trace, which is all background. Remove remove_background for this line.")
    data = line.data
    if window_m is None:
        background = data.mean(axis=0, dtype=float).astype(np.float32) if method == "mean" else _line_median(data)
        return line.with_data(map_traces(data, lambda block: block - background))
    half = round(window_m / require_spacing(line, "remove_background") / 2)
    if half < 1:
        raise ParameterError("remove_background.window_m must span at least three traces. Raise it.", "window_m")
    half = min(half, (line.trace_count - 1) // 2)
    report.used(window_m=(2 * half + 1) * (line.spacing_m or 0))
    # Near the ends the window stays whole: a shrinking one would subtract the last traces from themselves.
    first, last = half, line.trace_count - 1 - half

    def subtract_mean(out: Array, start: int, stop: int) -> None:
        running_mean(data, half, out, start, stop)
        np.subtract(data[start:stop], out[start:stop], out=out[start:stop])

    if method == "median":
        return line.with_data(_without_moving_median(data, half, np.append(np.arange(first, last, max(half, 1)), last)))
    result = fill_traces(data.shape, subtract_mean, max(4 * half, 256))
    result[:first] = data[:first] - (data[first] - result[first])
    result[last + 1 :] = data[last + 1 :] - (data[last] - result[last])
    return line.with_data(result)


def _median(traces: Array) -> Array:
    """Return the median trace. Sorting contiguous rows is vectorised, and several times faster than numpy.median."""
    ordered = traces.T.copy()
    ordered.sort()
    return (ordered[:, len(traces) // 2] + ordered[:, (len(traces) - 1) // 2]) / 2


def _line_median(data: Array) -> Array:
    """Return the median trace of a long line. It is transposed in blocks, as reading down its columns is slow."""
    turned, median = np.empty(data.shape[::-1], np.float32), np.empty(data.shape[1], np.float32)
    middle = len(data) // 2

    def select(start: int, stop: int) -> None:
        rows = turned[start:stop]
        rows.partition(middle)
        upper = rows[:, middle]
        lower = upper if len(data) % 2 else rows[:, :middle].max(axis=1)
        median[start:stop] = (upper + lower) / 2

    for_blocks(len(data), 128, lambda start, stop: np.copyto(turned[:, start:stop], data[start:stop].T))
    for_blocks(len(median), 8, select)
    return median


def _without_moving_median(data: Array, half: int, knots: Array) -> Array:
    """Return the traces less a median that is taken about the traces `knots`, and interpolated between them."""
    medians = np.empty((len(knots) + 1, data.shape[1]), np.float32)

    def measure(start: int, stop: int) -> None:
        for k in range(start, stop):
            medians[k] = _median(data[knots[k] - half : knots[k] + half + 1])

    for_blocks(len(knots), 16, measure)
    medians[-1] = medians[-2]
    place = np.interp(np.arange(len(data)), knots, np.arange(len(knots)))

    def subtract(out: Array, start: int, stop: int) -> None:
        left = place[start:stop].astype(int)
        share = (place[start:stop] - left).astype(np.float32)[:, None]
        out[start:stop] = data[start:stop] - medians[left] * (1 - share) - medians[left + 1] * share

    return fill_traces(data.shape, subtract)
