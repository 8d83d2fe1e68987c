"""The ground wave: a straight event through the origin, which may fade long before the last offset."""

import numpy as np

from gprlib.core.table import Array
from gprlib.core.units import LIGHT_M_PER_NS
from gprlib.multi_offset.soundings.false_alarms import BESIDE, FALSE_ALARMS, chance_of, curves_searched
from gprlib.multi_offset.soundings.main_lobe import at_main_lobe
from gprlib.multi_offset.soundings.moveouts import FEWEST_TRACES, WINDOW, Event, Sounding, semblance_of

# In periods from the air wave's main lobe. The ground stretches the wavelet, so the ground wave's may come later.
INTERCEPTS = np.linspace(-0.5, 1.25, 15)
ABOVE_LATER = 2  # times the amplitude of what follows it: the ground wave has the shortest way through the ground
LATEST_PERIODS = 1.5  # from time zero to its main lobe, followed back to zero offset


def find_ground_wave(
    gained: Sounding, plain: Sounding, velocities: Array, hyperbolas: list[Event], freedom: float
) -> Event | None:
    """The best line through the origin, if it beats noise and is not a shallow echo. The air wave must be out."""
    if (line := _best_line(gained, velocities)) is None:
        return None
    period, times = gained.period_ns, gained.times(line)
    trials = curves_searched(gained, np.ptp(INTERCEPTS) * period, velocities[0])
    centred = at_main_lobe(plain, line)
    sound = (
        chance_of(gained, times, freedom) * trials < FALSE_ALARMS
        and abs(centred.time_ns) <= LATEST_PERIODS * period
        and _stands_out(plain, plain.times(centred))
        and not any(_fits_better(gained, hyperbola, times) for hyperbola in hyperbolas)
    )
    return centred if sound else None


def _stands_out(plain: Sounding, times: Array) -> bool:
    lags = np.append(0, BESIDE)[:, None] * plain.period_ns
    sizes = np.linalg.norm(plain.read(times + lags, WINDOW * plain.period_ns), axis=-1)[:, np.isfinite(times)]
    return bool(np.mean(sizes[0] > ABOVE_LATER * np.median(sizes[1:], axis=0)) > 0.5)


def _fits_better(gained: Sounding, hyperbola: Event, times: Array) -> bool:
    curve = np.where(np.isfinite(times), gained.times(hyperbola), np.nan)
    if np.sum(np.abs(curve - times) < gained.period_ns) < np.isfinite(times).sum() / 2:
        return False
    return bool(semblance_of(gained.votes(curve)) > semblance_of(gained.votes(times)))


def _best_line(sounding: Sounding, velocities: Array) -> Event | None:
    """The line and last offset that noise is least likely to give, from where the line has left the air wave."""
    if len(velocities) < 3:
        return None
    period, order = sounding.period_ns, np.argsort(sounding.offset_m, kind="stable")
    offset, best = sounding.offset_m[order], (1.0, Event("linear", 0, 1))
    for intercept in INTERCEPTS * period:
        times = intercept + sounding.offset_m / velocities[:, None]
        apart = sounding.offset_m * (1 / velocities[:, None] - 1 / LIGHT_M_PER_NS) > period
        votes = sounding.votes(np.where(apart, times, np.nan))[:, order]
        counts = np.cumsum(votes.any(axis=-1), axis=1)
        semblance = np.square(np.cumsum(votes, axis=1)).sum(axis=-1) / np.maximum(counts, 1) ** 2
        first = offset[votes.any(axis=-1).argmax(axis=1)]
        measured = (counts >= FEWEST_TRACES) & ((offset - first[:, None]) / velocities[:, None] > 2 * period)
        score = np.where(measured, (counts - 1) * np.log1p(-np.minimum(semblance, 0.999)), 1)
        trial, last = np.unravel_index(score.argmin(), score.shape)
        if score[trial, last] < best[0] and 0 < trial < len(velocities) - 1:
            best = score[trial, last], Event("linear", intercept, velocities[trial], first[trial], offset[last])
    return best[1] if best[0] < 0 else None
