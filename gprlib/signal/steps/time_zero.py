from typing import Literal

import numpy as np

from gprlib import echoes, report
from gprlib.arrivals import Feature, pick
from gprlib.declaration import Fraction, NonNegative, step
from gprlib.errors import DataError, ParameterError
from gprlib.radargram import Axis, Radargram
from gprlib.shifting import read_from
from gprlib.spectral import spread_traces
from gprlib.table import Array


@step
def time_zero(
    line: Radargram,
    *,
    method: Literal[Feature, "header"] = "first_positive_peak",
    time_ns: float | None = None,
    threshold: Fraction = 0.2,
    keep_ns: NonNegative = 0.0,
    per_trace: bool = False,
    arrival: Literal["direct", "surface"] = "direct",
    after_ns: float | None = None,
) -> Radargram:
    """Put 0 ns on the first arrival, to a fraction of a sample, and cut off what comes before.

    The line moves as a whole, by the median of the traces' picks (Cook et al. 2022, section 5.2), or trace by trace
    (Bianchini Ciampoli et al. 2019, section 4.1.2). Trace by trace, the feature is picked on the arrival's mean
    shape, which is then matched to each trace, so that noise cannot make a pick skip a cycle.

    Args:
        method: The feature of the arrival that is put at zero, or `header` for the instrument's setting.
        time_ns: The recorded time to put at zero, in place of a pick.
        threshold: Lobes lower than this share of the largest amplitude are not taken for the arrival.
        keep_ns: How much of the time before zero to keep.
        per_trace: Move each trace by its own pick, which takes out drift and the bounce of an antenna in the air.
        arrival: The `direct` wave, or the echo from the `surface` that follows it when the antenna is in the air.
        after_ns: Look for the surface after this recorded time. By default, after the direct wave.
    """
    feature = method if time_ns is None else "given"
    if per_trace and feature in ("given", "header"):
        raise ParameterError("One given time cannot move each trace on its own. Set per_trace to false.", "per_trace")
    if time_ns is not None:
        times = np.array([time_ns])
    elif method == "header":
        times = np.array([_header_time(line)])
    elif per_trace or arrival == "surface":
        times = _followed_times(line, method, threshold, arrival, after_ns)
    else:
        times = _picked_times(line, method, threshold)
    middle = float(np.median(times))
    zero = ((times if per_trace else np.array([middle])) - line.axis.start) / line.dt_ns
    if not -line.sample_count < zero.max() < line.sample_count - 2:
        raise ParameterError(
            f"Time zero would be at {middle:.4g} ns, but the traces run from {line.axis.start:.4g} to "
            f"{line.time_ns[-1]:.4g} ns. Set time_zero.time_ns to a time within them.",
            "time_ns",
        )
    if (
        (header := line.meta.header_time_zero_ns) is not None
        and feature not in ("given", "header")
        and arrival == "direct"
    ):
        report.note(
            f"The header puts time zero at {header:.4g} ns; "
            f"this pick is {abs(middle - header):.3g} ns {'later' if middle > header else 'earlier'}."
        )
    report.used(**{"median_time_ns" if per_trace else "time_ns": middle})
    # Negative when recording began after time zero: the axis then starts late, and no sample is made up.
    before = int(np.floor(min(keep_ns / line.dt_ns, zero.min()) + 1e-9))
    samples = before + int(np.floor(line.sample_count - zero.max() + 1e-9))
    shifted = line.with_data(
        read_from(line.data, zero - before, samples), Axis("time_ns", -before * line.dt_ns, line.dt_ns)
    )
    if per_trace and arrival == "surface":
        shifted = shifted.with_columns(surface_ns=times)
    return shifted.with_meta(
        time_zero=feature if arrival == "direct" else f"surface {feature}", header_time_zero_ns=None
    )


def _header_time(line: Radargram) -> float:
    if line.meta.header_time_zero_ns is None:
        raise DataError("The header gives no time zero. Choose another method, or set time_zero.time_ns.")
    return line.meta.header_time_zero_ns


def _not_found(feature: Feature) -> DataError:
    return DataError(
        f"No {feature.replace('_', ' ')} was found on any trace. Choose another time_zero.method, lower "
        "time_zero.threshold, or set time_zero.time_ns."
    )


def _picked_times(line: Radargram, feature: Feature, threshold: float) -> Array:
    traces = spread_traces(line, 100)
    picks = np.array(
        [
            pick(trace, feature, threshold, median)
            for trace, median in zip(traces, np.median(traces, axis=1), strict=True)
        ]
    )
    times = line.axis.start + line.dt_ns * picks[np.isfinite(picks)]
    if not len(times):
        raise _not_found(feature)
    lower, upper = np.percentile(times, [25, 75])
    if upper - lower > 0.05 * line.sample_count * line.dt_ns:
        report.warn(
            f"The time-zero picks scatter (the middle half lie from {lower:.3g} to {upper:.3g} ns), so the first "
            "arrival is not clear. Check the picture, and set time_zero.time_ns if it is wrong. A CMP or "
            "WARR gather needs `recipe: sounding`."
        )
    return times


def _followed_times(line: Radargram, feature: Feature, threshold: float, arrival: str, after_ns: float | None) -> Array:
    period = echoes.period_samples(line)
    if arrival == "surface":
        followed = echoes.follow_surface(line, period, after_ns)
    else:
        followed = echoes.follow_echo(line, echoes.first_echo(line, period, threshold), round(period), round(period))
    baseline = float(np.median(spread_traces(line)))
    within = pick(followed.wavelet, feature, threshold, baseline) - len(followed.wavelet) // 2
    if np.isnan(within):
        raise _not_found(feature)
    centre, unclear = echoes.bridged(followed)
    if unclear:
        report.warn(f"The {arrival} arrival is unclear on {unclear} traces, which were moved as their neighbours were.")
    return line.axis.start + line.dt_ns * (centre + within)
