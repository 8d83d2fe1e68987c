import numpy as np

from gprlib import report
from gprlib.core.declaration import Positive, step
from gprlib.core.errors import ParameterError
from gprlib.core.parallel import map_traces
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array
from gprlib.signal.plate import check_same_settings, measure_plate
from gprlib.signal.spectral import period_ns, spread_traces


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
    window's, and its energy is kept. After Bianchini Ciampoli et al. (2019), section 4.6.1.

    Args:
        plate: A recording over a metal plate. A survey's `plate:` supplies it.
        air: An air recording, to subtract from the plate's.
        window_ns: Length of the windows, which overlap by half. By default four periods: 2 ns at 2 GHz.
        max_db: The most that a frequency is raised or lowered.
    """
    from scipy import fft

    hop = fft.next_fast_len(
        round(min((window_ns or 4 * period_ns(line)) / line.dt_ns, line.sample_count) / 2), real=True
    )
    if hop < 4:
        raise ParameterError("shape_spectrum.window_ns must span at least eight samples. Raise it.", "window_ns")
    report.used(window_ns=2 * hop * line.dt_ns)
    count = -(-line.sample_count // hop) + 1
    taper = np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop)).astype(np.float32)  # its squares sum to 1

    def spectra(block: Array) -> Array:
        padded = np.pad(block, ((0, 0), (hop, count * hop - line.sample_count)))
        return fft.rfft(np.lib.stride_tricks.sliding_window_view(padded, 2 * hop, axis=1)[:, ::hop] * taper)

    local = np.sqrt(np.mean(np.abs(spectra(spread_traces(line))) ** 2, axis=0))
    size = np.linalg.norm(local, axis=1, keepdims=True)
    target = local[size.argmax()]
    if plate is not None:
        check_same_settings(line, plate, "plate")
        echo = measure_plate(plate, air)
        fine = np.abs(echo.spectrum(8 * len(echo.wavelet)))
        target = np.interp(np.linspace(0, 1, hop + 1), np.linspace(0, 1, len(fine)), fine)
    target, shape = target / (np.linalg.norm(target) or 1), local / np.where(size > 0, size, 1)
    floor = 0.02 * target.max() or 1
    weights = np.clip((target + floor) / (shape + floor), 10 ** (-max_db / 20), 10 ** (max_db / 20))
    kept = np.linalg.norm(weights * shape, axis=1, keepdims=True)
    weights = (weights / np.where(kept > 0, kept, 1)).astype(np.float32)

    def shaped(block: Array) -> Array:
        windows = fft.irfft(spectra(block) * weights, overwrite_x=True)
        windows *= taper
        return (windows[:, :-1, hop:] + windows[:, 1:, :hop]).reshape(len(block), -1)[:, : line.sample_count]

    return line.with_data(map_traces(line.data, shaped))
