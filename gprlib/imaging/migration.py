"""Time migration of evenly spaced traces. Long lines go in overlapping blocks."""

import numpy as np

from gprlib.core.blocks import in_overlapping_blocks
from gprlib.core.radargram import Radargram
from gprlib.core.shifting import sinc_table
from gprlib.core.table import Array
from gprlib.imaging.velocities import Model
from gprlib.signal.spectral import dominant_mhz

STEPS = 256  # of a frequency sample, in the Stolt interpolation
OVERSAMPLE = 4  # before Kirchhoff's linear interpolation


def _reach(line: Radargram, velocity: float, spacing_m: float) -> int:
    """Return the number of traces within the widest semicircle, v t / 2, and a few for its diffraction."""
    return int(min(velocity * max(line.time_ns[-1], 0) / 2 / spacing_m + 8, 2 * line.trace_count))


def stolt(line: Radargram, spacing_m: float, velocity: float) -> Array:
    """Return the samples migrated at one velocity in m/ns, by the f-k method of Stolt (1978).

    If the line's spectrum is D, the result's is M(k, f') = f' / f D(k, f), where f = sqrt(f'^2 + (v k / 2)^2).
    """
    from scipy import fft

    from gprlib.imaging.kernels.migration import stolt_map

    before = int(np.count_nonzero(line.time_ns < -1e-9))
    samples, dt = line.sample_count - before, line.dt_ns
    start = line.axis.start / dt + before  # the first sample that is migrated, in samples after zero
    length = fft.next_fast_len(int(1.5 * (samples + start)) + 8, real=True)
    bins, middle = np.arange(length // 2 + 1), samples // 2
    centring = np.exp(2j * np.pi * bins * middle / length).astype(np.complex64)
    phase_shifts = np.exp(-2j * np.pi * np.arange(len(bins) * STEPS) / STEPS * (middle + start) / length).astype(
        np.complex64
    )
    restoring = np.exp(2j * np.pi * bins * start / length).astype(np.complex64)
    reach = _reach(line, velocity, spacing_m)

    def transform(traces: Array, lead: int, first: int, stop: int) -> Array:
        count = fft.next_fast_len(max(len(traces) - lead, lead + stop - first) + reach)
        spectrum = np.zeros((count, len(bins)), np.complex64)
        np.multiply(fft.rfft(traces[:, before:], length), centring, out=spectrum[: len(traces)])
        spectrum = fft.fft(spectrum, axis=0, overwrite_x=True)
        stolt_map(spectrum, velocity / 2 * fft.fftfreq(count, spacing_m) * length * dt, sinc_table(STEPS), phase_shifts)
        rows = fft.ifft(spectrum, axis=0, overwrite_x=True)[lead : lead + stop - first]
        return np.hstack(
            [traces[lead : lead + stop - first, :before], fft.irfft(rows * restoring, length)[:, :samples]]
        )

    return in_overlapping_blocks(line.data, reach, transform)


def kirchhoff(line: Radargram, spacing_m: float, model: Model, offset_m: float = 0.0) -> Array:
    """Return the samples migrated by summing along the diffraction curves of one offset.

    The sum allows for the two-dimensional half derivative, obliquity and spreading.
    """
    from scipy import fft

    from gprlib.imaging.kernels import migration

    time, samples = line.time_ns, line.sample_count
    length = fft.next_fast_len(samples * 5 // 4, real=True)
    half_derivative = (OVERSAMPLE * np.sqrt(-2j * np.pi * fft.rfftfreq(length, line.dt_ns))).astype(np.complex64)
    period = 1000 / dominant_mhz(line)
    fastest = float(model.rms(slice(None, None, -(-line.trace_count // 500))).max())

    def transform(traces: Array, lead: int, start: int, stop: int) -> Array:
        fine = fft.irfft(fft.rfft(traces, length) * half_derivative, OVERSAMPLE * length)
        fine = np.ascontiguousarray(fine[:, : OVERSAMPLE * (samples - 1) + 1])
        out = np.empty((stop - start, samples), np.float32)
        velocity = np.broadcast_to(model.rms(slice(start, stop)), out.shape).astype(float, order="C")
        migration.kirchhoff(
            fine, time[0], line.dt_ns / OVERSAMPLE, lead, time, velocity, spacing_m, offset_m / 2, period, out
        )
        out[:, time <= 0] = traces[lead : lead + len(out), time <= 0]
        return out

    return in_overlapping_blocks(line.data, _reach(line, 1.1 * fastest, spacing_m), transform)
