"""Finds when a sounding's air wave leaves the transmitter, and subtracts that wave from the gather."""

import numpy as np

from gprlib import report
from gprlib.core.errors import DataError
from gprlib.core.radargram import Radargram
from gprlib.core.shifting import read_at
from gprlib.core.table import Array
from gprlib.core.units import LIGHT_M_PER_NS
from gprlib.multi_offset.soundings.false_alarms import (
    FALSE_ALARM_RATE,
    count_independent_traces,
    curves_searched,
    false_alarm_probability,
    window_degrees_of_freedom,
)
from gprlib.multi_offset.soundings.moveouts import Sounding
from gprlib.multi_offset.spectra import ALWAYS_NS, spectra
from gprlib.signal.spectral import envelope_of
from gprlib.signal.steps.gain import gain

VELOCITIES = np.linspace(0.9, 1.1, 21) * LIGHT_M_PER_NS  # a tape's or a clock's error is less than this
TRIALS_PER_PERIOD = 20  # of the intercept, which is therefore found to a twentieth of a period
AGC_PERIODS = 2  # a short gain window, so that the faint air wave counts as much as the ground wave behind it
AGC_MOST_DB = 50  # keeps that gain from raising the silence before the first arrival to full size
LEAST_SEMBLANCE = 0.15  # a weaker line is not taken for the air wave, however many traces it has
LEAST_SHARE_OF_BEST = 0.6  # of the highest semblance: the air wave is the first such line, and not always the best
# Zero-phase filters put a precursor before the air wave. It is as coherent, but weaker.
PRECURSOR_SHARE = 1 / 3  # of the amplitude that follows it
PRECURSOR_PERIODS = 5  # within this time
FAINTEST_SHARE = PRECURSOR_SHARE**3  # of the strongest line: the precursor's own tail lies below this
REFINING_PERIODS = 3  # the reach of the stack about the intercept, so that the envelope's ends are far from its top
EARLY_PERIODS = 2  # further before its main lobe than any wavelet reaches
FEWEST_MEDIAN_TRACES = 7  # a median along the air wave over these holds it and its ringing, but no steep event
NO_AIR_WAVE = (
    "No air wave at 0.3 m/ns was found. If the positions count each antenna's own movement, set "
    "set_offsets.step_m to twice their step; if there is no air wave, set zero_on_air_wave.time_ns."
)


