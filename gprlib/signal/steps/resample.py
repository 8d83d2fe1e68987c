"""Steps that change the sampling."""

from functools import partial

import numpy as np

from gprlib.core.declaration import Positive, step
from gprlib.core.parallel import fill_traces
from gprlib.core.radargram import Axis, Radargram
from gprlib.core.shifting import read_at
from gprlib.positions.resampling import check_size, even_grid, require_distance, resample_traces, rising
from gprlib.signal.spectral import butterworth, filter_line


@step
def resample_time(line: Radargram, *, dt_ns: Positive) -> Radargram:
    """Change the sample interval by sinc interpolation. What a coarser one cannot hold is filtered out first.

    This is the standard interpolation of a band-limited signal. It holds if the recording has more than two samples to
    its shortest period.

    Args:
        dt_ns: The new time between samples.

    Returns:
        The line on the new time axis, which starts where the old one did. Its columns are kept.

    Examples:
        The layer's echo stays at 30 ns.

        >>> from gprlib.synthetic.examples import profile
        >>> coarse = gprlib.resample_time(profile.line(), dt_ns=0.25)
        >>> coarse.dt_ns, profile.peak(coarse, at_m=0, between=(25, 35))[0]
        (0.25, 30.0)
    """
    ratio = dt_ns / line.dt_ns
    check_size(line.trace_count, line.sample_count / ratio, "dt_ns")
    if ratio > 1 + 1e-9:
        line = filter_line(line, lambda frequency: butterworth(frequency, None, 0.85 * 500 / dt_ns, 12))
    places = np.arange(int((line.sample_count - 1) / ratio + 1e-6) + 1) * ratio
    return line.with_data(
        read_at(line.data, np.minimum(places, line.sample_count - 1)), Axis("time_ns", line.axis.start, dt_ns)
    )


@step
def resample_distance(line: Radargram, *, spacing_m: Positive) -> Radargram:
    """Change the trace spacing by PCHIP interpolation. For a coarser one, traces are averaged first.

    PCHIP is a piecewise cubic that adds no overshoot, as used by Cook et al. (2022), section 5.3. An event that moves
    by over half a period from one old trace to the next is not interpolated correctly.

    Args:
        spacing_m: The new distance between traces.

    Returns:
        The line with evenly spaced traces, in order of rising `distance_m`. Its columns are carried over to the new
        traces.

    Examples:
        >>> from gprlib.synthetic.examples import profile
        >>> line = gprlib.resample_distance(profile.line(), spacing_m=0.1)
        >>> line.trace_count, round(line.spacing_m, 3)
        (81, 0.1)
    """
    from gprlib.signal.kernels.running import running_mean

    line = rising(line)
    distance = require_distance(line, "resample_distance")
    half = int(spacing_m * (line.trace_count - 1) / (np.ptp(distance) or np.inf) / 2 + 1e-6)
    if half:
        line = line.with_data(fill_traces(line.data.shape, partial(running_mean, line.data, half)))
    return resample_traces(line, distance, even_grid(distance[0], distance.max(), spacing_m, line.sample_count))
