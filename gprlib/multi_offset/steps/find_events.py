from typing import NamedTuple

import numpy as np

from gprlib import report
from gprlib.arrivals import refine_peaks
from gprlib.declaration import Count, Fraction, Positive, step
from gprlib.multi_offset.gathers import arrival_ns, trace_at
from gprlib.radargram import Radargram
from gprlib.spectral import envelope_of, period_ns
from gprlib.table import Array, Table
from gprlib.units import LIGHT_M_PER_NS
from gprlib.volume import Volume


class _Event(NamedTuple):
    kind: str
    time_ns: float
    velocity_m_per_ns: float


@step
def find_events(
    gather: Radargram,
    linear: Volume,
    hyperbolic: Volume,
    *,
    max_events: Count = 8,
    min_strength: Fraction = 0.1,
    max_ground_m_per_ns: Positive = 0.2,
) -> Table:
    """List a sounding's straight and hyperbolic events, strongest first, from the peaks of its two panels.

    Each event that is taken is cut out of the gather, so that no arrival is explained twice. Strength is semblance.
    A hyperbola's depth is v t0 / 2.

    Args:
        max_events: The most events to list.
        min_strength: Weaker events are not listed. Nor are those that noise could give on so few traces.
        max_ground_m_per_ns: Faster hyperbolas get no depth. No soil, rock or ice reaches the default.
    """
    period, offset = period_ns(gather), gather.traces["offset_m"]
    candidates = [*_peaks("linear", linear, period, offset), *_peaks("hyperbolic", hyperbolic, period, offset)]
    window = np.linspace(-period / 2, period / 2, 11)
    times = np.array([arrival_ns(*event, offset) for event in candidates]).reshape(-1, len(offset))
    samples = np.stack([trace_at(gather, row, times[:, row, None] + window) for row in range(len(offset))], axis=1)
    energy = len(offset) * np.maximum(np.square(samples).sum(axis=(1, 2)), 1e-30)
    # A direct wave is also the limit of a very shallow hyperbola, and the simpler reading is to win.
    favour = np.array([1.5 if event.kind == "linear" and event.time_ns < 2 * period else 1 for event in candidates])
    found: list[tuple[str, float, float, float]] = []
    while len(found) < max_events and len(candidates):
        strength = np.square(samples.sum(axis=1)).sum(axis=1) / energy
        best = int((strength * favour * (strength >= max(min_strength, 6 / len(offset)))).argmax())
        if strength[best] < max(min_strength, 6 / len(offset)):
            break
        taken = candidates[best]
        found.append((*(taken if taken.kind == "linear" else _centred(gather, taken, period)), strength[best]))
        samples[np.abs(times - times[best]) < period] = 0
        samples[np.mean(np.abs(times - times[best]) < 2 * period, axis=1) > 0.8] = 0  # its tail, read as the other kind
        for index, event in enumerate(candidates):  # the same wavelet ringing on
            alike = event.kind == taken.kind and abs(event.velocity_m_per_ns / taken.velocity_m_per_ns - 1) < 0.1
            samples[index] *= not (
                alike and abs(event.time_ns - taken.time_ns) < (4 if taken.kind == "linear" else 1.5) * period
            )
    if not found:
        report.warn("No event stands out. Check the offsets and the picture, or lower find_events.min_strength.")
    kinds, *numbers = zip(*sorted(found, key=lambda row: -row[3]), strict=True) if found else [()] * 4
    time, velocity, strengths = (np.array(column, float) for column in numbers)
    reflected, numbering = np.array(kinds, str) == "hyperbolic", np.arange(1, len(time) + 1)
    depth = np.where(reflected & (velocity <= max_ground_m_per_ns), velocity * time / 2, np.nan)
    if len(fast := numbering[reflected & np.isnan(depth)]):
        report.warn(
            f"Hyperbolas faster than {max_ground_m_per_ns:g} m/ns get no depth (event "
            f"{', '.join(map(str, fast))}): they are "
            "probably ringing, or echoes through the air. On dry snow, raise find_events.max_ground_m_per_ns."
        )
    return Table(
        {
            "kind": np.array(kinds, str),
            "time_ns": time,
            "velocity_m_per_ns": velocity,
            "strength": strengths,
            "depth_m": depth,
            "event": numbering,
        }
    )


def _centred(gather: Radargram, event: _Event, period: float) -> _Event:
    """A hyperbola moved to the top of its stack's envelope, since a panel's peaks are a period broad in time."""
    offset, lags = gather.traces["offset_m"], np.linspace(-2 * period, 2 * period, 161)
    times = arrival_ns(*event, offset)
    stack = np.sum([trace_at(gather, row, time + lags) for row, time in enumerate(times)], axis=0)
    envelope = envelope_of((stack * np.hanning(len(lags)) ** 0.25)[None].astype(np.float32))[0]
    lag = float(lags[(envelope * (np.abs(lags) <= period / 2)).argmax()])
    slope, start = np.polyfit(offset**2, (times + lag) ** 2, 1)
    return _Event(event.kind, float(np.sqrt(start)), float(slope**-0.5)) if min(start, slope) > 0 else event


def _peaks(kind: str, panels: Volume, period: float, offset: Array) -> list[_Event]:
    from scipy.ndimage import maximum_filter

    panel, (_, time, velocities) = panels.data[0], panels.axes.values()
    peak = (panel == maximum_filter(panel, (max(round(period / (time[1] - time[0])), 3), 5))) & (panel > 0)
    peak[:, [0, -1]] = False
    rows, columns = np.nonzero(peak)
    strongest = np.argsort(-panel[rows, columns], kind="stable")[:150]
    rows, columns = rows[strongest], columns[strongest]
    refined = np.interp(refine_peaks(panel[rows], columns)[0], np.arange(len(velocities)), velocities)
    events = (_Event(kind, float(t), float(v)) for t, v in zip(time[rows], refined, strict=True))
    # With less than a period of moveout, velocity is not measured; such an event may be the instrument's ringing.
    return [
        e
        for e in events
        if np.ptp(arrival_ns(kind, e.time_ns, e.velocity_m_per_ns, offset)) > period
        and (kind == "linear" or (e.time_ns > period and e.velocity_m_per_ns < 1.04 * LIGHT_M_PER_NS))
    ]
