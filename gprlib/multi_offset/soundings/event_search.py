"""From the peaks of a sounding's panels to the events that chance does not explain."""

import numpy as np

from gprlib.core.table import Array
from gprlib.core.units import LIGHT_M_PER_NS
from gprlib.core.volume import Volume
from gprlib.multi_offset.soundings.false_alarms import (
    FALSE_ALARMS,
    chance,
    chance_of,
    curves_searched,
    independent_traces,
)
from gprlib.multi_offset.soundings.moveouts import FEWEST_TRACES, Event, Sounding, semblance_of
from gprlib.signal.arrivals import refine_peaks

MOST_PEAKS = 150  # of each panel
DIRECT_PERIODS = 1.5  # a line that starts within this of time zero is a direct wave
AIR_WITHIN = 0.1  # of the speed of light
EVEN = 0.5  # each third of an event's traces must match it this well, relative to the whole: a tangent does not
TAIL_PERIODS = 2  # after an arrival's main lobe, within which its wavelet still lasts


def peaks(kind: str, panels: Volume, sounding: Sounding) -> list[Event]:
    from scipy.ndimage import maximum_filter

    panel, (_, time, velocities), period = panels.data[0], panels.axes.values(), sounding.period_ns
    peak = (panel == maximum_filter(panel, (max(round(period / (time[1] - time[0])), 3), 5))) & (panel > 0)
    peak[:, [0, -1]] = False
    rows, columns = np.nonzero(peak)
    strongest = np.argsort(-panel[rows, columns], kind="stable")[:MOST_PEAKS]
    rows, columns = rows[strongest], columns[strongest]
    refined = np.interp(refine_peaks(panel[rows], columns)[0], np.arange(len(velocities)), velocities)
    events = (Event(kind, float(t), float(v)) for t, v in zip(time[rows], refined, strict=True))
    return [event for event in events if _is_measurable(event, sounding)]


def _is_measurable(event: Event, sounding: Sounding) -> bool:
    """With less than a period of moveout, velocity is not measured; such an event may be the instrument's ringing."""
    times = sounding.times(event)
    if np.isfinite(times).sum() < FEWEST_TRACES or np.nanmax(times) - np.nanmin(times) <= sounding.period_ns:
        return False
    if event.kind == "linear":
        return event.velocity_m_per_ns < (1 + AIR_WITHIN) * LIGHT_M_PER_NS
    return event.time_ns > sounding.period_ns and event.velocity_m_per_ns < 1.04 * LIGHT_M_PER_NS


def air_wave(sounding: Sounding, candidates: list[Event], freedom: float) -> Event | None:
    """The line nearest to time zero at the speed of light that noise would not give."""
    direct = [
        event
        for event in candidates
        if event.kind == "linear"
        and abs(event.time_ns) < DIRECT_PERIODS * sounding.period_ns
        and abs(event.velocity_m_per_ns / LIGHT_M_PER_NS - 1) < AIR_WITHIN
    ]
    trials = curves_searched(sounding, 2 * DIRECT_PERIODS * sounding.period_ns, LIGHT_M_PER_NS)
    for event in sorted(direct, key=lambda event: abs(event.time_ns)):
        if chance_of(sounding, sounding.times(event), freedom) * trials < FALSE_ALARMS:
            return event
    return None


def beyond_chance(
    sounding: Sounding, candidates: list[Event], taken: list[Event], freedom: float, slowest_m_per_ns: float
) -> list[Event]:
    """The candidates that noise would not give, strongest first. Each is cut out, so none is explained twice."""
    if not candidates:
        return []
    period, times = sounding.period_ns, np.array([sounding.times(event) for event in candidates])
    votes, counts = sounding.votes(times), np.isfinite(times).sum(axis=1)
    allowed = FALSE_ALARMS / (2 * curves_searched(sounding, np.ptp(sounding.gather.time_ns), slowest_m_per_ns))

    def cut(event: Event) -> None:
        after = (times - sounding.times(event)) / period
        votes[np.abs(after) < 1] = 0
        votes[(np.abs(after) < TAIL_PERIODS).sum(axis=1) > 0.8 * counts] = 0  # its tail, read as another curve

    for event in taken:
        cut(event)
    found = []
    while (strength := semblance_of(votes, counts)).any():
        best = int(strength.argmax())
        if (
            chance(strength[best], counts[best], freedom) < allowed
            and _is_even(votes[best][np.isfinite(times[best])])
            and chance(strength[best], independent_traces(sounding, times[best]), freedom) < allowed
        ):
            found.append(candidates[best])
            cut(candidates[best])
        votes[best] = 0
    return found


def _is_even(votes: Array) -> bool:
    """Traces that another event has taken are left out, unless they are most of a third."""
    match, live = votes @ votes.sum(axis=0), votes.any(axis=1)
    thirds = zip(np.array_split(match, 3), np.array_split(live, 3), strict=True)
    return all(own.sum() > EVEN * match[live].mean() * max(kept.sum(), len(kept) / 2) for own, kept in thirds)
