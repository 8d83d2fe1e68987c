"""Deconvolution without a measured wavelet, by Wiener prediction-error filters."""

import numpy as np

from gprlib import report
from gprlib.declaration import Fraction, Positive, step
from gprlib.errors import DataError, ParameterError
from gprlib.radargram import Radargram
from gprlib.spectral import convolve_line, period_ns, spread_traces


@step
def spiking_deconvolution(
    line: Radargram, *, operator_ns: Positive | None = None, whitening: Fraction = 0.01
) -> Radargram:
    """Compress the wavelet towards a spike. It assumes a minimum-phase wavelet, which radar's seldom quite is.

    Args:
        operator_ns: Length of the filter. By default three periods of the antenna.
        whitening: White noise added to the autocorrelation, as a share of its peak. Higher is gentler.
    """
    return _prediction_error(line, 1, operator_ns or 3 * period_ns(line), whitening)


@step
def predictive_deconvolution(
    line: Radargram, *, lag_ns: Positive | None = None, operator_ns: Positive | None = None, whitening: Fraction = 0.01
) -> Radargram:
    """Remove ringing and multiples: whatever can be predicted from a lag earlier.

    y(t) = x(t) - sum a(k) x(t - lag - k), with one filter a for the line, from its mean autocorrelation.

    Args:
        lag_ns: How much of the wavelet to leave alone. By default one period of the antenna.
        operator_ns: Length of the filter; lag and length together must reach the multiple. By default five periods.
        whitening: White noise added to the autocorrelation, as a share of its peak. Higher is gentler.
    """
    lag = max(round((lag_ns or period_ns(line)) / line.dt_ns), 1)
    report.used(lag_ns=lag * line.dt_ns)
    return _prediction_error(line, lag, operator_ns or 5 * period_ns(line), whitening)


def _prediction_error(line: Radargram, lag: int, operator_ns: float, whitening: float) -> Radargram:
    from scipy.linalg import solve_toeplitz

    taps = max(round(operator_ns / line.dt_ns), 1)
    if lag + taps > line.sample_count:
        raise ParameterError("The filter would be longer than the traces. Shorten operator_ns.", "operator_ns")
    report.used(operator_ns=taps * line.dt_ns)
    traces = spread_traces(line)
    power = np.abs(np.fft.rfft(traces - traces.mean(axis=1, keepdims=True), 2 * line.sample_count)) ** 2
    correlation = np.fft.irfft(power.mean(axis=0))
    if correlation[0] <= 0:
        raise DataError("The line holds no signal to design a filter from. Check that the antenna was connected.")
    column = np.append(correlation[0] * (1 + whitening), correlation[1:taps])
    operator = np.concatenate([[1], np.zeros(lag - 1), -solve_toeplitz(column, correlation[lag : lag + taps])])
    return convolve_line(line, lambda length: np.fft.rfft(operator, length), len(operator))
