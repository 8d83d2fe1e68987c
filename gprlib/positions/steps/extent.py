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

    Limits in metres need a line that has distance. After Plattner (2020).

    Args:
        start_m: Keep from this distance.
        end_m: Keep up to this distance.
        first_trace: Keep from this trace of the raw file, counted from 1.
        last_trace: Keep up to this trace of the raw file.

    Returns:
        The traces that meet all the limits, ends included, with their columns.

    Examples:
        >>> from gprlib.synthetic.examples import profile
        >>> part = gprlib.cut(profile.line(), start_m=1, end_m=3)
        >>> print(f"{part.trace_count} traces, from {part.distance_m[0]:g} to {part.distance_m[-1]:g} m")
        51 traces, from 1 to 3 m
    """
    numbers = line.traces["trace_number"]
    kept = (numbers >= (first_trace or 1)) & (numbers <= (last_trace or np.inf))
    extent = f"traces {numbers.min()} to {numbers.max()}"
    if start_m is not None or end_m is not None:
        distance = require_distance(line, "cut")
        if start_m is not None:
            kept &= distance >= start_m - 1e-9
        if end_m is not None:
            kept &= distance <= end_m + 1e-9
        extent += f", from {distance.min():g} to {distance.max():g} m"
    if not kept.any():
        raise ParameterError(f"The cut keeps nothing of the line, which has {extent}. Change its limits.")
    at = line.distance_m
    if at is not None:
        ends = ((at.min(), at[kept].min()), (at[kept].max(), at.max()))
        report.used(removed_m=[[round(float(a), 3), round(float(b), 3)] for a, b in ends if b > a])
    warn_if_little_is_kept(int(kept.sum()), line.trace_count, "traces", "cut")
    return line.take(kept)


@step
def flip(line: Radargram) -> Radargram:
    """Reverse the line's direction. Its distances cover the same range, counted from the other end.

    Use it for a line that was walked the other way than its neighbours. After Plattner (2020).

    Returns:
        The traces in reverse order, with `distance_m` counted anew. The other columns stay with their traces, but
        `grid_x_m` and `grid_y_m` are dropped.

    Examples:
        The pipe at 2 m on a line of 8 m is now at 6 m.

        >>> from gprlib.synthetic.examples import profile
        >>> print(f"{profile.peak(gprlib.flip(profile.line()), at_m=6, between=(5, 25))[0]:.0f} ns")
        12 ns
    """
    if line.distance_m is None and ("fix" in line.traces or "path_m" in line.traces):
        raise DataError("The line's distance is still to come from its positions. Put flip after normalize_distance.")
    flipped = _unplaced(line).take(slice(None, None, -1))
    distance = flipped.distance_m
    return flipped if distance is None else flipped.with_columns(distance_m=distance.min() + distance.max() - distance)


@step
def truncate(line: Radargram, *, end_ns: float | None = None, end_m: float | None = None) -> Radargram:
    """Drop the samples below a time or a depth.

    The limit is on the line's present axis, so after `time_zero` it counts from zero. After Plattner (2020).

    Args:
        end_ns: The last time to keep, for a line in time.
        end_m: The last depth to keep, for a line in depth.

    Returns:
        The line with shorter traces, and the same columns.

    Examples:
        >>> from gprlib.synthetic.examples import profile
        >>> print(f"{gprlib.truncate(profile.line(), end_ns=40).time_ns[-1]:g} ns")
        40 ns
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

    It holds where the wheel erred by the same share all along the line. After Plattner (2020).

    Args:
        length_m: From the first trace to the last.
        start_m: The first trace's distance.

    Returns:
        The line with the same samples and a new `distance_m`. The columns `grid_x_m` and `grid_y_m` are dropped.

    Examples:
        The wheel gave 8 m, and the tape 8.2 m.

        >>> from gprlib.synthetic.examples import profile
        >>> line = gprlib.set_length(profile.line(), length_m=8.2)
        >>> print(f"{line.distance_m[-1]:g} m, with a trace every {line.spacing_m:g} m")
        8.2 m, with a trace every 0.041 m
    """
    old = np.arange(line.trace_count, dtype=float) if line.distance_m is None else line.distance_m
    if old[-1] == old[0]:
        raise DataError("The line ends where it starts, so it cannot be given a length. Remove set_length.")
    if line.distance_m is not None and abs(length_m / abs(old[-1] - old[0]) - 1) > MOST_WHEEL_ERROR:
        report.warn(f"set_length stretches a line that measures {abs(old[-1] - old[0]):.4g} m to {length_m:g} m.")
    return _unplaced(line).with_columns(distance_m=start_m + (old - old[0]) * length_m / (old[-1] - old[0]))


def _unplaced(line: Radargram) -> Radargram:
    """Return the line without its files' own place in a grid, which would undo a correction of its distances."""
    return replace(line, traces=line.traces.drop("grid_x_m", "grid_y_m"))
