"""Frees a line of its antenna, and finds the surface on each trace."""

from dataclasses import dataclass

import numpy as np

from gprlib import report
from gprlib.core.errors import DataError
from gprlib.core.parallel import fill_traces, map_traces
from gprlib.core.radargram import Radargram
from gprlib.core.shifting import read_from
from gprlib.core.table import Array, Table, hand_over
from gprlib.pavement.calibration.antenna import MAIN_PERIODS, Antenna
from gprlib.pavement.calibration.drift import Drift, follow_direct, leading_part
from gprlib.pavement.calibration.pulse import sharpening, wrapped
from gprlib.pavement.records import PlateCalibration, Wavelet
from gprlib.signal.arrivals import refine_peaks
from gprlib.signal.plate import clipped_near, without_air
from gprlib.signal.spectral import convolve_line

REMEDY = "Record the plate again with the survey's settings."
NOTABLE_GAIN, MOST_GAIN = 0.04, 0.1  # drift is a few percent; more means another setting, which may act unevenly
LEAST_LIKENESS = 0.95  # of two direct waves that were recorded alike
SURFACE_SHARE = 0.35  # of the strongest echo: steel or water under the surface can outshine it
FAINT_SURFACE = 0.3  # of the usual surface echo
STEADY_TRACES = 101  # on the ground, time zero can only drift, and over many more traces than this


@dataclass(frozen=True)
class Surface:
    sharp: Array  # (trace, sample), in which each echo is the symmetric pulse
    sample: Array  # of the surface on each trace
    size: Array  # of its echo in `sharp`
    scale: Array  # which turns `sharp` into reflection coefficients, or without a plate into shares of the surface
    bad: Array  # where the surface is clipped or missing
    gain: Array  # of the instrument against its calibration; `sharp` is corrected for it
    delay_ns: Array | None  # after the direct wave


def reflectivity(line: Radargram, calibration: Table, air: Radargram | None = None) -> Surface:
    """With a plate's calibration: G = Y / (W (1 + K Y)), with Y = R - D, over the plate's G at the same height."""
    known = PlateCalibration.of(calibration)
    if "direct" not in calibration:
        raise DataError("This calibration has no model of the antenna. Run calibrate_plate on the plate file again.")
    drift, period = _drift(line, known), known.period_ns / line.dt_ns
    shortest, longest = np.array(known.delays_ns) / line.dt_ns
    earliest = known.direct_sample + np.clip(1.5 * period, 0.6 * shortest, 0.8 * shortest)
    direct = np.roll(wrapped(calibration["direct"], 2 * line.sample_count), round(known.direct_sample))
    if air is not None and not known.ringing_known:
        line, direct = without_air(line, air), 0 * direct
    steady = read_from(line.data, drift.shift, line.sample_count)
    sharp = _without_antenna(steady, drift.gain, direct[: line.sample_count], calibration)
    sample, size, bad = _first_strong_peak(line, sharp, earliest, known.direct_sample + 1.4 * longest)
    delay = sample - known.direct_sample
    clipped = clipped_near(line.data, drift.shift + sample, round(period), line.meta.full_scale) & ~bad
    if clipped.any():
        report.warn(f"The surface echo is clipped on {np.count_nonzero(clipped)} traces, which were not measured.")
    _refuse_lost_surface(bad := bad | clipped)
    delay_ns = delay * line.dt_ns
    return Surface(sharp, sample, size, np.polyval(known.spreading, delay_ns), bad, drift.gain, delay_ns)


def uncalibrated(line: Radargram, calibration: Table, air: Radargram | None) -> Surface:
    """With a wavelet from the line itself. On the ground, the direct wave stands for the surface."""
    known = Wavelet.of(calibration)
    period = known.period_ns / line.dt_ns
    clean = line if air is None else without_air(line, air)
    clean = clean.with_data(map_traces(clean.data, lambda block: _levelled(block, period)))
    sharp = convolve_line(clean, lambda length: sharpening(calibration, length)[0], 2 * calibration.rows).data
    if known.kind == "ground":
        sample, size, bad = _steady_zero(line, sharp, known.surface_samples[0], period)
    else:
        low, high = known.surface_samples
        sample, size, bad = _first_strong_peak(line, sharp, low - period / 2, high + period / 2)
    _refuse_lost_surface(bad)
    scale = np.full(len(size), 1 / max(float(np.median(size)), 1e-30))
    return Surface(sharp, sample, size, scale, bad, np.ones(len(size)), None)


