"""Moves an event to the strongest part of its wavelet, since any cycle of a ringing one stacks as well."""

import numpy as np

from gprlib.multi_offset.soundings.moveouts import Event, Sounding
from gprlib.signal.spectral import envelope_of

REACH_PERIODS, PER_PERIOD = 8, 40


def at_main_lobe(plain: Sounding, event: Event) -> Event:
    """`plain` is best without gain, which levels the envelope."""
    lag, times = _lag_ns(plain, event), plain.times(event)
    if event.kind == "linear":
        return event._replace(time_ns=event.time_ns + lag)
    known = np.isfinite(times)
    slope, start = np.polyfit(plain.offset_m[known] ** 2, (times[known] + lag) ** 2, 1)
    return Event(event.kind, float(np.sqrt(start)), float(slope**-0.5)) if min(start, slope) > 0 else event


def _lag_ns(plain: Sounding, event: Event) -> float:
    """From the event, up its stack's envelope to the top."""
    from scipy.ndimage import maximum_filter1d

    times, half = plain.times(event), PER_PERIOD // 2
    lags = np.linspace(-1, 1, 2 * REACH_PERIODS * PER_PERIOD + 1) * REACH_PERIODS * plain.period_ns
    sizes = np.linalg.norm(plain.read(times, lags[np.abs(lags) <= plain.period_ns]), axis=1, keepdims=True)
    envelope = envelope_of((plain.read(times, lags) / np.maximum(sizes, 1e-30)).sum(axis=0))
    place, highest = len(lags) // 2, maximum_filter1d(envelope, 2 * half + 1)
    while envelope[place] < highest[place]:
        first = max(place - half, 0)
        place = first + int(envelope[first : place + half + 1].argmax())
    return float(lags[place])
