"""Gathers as analytic traces, whose size is the envelope and whose phase can be turned."""

from dataclasses import dataclass

import numpy as np

from gprlib.core.table import Array


def analytic(traces: Array) -> Array:
    """x + i H[x] along the last axis, H being the Hilbert transform. Padding keeps the start out of the end."""
    from scipy import fft

    samples = traces.shape[-1]
    length = fft.next_fast_len(samples + samples // 4)
    spectrum = fft.rfft(traces.astype(np.float32), length)
    spectrum[..., 0] /= 2
    return np.ascontiguousarray(2 * fft.ifft(spectrum, length)[..., :samples])


@dataclass(frozen=True)
class Gathers:
    """Analytic traces as (gather, offset, sample), on an axis that has an echo's main lobe at its travel time."""

    traces: Array
    offset_m: Array
    start_ns: float
    dt_ns: float
    period_ns: float

    def at(self, time_ns: Array) -> Array:
        """The values at times (gather, ..., offset, lag), and 0 outside the record."""
        count, offsets, samples = self.traces.shape
        place = (time_ns - self.start_ns) / self.dt_ns
        inside = (place >= 0) & (place < samples - 1)
        place = np.where(inside, place, 0)
        whole = place.astype(np.intp)
        part = (place - whole).astype(np.float32)
        whole += samples * np.arange(count * offsets).reshape(count, *[1] * (place.ndim - 3), offsets, 1)
        before = self.traces.take(whole)
        return np.asarray((before + part * (self.traces.take(whole + 1) - before)) * inside)
