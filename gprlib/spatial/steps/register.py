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

COARSE_TRACES = 1000
LEAST_LIKENESS = 0.4
LEAST_OVERLAP = 0.9  # of either line; repeats seldom start and stop at just the same places


@step
def register(line: Radargram, baseline: Radargram, *, max_stretch: Fraction = 0.05) -> Radargram:
    """Bring a repeated line onto its baseline: in direction, position, length, time zero and amplitude.

    The best match of what varies along the two lines gives the direction, one shift and one stretch. A robust
    least-squares fit then refines them, with the time shift and the gain. At least half the shorter line must overlap.

    Args:
        max_stretch: How much the two lines' distance scales may differ, as a share.
    """
    for each in (line, baseline):
        require_spacing(each, "register")
    line, baseline = shared_window([rising(line), rising(baseline)])
    x = baseline.traces["distance_m"]
    lag = _time_lag(line, baseline)
    likeness, position = _coarse(line.with_data(read_from(line.data, lag, line.sample_count)), baseline, max_stretch)
    if likeness < LEAST_LIKENESS:
        raise DataError(
            f"The two lines have too little in common to be matched (likeness {likeness:.2f}). "
            "Check that they are of the "
            "same ground with the same antenna, and that it has features to match."
        )
    if backwards := bool(position[0] > position[-1]):
        line, position = line.take(slice(None, None, -1)), position[::-1]
    gain, even = 1.0, _evening(baseline)
    for _ in range(6):
        rows = np.flatnonzero((x >= position[0]) & (x <= position[-1]))
        some = rows[:: -(-len(rows) // 2000)]
        moved, before, after = (
            read_from(resample_traces(line, position, x[some] + dx).data, lag, line.sample_count)
            for dx in np.array([0, -0.5, 0.5]) * (x[1] - x[0])
        )
        slope = (after - before) / (x[1] - x[0])
        terms = (
            np.array([moved, np.gradient(moved, axis=1), slope, slope * (x[some] - x.mean())[:, None]], float) * even
        )
        target = baseline.data[some] * even
        gain = gain if _ else float(np.sqrt(np.sum(target**2) / np.sum(terms[0] ** 2)))
        miss = target - gain * terms[0]
        # Traces that fit badly may hold the very change that is sought, so they count for less.
        size = np.sqrt(np.mean(miss**2, axis=1))
        trust = 1 / np.maximum(size / (np.median(size) + 1e-30), 1) ** 4
        normal = np.einsum("aij,bij,i->ab", terms[1:], terms[1:], trust)
        later, along, stretch = np.linalg.lstsq(normal, np.einsum("aij,ij,i->a", terms[1:], miss, trust) / gain)[0]
        lag, position = lag + later, position - along - stretch * (position - x.mean())
        # From the mean traces, in which noise has averaged away and cannot pull the gain down.
        mean_target, mean_moved = (
            np.einsum("ij,i->j", values, trust) for values in (baseline.data[some].astype(float), moved.astype(float))
        )
        flat = np.sum(mean_moved**2) / trust.sum() ** 2 > 0.1 * np.mean(np.sum(moved.astype(float) ** 2, axis=1))
        gain = float(
            np.sum(mean_target * mean_moved) / np.sum(mean_moved**2)
            if flat
            else np.sqrt(np.sum(target**2) / np.sum(terms[0] ** 2))
        )
    rows = np.flatnonzero((x >= position[0] - 1e-3 * (x[1] - x[0])) & (x <= position[-1] + 1e-3 * (x[1] - x[0])))
    scale = float(np.ptp(position) / np.ptp(line.traces["distance_m"]))
    report.used(
        reversed=backwards,
        start_m=position[0],
        stretch=scale,
        time_shift_ns=-lag * line.dt_ns,
        gain=gain,
        likeness=likeness,
    )
    if backwards:
        report.warn("The line matches its baseline only when turned round, and so it was.")
    if (compared := float(np.ptp(x[rows]))) < LEAST_OVERLAP * max(np.ptp(x), np.ptp(position)):
        report.warn(
            f"Only {compared:.3g} m of the line's {np.ptp(position):.3g} m and its baseline's {np.ptp(x):.3g} m "
            "overlap. The rest is not compared."
        )
    moved_line = resample_traces(line, position, x[rows])
    # Samples that the shift would have to make up are left out.
    first, stop = int(max(np.ceil(-lag), 0)), line.sample_count - int(max(np.ceil(lag), 0))
    data = read_from(moved_line.data, lag + first, stop - first) * np.float32(gain)
    return moved_line.with_data(data, Axis("time_ns", line.time_ns[first], line.dt_ns))


def _evening(line: Radargram) -> Array:
    """Weights down the trace that give weak, deep features a voice without raising the noise to the top."""
    from scipy.ndimage import uniform_filter1d

    level = np.sqrt(
        np.maximum(
            uniform_filter1d(
                np.mean(line.data[:: -(-line.trace_count // 500)].astype(float) ** 2, axis=0),
                3 * round(period_samples(line)),
            ),
            0,
        )
    )
    return np.asarray(1 / np.maximum(level, 0.1 * level.max()))


def _time_lag(line: Radargram, baseline: Radargram) -> float:
    length, reach = 2 * line.sample_count, line.sample_count // 4
    first, second = (
        np.fft.rfft((mean := each.data.mean(axis=0, dtype=float)) - mean.mean(), length) for each in (line, baseline)
    )
    score = np.roll(np.fft.irfft(first * second.conj()), reach)[: 2 * reach + 1]
    return float(refine_peaks(score[None], np.array([score.argmax()]))[0][0]) - reach


def _coarse(line: Radargram, baseline: Radargram, max_stretch: float) -> tuple[float, Array]:
    """The best normalised correlation over direction, stretch and shift, and where it puts the line's traces."""
    from scipy import fft
    from scipy.ndimage import uniform_filter1d

    x, own = baseline.traces["distance_m"], line.traces["distance_m"] - line.traces["distance_m"][0]
    cell = max(float(x[1] - x[0]), max(np.ptp(x), own[-1]) / COARSE_TRACES)
    even, thinned = _evening(baseline).astype(np.float32), max(int(period_samples(baseline) / 5), 1)

    def features(each: Radargram) -> Radargram:
        varying = ((each.data - each.data.mean(axis=0)) * even)[:, ::thinned]
        return each.with_data(uniform_filter1d(varying, max(round(cell / (each.spacing_m or cell)), 1), axis=0))

    fixed, repeated = (
        resample_traces(features(baseline), x, np.arange(x[0], x[-1] + cell / 2, cell)).data,
        features(line),
    )
    length = fft.next_fast_len(len(fixed) + int(own[-1] * (1 + max_stretch) / cell) + 2, real=True)

    def correlate(a: Array, b: Array) -> Array:
        return fft.irfft(
            (fft.rfft(a, length, axis=0) * fft.rfft(b, length, axis=0).conj()).reshape(length // 2 + 1, -1).sum(axis=1),
            length,
        )

    best: tuple[float, Array] = (-1.0, own)
    steps = int(max_stretch * own[-1] / cell) + 1
    for stretch in 1 + np.linspace(-max_stretch, max_stretch, 2 * steps + 1):
        forward = resample_traces(repeated, own * stretch, np.arange(0, own[-1] * stretch + cell / 2, cell)).data
        for trial, position in ((forward, own * stretch), (forward[::-1], (len(forward) - 1) * cell - own * stretch)):
            ones, others = np.ones(len(fixed)), np.ones(len(trial))
            energy = correlate(np.square(fixed).sum(axis=1), others) * correlate(ones, np.square(trial).sum(axis=1))
            enough = (correlate(ones, others) >= 0.5 * min(len(fixed), len(trial))) & (energy > 0)
            score = np.where(enough, correlate(fixed, trial) / np.sqrt(np.where(enough, energy, 1)), -1)
            shift = int(score.argmax())
            if score[shift] > best[0]:
                best = (float(score[shift]), x[0] + position + cell * (shift if shift < len(fixed) else shift - length))
    return best
