"""The deconvolution that turns a calibration's wavelet into a short, symmetric pulse of height 1, and that pulse."""

import numpy as np

from gprlib.core.table import Array, Table
from gprlib.pavement.records import Wavelet
from gprlib.signal.spectral import butterworth

# The filter's band, as multiples of the centre frequency.
LOW_CORNER = 0.25  # wow lies below
HIGH_CORNER = 2.2  # hiss lies above
PULSE_PERIODS = 8  # the pulse has died away this far from its peak
NEGLIGIBLE_SHARE = 1e-7  # a frequency with a smaller share in the pulse is skipped, for speed


def wrapped(column: Array, length: int) -> Array:
    """Return a calibration's column, whose lag 0 is its middle row, laid out for an FFT of `length` samples.

    Lag 0 then comes first, and negative lags last. Lags that do not fit are dropped.
    """
    lags = np.arange(len(column)) - len(column) // 2
    fits = (lags >= -(length // 2)) & (lags < length - length // 2)
    laid_out = np.zeros(length)
    laid_out[lags[fits]] = column[fits]
    return laid_out


def deconvolution_filter(calibration: Table, length: int) -> Array:
    """Return the spectrum, for an FFT of `length` samples, of the filter that turns the wavelet into the pulse.

    It is the water-level inverse conj(W) / (|W|^2 + (level max|W|)^2) of the wavelet's spectrum W, limited to the
    antenna's band, and scaled so that the pulse peaks at 1.
    """
    known = Wavelet.of(calibration)
    wavelet = _wavelet_spectrum(calibration, length)
    water_level = known.water_level * np.abs(wavelet).max()
    inverse = wavelet.conj() / (np.abs(wavelet) ** 2 + water_level**2)
    frequency_mhz = np.fft.rfftfreq(length, known.dt_ns / 1000)
    centre_mhz = 1000 / known.period_ns
    inverse *= butterworth(frequency_mhz, LOW_CORNER * centre_mhz, HIGH_CORNER * centre_mhz, order=2)
    peak = np.fft.irfft(inverse * wavelet, length)[0]
    return np.asarray(inverse / peak)


def _wavelet_spectrum(calibration: Table, length: int) -> Array:
    """Return the spectrum of the calibration's wavelet, for an FFT of `length` samples."""
    return np.fft.rfft(wrapped(calibration["wavelet"], length))


def pulse_spectrum(calibration: Table) -> tuple[Array, Array]:
    """Return frequencies in cycles a period, and their shares in the pulse: p(t) = sum(share cos(2 pi f t))."""
    known = Wavelet.of(calibration)
    length = 2 * max(calibration.rows, round(2 * PULSE_PERIODS * known.period_ns / known.dt_ns))
    spectrum = (deconvolution_filter(calibration, length) * _wavelet_spectrum(calibration, length)).real
    return np.fft.rfftfreq(length, known.dt_ns / known.period_ns), spectrum / spectrum.sum()


def pulse_at(calibration: Table, lags_periods: Array, derivative: int = 0) -> Array:
    """Return the pulse, or a derivative of it, at lags from its peak that are counted in periods."""
    frequency, share = pulse_spectrum(calibration)
    counts = share > NEGLIGIBLE_SHARE
    angular_frequency = 2 * np.pi * frequency[counts]
    # Each derivative of a cosine advances its phase by a quarter turn, and multiplies it by its angular frequency.
    waves = np.cos(np.multiply.outer(lags_periods, angular_frequency) + derivative * np.pi / 2)
    return np.asarray(np.einsum("...f,f->...", waves, share[counts] * angular_frequency**derivative))


def surface_pulse(calibration: Table, periods: Array) -> Array:
    """Return the pulse at times from the surface, in periods. It interpolates, so it is fast for many times."""
    lags = np.linspace(0, PULSE_PERIODS, 1025)
    return np.asarray(np.interp(np.abs(periods), lags, pulse_at(calibration, lags)))
