"""Frees a line of its antenna, with or without a plate calibration, and finds the surface on each trace.

Times here are in samples, unless a name says otherwise.
"""

from dataclasses import dataclass

import numpy as np

from gprlib import report
from gprlib.core.errors import DataError
from gprlib.core.parallel import fill_traces, map_traces
from gprlib.core.radargram import Radargram
from gprlib.core.shifting import read_from
from gprlib.core.table import Array, Table, hand_over
from gprlib.pavement.calibration.antenna import MAIN_LOBES_PERIODS, Antenna
from gprlib.pavement.calibration.drift import direct_wave_template, drift_since_plate, follow_direct
from gprlib.pavement.calibration.pulse import deconvolution_filter, wrapped
from gprlib.pavement.records import PlateCalibration, Wavelet
from gprlib.signal.arrivals import refine_peaks
from gprlib.signal.plate import clipped_near, without_air
from gprlib.signal.spectral import convolve_line

# These are our own choices. The surface is sought from a little under the plate's shortest delay to beyond its longest.
EARLIEST_DELAY_SHARES = (0.6, 0.8)  # of the shortest; between these, the search starts as the direct wave ends
DIRECT_WAVE_PERIODS = 1.5  # it ends about this long after its peak
LATEST_DELAY_SHARE = 1.4  # of the longest
SURFACE_SHARE = 0.35  # the surface has at least this share of the strongest echo: steel or water can outshine it
FAINT_SURFACE = 0.3  # with less than this share of the usual surface echo, the surface counts as missing
MOST_LOST = 0.5  # a line whose surface is lost on a larger share of its traces is refused
LEADING_PERIODS = 0.9  # on the ground, this much of the direct wave before its centre is clear of all echoes
STEADY_TRACES = 101  # on the ground, time zero can only drift, and over many more traces than this


@dataclass(frozen=True)
class SurfaceEcho:
    """The surface's echo on each trace."""

    sample: Array  # on which it peaks, with a fraction
    height: Array  # of that peak
    bad: Array  # where it is clipped or missing, or the trace was repaired


@dataclass(frozen=True)
class DeconvolvedLine:
    """A line that has been freed of its antenna."""

    data: Array  # (trace, sample), in which each echo is the symmetric pulse
    surface: SurfaceEcho
    scale: Array  # turns each trace into reflection coefficients, or without a plate into shares of the usual surface
    gain: Array  # of the instrument on each trace, against its calibration; `data` is corrected for it
    delay_ns: Array | None  # of the surface after the direct wave; None without a plate


def deconvolve_with_plate(line: Radargram, calibration: Table, air: Radargram | None = None) -> DeconvolvedLine:
    """Remove drift, the direct wave, the antenna's multiple and its wavelet, by the result of `calibrate_plate`.

    In the terms of `antenna`, the ground's response is G = Y / (W (1 + K Y)), with Y = R - D. The scale is one over
    the plate's G at the same height. `air` is used only if the calibration could not measure the antenna's ringing.
    """
    plate = PlateCalibration.of(calibration)
    if "direct" not in calibration:
        raise DataError("This calibration has no model of the antenna. Run calibrate_plate on the plate file again.")
    drift = drift_since_plate(line, plate)
    period = plate.period_ns / line.dt_ns
    if air is not None and not plate.ringing_known:
        line = without_air(line, air)
        direct = np.zeros(line.sample_count)
    else:
        from_lag_zero = wrapped(calibration["direct"], 2 * line.sample_count)
        direct = np.roll(from_lag_zero, round(plate.direct_sample))[: line.sample_count]
    aligned = read_from(line.data, drift.shift, line.sample_count)
    data = _without_antenna(aligned, drift.gain, direct, calibration)

    shortest, longest = np.array(plate.delays_ns) / line.dt_ns
    earliest = np.clip(DIRECT_WAVE_PERIODS * period, *(share * shortest for share in EARLIEST_DELAY_SHARES))
    latest = LATEST_DELAY_SHARE * longest
    found = _first_strong_peak(line, data, plate.direct_sample + earliest, plate.direct_sample + latest)
    clipped = clipped_near(line.data, drift.shift + found.sample, round(period), line.meta.full_scale) & ~found.bad
    if clipped.any():
        report.warn(f"The surface echo is clipped on {np.count_nonzero(clipped)} traces, which were not measured.")
    surface = SurfaceEcho(found.sample, found.height, found.bad | clipped)
    _refuse_lost_surface(surface)

    delay_ns = (surface.sample - plate.direct_sample) * line.dt_ns
    return DeconvolvedLine(data, surface, np.polyval(plate.spreading, delay_ns), drift.gain, delay_ns)


def deconvolve_without_plate(line: Radargram, calibration: Table, air: Radargram | None) -> DeconvolvedLine:
    """Remove the wavelet that `estimate_wavelet` found, and the sky's recording if there is one.

    On the ground, the direct wave stands for the surface.
    """
    wavelet = Wavelet.of(calibration)
    period = wavelet.period_ns / line.dt_ns
    clean = line if air is None else without_air(line, air)
    clean = clean.with_data(map_traces(clean.data, lambda block: _detrended(block, period)))
    data = convolve_line(clean, lambda length: deconvolution_filter(calibration, length), 2 * calibration.rows).data

    first, last = wavelet.surface_samples
    if wavelet.kind == "ground":
        surface = _steady_direct_wave(line, data, first, period)
    else:
        surface = _first_strong_peak(line, data, first - period / 2, last + period / 2)
    _refuse_lost_surface(surface)
    scale = np.full(line.trace_count, 1 / max(float(np.median(surface.height)), 1e-30))
    return DeconvolvedLine(data, surface, scale, gain=np.ones(line.trace_count), delay_ns=None)


