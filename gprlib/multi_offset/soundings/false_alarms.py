"""Works out the false-alarm probability: how likely noise or clutter alone is to line up as well as an event does.

An event is accepted if that probability along one curve, times the number of curves that were searched, is below
`FALSE_ALARM_RATE`.
"""

import numpy as np

from gprlib.core.table import Array
from gprlib.multi_offset.soundings.moveouts import Sounding

FALSE_ALARM_RATE = 0.01  # the share of searches in pure noise that may give an event
# A search also finds the best curve between two distinct ones. That multiplies the false alarms by about
# ln(1 / probability), which is near 10 at the probabilities that matter here.
OVERSAMPLING_FACTOR = 10
BACKGROUND_LAGS_PERIODS = np.arange(2, 12.1, 0.5)  # of the parallel curves that show the background, off the wavelet
SAMPLED_TIMES = 100  # at which windows are taken to measure the gather's bandwidth


def false_alarm_probability(
    semblance: Array | float, independent_traces: Array | float, degrees_of_freedom: float
) -> Array:
    """Return the probability that noise reaches this semblance along one given curve.

    For n independent traces of Gaussian noise, with k complex degrees of freedom in a window, semblance is taken to
    follow the distribution Beta(k, k (n - 1)). This is its upper tail.
    """
    from scipy.special import betainc

    of_other_traces = degrees_of_freedom * np.maximum(independent_traces - 1, 1e-6)
    return np.asarray(betainc(of_other_traces, degrees_of_freedom, 1 - np.minimum(semblance, 1)))


def false_alarm_probability_along(sounding: Sounding, times: Array, degrees_of_freedom: float) -> float:
    """Return the probability that noise gives the semblance that the sounding has along the curve `times`."""
    independent = count_independent_traces(sounding, times)
    return float(false_alarm_probability(sounding.semblance(times), independent, degrees_of_freedom))


def window_degrees_of_freedom(sounding: Sounding) -> float:
    """Return the number of complex degrees of freedom in a window of one period, which is 1 for a narrow band.

    It is the windows' whole energy over that of their two strongest principal components. Those two, a sine and a
    cosine, make one complex value.
    """
    time_ns = sounding.gather.time_ns
    level_curves = np.linspace(time_ns[0], time_ns[-1], SAMPLED_TIMES)[:, None] * np.ones(sounding.gather.trace_count)
    windows = sounding.unit_windows(level_curves)
    between_lags = np.einsum("tri,trj->ij", windows, windows)
    energies = np.linalg.eigvalsh(between_lags)  # rising
    return float(max(energies.sum() / max(energies[-2:].sum(), 1e-30), 1))


def count_independent_traces(sounding: Sounding, times: Array) -> float:
    """Return the effective number of independent traces among the n on a curve.

    Clutter is correlated from trace to trace, and so stacks better than noise. The number is n over the correlation
    length, which is measured on parallel curves before this one and after it. The longer of the two counts.
    """
    on_curve = np.flatnonzero(np.isfinite(times))
    on_curve = on_curve[np.argsort(sounding.offset_m[on_curve], kind="stable")]
    correlation_length = 1.0
    for side in (-1, 1):
        parallel_curves = times + side * BACKGROUND_LAGS_PERIODS[:, None] * sounding.period_ns
        windows = sounding.unit_windows(parallel_curves)[:, on_curve]
        mostly_recorded = np.count_nonzero(windows.any(axis=-1), axis=-1) > len(on_curve) / 2
        if np.count_nonzero(mostly_recorded) > len(BACKGROUND_LAGS_PERIODS) / 4:
            correlation_length = max(correlation_length, _correlation_length(windows[mostly_recorded]))
    return len(on_curve) / correlation_length


def _correlation_length(windows: Array) -> float:
    """Return 1 + 2 sum r(d) for `windows[curve, trace, lag]`, r being the correlation of traces that lie d apart.

    The sum runs up to the first zero of r. What all the traces share is ringing, and is taken out first.
    """
    traces = windows.shape[1]
    spectrum = np.fft.rfft(windows - windows.mean(axis=1, keepdims=True), 2 * traces, axis=1)
    power = np.square(np.abs(spectrum)).sum(axis=(0, 2))
    autocorrelation = np.fft.irfft(power)[:traces]
    first_zero = np.argmax(autocorrelation <= 0)
    return 1 + 2 * float(autocorrelation[1:first_zero].sum() / max(autocorrelation[0], 1e-30))


def curves_searched(sounding: Sounding, span_ns: float, slowest_m_per_ns: float) -> float:
    """Return the effective number of curves in a search over `span_ns` of zero-offset time, down to a velocity.

    Two curves are distinct if they differ by a period in zero-offset time, or by half a period in moveout.
    """
    most_moveout_ns = min(np.ptp(sounding.offset_m) / slowest_m_per_ns, np.ptp(sounding.gather.time_ns))
    distinct_times = max(span_ns / sounding.period_ns, 1)
    distinct_moveouts = max(2 * most_moveout_ns / sounding.period_ns, 1)
    return float(OVERSAMPLING_FACTOR * distinct_times * distinct_moveouts)
