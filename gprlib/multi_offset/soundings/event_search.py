"""Takes the peaks of a sounding's velocity spectra as candidates, and accepts those that noise does not explain."""

import numpy as np

from gprlib.core.table import Array
from gprlib.core.units import LIGHT_M_PER_NS
from gprlib.core.volume import Volume
from gprlib.multi_offset.soundings.false_alarms import (
    FALSE_ALARM_RATE,
    count_independent_traces,
    curves_searched,
    false_alarm_probability,
    false_alarm_probability_along,
)
from gprlib.multi_offset.soundings.moveouts import FEWEST_TRACES, Event, Sounding, semblance_of
from gprlib.signal.arrivals import refine_peaks

MOST_PEAKS = 150  # of each spectrum: far more than a sounding has events, and few enough to test quickly
PEAK_VELOCITIES = 5  # a peak is the highest value over a period and over this many trial velocities
KINDS_SEARCHED = 2  # lines and hyperbolas, which share the false-alarm rate
DIRECT_PERIODS = 1.5  # a line that starts within this of time zero is a direct wave
AIR_VELOCITY_TOLERANCE = 0.1  # of the speed of light: a tape's or a clock's error is less than this
FASTEST_HYPERBOLA = 1.04  # times the speed of light: an echo through the air, with some error of measurement
LEAST_MATCH_OF_THIRD = 0.5  # of the whole event's mean match, on each third of its traces: a tangent has less
TAIL_PERIODS = 2  # about an arrival's main lobe, within which its wavelet still lasts
SAME_ARRIVAL_SHARE = 0.8  # of a candidate's traces: with more of them in an event's tail, it is only that tail


def candidate_events(kind: str, spectrum: Volume, sounding: Sounding) -> list[Event]:
    """Return the peaks of a sounding's velocity spectrum that could be events of this kind, strongest first."""
    from scipy.ndimage import maximum_filter

    panel = spectrum.data[0]
    _, time_ns, velocities = spectrum.axes.values()
    rows_in_period = max(round(sounding.period_ns / (time_ns[1] - time_ns[0])), 3)
    is_peak = (panel == maximum_filter(panel, (rows_in_period, PEAK_VELOCITIES))) & (panel > 0)
    is_peak[:, [0, -1]] = False  # a maximum on the edge of the range of velocities is no peak
    rows, columns = np.nonzero(is_peak)
    strongest = np.argsort(-panel[rows, columns], kind="stable")[:MOST_PEAKS]
    rows, columns = rows[strongest], columns[strongest]
    refined_columns = refine_peaks(panel[rows], columns)[0]
    peak_velocities = np.interp(refined_columns, np.arange(len(velocities)), velocities)
    events = (Event(kind, float(t), float(v)) for t, v in zip(time_ns[rows], peak_velocities, strict=True))
    return [event for event in events if _is_measurable(event, sounding)]


def _is_measurable(event: Event, sounding: Sounding) -> bool:
    """Return whether an event has enough traces and moveout to give a velocity, and that velocity is possible.

    An event with less than a period of moveout may be the instrument's ringing, which is level.
    """
    times = sounding.times(event)
    if np.isfinite(times).sum() < FEWEST_TRACES or np.nanmax(times) - np.nanmin(times) <= sounding.period_ns:
        return False
    if event.kind == "linear":
        return event.velocity_m_per_ns < (1 + AIR_VELOCITY_TOLERANCE) * LIGHT_M_PER_NS
    return event.time_ns > sounding.period_ns and event.velocity_m_per_ns < FASTEST_HYPERBOLA * LIGHT_M_PER_NS


def find_air_wave(sounding: Sounding, candidates: list[Event], degrees_of_freedom: float) -> Event | None:
    """Return the line nearest to time zero, at about the speed of light, that noise would not give; or else None."""
    direct = [
        event
        for event in candidates
        if event.kind == "linear"
        and abs(event.time_ns) < DIRECT_PERIODS * sounding.period_ns
        and abs(event.velocity_m_per_ns / LIGHT_M_PER_NS - 1) < AIR_VELOCITY_TOLERANCE
    ]
    curves = curves_searched(sounding, 2 * DIRECT_PERIODS * sounding.period_ns, LIGHT_M_PER_NS)
    for event in sorted(direct, key=lambda event: abs(event.time_ns)):
        probability = false_alarm_probability_along(sounding, sounding.times(event), degrees_of_freedom)
        if probability * curves < FALSE_ALARM_RATE:
            return event
    return None


def significant_events(
    sounding: Sounding, candidates: list[Event], taken: list[Event], degrees_of_freedom: float, slowest_m_per_ns: float
) -> list[Event]:
    """Return the candidates that noise would not give, strongest first.

    The events already `taken`, and each that is accepted, are muted on the other candidates' curves. So no arrival is
    explained twice.
    """
    if not candidates:
        return []
    times = np.array([sounding.times(event) for event in candidates])  # (candidate, trace)
    windows = sounding.unit_windows(times)
    trace_counts = np.isfinite(times).sum(axis=1)
    curves = curves_searched(sounding, np.ptp(sounding.gather.time_ns), slowest_m_per_ns)
    allowed_probability = FALSE_ALARM_RATE / (KINDS_SEARCHED * curves)

    def mute(event: Event) -> None:
        apart_periods = np.abs((times - sounding.times(event)) / sounding.period_ns)
        windows[apart_periods < 1] = 0
        is_its_tail = (apart_periods < TAIL_PERIODS).sum(axis=1) > SAME_ARRIVAL_SHARE * trace_counts
        windows[is_its_tail] = 0

    def is_significant(semblance: float, traces: float) -> bool:
        return bool(false_alarm_probability(semblance, traces, degrees_of_freedom) < allowed_probability)

    for event in taken:
        mute(event)
    found: list[Event] = []
    while True:
        semblance = semblance_of(windows, trace_counts)
        if not semblance.any():
            return found
        best = int(semblance.argmax())
        # The first test is the last one with all traces taken as independent. It is quick, and most fail it.
        if (
            is_significant(semblance[best], trace_counts[best])
            and _holds_along_its_length(windows[best][np.isfinite(times[best])])
            and is_significant(semblance[best], count_independent_traces(sounding, times[best]))
        ):
            found.append(candidates[best])
            mute(candidates[best])
        windows[best] = 0


def _holds_along_its_length(windows: Array) -> bool:
    """Return whether each third of `windows[trace, lag]` matches their stack. A curve tangent to an event does not.

    Traces that were muted for another event are left out, unless they are most of a third.
    """
    match = windows @ windows.sum(axis=0)
    is_live = windows.any(axis=1)
    least_match = LEAST_MATCH_OF_THIRD * match[is_live].mean()
    for third_match, third_live in zip(np.array_split(match, 3), np.array_split(is_live, 3), strict=True):
        counted_traces = max(third_live.sum(), len(third_live) / 2)
        if not third_match.sum() > least_match * counted_traces:
            return False
    return True
