"""Zero-phase filtering and spectra of traces."""

from collections.abc import Callable
from contextlib import suppress
from functools import reduce

import numpy as np

from gprlib import report
from gprlib.core.errors import DataError, ParameterError
from gprlib.core.parallel import map_traces
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array

FEWEST_CLIPPED = 8  # samples


def nyquist_mhz(line: Radargram) -> float:
    return 500 / line.dt_ns


def check_below_nyquist(line: Radargram, name: str, frequency_mhz: float) -> None:
    if frequency_mhz >= nyquist_mhz(line):
        raise ParameterError(
            f"{name} is {frequency_mhz:g} MHz, but samples {line.dt_ns:.4g} ns apart hold nothing above "
            f"{nyquist_mhz(line):.0f} MHz (the Nyquist frequency). Choose a lower value.",
            name.split(".")[-1],
        )


def butterworth(frequency_mhz: Array, low_mhz: float | None, high_mhz: float | None, order: int) -> Array:
    """Return the amplitude response of Butterworth high- and low-pass filters, each run forward and back.

    H = 1 / (1 + (low / f)^(2 order)) / (1 + (f / high)^(2 order)), so each corner passes half the amplitude.
    """
    response = np.ones(len(frequency_mhz))
    with np.errstate(divide="ignore", over="ignore"):
        if low_mhz:
            response /= 1 + (low_mhz / frequency_mhz) ** (2 * order)
        if high_mhz:
            response /= 1 + (frequency_mhz / high_mhz) ** (2 * order)
    return response


def zero_phase_filter(samples: int, dt_ns: float, response: Callable[[Array], Array]) -> Callable[[Array], Array]:
    """Return a function that filters a block of traces by the real `response(frequency_mhz)`.

    The cosine transform mirrors a trace at both ends. Nothing wraps round, and a trace that was cut on the
    direct wave's peak gains no step there. A response with several rows moves from the first to the last down the
    trace.
    """
    from scipy import fft

    length = fft.next_fast_len(samples, real=True)
    weights = np.atleast_2d(response(np.arange(length) * 500 / (length * dt_ns))).astype(np.float32)
    place = np.linspace(0, len(weights) - 1, samples)
    shares = np.maximum(1 - np.abs(place - np.arange(len(weights))[:, None]), 0).astype(np.float32)

    def apply(block: Array) -> Array:
        padded = np.pad(block, ((0, 0), (0, length - samples)), mode="symmetric")
        spectrum = fft.dct(padded, overwrite_x=True)
        filtered = (fft.idct(spectrum * each, overwrite_x=True)[:, :samples] for each in weights)
        return next(filtered) if len(weights) == 1 else reduce(np.add, map(np.multiply, filtered, shares))

    return apply


def filter_line(line: Radargram, response: Callable[[Array], Array]) -> Radargram:
    return line.with_data(map_traces(line.data, zero_phase_filter(line.sample_count, line.dt_ns, response)))


def spread_traces(line: Radargram, most: int = 256) -> Array:
    """Return up to `most` traces from all along the line, as float64: enough for a statistic of the whole."""
    return line.data[:: -(-line.trace_count // most)].astype(np.float64)


def mean_spectrum(line: Radargram) -> tuple[Array, Array]:
    """Return the frequencies in MHz, and the mean amplitude spectrum of the traces without their mean."""
    traces = spread_traces(line)
    traces -= traces.mean(axis=1, keepdims=True)
    length = 4 * line.sample_count
    return np.fft.rfftfreq(length, line.dt_ns / 1000), np.abs(np.fft.rfft(traces, length)).mean(axis=0)


def dominant_mhz(line: Radargram) -> float:
    """Return the centre of the spectrum's main hump. It is found with a weight on frequency, so that wow cannot win."""
    frequency, amplitude = mean_spectrum(line)
    if line.sample_count < 8 or not amplitude.any():
        raise DataError(
            "The line holds no signal whose frequency could be measured. Check that the antenna was connected."
        )
    signal = np.maximum(amplitude - np.median(amplitude), 0)
    peak = frequency[np.argmax(signal * np.sqrt(frequency))]
    hump = (frequency >= peak / 2) & (frequency <= peak * 2)
    return float(f"{np.average(frequency[hump], weights=amplitude[hump] ** 2):.3g}")


def centre_mhz(line: Radargram) -> float:
    """Return the antenna's frequency, on which defaults are based; failing that the dominant one, with a warning."""
    if line.meta.antenna_mhz is not None:
        return line.meta.antenna_mhz
    traces = spread_traces(line)
    # A clipped lobe is a plateau, whose spectrum says nothing of the antenna.
    flat = np.flatnonzero(np.mean(np.abs(traces) > 0.97 * np.abs(traces).max(), axis=0) > 0.02)
    if len(flat) >= FEWEST_CLIPPED and flat[-1] < line.sample_count / 2:
        traces = np.diff(traces[:, flat[-1] + 1 :], axis=1)
        line = Radargram(traces, line.axis)
    estimate = dominant_mhz(line)
    # The direct wave is often clipped and rides on wow, so the echoes know better, unless all that varies is noise.
    with suppress(DataError):
        of_echoes = dominant_mhz(Radargram(traces - np.median(traces, axis=0), line.axis))
        estimate = of_echoes if estimate < of_echoes < 2 * estimate else estimate
    report.warn(
        f"The antenna frequency is not in the header, so defaults rest on the dominant frequency, {estimate:g} "
        "MHz. Give it in the catalog as `header: {antenna_mhz: ...}`."
    )
    return estimate


def period_ns(line: Radargram) -> float:
    return 1000 / centre_mhz(line)


def odd_samples(line: Radargram, window_ns: float) -> int:
    """Return the odd number of samples nearest to a window."""
    return 2 * int(min(window_ns / line.dt_ns, 4 * line.sample_count) / 2) + 1


def envelope_of(block: Array) -> Array:
    """Return each trace's envelope, sqrt(x^2 + H[x]^2). The Hilbert transform H turns its cosine series into sines."""
    from scipy import fft

    samples = block.shape[-1]
    padding = [(0, 0)] * (block.ndim - 1) + [(0, fft.next_fast_len(samples, real=True) - samples)]
    cosines = fft.dct(np.pad(block, padding, mode="symmetric"), overwrite_x=True)
    cosines[..., 0] = 0
    quadrature = fft.idst(np.roll(cosines, -1, axis=-1), overwrite_x=True)[..., :samples]
    return np.sqrt(block * block + quadrature * quadrature)


def convolve_line(line: Radargram, response: Callable[[int], Array], reach: int) -> Radargram:
    """Return the line through a filter `reach` samples long. `response(length)` is its spectrum at that length."""
    from scipy import fft

    length = fft.next_fast_len(line.sample_count + reach, real=True)
    weights = response(length).astype(np.complex64)

    def apply(block: Array) -> Array:
        spectrum = fft.rfft(block, length)
        spectrum *= weights
        return fft.irfft(spectrum, length, overwrite_x=True)[:, : line.sample_count]

    return line.with_data(map_traces(line.data, apply))
