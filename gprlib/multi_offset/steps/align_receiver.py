from dataclasses import dataclass

import numpy as np

from gprlib import report
from gprlib.core.declaration import Fraction, NonNegative, step
from gprlib.core.errors import DataError
from gprlib.core.radargram import Axis, Radargram
from gprlib.core.shifting import read_at
from gprlib.core.table import Array
from gprlib.core.units import LIGHT_M_PER_NS
from gprlib.multi_offset.receivers.air_pulse import energy_delay_ns, lag_ns, pulse_spectrum
from gprlib.signal.arrivals import pick
from gprlib.signal.spectral import envelope_of, period_ns, spread_traces

FINER = 8


@dataclass(frozen=True)
class _AirWave:
    time_ns: Array
    trace: Array
    threshold: float

    def at(self, feature: str, sign: float = 1.0) -> float:
        sample = pick(sign * self.trace, feature, self.threshold, 0.0)  # type: ignore[arg-type]
        return float(np.interp(sample, np.arange(len(self.trace)), self.time_ns))


def is_dead(line: Radargram) -> bool:
    """Whether the traces have nothing in common. Even over rough ground they share the direct waves."""
    traces = np.diff(spread_traces(line), axis=1)
    common, total = np.sum(traces.mean(axis=0) ** 2), np.sum(traces**2) / len(traces)
    return bool(total == 0 or (len(traces) >= 8 and common < 1.5 * total / len(traces)))


@step
def align_receiver(
    line: Radargram,
    air: Radargram | None = None,
    reference: Radargram | None = None,
    *,
    offset_m: NonNegative,
    shift_ns: float | None = None,
    threshold: Fraction = 0.2,
    reference_offset_m: NonNegative | None = None,
) -> Radargram:
    """Shift one receiver's traces so that the air wave's first break comes at offset / c.

    shift = x / c - peak + reference peak - reference first break (Angelis et al. 2022, equation 2), from the first
    peak or trough of recordings made in the air. `reference` is the nearest receiver's. Without air recordings the
    survey's own air wave is used, which the ground wave overlaps.

    Args:
        offset_m: From the transmitter to this receiver. The survey's `receivers:` gives it.
        shift_ns: A known shift to add to recorded time, in place of a measured one.
        threshold: Lobes lower than this share of the largest amplitude are not taken for the air wave.
        reference_offset_m: The nearest receiver's offset, which the recipe gives. With it and air recordings, whole
            pulses are matched in place of their peaks, without the near field that distorts the nearest.
    """
    line = line.with_columns(offset_m=np.full(line.trace_count, offset_m))
    if is_dead(line):
        report.note("The receiver recorded no signal.")
        return line
    if air is not None and is_dead(air):
        raise DataError("The air recording holds no signal. Record it again, or give this receiver's shift_ns.")
    first = line if reference is None else reference
    if is_dead(first):
        raise DataError("The nearest receiver, against which all are aligned, recorded no signal. Leave it out.")
    period = period_ns(line)
    nearest = _air_wave(first, period, threshold, faint=air is None)
    onset = nearest.at("first_break")
    own = _air_wave(line if air is None else air, period, threshold, faint=air is None)
    sign = (
        1.0
        if nearest.at("first_positive_peak") < np.nan_to_num(nearest.at("first_negative_peak"), nan=np.inf)
        else -1.0
    )
    peak, nearest_peak = (wave.at("first_positive_peak", sign) for wave in (own, nearest))
    pulse = pulse_spectrum(air, peak, period) if air is not None and np.isfinite(peak) else None
    if shift_ns is None:
        if air is None:
            report.warn(
                "There are no air recordings, so the time shifts come from the survey's own air wave, "
                "which is faint at long offsets. Check time_shifts.png."
            )
        shift_ns = offset_m / LIGHT_M_PER_NS - peak + nearest_peak - onset
        if not np.isfinite(shift_ns):
            raise DataError("No air wave was found. Lower align_receiver.threshold, or give this receiver's shift_ns.")
        if pulse is not None and reference is not None and reference_offset_m is not None:
            lag, share = lag_ns(
                pulse, pulse_spectrum(first, nearest_peak, period), (offset_m, reference_offset_m), period
            )
            report.used(near_field_share=share)
            shift_ns -= lag
    if pulse is None:
        within = (nearest.time_ns > onset) & (nearest.time_ns < onset + 1.25 * period)
        delay = float(nearest.time_ns[within][envelope_of(nearest.trace)[within].argmax()] - onset)
    else:
        delay = peak + energy_delay_ns(pulse, period) + shift_ns - offset_m / LIGHT_M_PER_NS
    report.used(shift_ns=shift_ns, main_lobe_delay_ns=delay)
    time = np.arange(int((line.time_ns[-1] + shift_ns) / line.dt_ns) + 1) * line.dt_ns
    if not line.sample_count / 4 < len(time) < 4 * line.sample_count:
        raise DataError(
            f"A shift of {shift_ns:.4g} ns moves the traces out of their window. Check shift_ns and offset_m."
        )
    moved = line.with_data(
        read_at(line.data, (time - shift_ns - line.axis.start) / line.dt_ns), Axis("time_ns", 0, line.dt_ns)
    )
    moved = moved.with_columns(
        shift_ns=np.full(line.trace_count, shift_ns),
        air_recorded=np.full(line.trace_count, pulse is not None, np.uint8),
    )
    return moved.with_meta(time_zero="first_break", header_time_zero_ns=None, main_lobe_delay_ns=delay)


def _air_wave(line: Radargram, period_ns: float, threshold: float, faint: bool = False) -> _AirWave:
    """The mean trace, finely sampled and without its wow. Only the quiet before the arrival can tell its level."""
    from scipy.ndimage import gaussian_filter1d

    period = period_ns / line.dt_ns
    mean = spread_traces(line, 2000).mean(axis=0)
    swift = np.abs(gaussian_filter1d(mean, max(period / 16, 0.5), order=1))
    onset = int(
        np.argmax(
            swift > np.clip(6 * np.percentile(swift, 30), (0.03 if faint else 0.1) * swift.max(), swift.max() / 3)
        )
    )
    quiet = mean[max(onset - round(1.5 * period), 0) : max(onset - round(period / 4), 1)]
    mean = mean - np.median(quiet)
    # A faint air wave is judged on its own: the ground wave behind it can be ten times as strong.
    first, last = max(onset - round(period), 0), min(onset + round((1 if faint else 2) * period), len(mean) - 1)
    places = np.arange(first * FINER, last * FINER + 1) / FINER
    trace = read_at(mean[None], places)[0].astype(float)
    return _AirWave(line.axis.start + places * line.dt_ns, trace, threshold)
