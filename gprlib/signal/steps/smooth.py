"""Running means down the traces and along the line (Plattner 2020)."""

from functools import partial

import numpy as np

from gprlib import report
from gprlib.core.declaration import Count, Positive, step
from gprlib.core.parallel import fill_traces, map_traces
from gprlib.core.radargram import Radargram
from gprlib.positions.resampling import check_size, require_spacing, resample_traces, rising
from gprlib.signal.spectral import odd_samples, period_ns


@step
def smooth_time(line: Radargram, *, window_ns: Positive | None = None) -> Radargram:
    """Smooth each trace with a centred running mean.

    Args:
        window_ns: Length of the mean. By default a quarter of the antenna's period.
    """
    from scipy.ndimage import uniform_filter1d

    samples = odd_samples(line, window_ns or period_ns(line) / 4)
    report.used(window_ns=samples * line.dt_ns)
    return line.with_data(map_traces(line.data, partial(uniform_filter1d, size=samples)))


@step
def smooth_distance(line: Radargram, *, window_m: Positive | None = None, oversample: Count = 1) -> Radargram:
    """Smooth along the line with a centred running mean.

    Args:
        window_m: Length of the mean. By default three traces, counted after oversampling.
        oversample: First interpolate to this many times the traces, for a smoother picture of a sparse line.
    """
    from gprlib.signal.kernels.running import running_mean

    spacing = require_spacing(line, "smooth_distance") / oversample
    if oversample > 1:
        check_size(line.trace_count * oversample, line.sample_count, "oversample")
        line = rising(line)
        distance = line.traces["distance_m"]
        line = resample_traces(
            line, distance, np.linspace(distance[0], distance[-1], (len(distance) - 1) * oversample + 1)
        )
    half = 1 if window_m is None else int(min(window_m / spacing, line.trace_count) / 2 + 1e-6)
    report.used(window_m=(2 * half + 1) * spacing)
    return line.with_data(fill_traces(line.data.shape, partial(running_mean, line.data, half), max(4 * half, 256)))
