"""Deconvolution without a measured wavelet, by Wiener prediction-error filters."""

import numpy as np

from gprlib import report
from gprlib.core.declaration import Fraction, Positive, step
from gprlib.core.errors import DataError, ParameterError
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array
from gprlib.signal.spectral import convolve_line, period_ns, spread_traces


@step
def spiking_deconvolution(
    line: Radargram, *, operator_ns: Positive | None = None, whitening: Fraction = 0.01, gate_ns: Positive | None = None
) -> Radargram:
    """Compress the wavelet towards a spike. It assumes a minimum-phase wavelet, which radar's seldom quite is.

    This is the standard Wiener prediction-error filter with a lag of one sample, designed from the line's mean
    autocorrelation. It also takes the reflectors as random. Bianchini Ciampoli et al. (2019) find it unreliable for
    radar, so prefer `deconvolve` where there is a plate recording.

    Args:
        operator_ns: Length of the filter. By default three periods of the antenna.
        whitening: White noise added to the autocorrelation, as a share of its peak. Higher is gentler.
        gate_ns: Design a filter for each gate of this length, as the wavelet broadens with time. Gates overlap by
            half. By default one filter serves the whole trace.

    Returns:
        The deconvolved line, with the same axes and columns.

    Examples:
        A damped oscillation is of minimum phase. Of its samples above 0.25, only the first is left.

        >>> samples = np.arange(300)
        >>> wavelet = np.cos(2 * np.pi * samples / 25) * np.exp(-samples / 20)
        >>> line = gprlib.Radargram.from_array([np.roll(wavelet, 50)], dt_ns=0.1, antenna_mhz=400)
        >>> for each in line, gprlib.spiking_deconvolution(line):
        ...     print(np.count_nonzero(np.abs(each.data) > 0.25))
        18
        1
    """
    return _prediction_error(line, 1, operator_ns or 3 * period_ns(line), whitening, gate_ns)


@step
def predictive_deconvolution(
    line: Radargram,
    *,
    lag_ns: Positive | None = None,
    operator_ns: Positive | None = None,
    whitening: Fraction = 0.01,
    gate_ns: Positive | None = None,
) -> Radargram:
    """Remove ringing and multiples: whatever can be predicted from a lag earlier.

    y(t) = x(t) - sum a(k) x(t - lag - k), with the filter a from the line's mean autocorrelation. This is the standard
    Wiener prediction-error filter; Bianchini Ciampoli et al. (2019) discuss its use for radar. It takes the reflectors
    as random, so evenly spaced layers are removed as if they were multiples.

    Args:
        lag_ns: How much of the wavelet to leave alone. By default one period of the antenna.
        operator_ns: Length of the filter; lag and length together must reach the multiple. By default five periods.
        whitening: White noise added to the autocorrelation, as a share of its peak. Higher is gentler.
        gate_ns: Design a filter for each gate of this length, as the wavelet broadens with time. Gates overlap by
            half. By default one filter serves the whole trace.

    Returns:
        The line less what was predicted, with the same axes and columns.

    Examples:
        An echo of height 1 at 10 ns repeats every 8 ns, each time half as high.

        >>> from gprlib.synthetic import ricker
        >>> time_ns = np.arange(800) * 0.1
        >>> trace = sum(0.5**repeat * ricker(time_ns - 10 - 8 * repeat, 400) for repeat in range(8))
        >>> line = gprlib.Radargram.from_array([trace], dt_ns=0.1, antenna_mhz=400)
        >>> cleaned = gprlib.predictive_deconvolution(line, lag_ns=5).data[0]
        >>> print(f"echo {cleaned[100]:.1f}, first repeat {abs(cleaned[180]):.1f}")
        echo 1.0, first repeat 0.0
    """
    lag = max(round((lag_ns or period_ns(line)) / line.dt_ns), 1)
    report.used(lag_ns=lag * line.dt_ns)
    return _prediction_error(line, lag, operator_ns or 5 * period_ns(line), whitening, gate_ns)


def _prediction_error(
    line: Radargram, lag: int, operator_ns: float, whitening: float, gate_ns: float | None
) -> Radargram:
    """Return the line less what a Wiener filter predicts of it from `lag` samples earlier, gate by gate."""
    taps = max(round(operator_ns / line.dt_ns), 1)
    if lag + taps > line.sample_count:
        raise ParameterError("The filter would be longer than the traces. Shorten operator_ns.", "operator_ns")
    shortest = 2 * (lag + taps) * line.dt_ns
    if gate_ns and gate_ns < shortest:
        raise ParameterError(
            f"A gate must hold the filter twice. Raise gate_ns to {1.005 * shortest:.3g} or more.", "gate_ns"
        )
    report.used(operator_ns=taps * line.dt_ns)
    traces = spread_traces(line)
    traces -= traces.mean(axis=1, keepdims=True)
    if not traces.any():
        raise DataError("The line holds no signal to design a filter from. Check that the antenna was connected.")

    def filtered(gate: Array) -> Radargram:
        operator = _operator(gate, lag, taps, whitening)
        return convolve_line(line, lambda length: np.fft.rfft(operator, length), len(operator))

    count = round(2 * line.sample_count * line.dt_ns / gate_ns) - 1 if gate_ns else 1
    if count < 2:
        report.used(**({"gate_ns": line.sample_count * line.dt_ns} if gate_ns else {}))
        return filtered(traces)
    half, samples = line.sample_count / (count + 1), np.arange(line.sample_count)
    report.used(gate_ns=2 * half * line.dt_ns)
    middles, blend = half * np.arange(1, count + 1), np.zeros_like(line.data)
    for middle in middles:
        # A filter holds alone at its gate's middle, and hands over to the next in a straight line.
        share = np.interp(samples, middles, middles == middle).astype(np.float32)
        within = slice(int(middle - half), int(middle + half) + 1)
        # Tapered, since a cut would read as a spike; and levelled, since an offset would swamp a weak gate.
        taper = np.minimum(4 * share, 1)
        gate = (traces - np.average(traces, axis=1, weights=taper, keepdims=True)) * taper
        blend[:, within] += filtered(gate).data[:, within] * share[within]
    return line.with_data(blend)


def _operator(traces: Array, lag: int, taps: int, whitening: float) -> Array:
    """Return the prediction-error filter for the traces' mean autocorrelation. For silence, it changes nothing."""
    from scipy.linalg import solve_toeplitz

    correlation = np.fft.irfft(np.mean(np.abs(np.fft.rfft(traces, 2 * traces.shape[1])) ** 2, axis=0))
    if correlation[0] <= 0:
        return np.ones(1)
    column = np.append(correlation[0] * (1 + whitening), correlation[1:taps])
    return np.concatenate([[1], np.zeros(lag - 1), -solve_toeplitz(column, correlation[lag : lag + taps])])
