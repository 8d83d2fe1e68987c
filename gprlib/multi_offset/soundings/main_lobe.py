"""Moves an event to the strongest part of its wavelet, since any cycle of a ringing one stacks as well."""

import numpy as np

from gprlib.multi_offset.soundings.moveouts import Event, Sounding
from gprlib.signal.spectral import envelope_of

REACH_PERIODS = 8  # to each side of the event: as far as an antenna's ringing is followed back
LAGS_PER_PERIOD = 40  # the main lobe is placed to one such step


def at_main_lobe(plain: Sounding, event: Event) -> Event:
    """Return the event moved to the top of its stack's envelope. `plain` should have no gain, which levels envelopes.

    A delayed hyperbola is no longer one, so t^2 = t0^2 + x^2 / v^2 is fitted anew to its moved times. If that gives
    no real time or velocity, the event stays as it was.
    """
    lag_ns = _lag_to_main_lobe_ns(plain, event)
    if event.kind == "linear":
        return event._replace(time_ns=event.time_ns + lag_ns)
    times = plain.times(event)
    on_curve = np.isfinite(times)
    squared_slowness, squared_time = np.polyfit(plain.offset_m[on_curve] ** 2, (times[on_curve] + lag_ns) ** 2, 1)
    if squared_slowness > 0 and squared_time > 0:
        return Event(event.kind, float(np.sqrt(squared_time)), float(squared_slowness**-0.5))
    return event


def _lag_to_main_lobe_ns(plain: Sounding, event: Event) -> float:
    """Return the lag from the event to the top that is reached by climbing the envelope of its stack."""
    from scipy.ndimage import maximum_filter1d

    times = plain.times(event)
    lags_ns = np.linspace(-1, 1, 2 * REACH_PERIODS * LAGS_PER_PERIOD + 1) * REACH_PERIODS * plain.period_ns
    # Each trace is scaled by its amplitude at the event, so that the near traces do not decide alone.
    at_event = plain.read(times, lags_ns[np.abs(lags_ns) <= plain.period_ns])
    amplitudes = np.maximum(np.linalg.norm(at_event, axis=1, keepdims=True), 1e-30)
    envelope = envelope_of((plain.read(times, lags_ns) / amplitudes).sum(axis=0))

    # The climb looks half a period to each side, and so steps over ripples.
    stride = LAGS_PER_PERIOD // 2
    highest_nearby = maximum_filter1d(envelope, 2 * stride + 1)
    place = len(lags_ns) // 2
    while envelope[place] < highest_nearby[place]:
        first = max(place - stride, 0)
        place = first + int(envelope[first : place + stride + 1].argmax())
    return float(lags_ns[place])
