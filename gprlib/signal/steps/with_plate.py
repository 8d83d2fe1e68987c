"""Steps for an antenna in the air that lean on calibration recordings (Bianchini Ciampoli et al. 2019)."""

import numpy as np

from gprlib import report
from gprlib.core.declaration import Fraction, step
from gprlib.core.errors import DataError
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array
from gprlib.signal.plate import PlateEcho, check_same_settings, measure_plate, refuse_gain, without_air
from gprlib.signal.spectral import convolve_line


def _echo(line: Radargram, plate: Radargram, air: Radargram | None) -> PlateEcho:
    check_same_settings(line, plate, "plate")
    return measure_plate(plate, air)


@step
def remove_air(line: Radargram, air: Radargram) -> Radargram:
    """Subtract the antenna's own ringing and direct wave, as recorded with it pointing at the sky.

    Args:
        air: The air recording. A survey's `air:` supplies it.
    """
    return without_air(line, air)


@step
def normalize_energy(line: Radargram, plate: Radargram, air: Radargram | None = None) -> Radargram:
    """Divide by the metal plate's amplitude, so that an echo's size reads as a reflection coefficient.

    After time_zero per trace on the surface, each trace is divided by the plate's amplitude at its own height.

    Args:
        plate: A recording over a metal plate. A survey's `plate:` supplies it.
        air: An air recording, to subtract from the plate's.
    """
    refuse_gain(line)
    echo = _echo(line, plate, air)
    surface = line.traces.get("surface_ns")
    amplitude = np.full(line.trace_count, echo.amplitude.mean()) if surface is None else echo.amplitude_at(surface)
    if (amplitude <= 0).any():
        raise DataError(
            "The antenna's height on the line is far from that over the plate. Record the plate at the survey's height."
        )
    report.used(plate_amplitude=float(np.median(amplitude)))
    return line.with_data(line.data / amplitude.astype(np.float32)[:, None]).with_meta(full_scale=None)


@step
def dephase(line: Radargram, plate: Radargram, air: Radargram | None = None) -> Radargram:
    """Take out the phase of the plate's wavelet, so that each echo is a symmetric pulse of the plate's height.

    Y(f) = X(f) exp(-i arg W(f)). An echo of the plate's polarity comes out positive.

    Args:
        plate: A recording over a metal plate. A survey's `plate:` supplies it.
        air: An air recording, to subtract from the plate's.
    """
    if line.meta.phase:
        raise DataError("The wavelet's phase has been taken out already. Remove this `dephase`.")
    echo = _echo(line, plate, air)

    def response(length: int) -> Array:
        wavelet = echo.spectrum(length)
        # Where the wavelet has no energy, its phase is noise.
        turn = wavelet.conj() / np.hypot(np.abs(wavelet), 0.01 * np.abs(wavelet).max())
        return turn / np.fft.irfft(turn * wavelet, length)[0]

    return convolve_line(line, response, len(echo.wavelet)).with_meta(phase="zero")


@step
def deconvolve(
    line: Radargram, plate: Radargram, air: Radargram | None = None, *, water_level: Fraction = 0.05
) -> Radargram:
    """Sharpen echoes by dividing out the plate's wavelet, so that thin layers resolve.

    Y = X conj(W) / (|W|^2 + (water_level max|W|)^2), scaled so that the plate's echo keeps its height. After
    `dephase`, only the amplitude spectrum is divided out.

    Args:
        plate: A recording over a metal plate. A survey's `plate:` supplies it.
        air: An air recording, to subtract from the plate's.
        water_level: Frequencies weaker than this share of the strongest are not restored. Lower is sharper and noisier.
    """
    echo = _echo(line, plate, air)

    def response(length: int) -> Array:
        wavelet = np.abs(echo.spectrum(length)) if line.meta.phase else echo.spectrum(length)
        if line.meta.phase:
            wavelet /= np.fft.irfft(wavelet, length)[0]
        inverse = wavelet.conj() / (np.abs(wavelet) ** 2 + (water_level * np.abs(wavelet).max()) ** 2)
        return inverse / np.fft.irfft(inverse * wavelet, length)[0]

    return convolve_line(line, response, 2 * len(echo.wavelet)).with_meta(phase="zero")
