"""The step that brings a repeated line onto its baseline."""

import math
from typing import NamedTuple

import numpy as np

from gprlib import report
from gprlib.core.declaration import Fraction, step
from gprlib.core.errors import DataError
from gprlib.core.radargram import Axis, Radargram
from gprlib.core.shifting import read_from
from gprlib.core.table import Array
from gprlib.positions.losses import shared_window
from gprlib.positions.resampling import require_spacing, resample_traces, rising
from gprlib.signal.arrivals import refine_peaks
from gprlib.signal.echoes import period_samples

COARSE_TRACES = 1000  # the first search thins the lines to about this many, as it tries every stretch
FINE_TRACES = 2000  # the fit uses at most this many, which is plenty for its four unknowns
FIT_ROUNDS = 6  # of the linearised fit, which starts within a trace of the answer
LEAST_CORRELATION = 0.4  # of what varies along the two lines; below it they are not taken for the same ground
LEAST_OVERLAP = 0.9  # of either line; repeats seldom start and stop at just the same places
LEAST_MEAN_SHARE = 0.1  # of a line's energy in its mean trace, for the gain to be measured on that


class _Registration(NamedTuple):
    """Says how a line is brought onto its baseline."""

    position_m: Array  # of each of the line's traces, on the baseline's distance; rising
    lag_samples: float  # by which the line is later
    gain: float  # by which the line is multiplied


@step
def register(line: Radargram, baseline: Radargram, *, max_stretch: Fraction = 0.05) -> Radargram:
    """Bring a repeated line onto its baseline: in direction, position, length, time zero and amplitude.

    The best match of what varies along the two lines gives the direction, one shift and one stretch. A robust
    least-squares fit then refines them, with the time shift and the gain. At least half the shorter line must overlap.
    Both lines must be evenly spaced, and follow one path with one antenna. The method is our own.

    Args:
        max_stretch: How much the two lines' distance scales may differ, as a share.

    Returns:
        The line resampled to the baseline's traces and times, where the two overlap, and scaled to its amplitude. Its
        `distance_m` is the baseline's, and its other columns are carried over.

    Examples:
        The repeat started 0.4 m further along than the baseline.

        >>> from gprlib.synthetic.examples import profile
        >>> registered = gprlib.register(profile.repeat(), profile.line())
        >>> print(f"{registered.distance_m[0]:.1f} m")
        0.4 m
    """
    for each in (line, baseline):
        require_spacing(each, "register")
    line, baseline = shared_window([rising(line), rising(baseline)])
    lag = _time_lag(line, baseline)
    in_step = line.with_data(read_from(line.data, lag, line.sample_count))
    correlation, position_m = _coarse_match(in_step, baseline, max_stretch)
    if correlation < LEAST_CORRELATION:
        raise DataError(
            f"The two lines have too little in common to be matched (correlation {correlation:.2f}). "
            "Check that they are of the same ground with the same antenna, and that it has features to match."
        )
    backwards = bool(position_m[0] > position_m[-1])
    if backwards:
        line, position_m = line.take(slice(None, None, -1)), position_m[::-1]
    position_m, lag, gain = _refined(line, baseline, position_m, lag)
    report.used(
        reversed=backwards,
        start_m=position_m[0],
        stretch=float(np.ptp(position_m) / np.ptp(line.traces["distance_m"])),
        time_shift_ns=-lag * line.dt_ns,
        gain=gain,
        likeness=correlation,  # the name under which lineage records store it
    )
    if backwards:
        report.warn("The line matches its baseline only when turned round, and so it was.")

    x = baseline.traces["distance_m"]
    rounding_m = 1e-3 * (x[1] - x[0])
    shared_m = x[(x >= position_m[0] - rounding_m) & (x <= position_m[-1] + rounding_m)]
    if np.ptp(shared_m) < LEAST_OVERLAP * max(np.ptp(x), np.ptp(position_m)):
        report.warn(
            f"Only {np.ptp(shared_m):.3g} m of the line's {np.ptp(position_m):.3g} m and its baseline's "
            f"{np.ptp(x):.3g} m overlap. The rest is not compared."
        )
    moved = resample_traces(line, position_m, shared_m)
    # Samples that the shift would have to make up are left out.
    first = int(max(np.ceil(-lag), 0))
    stop = line.sample_count - int(max(np.ceil(lag), 0))
    data = read_from(moved.data, lag + first, stop - first) * np.float32(gain)
    return moved.with_data(data, Axis("time_ns", line.time_ns[first], line.dt_ns))


