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

    It lowers noise above the antenna's band. A window near a period long removes the echoes too. After Plattner (2020).

    Args:
        window_ns: Length of the mean. By default a quarter of the antenna's period.

    Returns:
        The smoothed line, with the same axes and columns.

    Examples:
        The mean of nine samples lowers the white noise before the direct wave to about 1 / sqrt(9).

        >>> from gprlib.synthetic.examples import profile
        >>> smooth = gprlib.smooth_time(profile.raw(), window_ns=1.125)
        >>> print(f"{profile.rms(smooth, (0.5, 2.5)) / profile.rms(profile.raw(), (0.5, 2.5)):.1f}")
        0.3
    """
    from scipy.ndimage import uniform_filter1d

    samples = odd_samples(line, window_ns or period_ns(line) / 4)
    report.used(window_ns=samples * line.dt_ns)
    return line.with_data(map_traces(line.data, partial(uniform_filter1d, size=samples)))


@step
def smooth_distance(line: Radargram, *, window_m: Positive | None = None, oversample: Count = 1) -> Radargram:
    """Smooth along the line with a centred running mean.

    It needs evenly spaced traces. It brings out layers, and weakens steep events and small targets. After Plattner
    (2020).

    Args:
        window_m: Length of the mean. By default three traces, counted after oversampling.
        oversample: First interpolate to this many times the traces, for a smoother picture of a sparse line.

    Returns:
        The smoothed line. With `oversample` it has more traces, in order of rising `distance_m`, and its columns are
        carried over to them.

    Examples:
        The mean of three traces lowers the white noise before the direct wave to about 1 / sqrt(3).

        >>> from gprlib.synthetic.examples import profile
        >>> smooth = gprlib.smooth_distance(profile.raw())
        >>> print(f"{profile.rms(smooth, (0.5, 2.5)) / profile.rms(profile.raw(), (0.5, 2.5)):.1f}")
        0.6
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
