"""Tells an arrival from the ringing of an earlier one, which has that one's moveout."""

import numpy as np

from gprlib.multi_offset.soundings.main_lobe import at_main_lobe
from gprlib.multi_offset.soundings.moveouts import FEWEST_TRACES, WINDOW, Event, Sounding, semblance_of

AS_WELL = 0.8  # of an event's semblance: a copy of another's moveout that reaches this explains it
RINGING_PERIODS = 20  # how far back an arrival is looked for, of which an event may be the ringing


def without_ringing(sounding: Sounding, plain: Sounding, events: list[Event], direct: list[Event]) -> list[Event]:
    """The events, each once and at its main lobe, that are not the ringing of another."""
    kept: list[Event] = []
    for event in events:
        centred = at_main_lobe(plain, event)
        apart = (np.abs(sounding.times(centred) - sounding.times(other)) for other in direct + kept)
        repeats = any(np.mean(each < sounding.period_ns) > 0.5 for each in apart)
        if not repeats and not follows_stronger(plain, centred):
            kept.append(centred)
    return [e for e in kept if not is_ringing(sounding, e, direct + [other for other in kept if other != e])]


def is_ringing(sounding: Sounding, event: Event, others: list[Event]) -> bool:
    """Whether a delayed copy of an earlier event's moveout stacks about as well. A deeper echo has less moveout."""
    times, period = sounding.times(event), sounding.period_ns
    own = semblance_of(sounding.votes(times))
    for other in others:
        theirs = sounding.times(other._replace(first_offset_m=0, last_offset_m=np.inf))
        lags = (times - theirs)[np.isfinite(times - theirs)]
        if len(lags) < FEWEST_TRACES or np.median(lags) <= 0:
            continue
        copies = theirs + np.median(lags) + np.linspace(-0.5, 0.5, 5)[:, None] * period
        votes = sounding.votes(np.where(np.abs(copies - times) < period, copies, np.nan))
        if semblance_of(votes, len(lags)).max() > AS_WELL * own:
            return True
    return False


def follows_stronger(plain: Sounding, event: Event) -> bool:
    """Whether a stronger arrival with the same moveout, listed or not, comes before the event."""
    period, times = plain.period_ns, plain.times(event)
    earlier = times - np.arange(0, RINGING_PERIODS, 0.25)[:, None] * period
    semblance = semblance_of(plain.votes(earlier), np.isfinite(times).sum())
    sizes = np.linalg.norm(plain.read(earlier, WINDOW * period), axis=-1)
    stronger = np.median((sizes > sizes[0])[:, np.isfinite(times)], axis=1) == 1
    return bool(np.any(stronger & (semblance > AS_WELL * semblance[0]) & (times - earlier > period).any(axis=1)))
