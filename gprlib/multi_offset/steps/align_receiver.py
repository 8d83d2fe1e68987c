"""The step that puts one receiver's traces on the clock that all receivers share."""

from dataclasses import dataclass

import numpy as np

from gprlib import report
from gprlib.core.declaration import Fraction, NonNegative, step
from gprlib.core.errors import DataError
from gprlib.core.radargram import Axis, Radargram
from gprlib.core.shifting import read_at
from gprlib.core.table import Array
from gprlib.core.units import LIGHT_M_PER_NS
from gprlib.multi_offset.receivers.air_pulse import MOST_TRACES, energy_delay_ns, match_pulses, pulse_spectrum
from gprlib.signal.arrivals import Feature, pick
from gprlib.signal.spectral import envelope_of, period_ns, spread_traces

OVERSAMPLING = 8  # of the air wave, so that its features are picked between samples
MAIN_LOBE_WITHIN_PERIODS = 1.25  # after the first break; a later top belongs to the ground wave
FEWEST_TRACES_TO_JUDGE = 8  # in the mean of fewer, signal cannot be told from noise
LEAST_COMMON_ENERGY = 1.5  # times what unrelated traces would leave in their mean
MOST_WINDOW_CHANGE = 4  # a shift that lengthens or shortens the traces by this factor is a mistake
# The air wave's onset is where the trace's slope first exceeds its noise, within limits that the steepest slope sets.
ONSET_TIMES_NOISE = 6
NOISE_PERCENTILE = 30  # of the slope: most of a trace is quiet
ONSET_LEAST_SHARE = 0.1
ONSET_LEAST_SHARE_IF_FAINT = 0.03  # on the ground, the ground wave behind the air wave can be ten times as strong
ONSET_MOST_SHARE = 1 / 3


@dataclass(frozen=True)
class _AirWave:
    """Holds the part of a mean trace that has the air wave in it."""

    time_ns: Array
    trace: Array
    threshold: float

    def time_of(self, feature: Feature, polarity: float = 1.0) -> float:
        """Return the recorded time in ns of a feature of the trace times `polarity`, or NaN if it has none."""
        sample = pick(polarity * self.trace, feature, self.threshold, 0.0)
        return float(np.interp(sample, np.arange(len(self.trace)), self.time_ns))

    def polarity(self) -> float:
        """Return 1 if the first lobe is a peak, and -1 if it is a trough."""
        first_trough_ns = np.nan_to_num(self.time_of("first_negative_peak"), nan=np.inf)
        return 1.0 if self.time_of("first_positive_peak") < first_trough_ns else -1.0

    def main_lobe_delay_ns(self, period_ns: float) -> float:
        """Return the time from the first break to the top of the envelope."""
        first_break_ns = self.time_of("first_break")
        last_ns = first_break_ns + MAIN_LOBE_WITHIN_PERIODS * period_ns
        within = (self.time_ns > first_break_ns) & (self.time_ns < last_ns)
        top = envelope_of(self.trace)[within].argmax()
        return float(self.time_ns[within][top] - first_break_ns)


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
    peak or trough of recordings made in the air. `reference` is the nearest receiver's recording. One shift serves the
    whole line, so the receiver's clock must not drift. Without air recordings the survey's own air wave is used, which
    is less sure because the ground wave overlaps it.

    Args:
        offset_m: From the transmitter to this receiver. The survey's `receivers:` gives it.
        shift_ns: A known shift to add to recorded time, in place of a measured one.
        threshold: Lobes lower than this share of the largest amplitude are not taken for the air wave.
        reference_offset_m: The nearest receiver's offset, which the recipe gives. With it and air recordings, whole
            pulses are matched in place of their peaks, without the near field that distorts the nearest.

    Returns:
        The line, with times counted from when the pulse starts to leave the transmitter. It gains the columns
        `offset_m`, `shift_ns` (added to recorded time), and `air_recorded` (1 if an air recording gave the pulse).
        A receiver that recorded no signal gains only `offset_m`, and `sort_midpoints` then leaves it out.

    Examples:
        The fourth receiver's clock is 1.2 ns later than the first's.

        >>> from gprlib.synthetic.examples import receivers
        >>> (near, near_air), (far, far_air) = receivers.recordings()[0], receivers.recordings()[3]
        >>> near = gprlib.align_receiver(near, near_air, near_air, offset_m=0.25)
        >>> far = gprlib.align_receiver(far, far_air, near_air, offset_m=1.0, reference_offset_m=0.25)
        >>> print(f"{far.traces['shift_ns'][0] - near.traces['shift_ns'][0]:.1f} ns")
        -1.2 ns
    """
    line = line.with_columns(offset_m=np.full(line.trace_count, offset_m))
    if _is_dead(line):
        report.note("The receiver recorded no signal.")
        return line
    if air is not None and _is_dead(air):
        raise DataError("The air recording holds no signal. Record it again, or give this receiver's shift_ns.")
    nearest_recording = line if reference is None else reference
    if _is_dead(nearest_recording):
        raise DataError("The nearest receiver, against which all are aligned, recorded no signal. Leave it out.")

    period = period_ns(line)
    nearest = _air_wave(nearest_recording, period, threshold, faint=air is None)
    own = _air_wave(line if air is None else air, period, threshold, faint=air is None)
    peak_ns = own.time_of("first_positive_peak", nearest.polarity())
    nearest_peak_ns = nearest.time_of("first_positive_peak", nearest.polarity())
    pulse = pulse_spectrum(air, peak_ns, period) if air is not None and np.isfinite(peak_ns) else None
    through_air_ns = offset_m / LIGHT_M_PER_NS

    if shift_ns is None:
        if air is None:
            report.warn(
                "There are no air recordings, so the time shifts come from the survey's own air wave, "
                "which is faint at long offsets. Check time_shifts.png."
            )
        shift_ns = through_air_ns - peak_ns + nearest_peak_ns - nearest.time_of("first_break")
        if not np.isfinite(shift_ns):
            raise DataError("No air wave was found. Lower align_receiver.threshold, or give this receiver's shift_ns.")
        if pulse is not None and reference is not None and reference_offset_m is not None:
            nearest_pulse = pulse_spectrum(reference, nearest_peak_ns, period)
            match = match_pulses(pulse, nearest_pulse, offset_m, reference_offset_m, period)
            report.used(near_field_share=match.near_field_share)
            shift_ns -= match.lag_ns

    if pulse is None:
        main_lobe_delay_ns = nearest.main_lobe_delay_ns(period)
    else:
        main_lobe_delay_ns = peak_ns + energy_delay_ns(pulse, period) + shift_ns - through_air_ns
    report.used(shift_ns=shift_ns, main_lobe_delay_ns=main_lobe_delay_ns)
    moved = _shifted(line, shift_ns).with_columns(
        shift_ns=np.full(line.trace_count, shift_ns),
        air_recorded=np.full(line.trace_count, pulse is not None, np.uint8),
    )
    return moved.with_meta(time_zero="first_break", header_time_zero_ns=None, main_lobe_delay_ns=main_lobe_delay_ns)


def _is_dead(line: Radargram) -> bool:
    """Return whether a receiver's traces have nothing in common. Even over rough ground they share the direct waves."""
    traces = np.diff(spread_traces(line), axis=1)  # a constant offset is no signal
    energy_of_mean = np.sum(traces.mean(axis=0) ** 2)
    mean_energy = np.sum(traces**2) / len(traces)
    if mean_energy == 0:
        return True
    if len(traces) < FEWEST_TRACES_TO_JUDGE:
        return False
    return bool(energy_of_mean < LEAST_COMMON_ENERGY * mean_energy / len(traces))


