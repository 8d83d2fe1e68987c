"""Finds the ground wave: a straight event through the origin, which may fade long before the last offset."""

import numpy as np

from gprlib.core.table import Array
from gprlib.core.units import LIGHT_M_PER_NS
from gprlib.multi_offset.soundings.false_alarms import (
    BACKGROUND_LAGS_PERIODS,
    FALSE_ALARM_RATE,
    curves_searched,
    false_alarm_probability_along,
)
from gprlib.multi_offset.soundings.main_lobe import at_main_lobe
from gprlib.multi_offset.soundings.moveouts import FEWEST_TRACES, Event, Sounding

# From the air wave's main lobe. The ground stretches the wavelet, so the ground wave's may come later.
INTERCEPTS_PERIODS = np.linspace(-0.5, 1.25, 15)
LATEST_PERIODS = 1.5  # from time zero to its main lobe, followed back to zero offset
TIMES_BACKGROUND = 2  # its amplitude over what follows it: the ground wave has the shortest way through the ground
LEAST_MOVEOUT_PERIODS = 2  # over the offsets that are used, or the slope would be poorly known
MOST_SEMBLANCE = 0.999  # keeps the logarithm of a perfect line's probability finite


def find_ground_wave(
    gained: Sounding, plain: Sounding, velocities: Array, hyperbolas: list[Event], degrees_of_freedom: float
) -> Event | None:
    """Return the best line through the origin, or None if noise could give it or it is a shallow echo's flank.

    `gained` and `plain` are the sounding with and without gain, both without the air wave. `velocities` are those to
    try, in m/ns and rising. `hyperbolas` are the candidate echoes.
    """
    line = _best_line(gained, velocities)
    if line is None:
        return None
    times = gained.times(line)
    curves = curves_searched(gained, np.ptp(INTERCEPTS_PERIODS) * gained.period_ns, velocities[0])
    centred = at_main_lobe(plain, line)
    is_ground_wave = (
        false_alarm_probability_along(gained, times, degrees_of_freedom) * curves < FALSE_ALARM_RATE
        and abs(centred.time_ns) <= LATEST_PERIODS * gained.period_ns
        and _stands_out(plain, plain.times(centred))
        and not any(_fits_better(gained, hyperbola, times) for hyperbola in hyperbolas)
    )
    return centred if is_ground_wave else None


def _stands_out(plain: Sounding, times: Array) -> bool:
    """Return whether, on most of its traces, an arrival is well above the median amplitude of what follows it."""
    on_curve = np.isfinite(times)
    own = plain.amplitudes(times)[on_curve]
    later = plain.amplitudes(times + BACKGROUND_LAGS_PERIODS[:, None] * plain.period_ns)[:, on_curve]
    return bool(np.mean(own > TIMES_BACKGROUND * np.median(later, axis=0)) > 0.5)


def _fits_better(gained: Sounding, hyperbola: Event, line_ns: Array) -> bool:
    """Return whether a hyperbola lies within a period of half the line or more, and stacks better on its traces."""
    on_line = np.isfinite(line_ns)
    curve_ns = np.where(on_line, gained.times(hyperbola), np.nan)
    shared_traces = np.sum(np.abs(curve_ns - line_ns) < gained.period_ns)
    if shared_traces < on_line.sum() / 2:
        return False
    return gained.semblance(curve_ns) > gained.semblance(line_ns)


def _best_line(sounding: Sounding, velocities: Array) -> Event | None:
    """Return the line, with its first and last offsets, that noise is least likely to give; or None if there is none.

    A line starts where it is a period behind the air wave. Every later trace is tried as its end. For n traces of
    narrow-band noise, the false-alarm probability of a semblance s is (1 - s)^(n - 1).
    """
    if len(velocities) < 3:
        return None
    order = np.argsort(sounding.offset_m, kind="stable")
    rising_m = sounding.offset_m[order]
    behind_air_wave_ns = sounding.offset_m * (1 / velocities[:, None] - 1 / LIGHT_M_PER_NS)
    best_line, best_log_probability = None, 0.0
    for intercept_ns in INTERCEPTS_PERIODS * sounding.period_ns:
        times = intercept_ns + sounding.offset_m / velocities[:, None]
        times = np.where(behind_air_wave_ns > sounding.period_ns, times, np.nan)
        windows = sounding.unit_windows(times)[:, order]
        is_live = windows.any(axis=-1)
        first_m = rising_m[is_live.argmax(axis=1)]

        # Running sums give the semblance up to each last trace, as (velocity, last trace).
        counts = np.cumsum(is_live, axis=1)
        semblance = np.square(np.cumsum(windows, axis=1)).sum(axis=-1) / np.maximum(counts, 1) ** 2
        moveout_ns = (rising_m - first_m[:, None]) / velocities[:, None]
        is_measurable = (counts >= FEWEST_TRACES) & (moveout_ns > LEAST_MOVEOUT_PERIODS * sounding.period_ns)
        log_probability = np.where(is_measurable, (counts - 1) * np.log1p(-np.minimum(semblance, MOST_SEMBLANCE)), 0)

        trial, last = np.unravel_index(log_probability.argmin(), log_probability.shape)
        within_range = 0 < trial < len(velocities) - 1
        if within_range and log_probability[trial, last] < best_log_probability:
            best_log_probability = log_probability[trial, last]
            best_line = Event("linear", intercept_ns, velocities[trial], first_m[trial], rising_m[last])
    return best_line