def _without_antenna(aligned: Array, gain: Array, direct: Array, calibration: Table) -> Array:
    """Return the traces with their gain corrected, the direct wave and the multiple removed, and each echo a pulse.

    `aligned` is (trace, sample), already corrected for drift in time. `direct` is the trace that is subtracted.
    """
    from scipy import fft

    plate = PlateCalibration.of(calibration)
    samples = aligned.shape[1]
    period = plate.period_ns / plate.dt_ns
    length = 2 * fft.next_fast_len(samples, real=True)
    antenna = Antenna(*(wrapped(calibration[name], length) for name in ("direct", "wavelet", "multiple")))
    # The model's lags count from the direct wave, and the trace's samples from its start.
    to_direct_wave = np.exp(2j * np.pi * np.fft.rfftfreq(length) * plate.direct_sample)
    feedback = (antenna.feedback() * to_direct_wave).astype(np.complex64)
    inverse = deconvolution_filter(calibration, length).astype(np.complex64)

    # What a clipped direct wave leaves behind would ring through the filter. So each trace is faded in over one
    # period, which ends a period after the direct wave, or before the lowest antenna's surface echo begins.
    earliest_surface = 0.9 * plate.delays_ns[0] / plate.dt_ns - MAIN_LOBES_PERIODS * period
    whole_from = plate.direct_sample + min(period, earliest_surface)
    fade_in = np.clip((np.arange(samples) - whole_from) / period + 1, 0, 1).astype(np.float32)
    direct, gain = direct.astype(np.float32), gain.astype(np.float32)

    def fill(out: Array, start: int, stop: int) -> None:
        """Free the traces from `start` to `stop` of the antenna, and write them into `out`."""
        less_direct = aligned[start:stop] / gain[start:stop, None] - direct
        echoes = fft.rfft(_detrended(less_direct, period) * fade_in, length)
        # G = Y / (W (1 + K Y)): `inverse` undoes the wavelet W, and the divisor the multiple, whose `feedback` is K.
        echoes *= inverse / (1 + feedback * echoes)
        out[start:stop] = fft.irfft(echoes, length, overwrite_x=True)[:, :samples]

    return hand_over(fill_traces(aligned.shape, fill))


def _detrended(block: Array, period: float) -> Array:
    """Return each trace less the straight line between its two ends, and faded out over its last period.

    A step at either end would come out of the deconvolution as a false echo.
    """
    samples = block.shape[1]
    end_samples = max(round(period), 2)
    time = np.arange(samples, dtype=np.float32)
    at_start = block[:, : end_samples // 2].mean(axis=1, keepdims=True)
    at_end = block[:, -end_samples:].mean(axis=1, keepdims=True)
    share_of_way = time / (samples - end_samples / 2)
    fade_out = np.sin(np.clip((samples - 2 - time) / end_samples, 0, 1) * np.float32(np.pi / 2)) ** 2
    return np.asarray((block - at_start - (at_end - at_start) * share_of_way) * fade_out)


def _first_strong_peak(line: Radargram, data: Array, earliest: float, latest: float) -> SurfaceEcho:
    """Return the surface as each trace's first peak, between two samples, that has SURFACE_SHARE of the largest there.

    It counts as missing where it is faint, or lies at an end of that window.
    """
    start = max(int(earliest), 0)
    window = data[:, start : int(latest) + 2]
    strong = window[:, :-1] >= SURFACE_SHARE * window.max(axis=1, keepdims=True)
    falls_next = window[:, :-1] >= window[:, 1:]
    place, height = refine_peaks(window, (strong & falls_next).argmax(axis=1))
    at_an_end = (place < 1) | (place > window.shape[1] - 2)
    return SurfaceEcho(start + place, height, at_an_end | _faint_or_repaired(line, height))


def _steady_direct_wave(line: Radargram, data: Array, centre: float, period: float) -> SurfaceEcho:
    """Return the direct wave's centre as the surface, for antennas on the ground.

    It lies near the sample `centre`. It is followed on the raw line by its leading part alone, which no echo reaches,
    and is then smoothed along the line.
    """
    from scipy.ndimage import median_filter

    start = max(round(centre - LEADING_PERIODS * period), 0)
    reach = max(round(period / 3), 2)
    template = direct_wave_template(line.data, start, round(LEADING_PERIODS * period), reach)
    shift = follow_direct(line.data, template, start, reach).shift
    sample = centre + median_filter(shift, STEADY_TRACES, mode="mirror")
    height = read_from(data, sample, 1)[:, 0]
    return SurfaceEcho(sample, height, _faint_or_repaired(line, height))


def _faint_or_repaired(line: Radargram, height: Array) -> Array:
    """Return the traces whose surface echo is much weaker than usual, or that an earlier step filled in."""
    return np.asarray((height < FAINT_SURFACE * np.median(height)) | (line.traces.get("repaired", 0) != 0))


def _refuse_lost_surface(surface: SurfaceEcho) -> None:
    """Raise DataError if the surface is clipped or missing on most traces."""
    if surface.bad.mean() > MOST_LOST:
        raise DataError(
            "The surface echo is clipped or missing on most traces. Check the gain, "
            "and the antenna's height against the plate's."
        )