def _shifted(line: Radargram, shift_ns: float) -> Radargram:
    """Return the line with `shift_ns` added to its times, resampled on an axis that starts at 0."""
    time_ns = np.arange(int((line.time_ns[-1] + shift_ns) / line.dt_ns) + 1) * line.dt_ns
    if not line.sample_count / MOST_WINDOW_CHANGE < len(time_ns) < MOST_WINDOW_CHANGE * line.sample_count:
        raise DataError(
            f"A shift of {shift_ns:.4g} ns moves the traces out of their window. Check shift_ns and offset_m."
        )
    places = (time_ns - shift_ns - line.axis.start) / line.dt_ns
    return line.with_data(read_at(line.data, places), Axis("time_ns", 0, line.dt_ns))


def _air_wave(line: Radargram, period_ns: float, threshold: float, faint: bool) -> _AirWave:
    """Return the mean trace around its first arrival, finely sampled and without its wow.

    A `faint` air wave, as recorded on the ground, is cut off sooner, so that it is not judged against the ground wave.
    """
    period = period_ns / line.dt_ns  # in samples
    mean = spread_traces(line, MOST_TRACES).mean(axis=0)
    onset = _onset(mean, period, ONSET_LEAST_SHARE_IF_FAINT if faint else ONSET_LEAST_SHARE)
    # Only the quiet before the arrival can tell the level of the wow.
    quiet = mean[max(onset - round(1.5 * period), 0) : max(onset - round(period / 4), 1)]
    levelled = mean - np.median(quiet)
    periods_after = 1 if faint else 2
    first = max(onset - round(period), 0)
    last = min(onset + round(periods_after * period), len(mean) - 1)
    places = np.arange(first * OVERSAMPLING, last * OVERSAMPLING + 1) / OVERSAMPLING
    trace = read_at(levelled[None], places)[0].astype(float)
    return _AirWave(line.axis.start + places * line.dt_ns, trace, threshold)


def _onset(trace: Array, period_samples: float, least_share: float) -> int:
    """Return the first sample at which a trace's slope stands out. The slope is used because wow has little of it."""
    from scipy.ndimage import gaussian_filter1d

    slope = np.abs(gaussian_filter1d(trace, max(period_samples / 16, 0.5), order=1))
    above_noise = ONSET_TIMES_NOISE * np.percentile(slope, NOISE_PERCENTILE)
    limit = np.clip(above_noise, least_share * slope.max(), ONSET_MOST_SHARE * slope.max())
    return int(np.argmax(slope > limit))
