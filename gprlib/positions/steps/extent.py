"""Steps that change which part of a line is kept, or where it lies, and leave the samples as they are."""

from dataclasses import replace

import numpy as np

from gprlib import report
from gprlib.core.declaration import Count, Positive, step
from gprlib.core.errors import DataError, ParameterError
from gprlib.core.radargram import Radargram
from gprlib.positions.losses import warn_if_little_is_kept
from gprlib.positions.resampling import require_distance

MOST_WHEEL_ERROR = 0.25  # a wheel that slips or is badly calibrated errs by less; feet for metres by more


@step
def cut(
    line: Radargram,
    *,
    start_m: float | None = None,
    end_m: float | None = None,
    first_trace: Count | None = None,
    last_trace: Count | None = None,
) -> Radargram:
    """Keep a stretch of the line. Its distances stay as they were.

    Args:
        start_m: Keep from this distance.
        end_m: Keep up to this distance.
        first_trace: Keep from this trace of the raw file, counted from 1.
        last_trace: Keep up to this trace of the raw file.
    """
    numbers = line.traces["trace_number"]
    kept = (numbers >= (first_trace or 1)) & (numbers <= (last_trace or np.inf))
    extent = f"traces {numbers.min()} to {numbers.max()}"
    if start_m is not None or end_m is not None:
        distance = require_distance(line, "cut")
        kept &= (distance >= (-np.inf if start_m is None else start_m - 1e-9)) & (
            distance <= (np.inf if end_m is None else end_m + 1e-9)
        )
        extent += f", from {distance.min():g} to {distance.max():g} m"
    if not kept.any():
        raise ParameterError(f"The cut keeps nothing of the line, which has {extent}. Change its limits.")
    if (at := line.distance_m) is not None:
        ends = ((at.min(), at[kept].min()), (at[kept].max(), at.max()))
        report.used(removed_m=[[round(float(a), 3), round(float(b), 3)] for a, b in ends if b > a])
    warn_if_little_is_kept(int(kept.sum()), line.trace_count, "traces", "cut")
    return line.take(kept)


@step
def flip(line: Radargram) -> Radargram:
    """Reverse the line's direction. Its distances cover the same range, counted from the other end."""
    if line.distance_m is None and ("fix" in line.traces or "path_m" in line.traces):
        raise DataError("The line's distance is still to come from its positions. Put flip after normalize_distance.")
    flipped = _unplaced(line).take(slice(None, None, -1))
    distance = flipped.distance_m
    return flipped if distance is None else flipped.with_columns(distance_m=distance.min() + distance.max() - distance)


@step
def truncate(line: Radargram, *, end_ns: float | None = None, end_m: float | None = None) -> Radargram:
    """Drop the samples below a time or a depth.

    Args:
        end_ns: The last time to keep, for a line in time.
        end_m: The last depth to keep, for a line in depth.
    """
    name, end, other = ("end_ns", end_ns, end_m) if line.axis.name == "time_ns" else ("end_m", end_m, end_ns)
    if end is None or other is not None:
        raise ParameterError(f"The line's axis is {line.axis.name} here, so give truncate.{name} alone.", name)
    samples = int((line.axis_values <= end + 1e-9).sum())
    if samples < 2:
        raise ParameterError(
            f"truncate.{name} leaves nothing of traces that start at {line.axis.start:g}. Raise it.", name
        )
    warn_if_little_is_kept(samples, line.sample_count, "samples", "truncate")
    return line.with_data(np.ascontiguousarray(line.data[:, :samples]))


@step
def set_length(line: Radargram, *, length_m: Positive, start_m: float = 0.0) -> Radargram:
    """Stretch the distances to a length that was measured by tape. A line without distance is taken as evenly paced.

    Args:
        length_m: From the first trace to the last.
        start_m: The first trace's distance.
    """
    old = np.arange(line.trace_count, dtype=float) if line.distance_m is None else line.distance_m
    if old[-1] == old[0]:
        raise DataError("The line ends where it starts, so it cannot be given a length. Remove set_length.")
    if line.distance_m is not None and abs(length_m / abs(old[-1] - old[0]) - 1) > MOST_WHEEL_ERROR:
        report.warn(f"set_length stretches a line that measures {abs(old[-1] - old[0]):.4g} m to {length_m:g} m.")
    return _unplaced(line).with_columns(distance_m=start_m + (old - old[0]) * length_m / (old[-1] - old[0]))


def _unplaced(line: Radargram) -> Radargram:
    """Without the place in a grid that its files record, which would undo a correction of its distances."""
    return replace(line, traces=line.traces.drop("grid_x_m", "grid_y_m"))
