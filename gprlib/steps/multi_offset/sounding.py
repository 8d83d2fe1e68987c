"""Velocity analysis of one CMP or WARR gather."""

from typing import NamedTuple

import numpy as np

from gprlib import report
from gprlib.arrivals import refine_peaks
from gprlib.declaration import Count, Fraction, NonNegative, Positive, step
from gprlib.echoes import LIGHT_M_PER_NS
from gprlib.errors import DataError
from gprlib.multi_offset.spectra import spectra
from gprlib.radargram import Axis, Radargram
from gprlib.resampling import require_distance
from gprlib.spectral import envelope_of, period_ns
from gprlib.steps.gain import gain
from gprlib.table import Array, Table
from gprlib.volume import Volume

FEWEST_TRACES = 5


@step
def set_offsets(
    line: Radargram, *, first_offset_m: NonNegative | None = None, step_m: Positive | None = None
) -> Radargram:
    """Give a sounding's traces their antenna separations.

    Args:
        first_offset_m: Separation at the first trace. A survey's `first_offset_m:` sets it. By default the header's.
        step_m: How much the separation grows from trace to trace. By default as much as the file's positions do.
    """
    if line.trace_count < FEWEST_TRACES:
        raise DataError(f"A sounding needs at least {FEWEST_TRACES} traces. Check that this is a CMP or WARR file.")
    if first_offset_m is None:
        if (first_offset_m := line.meta.separation_m) is None:
            raise DataError("The first trace's antenna separation is unknown. Give the survey `first_offset_m:`.")
        report.warn(
            f"The first offset was taken from the header, {first_offset_m:g} m. Confirm it with `first_offset_m:`."
        )
    grown = (
        np.arange(line.trace_count) * step_m
        if step_m
        else np.abs(require_distance(line, "set_offsets") - line.traces["distance_m"][0])
    )
    report.used(first_offset_m=first_offset_m, step_m=float(np.median(np.diff(grown))))
    return line.with_columns(offset_m=first_offset_m + grown, distance_m=first_offset_m + grown)


@step
def zero_on_air_wave(gather: Radargram, *, time_ns: float | None = None) -> Radargram:
    """Put 0 ns where the air wave's main lobe, followed back to zero offset, would arrive.

    Args:
        time_ns: The recorded time to put at zero, in place of that.
    """
    period = period_ns(gather)
    if time_ns is None:
        time_ns = _air_wave_intercept(gather, period)
    report.used(time_ns=time_ns)
    # Straight events are searched for a little before zero, so the axis must start there.
    start = gather.axis.start - time_ns
    lead = round((start + 2 * period) / gather.dt_ns)
    if abs(lead) >= gather.sample_count - 8:
        raise DataError(f"Time zero, at {time_ns:g} ns, lies far outside the traces. Check zero_on_air_wave.time_ns.")
    data = np.pad(gather.data[:, max(-lead, 0) :], ((0, 0), (max(lead, 0), 0)))
    moved = gather.with_data(data, Axis("time_ns", start - lead * gather.dt_ns, gather.dt_ns))
    return moved.with_meta(time_zero="main_lobe", header_time_zero_ns=None)


def _air_wave_intercept(gather: Radargram, period: float) -> float:
    offset = gather.traces["offset_m"]
    time = np.arange(gather.time_ns[0] - offset.min() / LIGHT_M_PER_NS - period, gather.time_ns[-1], period / 20)
    velocities = np.linspace(0.9, 1.1, 21) * LIGHT_M_PER_NS
    with report.collect():
        even = gain(gather, method="agc", window_ns=2 * period, max_db=50)
    panel = spectra(even, time, velocities, "semblance", 10, 1e9).data[0]
    strong = panel.max(axis=1) > max(0.6 * panel.max(), 4 / gather.trace_count, 0.15)
    if not strong.any():
        raise DataError(
            "No air wave at 0.3 m/ns was found. If the positions count each antenna's own movement, set "
            "set_offsets.step_m to twice their step; if there is no air wave, set zero_on_air_wave.time_ns."
        )
    near = (time >= time[strong.argmax()] - period / 2) & (time <= time[strong.argmax()] + 1.5 * period)
    velocity = velocities[panel[near].max(axis=0).argmax()]
    stacked = sum(
        _along(gather, row, time + x / velocity) / np.abs(gather.data[row]).max(initial=1e-30)
        for row, x in enumerate(offset)
    )
    return float(time[near][envelope_of(np.asarray(stacked))[near].argmax()])


def _along(gather: Radargram, row: int, time_ns: Array) -> Array:
    return np.interp(time_ns, gather.time_ns, gather.data[row], 0, 0)


class _Event(NamedTuple):
    kind: str
    time_ns: float
    velocity_m_per_ns: float


def arrival_ns(kind: str, time_ns: float, velocity_m_per_ns: float, offset_m: Array) -> Array:
    return (
        time_ns + offset_m / velocity_m_per_ns if kind == "linear" else np.hypot(time_ns, offset_m / velocity_m_per_ns)
    )


@step
def find_events(
    gather: Radargram, linear: Volume, hyperbolic: Volume, *, most: Count = 8, min_strength: Fraction = 0.1
) -> Table:
    """List a sounding's straight and hyperbolic events, strongest first, from the peaks of its two panels.

    Each event that is taken is cut out of the gather, so that no arrival is explained twice. Strength is semblance.
    A hyperbola's depth is v t0 / 2.

    Args:
        most: The most events to list.
        min_strength: Weaker events are not listed. Nor are those that noise could give on so few traces.
    """
    period, offset = period_ns(gather), gather.traces["offset_m"]
    candidates = [*_peaks("linear", linear, period, offset), *_peaks("hyperbolic", hyperbolic, period, offset)]
    window = np.linspace(-period / 2, period / 2, 11)
    times = np.array([arrival_ns(*event, offset) for event in candidates]).reshape(-1, len(offset))
    samples = np.stack([_along(gather, row, times[:, row, None] + window) for row in range(len(offset))], axis=1)
    energy = len(offset) * np.maximum(np.square(samples).sum(axis=(1, 2)), 1e-30)
    # A direct wave is also the limit of a very shallow hyperbola, and the simpler reading is to win.
    favour = np.array([1.5 if event.kind == "linear" and event.time_ns < 2 * period else 1 for event in candidates])
    found: list[tuple[str, float, float, float]] = []
    while len(found) < most and len(candidates):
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
    depth = np.where(np.array(kinds, str) == "hyperbolic", velocity * time / 2, np.nan)
    return Table(
        {
            "kind": np.array(kinds, str),
            "time_ns": time,
            "velocity_m_per_ns": velocity,
            "strength": strengths,
            "depth_m": depth,
        }
    )


def _centred(gather: Radargram, event: _Event, period: float) -> _Event:
    """A hyperbola moved to the top of its stack's envelope, since a panel's peaks are a period broad in time."""
    offset, lags = gather.traces["offset_m"], np.linspace(-2 * period, 2 * period, 161)
    times = arrival_ns(*event, offset)
    stack = np.sum([_along(gather, row, time + lags) for row, time in enumerate(times)], axis=0)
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
