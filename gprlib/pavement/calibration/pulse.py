"""The filter that turns a calibration's wavelet into a short, symmetric pulse of height 1."""

import numpy as np

from gprlib.core.table import Array, Table
from gprlib.pavement.records import Wavelet
from gprlib.signal.spectral import butterworth

BAND = (0.25, 2.2)  # times the centre frequency; wow and hiss lie outside


def wrapped(column: Array, length: int) -> Array:
    """A calibration's column, whose lag 0 is its middle row, for an FFT of `length`. Lags beyond it are dropped."""
    lags = np.arange(len(column)) - len(column) // 2
    fits = (lags >= -(length // 2)) & (lags < length - length // 2)
    out = np.zeros(length)
    out[lags[fits]] = column[fits]
    return out


def sharpening(calibration: Table, length: int) -> tuple[Array, Array]:
    """The filter's spectrum and the pulse's, for an FFT of `length`: conj(W) / (|W|^2 + (level max|W|)^2)."""
    known, spectrum = Wavelet.of(calibration), np.fft.rfft(wrapped(calibration["wavelet"], length))
    frequency, centre = np.fft.rfftfreq(length, known.dt_ns / 1000), 1000 / known.period_ns
    inverse = spectrum.conj() / (np.abs(spectrum) ** 2 + (known.water_level * np.abs(spectrum).max()) ** 2)
    inverse *= butterworth(frequency, BAND[0] * centre, BAND[1] * centre, 2)
    inverse /= np.fft.irfft(inverse * spectrum, length)[0]
    return inverse, (inverse * spectrum).real


def pulse_spectrum(calibration: Table) -> tuple[Array, Array]:
    """Frequencies in cycles a period, and their shares in the pulse: p(t) = sum(share cos(2 pi f t))."""
    known = Wavelet.of(calibration)
    length = 2 * max(calibration.rows, round(16 * known.period_ns / known.dt_ns))
    spectrum = sharpening(calibration, length)[1]
    return np.fft.rfftfreq(length, known.dt_ns / known.period_ns), spectrum / spectrum.sum()


def pulse_at(calibration: Table, lags_periods: Array, derivative: int = 0) -> Array:
    """The pulse, or a derivative of it, at lags counted in periods."""
    frequency, share = pulse_spectrum(calibration)
    turn, share = 2 * np.pi * frequency[share > 1e-7], share[share > 1e-7]
    waves = np.cos(np.multiply.outer(lags_periods, turn) + derivative * np.pi / 2)
    return np.asarray(np.einsum("...f,f->...", waves, share * turn**derivative))


def surface_pulse(calibration: Table, periods: Array) -> Array:
    """The pulse at any number of times from the surface, in periods."""
    lags = np.linspace(0, 8, 1025)
    return np.asarray(np.interp(np.abs(periods), lags, pulse_at(calibration, lags)))