def _drift(line: Radargram, known: PlateCalibration) -> Drift:
    """The direct wave does not depend on the ground, so it also shows whether the settings were the same."""
    if abs(line.dt_ns / known.dt_ns - 1) > 1e-4:
        raise DataError(
            f"The plate was recorded at {known.dt_ns:.4g} ns a sample, the line at {line.dt_ns:.4g}. {REMEDY}"
        )
    for name in ("antenna_mhz", "full_scale"):
        theirs, ours = getattr(known, name), getattr(line.meta, name)
        if theirs and ours not in (None, theirs):
            raise DataError(f"The plate's {name} is {theirs:g}, the line's {ours:g}. {REMEDY}")
    drift = follow_direct(
        line.data, np.array(known.direct_wave), known.direct_start, round(known.period_ns / line.dt_ns)
    )
    if np.median(drift.likeness) < LEAST_LIKENESS:
        raise DataError(
            "The line's direct wave has another shape or time than the plate's, "
            f"so filters or position differed. {REMEDY}"
        )
    ratio = float(np.median(drift.gain))
    if abs(ratio - 1) > MOST_GAIN:
        raise DataError(f"The line's direct wave is {ratio:.2f} times the plate's, so their gain differed. {REMEDY}")
    if abs(ratio - 1) > NOTABLE_GAIN:
        report.warn(
            f"The direct wave differs by {ratio - 1:+.1%} between line and plate. Echoes were corrected by as much; "
            "check that the instrument had warmed up."
        )
    # A long run of dead traces has no gain to correct by; its surface is then found missing.
    return Drift(drift.shift, np.where(drift.gain > ratio / 2, drift.gain, ratio), drift.likeness)


def _without_antenna(steady: Array, gain: Array, direct: Array, calibration: Table) -> Array:
    from scipy import fft

    known, samples = PlateCalibration.of(calibration), steady.shape[1]
    length, period = 2 * fft.next_fast_len(samples, real=True), known.period_ns / known.dt_ns
    antenna = Antenna(*(wrapped(calibration[name], length) for name in ("direct", "wavelet", "multiple")))
    since_direct = np.exp(2j * np.pi * np.fft.rfftfreq(length) * known.direct_sample)
    feedback = (antenna.feedback() * since_direct).astype(np.complex64)
    inverse = sharpening(calibration, length)[0].astype(np.complex64)
    # What a clipped direct wave leaves behind would ring through the filter.
    time = np.arange(samples)
    whole_from = known.direct_sample + min(period, 0.9 * known.delays_ns[0] / known.dt_ns - MAIN_PERIODS * period)
    keep = np.clip((time - whole_from) / period + 1, 0, 1)
    keep, direct, gain = (values.astype(np.float32) for values in (keep, direct, gain))

    def work(out: Array, start: int, stop: int) -> None:
        block = _levelled(steady[start:stop] / gain[start:stop, None] - direct, period)
        echoes = fft.rfft(block * keep, length)
        echoes *= inverse / (1 + feedback * echoes)
        out[start:stop] = fft.irfft(echoes, length, overwrite_x=True)[:, :samples]

    return hand_over(fill_traces(steady.shape, work))


def _levelled(block: Array, period: float) -> Array:
    """Less the straight line between each trace's ends, and faded out. A step there would filter to a false echo."""
    samples, ends = block.shape[1], max(round(period), 2)
    time = np.arange(samples, dtype=np.float32)
    first, last = (part.mean(axis=1, keepdims=True) for part in (block[:, : ends // 2], block[:, -ends:]))
    fade = np.sin(np.clip((samples - 2 - time) / ends, 0, 1) * np.float32(np.pi / 2)) ** 2
    return np.asarray((block - first - (last - first) * (time / (samples - ends / 2))) * fade)


def _first_strong_peak(line: Radargram, sharp: Array, low: float, high: float) -> tuple[Array, Array, Array]:
    """Its sample and height on each trace, and where it is missing."""
    start = max(int(low), 0)
    window = sharp[:, start : int(high) + 2]
    strong = window[:, :-1] >= SURFACE_SHARE * window.max(axis=1, keepdims=True)
    place, size = refine_peaks(window, (strong & (window[:, :-1] >= window[:, 1:])).argmax(axis=1))
    lost = (size < FAINT_SURFACE * np.median(size)) | (place < 1) | (place > window.shape[1] - 2)
    return start + place, size, lost | (line.traces.get("repaired", 0) != 0)


def _steady_zero(line: Radargram, sharp: Array, centre: float, period: float) -> tuple[Array, Array, Array]:
    """The direct wave's centre, followed by its leading lobe alone, which no echo reaches."""
    from scipy.ndimage import median_filter

    start, reach = max(round(centre - 0.9 * period), 0), max(round(period / 3), 2)
    shift = follow_direct(line.data, leading_part(line.data, start, round(0.9 * period), reach), start, reach).shift
    sample = centre + median_filter(shift, STEADY_TRACES, mode="mirror")
    size = read_from(sharp, sample, 1)[:, 0]
    return sample, size, (size < FAINT_SURFACE * np.median(size)) | (line.traces.get("repaired", 0) != 0)


def _refuse_lost_surface(bad: Array) -> None:
    if bad.mean() > 0.5:
        raise DataError(
            "The surface echo is clipped or missing on most traces. Check the gain, "
            "and the antenna's height against the plate's."
        )
