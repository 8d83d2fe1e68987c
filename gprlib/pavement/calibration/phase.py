"""Rotates the phase of the echoes under antennas on the ground, so that each is a symmetric pulse."""

import numpy as np

from gprlib import report
from gprlib.core.parallel import map_traces
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array, Table
from gprlib.pavement.calibration.pulse import pulse_at
from gprlib.pavement.records import Wavelet
from gprlib.pavement.thickness.layered import ground_wave_ns
from gprlib.signal.spectral import spread_traces

# An echo's phase is read only where it is clear of both parts of the direct wave.
AFTER_AIR_WAVE_PERIODS = 0.8
AFTER_GROUND_WAVE_PERIODS = 0.4


def with_symmetric_echoes(line: Radargram, calibration: Table, zero_sample: int) -> Radargram:
    """Return a flattened line with its echoes rotated to zero phase. The direct wave, on `zero_sample`, stays as it is.

    The deconvolution made the direct wave symmetric, but echoes have another phase. With z the analytic signal at the
    peak of each trace's strongest echo, that phase is arg(sum z^2) / 2, whatever the echo's polarity. Once it is
    removed, an echo's largest lobe lies at its envelope's peak, which no rotation of phase moves.
    """
    from scipy.signal import hilbert

    period_ns = Wavelet.of(calibration).period_ns
    lag_periods = line.time_ns / period_ns
    pulse = pulse_at(calibration, lag_periods).astype(np.float32)

    def direct_wave(block: Array) -> Array:
        """Return each trace's direct wave: the pulse, with the trace's height at time zero."""
        return np.asarray(block[:, zero_sample, None] * pulse)

    def analytic_echoes(block: Array) -> Array:
        """Return the analytic signal of the traces without their direct wave."""
        return np.asarray(hilbert(block - direct_wave(block), 2 * line.sample_count)[:, : line.sample_count])

    after_ground_wave = ground_wave_ns(line.meta.separation_m) / period_ns + AFTER_GROUND_WAVE_PERIODS
    clear = lag_periods >= max(AFTER_AIR_WAVE_PERIODS, after_ground_wave)
    phase = _phase_of_strongest(analytic_echoes(spread_traces(line)), clear)
    report.used(echo_phase_deg=np.degrees(phase))
    rotation = np.complex64(np.exp(-1j * phase))
    rotated = map_traces(line.data, lambda block: (analytic_echoes(block) * rotation).real + direct_wave(block))
    return line.with_data(rotated)


def _phase_of_strongest(analytic: Array, allowed: Array) -> float:
    """Return the mean phase in radians, regardless of sign, of each trace's strongest echo among `allowed` samples."""
    envelope = np.abs(analytic)
    is_peak = (envelope >= np.roll(envelope, 1, axis=1)) & (envelope >= np.roll(envelope, -1, axis=1))
    strongest = np.where(is_peak & allowed, envelope, 0).argmax(axis=1)
    at_peaks = analytic[np.arange(len(analytic)), strongest]
    return float(np.angle(np.sum(at_peaks**2)) / 2)
