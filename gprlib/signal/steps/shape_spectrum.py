"""The step that gives early and late echoes the same spectrum."""

import math

import numpy as np

from gprlib import report
from gprlib.core.declaration import Positive, step
from gprlib.core.errors import ParameterError
from gprlib.core.parallel import map_traces
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array
from gprlib.signal.plate import check_same_settings, measure_plate
from gprlib.signal.spectral import period_ns, spread_traces

WINDOW_PERIODS = 4  # the 2 ns at 2 GHz of Bianchini Ciampoli et al. (2019)
WATER_LEVEL = 0.02  # of the target's peak: frequencies that both spectra lack are left as they are


@step
def shape_spectrum(
    line: Radargram,
    plate: Radargram | None = None,
    air: Radargram | None = None,
    *,
    window_ns: Positive | None = None,
    max_db: Positive = 12.0,
) -> Radargram:
    """Give every time window the same spectrum, to restore the high frequencies that late echoes have lost.

    Each window's mean amplitude spectrum is shaped to the plate wavelet's, or without a plate to the strongest
    window's, and its energy is kept. After Bianchini Ciampoli et al. (2019), section 4.6.1. One set of filters serves
    the whole line. Noise is raised with the frequencies that it lies at.

    Args:
        plate: A recording over a metal plate. A survey's `plate:` supplies it.
        air: An air recording, to subtract from the plate's.
        window_ns: Length of the windows, which overlap by half. By default four periods: 2 ns at 2 GHz.
        max_db: The most that a frequency is raised or lowered.

    Returns:
        The shaped line, with the same axes and columns.

    Examples:
        The late echo has a peak frequency of 300 MHz, and the early one 400 MHz. Shaping closes most of that gap.

        >>> from gprlib.synthetic import ricker
        >>> time_ns = np.arange(600) * 0.1
        >>> trace = ricker(time_ns - 10, 400) + 0.3 * ricker(time_ns - 40, 300)
        >>> line = gprlib.Radargram.from_array([trace], dt_ns=0.1, antenna_mhz=400)
        >>> for each in line, gprlib.shape_spectrum(line):
        ...     spectrum = np.abs(np.fft.rfft(each.data[0, 300:], 1000))  # in steps of 10 MHz
        ...     print(f"{10 * spectrum.argmax()} MHz")
        300 MHz
        370 MHz
    """
    from scipy import fft

    window_samples = min((window_ns or WINDOW_PERIODS * period_ns(line)) / line.dt_ns, line.sample_count)
    hop = fft.next_fast_len(round(window_samples / 2), real=True)
    if hop < 4:
        raise ParameterError("shape_spectrum.window_ns must span at least eight samples. Raise it.", "window_ns")
    report.used(window_ns=2 * hop * line.dt_ns)
    count = math.ceil(line.sample_count / hop) + 1
    taper = np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop)).astype(np.float32)  # its squares sum to 1

    def spectra(block: Array) -> Array:
        """Return the spectra of the traces' tapered windows, as (trace, window, frequency)."""
        padded = np.pad(block, ((0, 0), (hop, count * hop - line.sample_count)))
        return fft.rfft(np.lib.stride_tricks.sliding_window_view(padded, 2 * hop, axis=1)[:, ::hop] * taper)

    mean_spectra = np.sqrt(np.mean(np.abs(spectra(spread_traces(line))) ** 2, axis=0))
    if plate is None:
        target = mean_spectra[np.linalg.norm(mean_spectra, axis=1).argmax()]
    else:
        check_same_settings(line, plate, "plate")
        echo = measure_plate(plate, air)
        fine = np.abs(echo.spectrum(8 * len(echo.wavelet)))
        target = np.interp(np.linspace(0, 1, hop + 1), np.linspace(0, 1, len(fine)), fine)
    weights = _shaping_filters(mean_spectra, target, max_db)

    def shaped(block: Array) -> Array:
        windows = fft.irfft(spectra(block) * weights, overwrite_x=True)
        windows *= taper
        overlapped = windows[:, :-1, hop:] + windows[:, 1:, :hop]
        return overlapped.reshape(len(block), -1)[:, : line.sample_count]

    return line.with_data(map_traces(line.data, shaped))


def _shaping_filters(spectra: Array, target: Array, max_db: float) -> Array:
    """Return the factors that give each of `spectra[window, frequency]` the target's shape, and keep its energy."""
    sizes = np.linalg.norm(spectra, axis=1, keepdims=True)
    shapes = spectra / np.where(sizes > 0, sizes, 1)
    target_shape = target / (np.linalg.norm(target) or 1)
    floor = WATER_LEVEL * target_shape.max() or 1
    factors = np.clip((target_shape + floor) / (shapes + floor), 10 ** (-max_db / 20), 10 ** (max_db / 20))
    new_sizes = np.linalg.norm(factors * shapes, axis=1, keepdims=True)
    return np.asarray(factors / np.where(new_sizes > 0, new_sizes, 1), np.float32)
