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
    """Return the plate's echo, after checking that it was recorded with the line's settings."""
    check_same_settings(line, plate, "plate")
    return measure_plate(plate, air)


@step
def remove_air(line: Radargram, air: Radargram) -> Radargram:
    """Subtract the antenna's own ringing and direct wave, as recorded with it pointing at the sky.

    It holds for an antenna in the air, whose own signal does not depend on the ground. The air recording must have the
    line's settings, and neither may have a gain. It is the usual calibration of a horn.

    Args:
        air: The air recording. A survey's `air:` supplies it.

    Returns:
        The line without the antenna's own signal, with the same axes and columns.

    Examples:
        The direct wave fills the first 2.5 ns. Only the noise of 20 counts is left there.

        >>> from gprlib.synthetic.examples import pavement
        >>> for line in pavement.line(), gprlib.remove_air(pavement.line(), pavement.air()):
        ...     print(round(float(line.data[:, line.time_ns < 2.5].std()), -1))
        4170.0
        20.0
    """
    return without_air(line, air)


@step
def normalize_energy(line: Radargram, plate: Radargram, air: Radargram | None = None) -> Radargram:
    """Divide by the metal plate's amplitude, so that an echo's size reads as a reflection coefficient.

    A metal plate reflects all of the wave. After `time_zero` per trace on the surface, each trace is divided by the
    plate's amplitude at its own height; otherwise by the plate's mean amplitude. The plate must have the line's
    settings, and neither may have a gain. Deeper echoes are not corrected for spreading or loss. After Bianchini
    Ciampoli et al. (2019), section 4.1.4.

    Args:
        plate: A recording over a metal plate. A survey's `plate:` supplies it.
        air: An air recording, to subtract from the plate's.

    Returns:
        The line in units of the plate's echo, with the same axes and columns.

    Examples:
        The surface has a permittivity of 5, and so a reflection coefficient of (sqrt 5 - 1) / (sqrt 5 + 1) = 0.38.

        >>> from gprlib.synthetic.examples import pavement
        >>> line = gprlib.remove_air(pavement.line(), pavement.air())
        >>> line = gprlib.time_zero(line, arrival="surface", per_trace=True, keep_ns=1)
        >>> line = gprlib.normalize_energy(line, pavement.plate(), pavement.air())
        >>> print(f"{np.median(line.data.max(axis=1)):.2f}")
        0.38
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

    Y(f) = X(f) exp(-i arg W(f)). An echo of the plate's polarity comes out positive. It holds while the ground leaves
    the wavelet's phase as it is. After Bianchini Ciampoli et al. (2019).

    Args:
        plate: A recording over a metal plate. A survey's `plate:` supplies it.
        air: An air recording, to subtract from the plate's.

    Returns:
        The line with zero-phase echoes, with the same axes and columns.

    Examples:
        The horn's wavelet is lopsided. Afterwards, the troughs before and after the plate's peak are equally deep.

        >>> from gprlib.synthetic.examples import pavement
        >>> plate = gprlib.remove_air(pavement.plate(), pavement.air())
        >>> for line in plate, gprlib.dephase(plate, pavement.plate(), pavement.air()):
        ...     before, after = np.split(line.data[0], [line.data[0].argmax()])
        ...     print(f"{before.min() / after.min():.1f}")
        0.6
        1.0
    """
    if line.meta.phase:
        raise DataError("The wavelet's phase has been taken out already. Remove this `dephase`.")
    echo = _echo(line, plate, air)

    def response(length: int) -> Array:
        wavelet = echo.spectrum(length)
        # Where the wavelet has no energy, its phase is noise.
        rotation = wavelet.conj() / np.hypot(np.abs(wavelet), 0.01 * np.abs(wavelet).max())
        return rotation / np.fft.irfft(rotation * wavelet, length)[0]

    return convolve_line(line, response, len(echo.wavelet)).with_meta(phase="zero")


@step
def deconvolve(
    line: Radargram, plate: Radargram, air: Radargram | None = None, *, water_level: Fraction = 0.05
) -> Radargram:
    """Sharpen echoes by dividing out the plate's wavelet, so that thin layers resolve.

    Y = X conj(W) / (|W|^2 + (water_level max|W|)^2), scaled so that the plate's echo keeps its height. After `dephase`,
    only the amplitude spectrum is divided out. X, W and Y are the spectra of a trace, the wavelet and the result. It
    holds while the echoes keep the plate's wavelet, which deep or lossy layers change. After Bianchini Ciampoli et al.
    (2019), section 4.6.1.

    Args:
        plate: A recording over a metal plate. A survey's `plate:` supplies it.
        air: An air recording, to subtract from the plate's.
        water_level: Frequencies weaker than this share of the strongest are not restored. Lower is sharper and noisier.

    Returns:
        The line with short, zero-phase echoes, with the same axes and columns.

    Examples:
        The plate's echo gets shorter, as measured at half the height of its envelope.

        >>> from gprlib.synthetic.examples import pavement
        >>> plate = gprlib.remove_air(pavement.plate(), pavement.air())
        >>> for line in plate, gprlib.deconvolve(plate, pavement.plate(), pavement.air()):
        ...     envelope = gprlib.envelope(line).data[0]
        ...     print(f"{np.sum(envelope > envelope.max() / 2) * line.dt_ns:.1f} ns")
        0.5 ns
        0.3 ns
    """
    echo = _echo(line, plate, air)

    def response(length: int) -> Array:
        wavelet = np.abs(echo.spectrum(length)) if line.meta.phase else echo.spectrum(length)
        if line.meta.phase:
            wavelet /= np.fft.irfft(wavelet, length)[0]
        inverse = wavelet.conj() / (np.abs(wavelet) ** 2 + (water_level * np.abs(wavelet).max()) ** 2)
        return inverse / np.fft.irfft(inverse * wavelet, length)[0]

    return convolve_line(line, response, 2 * len(echo.wavelet)).with_meta(phase="zero")
