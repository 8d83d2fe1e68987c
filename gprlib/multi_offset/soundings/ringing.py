"""Tells an arrival from the ringing of an earlier one, which has that one's moveout. A deeper echo has less."""

import numpy as np

from gprlib.multi_offset.soundings.main_lobe import at_main_lobe
from gprlib.multi_offset.soundings.moveouts import FEWEST_TRACES, Event, Sounding, semblance_of

EXPLAINING_SHARE = 0.8  # of an event's semblance: a copy of another's moveout that reaches this explains it
COPY_LAGS_PERIODS = np.linspace(-0.5, 0.5, 5)  # about the median delay, so that one copy meets the ringing's phase
EARLIER_PERIODS = np.arange(0, 20, 0.25)  # how far back an arrival is looked for, of which an event may be the ringing


def without_ringing(gained: Sounding, plain: Sounding, events: list[Event], direct: list[Event]) -> list[Event]:
    """Return the events that are not the ringing of another, each once and at its main lobe.

    `gained` and `plain` are the sounding with and without gain. `direct` holds the air wave and the ground wave.
    """
    kept: list[Event] = []
    for event in events:
        centred = at_main_lobe(plain, event)
        is_listed = any(_coincide(gained, centred, other) for other in direct + kept)
        if not is_listed and not _follows_stronger_arrival(plain, centred):
            kept.append(centred)
    return [event for event in kept if not _is_copy_of_earlier(gained, event, direct + kept)]


def _coincide(sounding: Sounding, event: Event, other: Event) -> bool:
    """Return whether two events lie within a period of each other on most of the sounding's traces."""
    apart_ns = np.abs(sounding.times(event) - sounding.times(other))
    return bool(np.mean(apart_ns < sounding.period_ns) > 0.5)


def _is_copy_of_earlier(sounding: Sounding, event: Event, listed: list[Event]) -> bool:
    """Return whether a delayed copy of an earlier listed event's moveout stacks about as well as this event does."""
    times = sounding.times(event)
    own_semblance = sounding.semblance(times)
    for other in listed:
        if other == event:
            continue
        # Ringing can outlast its source, so the other event is carried on to all offsets.
        other_times = sounding.times(other._replace(first_offset_m=0, last_offset_m=np.inf))
        delays_ns = times - other_times
        delays_ns = delays_ns[np.isfinite(delays_ns)]
        if len(delays_ns) < FEWEST_TRACES or np.median(delays_ns) <= 0:
            continue
        copies = other_times + np.median(delays_ns) + COPY_LAGS_PERIODS[:, None] * sounding.period_ns
        near_event = np.abs(copies - times) < sounding.period_ns
        windows = sounding.unit_windows(np.where(near_event, copies, np.nan))
        if semblance_of(windows, len(delays_ns)).max() > EXPLAINING_SHARE * own_semblance:
            return True
    return False


def _follows_stronger_arrival(plain: Sounding, event: Event) -> bool:
    """Return whether a stronger arrival with the same moveout, listed or not, comes over a period before the event."""
    times = plain.times(event)
    on_curve = np.isfinite(times)
    earlier = times - EARLIER_PERIODS[:, None] * plain.period_ns  # (curve, trace); the first is the event's own
    semblance = semblance_of(plain.unit_windows(earlier), on_curve.sum())
    amplitudes = plain.amplitudes(earlier)[:, on_curve]
    is_stronger = np.mean(amplitudes > amplitudes[0], axis=1) > 0.5
    is_as_coherent = semblance > EXPLAINING_SHARE * semblance[0]
    is_another_cycle = (times - earlier > plain.period_ns).any(axis=1)
    return bool(np.any(is_stronger & is_as_coherent & is_another_cycle))
