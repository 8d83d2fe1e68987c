"""The step that puts time zero on the first arrival."""

from typing import Literal

import numpy as np

from gprlib import report
from gprlib.core.declaration import Fraction, NonNegative, step
from gprlib.core.errors import DataError, ParameterError
from gprlib.core.radargram import Axis, Radargram
from gprlib.core.shifting import read_from
from gprlib.core.table import Array
from gprlib.signal import direct_wave, echoes
from gprlib.signal.arrivals import Feature, pick
from gprlib.signal.spectral import spread_traces

# In periods, from the header's zero to the wavelet's middle. Headers mark anything from its first break to its peak.
USUAL_CENTRE = (-0.5, 1.25)
MOST_SCATTER = 1 / 3  # periods: a stretch whose polarity is reversed lies 0.4 to 0.5 off
NO_DELAY = 0.03  # periods: less is the pick's own noise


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
    (Bianchini Ciampoli et al. 2019, section 4.1.2). Trace by trace, the arrival's mean shape is matched to each trace,
    so that noise cannot make a pick skip a cycle. Later steps put the middle of an echo's wavelet at its depth,
    whichever feature of the direct wave is at zero. After `time_ns`, they take times as they stand. The arrival must be
    clear of the echoes, and should not have been filtered yet.

    Args:
        method: The feature of the arrival that is put at zero, or `header` for the instrument's setting.
        time_ns: The recorded time to put at zero, in place of a pick.
        threshold: Lobes lower than this share of the largest amplitude are not taken for the arrival.
        keep_ns: How much of the time before zero to keep.
        per_trace: Move each trace by its own pick, which takes out drift and the bounce of an antenna in the air.
        arrival: The `direct` wave, or the echo from the `surface` that follows it when the antenna is in the air.
        after_ns: Look for the surface after this recorded time. By default, after the direct wave.

    Returns:
        The line on the new time axis, with fewer samples. With `per_trace` on the `surface`, it gains the column
        `surface_ns`: the time at which each trace's surface echo was picked, before the move.

    Examples:
        The direct wave peaks at a recorded time of 6 ns. The layer's echo comes 30 ns after it.

        >>> from gprlib.synthetic.examples import profile
        >>> for line in profile.raw(), gprlib.time_zero(profile.raw()):
        ...     print(f"{profile.peak(line, at_m=0, between=(25, 40))[0]:.0f} ns")
        36 ns
        30 ns
    """
    feature = method if time_ns is None else "given"
    if per_trace and feature in ("given", "header"):
        raise ParameterError("One given time cannot move each trace on its own. Set per_trace to false.", "per_trace")
    centre = None
    if time_ns is not None:
        times = np.array([time_ns])
    elif arrival == "surface" and method != "header":
        times = _surface_times(line, method, threshold, after_ns)
    else:
        times, centre = _direct_times(line, method, threshold, per_trace)
    middle = float(np.median(times))
    zero = ((times if per_trace else np.array([middle])) - line.axis.start) / line.dt_ns
    if not -line.sample_count < zero.max() < line.sample_count - 2:
        raise ParameterError(
            f"Time zero would be at {middle:.4g} ns, but the traces run from {line.axis.start:.4g} to "
            f"{line.time_ns[-1]:.4g} ns. Set time_zero.time_ns to a time within them.",
            "time_ns",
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
    name = feature if arrival == "direct" else f"surface {feature}"
    earlier = line.meta.recorded_zero_ns if line.meta.time_zero else 0.0
    shifted = shifted.with_meta(recorded_zero_ns=None if earlier is None or line.meta.crossing_ns else earlier + middle)
    return shifted.with_meta(time_zero=name, header_time_zero_ns=None, zero_to_centre_ns=centre)


def _header_time(line: Radargram) -> float:
    if line.meta.header_time_zero_ns is None:
        raise DataError("The header gives no time zero. Choose another method, or set time_zero.time_ns.")
    return line.meta.header_time_zero_ns


def _not_found(feature: Feature) -> DataError:
    return DataError(
        f"No {feature.replace('_', ' ')} was found on any trace. Choose another time_zero.method, lower "
        "time_zero.threshold, or set time_zero.time_ns."
    )


def _direct_times(
    line: Radargram, method: Literal[Feature, "header"], threshold: float, per_trace: bool
) -> tuple[Array, float | None]:
    """Return the recorded times of the direct wave's feature, and how long after it the wavelet's middle comes.

    There is one time, or with `per_trace` one for each trace. The delay is None where it is unknown or negligible.
    """
    feature: Feature = "first_break" if method == "header" else method
    found = direct_wave.arrivals(line, feature, threshold)
    if not found:
        if method == "header":
            return np.array([_header_time(line)]), None
        raise _not_found(feature)
    picks, centres = line.axis.start + line.dt_ns * np.array([(each.feature, each.centre) for each in found]).T
    period = direct_wave.period_of(line) * line.dt_ns
    zero = _header_time(line) if method == "header" else float(np.median(picks))
    delay = float(np.median(centres)) - zero if method == "header" else float(np.median(centres - picks))
    agreed = _compare_with_header(line, zero, zero + delay, period)
    if method != "header" and not per_trace:
        _warn_of_scatter(picks, line)
    if abs(delay) < NO_DELAY * period:
        delay = 0.0
    report.used(zero_to_centre_ns=delay)
    if method == "header" and not agreed:  # the delay would then be the header's error, not the wavelet's length
        return np.array([zero]), None
    if not per_trace:
        return np.array([zero]), delay or None
    shifts, unclear = direct_wave.follow(line, period / line.dt_ns, threshold)
    _warn_of_unclear("direct", unclear)
    return zero + shifts * line.dt_ns, delay or None


def _compare_with_header(line: Radargram, zero_ns: float, centre_ns: float, period_ns: float) -> bool:
    """Return whether the wavelet's middle lies where the header's time zero leads one to expect, and warn if not."""
    header = line.meta.header_time_zero_ns
    if header is None:
        return True
    way = "later" if zero_ns > header else "earlier"
    if zero_ns != header:
        report.note(f"The header puts time zero at {header:.4g} ns; this pick is {abs(zero_ns - header):.3g} ns {way}.")
    agreed = USUAL_CENTRE[0] <= (centre_ns - header) / period_ns <= USUAL_CENTRE[1]
    if not agreed:
        report.warn(
            f"The header puts time zero at {header:.4g} ns, but the first arrival is at {centre_ns:.4g} ns: further "
            f"apart than the wavelet's length explains. Zero was put at {zero_ns:.4g} ns. Check the picture, then "
            "settle it with time_zero.time_ns."
        )
    return agreed


def _warn_of_scatter(times: Array, line: Radargram) -> None:
    """Warn if the traces' picks lie too far apart for one time zero to serve them all."""
    lower, upper = np.percentile(times, [15, 85])
    if upper - lower > min(0.05 * line.sample_count, MOST_SCATTER * direct_wave.period_of(line)) * line.dt_ns:
        report.warn(
            f"The time-zero picks scatter (most lie from {lower:.3g} to {upper:.3g} ns), so the first "
            "arrival drifts or is not clear. Check the picture, and set time_zero.per_trace or time_zero.time_ns. A "
            "CMP or WARR gather needs `recipe: sounding`."
        )


def _warn_of_unclear(arrival: str, traces: int) -> None:
    if traces:
        report.warn(f"The {arrival} arrival is unclear on {traces} traces, which were moved as their neighbours were.")


def _surface_times(line: Radargram, feature: Feature, threshold: float, after_ns: float | None) -> Array:
    """Return the recorded time of the surface echo's feature on each trace."""
    followed = echoes.follow_surface(line, echoes.period_samples(line), after_ns)
    baseline = float(np.median(spread_traces(line)))
    within = pick(followed.wavelet, feature, threshold, baseline) - len(followed.wavelet) // 2
    if np.isnan(within):
        raise _not_found(feature)
    centre, unclear = echoes.bridged(followed)
    _warn_of_unclear("surface", unclear)
    return line.axis.start + line.dt_ns * (centre + within)
