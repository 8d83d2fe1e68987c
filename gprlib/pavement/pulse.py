"""The filter that turns a calibration's wavelet into a short, symmetric pulse of height 1."""

import numpy as np

from gprlib.spectral import butterworth
from gprlib.table import Array, Table


def sharpening(calibration: Table, length: int) -> tuple[Array, Array]:
    """The filter's spectrum and the pulse's, for an FFT of `length`: conj(W) / (|W|^2 + (level max|W|)^2)."""
    facts, wavelet = calibration.facts, calibration["wavelet"]
    spectrum = np.fft.rfft(np.roll(np.pad(wavelet, (0, length - len(wavelet))), -(len(wavelet) // 2)))
    frequency, centre = np.fft.rfftfreq(length, facts["dt_ns"] / 1000), 1000 / facts["period_ns"]
    inverse = spectrum.conj() / (np.abs(spectrum) ** 2 + (facts["water_level"] * np.abs(spectrum).max()) ** 2)
    inverse *= butterworth(frequency, centre / 4, 2.2 * centre, 2)  # wow and hiss lie outside
    inverse /= np.fft.irfft(inverse * spectrum, length)[0]
    return inverse, inverse * spectrum


def pulse_table(calibration: Table, finer: int) -> Array:
    """The pulse from its peak outwards, at `finer` points a sample."""
    length = 8 * len(calibration["wavelet"])
    return (finer * np.fft.irfft(sharpening(calibration, length)[1], finer * length))[
        : finer * len(calibration["wavelet"])
    ].copy()