def _refined(line: Radargram, baseline: Radargram, position_m: Array, lag: float) -> _Registration:
    """Return the positions, lag and gain that fit the line best to the baseline, from a close first guess.

    Each round fits the residual by the line's derivatives with respect to its lag, its shift and its stretch.
    """
    x = baseline.traces["distance_m"]
    spacing_m = x[1] - x[0]
    time_weights = _time_weights(baseline)
    gain = 1.0

    def line_at(distance_m: Array) -> Array:
        return read_from(resample_traces(line, position_m, distance_m).data, lag, line.sample_count)

    for round_number in range(FIT_ROUNDS):
        rows = np.flatnonzero((x >= position_m[0]) & (x <= position_m[-1]))
        rows = rows[:: math.ceil(len(rows) / FINE_TRACES)]
        moved = line_at(x[rows])
        by_time = np.gradient(moved, axis=1)
        by_shift = (line_at(x[rows] + spacing_m / 2) - line_at(x[rows] - spacing_m / 2)) / spacing_m
        by_stretch = by_shift * (x[rows] - x.mean())[:, None]
        derivatives = np.array([by_time, by_shift, by_stretch], float) * time_weights

        target, model = baseline.data[rows] * time_weights, moved * time_weights
        rms_ratio = float(np.sqrt(np.sum(target**2) / np.sum(model**2)))
        if round_number == 0:
            gain = rms_ratio
        residual = target - gain * model
        # Traces that fit badly may hold the very change that is sought, so they count for less.
        misfit = np.sqrt(np.mean(residual**2, axis=1))
        trace_weights = 1 / np.maximum(misfit / (np.median(misfit) + 1e-30), 1) ** 4

        normal_matrix = np.einsum("aij,bij,i->ab", derivatives, derivatives, trace_weights)
        right_side = np.einsum("aij,ij,i->a", derivatives, residual, trace_weights) / gain
        later, along_m, stretch = np.linalg.lstsq(normal_matrix, right_side)[0]
        lag += later
        position_m = position_m - along_m - stretch * (position_m - x.mean())
        gain_of_means = _gain_of_mean_traces(moved.astype(float), baseline.data[rows].astype(float), trace_weights)
        gain = rms_ratio if gain_of_means is None else gain_of_means
    return _Registration(position_m, lag, gain)


def _gain_of_mean_traces(traces: Array, target: Array, weights: Array) -> float | None:
    """Return the factor that fits one weighted mean trace to the other, or None if the traces have little in common.

    In a mean trace the noise has averaged away, and so cannot pull the gain down.
    """
    total = np.einsum("ij,i->j", traces, weights)
    target_total = np.einsum("ij,i->j", target, weights)
    energy_of_mean = np.sum(total**2) / weights.sum() ** 2
    if energy_of_mean > LEAST_MEAN_SHARE * np.mean(np.sum(traces**2, axis=1)):
        return float(np.sum(target_total * total) / np.sum(total**2))
    return None


def _time_weights(line: Radargram) -> Array:
    """Return a weight for each sample: 1 over the line's RMS at that time, but at most ten times the smallest weight.

    Weak, deep features then count too, while the noise is not raised to the top.
    """
    from scipy.ndimage import uniform_filter1d

    some = line.data[:: math.ceil(line.trace_count / 500)].astype(float)
    mean_square = uniform_filter1d(np.mean(some**2, axis=0), 3 * round(period_samples(line)))
    rms = np.sqrt(np.maximum(mean_square, 0))
    return np.asarray(1 / np.maximum(rms, 0.1 * rms.max()))