def air_wave_intercept(gather: Radargram, period_ns: float) -> float:
    """Return the recorded time in ns at which the air wave's main lobe would arrive at zero offset.

    The air wave is the first coherent straight event near the speed of light that is no filter's precursor. Its main
    lobe is the top of its stack's envelope. If there is no such event, an error is raised.
    """
    from scipy.ndimage import maximum_filter1d

    sounding = Sounding(gather, period_ns)
    earliest_ns = gather.time_ns[0] - sounding.offset_m.min() / LIGHT_M_PER_NS - period_ns
    intercepts_ns = np.arange(earliest_ns, gather.time_ns[-1], period_ns / TRIALS_PER_PERIOD)
    with report.collect():  # the gain's own report is no part of this step's
        levelled = gain(gather, method="agc", window_ns=AGC_PERIODS * period_ns, max_db=AGC_MOST_DB)
    panel = spectra(levelled, intercepts_ns, VELOCITIES, "semblance", TRIALS_PER_PERIOD // 2, ALWAYS_NS).data[0]
    is_coherent = _is_coherent(Sounding(levelled, period_ns), intercepts_ns, panel.max(axis=1))
    if not is_coherent.any():
        raise DataError(NO_AIR_WAVE)

    first = is_coherent.argmax()
    earliest_lines = panel[first : first + PRECURSOR_PERIODS * TRIALS_PER_PERIOD]
    velocity = VELOCITIES[earliest_lines.max(axis=0).argmax()]
    near_coherent = maximum_filter1d(is_coherent, TRIALS_PER_PERIOD + 1)
    envelope = _stack_envelope(sounding, velocity, intercepts_ns) * near_coherent
    intercept_ns = _refined(sounding, intercepts_ns, intercepts_ns[_first_main_lobe(envelope)])

    # Nothing outruns the air wave. A reflection's flank can have its slope, but the near traces peak long before it.
    if _near_traces_intercept_ns(sounding) < intercept_ns - EARLY_PERIODS * period_ns:
        raise DataError(NO_AIR_WAVE)
    return intercept_ns


def _is_coherent(sounding: Sounding, intercepts_ns: Array, semblance: Array) -> Array:
    """Return at which intercepts the semblance along the speed of light is high, and more than noise would give."""
    best = int(semblance.argmax())
    independent = count_independent_traces(sounding, intercepts_ns[best] + sounding.offset_m / LIGHT_M_PER_NS)
    probability = false_alarm_probability(semblance, independent, window_degrees_of_freedom(sounding))
    curves = curves_searched(sounding, np.ptp(intercepts_ns), slowest_m_per_ns=np.inf)
    is_high = semblance > max(LEAST_SHARE_OF_BEST * semblance[best], LEAST_SEMBLANCE)
    return np.asarray(is_high & (probability * curves < FALSE_ALARM_RATE))


def _first_main_lobe(envelope: Array) -> int:
    """Return the index of the envelope's first top that is no precursor, or else that of its highest."""
    from scipy.ndimage import maximum_filter1d

    reach = PRECURSOR_PERIODS * TRIALS_PER_PERIOD
    highest_ahead = maximum_filter1d(envelope, reach + 1, origin=-(reach // 2), mode="nearest")
    is_top = envelope == maximum_filter1d(envelope, TRIALS_PER_PERIOD + 1)
    is_main_lobe = is_top & (envelope > PRECURSOR_SHARE * highest_ahead) & (envelope > FAINTEST_SHARE * envelope.max())
    return int(is_main_lobe.argmax() if is_main_lobe.any() else envelope.argmax())


def _refined(sounding: Sounding, intercepts_ns: Array, rough_ns: float) -> float:
    """Return the intercept, within half a period of `rough_ns`, that has the highest envelope at any trial velocity.

    The velocity that gave `rough_ns` may be the precursor's, which is too smooth to show it well.
    """
    around_ns = intercepts_ns[np.abs(intercepts_ns - rough_ns) < REFINING_PERIODS * sounding.period_ns]
    allowed = np.abs(around_ns - rough_ns) <= sounding.period_ns / 2
    envelopes = np.array([_stack_envelope(sounding, velocity, around_ns) * allowed for velocity in VELOCITIES])
    return float(around_ns[envelopes.max(axis=0).argmax()])


def _near_traces_intercept_ns(sounding: Sounding) -> float:
    """Return the median time of the largest amplitude on the nearest fifth of the traces, less offset / c."""
    gather, offset_m = sounding.gather, sounding.offset_m
    nearest = np.argsort(offset_m, kind="stable")[: max(len(offset_m) // 5, 3)]
    traces = gather.data[nearest] - np.median(gather.data[nearest])
    largest_ns = gather.time_ns[np.abs(traces).argmax(axis=1)]
    return float(np.median(largest_ns - offset_m[nearest] / LIGHT_M_PER_NS))


def _stack_envelope(sounding: Sounding, velocity_m_per_ns: float, intercepts_ns: Array) -> Array:
    """Return the envelope of the stack along straight lines of one velocity. Each trace is scaled by its maximum."""
    traces = sounding.read(sounding.offset_m / velocity_m_per_ns, intercepts_ns)
    largest = np.maximum(np.abs(sounding.gather.data).max(axis=1, keepdims=True), 1e-30)
    return envelope_of((traces / largest).sum(axis=0))


def without_air_wave(gather: Radargram) -> Radargram:
    """Return the gather without all that moves at the speed of light: the air wave, its ringing, and refracted waves.

    The traces are moved up by offset / c, which makes those events level. A running median across a sixth of the
    traces then keeps them alone. It is moved back, and subtracted.
    """
    from scipy.ndimage import median_filter

    order = np.argsort(gather.traces["offset_m"], kind="stable")
    delays = gather.traces["offset_m"][order, None] / LIGHT_M_PER_NS / gather.dt_ns  # in samples
    samples: Array = np.arange(gather.sample_count)
    moved_up = read_at(gather.data[order], lambda start, stop: samples + delays[start:stop])
    median_traces = max(FEWEST_MEDIAN_TRACES, gather.trace_count // 12 * 2 + 1)
    level_events = median_filter(moved_up, (median_traces, 1), mode="mirror")
    moved_back = read_at(level_events, lambda start, stop: samples - delays[start:stop])
    return gather.with_data(gather.data - moved_back[np.argsort(order)])
