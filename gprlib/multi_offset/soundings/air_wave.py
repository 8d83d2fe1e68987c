"""The air wave of a sounding: when it leaves, and the gather without it."""

import numpy as np

from gprlib import report
from gprlib.core.errors import DataError
from gprlib.core.radargram import Radargram
from gprlib.core.shifting import read_at
from gprlib.core.table import Array
from gprlib.core.units import LIGHT_M_PER_NS
from gprlib.multi_offset.soundings.false_alarms import (
    FALSE_ALARMS,
    chance,
    curves_searched,
    freedom_of,
    independent_traces,
)
from gprlib.multi_offset.soundings.moveouts import Sounding
from gprlib.multi_offset.spectra import spectra
from gprlib.signal.spectral import envelope_of
from gprlib.signal.steps.gain import gain

VELOCITIES = np.linspace(0.9, 1.1, 21) * LIGHT_M_PER_NS  # a tape's or a clock's error is less than this
# Zero-phase filters put a precursor before the air wave. It is as coherent, but weaker, and within these periods.
PRECURSOR_SHARE, PRECURSOR_PERIODS = 1 / 3, 5
EARLY_PERIODS = 2  # further before its main lobe than any wavelet reaches
ALIKE_TRACES = 7  # along the air wave, whose median holds it and its ringing, but no steep event
NO_AIR_WAVE = (
    "No air wave at 0.3 m/ns was found. If the positions count each antenna's own movement, set "
    "set_offsets.step_m to twice their step; if there is no air wave, set zero_on_air_wave.time_ns."
)


def air_wave_intercept(gather: Radargram, period_ns: float) -> float:
    """The recorded time of the first coherent top of the envelope along the speed of light that is no precursor."""
    from scipy.ndimage import maximum_filter1d

    offset, per_period = gather.traces["offset_m"], 20
    start = gather.time_ns[0] - offset.min() / LIGHT_M_PER_NS - period_ns
    time = np.arange(start, gather.time_ns[-1], period_ns / per_period)
    with report.collect():
        even = gain(gather, method="agc", window_ns=2 * period_ns, max_db=50)
    panel = spectra(even, time, VELOCITIES, "semblance", per_period // 2, 1e9).data[0]
    semblance = panel.max(axis=1)
    sounding, best = Sounding(even, period_ns), int(semblance.argmax())
    independent = independent_traces(sounding, time[best] + offset / LIGHT_M_PER_NS)
    trials = curves_searched(sounding, np.ptp(time), np.inf)
    unlikely = chance(semblance, independent, freedom_of(sounding)) * trials < FALSE_ALARMS
    strong = (semblance > max(0.6 * semblance[best], 0.15)) & unlikely
    if not strong.any():
        raise DataError(NO_AIR_WAVE)
    first = strong.argmax()
    velocity = VELOCITIES[panel[first : first + PRECURSOR_PERIODS * per_period].max(axis=0).argmax()]
    envelope = _stacked(gather, period_ns, velocity, time) * maximum_filter1d(strong, per_period + 1)
    reach = PRECURSOR_PERIODS * per_period
    ahead = maximum_filter1d(envelope, reach + 1, origin=-(reach // 2), mode="nearest")
    tops = (envelope == maximum_filter1d(envelope, per_period + 1)) & (envelope > PRECURSOR_SHARE * ahead)
    tops &= envelope > PRECURSOR_SHARE**3 * envelope.max()
    top = time[tops.argmax() if tops.any() else envelope.argmax()]
    # The velocity so far may be the precursor's, which is too smooth to show it well.
    near = (np.abs(time - top) <= period_ns / 2)[np.abs(time - top) < 3 * period_ns]
    time = time[np.abs(time - top) < 3 * period_ns]
    envelopes = np.array([_stacked(gather, period_ns, each, time) * near for each in VELOCITIES])
    intercept = float(time[envelopes.max(axis=0).argmax()])
    # Nothing outruns the air wave. A reflection's flank can have its slope, but the near traces peak long before it.
    nearest = np.argsort(offset, kind="stable")[: max(len(offset) // 5, 3)]
    peaks = gather.time_ns[np.abs(gather.data[nearest] - np.median(gather.data[nearest])).argmax(axis=1)]
    if np.median(peaks - offset[nearest] / LIGHT_M_PER_NS) < intercept - EARLY_PERIODS * period_ns:
        raise DataError(NO_AIR_WAVE)
    return intercept


def _stacked(gather: Radargram, period_ns: float, velocity_m_per_ns: float, time_ns: Array) -> Array:
    """The envelope of the stack along a line, each trace scaled by its largest value."""
    traces = Sounding(gather, period_ns).read(gather.traces["offset_m"] / velocity_m_per_ns, time_ns)
    return envelope_of((traces / np.maximum(np.abs(gather.data).max(axis=1, keepdims=True), 1e-30)).sum(axis=0))


def without_air_wave(gather: Radargram) -> Radargram:
    """Without all that moves at the speed of light: the air wave, its ringing, and waves refracted into the air."""
    from scipy.ndimage import median_filter

    order = np.argsort(gather.traces["offset_m"], kind="stable")
    lags = gather.traces["offset_m"][order, None] / LIGHT_M_PER_NS / gather.dt_ns
    samples: Array = np.arange(gather.sample_count)
    level = read_at(gather.data[order], lambda start, stop: samples + lags[start:stop])
    shared = median_filter(level, (max(ALIKE_TRACES, gather.trace_count // 12 * 2 + 1), 1), mode="mirror")
    moved = read_at(shared, lambda start, stop: samples - lags[start:stop])
    return gather.with_data(gather.data - moved[np.argsort(order)])