def _time_lag(line: Radargram, baseline: Radargram) -> float:
    """Return by how many samples the line's mean trace is later than the baseline's, within a quarter of a trace."""
    reach = line.sample_count // 4

    def spectrum(each: Radargram) -> Array:
        mean_trace = each.data.mean(axis=0, dtype=float)
        return np.fft.rfft(mean_trace - mean_trace.mean(), 2 * line.sample_count)

    correlation = np.fft.irfft(spectrum(line) * spectrum(baseline).conj())
    within_reach = np.roll(correlation, reach)[: 2 * reach + 1]
    place, _ = refine_peaks(within_reach[None], np.array([within_reach.argmax()]))
    return float(place[0]) - reach


def _coarse_match(line: Radargram, baseline: Radargram, max_stretch: float) -> tuple[float, Array]:
    """Return the best normalised correlation over direction, stretch and shift, and where it puts the line's traces."""
    from scipy import fft
    from scipy.ndimage import uniform_filter1d

    x = baseline.traces["distance_m"]
    own_m = line.traces["distance_m"] - line.traces["distance_m"][0]
    cell_m = max(float(x[1] - x[0]), max(np.ptp(x), own_m[-1]) / COARSE_TRACES)
    time_weights = _time_weights(baseline).astype(np.float32)
    every = max(int(period_samples(baseline) / 5), 1)

    def features(each: Radargram) -> Radargram:
        """Return what varies along a line, thinned to five samples a period and averaged over a cell."""
        varying = ((each.data - each.data.mean(axis=0)) * time_weights)[:, ::every]
        traces_in_cell = max(round(cell_m / (each.spacing_m or cell_m)), 1)
        return each.with_data(uniform_filter1d(varying, traces_in_cell, axis=0))

    fixed = resample_traces(features(baseline), x, np.arange(x[0], x[-1] + cell_m / 2, cell_m)).data
    repeated = features(line)
    length = fft.next_fast_len(len(fixed) + int(own_m[-1] * (1 + max_stretch) / cell_m) + 2, real=True)
    best_correlation, best_position_m = -1.0, own_m
    steps = int(max_stretch * own_m[-1] / cell_m) + 1  # so that each moves the line's end by under a cell
    for stretch in 1 + np.linspace(-max_stretch, max_stretch, 2 * steps + 1):
        stretched_m = own_m * stretch
        forward = resample_traces(repeated, stretched_m, np.arange(0, stretched_m[-1] + cell_m / 2, cell_m)).data
        from_far_end_m = (len(forward) - 1) * cell_m - stretched_m
        for trial, position_m in ((forward, stretched_m), (forward[::-1], from_far_end_m)):
            correlation = _correlation_by_shift(fixed, trial, length)
            index = int(correlation.argmax())
            if correlation[index] > best_correlation:
                shift = index if index < len(fixed) else index - length
                best_correlation, best_position_m = float(correlation[index]), x[0] + position_m + cell_m * shift
    return best_correlation, best_position_m


def _correlation_by_shift(fixed: Array, trial: Array, length: int) -> Array:
    """Return the normalised correlation of two (trace, sample) arrays over their overlap, at each shift in traces.

    There are `length` shifts, with the negative ones last. It is -1 where under half of the shorter array overlaps.
    """
    from scipy import fft

    def correlate(first: Array, second: Array) -> Array:
        cross_spectrum = fft.rfft(first, length, axis=0) * fft.rfft(second, length, axis=0).conj()
        return np.asarray(fft.irfft(cross_spectrum.reshape(length // 2 + 1, -1).sum(axis=1), length))

    on_fixed, on_trial = np.ones(len(fixed)), np.ones(len(trial))
    fixed_energy = correlate(np.square(fixed).sum(axis=1), on_trial)
    trial_energy = correlate(on_fixed, np.square(trial).sum(axis=1))
    energies = fixed_energy * trial_energy
    overlaps = (correlate(on_fixed, on_trial) >= 0.5 * min(len(fixed), len(trial))) & (energies > 0)
    return np.where(overlaps, correlate(fixed, trial) / np.sqrt(np.where(overlaps, energies, 1)), -1)
