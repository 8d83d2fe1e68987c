"""Gathers as analytic traces: complex traces whose magnitude is the envelope, and whose phase can be rotated."""

from dataclasses import dataclass

import numpy as np

from gprlib.core.table import Array


def analytic(traces: Array) -> Array:
    """Return the analytic signal x + i H[x] along the last axis, H being the Hilbert transform."""
    from scipy import fft

    samples = traces.shape[-1]
    padded_length = fft.next_fast_len(samples + samples // 4)  # so that the strong start does not wrap into the end
    spectrum = fft.rfft(traces.astype(np.float32), padded_length)
    spectrum[..., 0] /= 2  # the positive frequencies are doubled below, and the mean must not be
    return np.ascontiguousarray(2 * fft.ifft(spectrum, padded_length)[..., :samples])


@dataclass(frozen=True)
class AnalyticGathers:
    """Holds gathers of analytic traces, on a time axis that has an echo's main lobe at its travel time."""

    traces: Array  # complex, as (gather, offset, sample)
    offset_m: Array
    start_ns: float
    dt_ns: float
    period_ns: float  # of the antenna

    @property
    def end_ns(self) -> float:
        """Return the time at which the record ends."""
        return float(self.start_ns + self.dt_ns * self.traces.shape[2])

    def at(self, time_ns: Array) -> Array:
        """Return the traces' values at `time_ns[gather, ..., offset, lag]`, interpolated linearly.

        A time that is NaN or outside the record gives 0.
        """
        gathers, offsets, samples = self.traces.shape
        place = (time_ns - self.start_ns) / self.dt_ns
        inside = (place >= 0) & (place < samples - 1)
        place = np.where(inside, place, 0)
        sample = place.astype(np.intp)
        fraction = (place - sample).astype(np.float32)
        # One index into the flattened array is faster than three.
        axes_between = [1] * (place.ndim - 3)
        trace_starts = samples * np.arange(gathers * offsets).reshape(gathers, *axes_between, offsets, 1)
        index = sample + trace_starts
        before = self.traces.take(index)
        after = self.traces.take(index + 1)
        return np.asarray((before + fraction * (after - before)) * inside)
