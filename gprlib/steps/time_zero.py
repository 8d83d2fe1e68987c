from typing import Literal

import numpy as np

from gprlib import report
from gprlib.arrivals import Feature, pick
from gprlib.declaration import Fraction, NonNegative, step
from gprlib.errors import DataError, ParameterError
from gprlib.radargram import Axis, Radargram
from gprlib.shifting import read_from
from gprlib.spectral import spread_traces


@step
def time_zero(
    line: Radargram,
    *,
    method: Literal[Feature, "header"] = "first_positive_peak",
    time_ns: float | None = None,
    threshold: Fraction = 0.2,
    keep_ns: NonNegative = 0.0,
) -> Radargram:
    """Put 0 ns on the first arrival, to a fraction of a sample, and cut off what comes before.

    The line moves as a whole, by the median of the traces' picks (Cook et al. 2022, section 5.2).

    Args:
        method: The feature of the first arrival that is put at zero, or `header` for the instrument's setting.
        time_ns: The recorded time to put at zero, in place of a pick.
        threshold: Lobes lower than this share of a trace's largest amplitude are not taken for the arrival.
        keep_ns: How much of the time before zero to keep.
    """
    feature = method if time_ns is None else "given"
    if time_ns is None:
        time_ns = _header_time(line) if method == "header" else _picked_time(line, method, threshold)
    zero = (time_ns - line.axis.start) / line.dt_ns
    if not -line.sample_count < zero < line.sample_count - 2:
        raise ParameterError(
            f"Time zero would be at {time_ns:.4g} ns, but the traces run from {line.axis.start:.4g} to "
            f"{line.time_ns[-1]:.4g} ns. Set time_zero.time_ns to a time within them.",
            "time_ns",
        )
    report.used(time_ns=time_ns)
    # Negative when recording began after time zero: the axis then starts late, and no sample is made up.
    before = int(np.floor(min(keep_ns / line.dt_ns, zero) + 1e-9))
    samples = before + int(np.floor(line.sample_count - zero + 1e-9))
    shifted = read_from(line.data, zero - before, samples)
    return line.with_data(shifted, Axis("time_ns", -before * line.dt_ns, line.dt_ns)).with_meta(
        time_zero=feature, header_time_zero_ns=None
    )


def _header_time(line: Radargram) -> float:
    if line.meta.header_time_zero_ns is None:
        raise DataError("The header gives no time zero. Choose another method, or set time_zero.time_ns.")
    return line.meta.header_time_zero_ns


def _picked_time(line: Radargram, feature: Feature, threshold: float) -> float:
    picks = np.array([pick(trace, feature, threshold) for trace in spread_traces(line)])
    picks = picks[np.isfinite(picks)]
    if not len(picks):
        raise DataError(
            f"No {feature.replace('_', ' ')} was found on any trace. Choose another time_zero.method, lower "
            "time_zero.threshold, or set time_zero.time_ns."
        )
    lower, median, upper = line.axis.start + line.dt_ns * np.percentile(picks, [25, 50, 75])
    if upper - lower > 0.05 * line.sample_count * line.dt_ns:
        report.warn(
            f"The time-zero picks scatter (the middle half lie from {lower:.3g} to {upper:.3g} ns), so the first "
            "arrival is not clear. Check the picture, and set time_zero.time_ns if it is wrong."
        )
    return float(median)
