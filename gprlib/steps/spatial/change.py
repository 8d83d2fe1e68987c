"""What changed between two surveys of one line: the next step that Cook et al. (2022) name."""

from typing import Annotated

import numpy as np
from annotated_types import Ge, Le

from gprlib import report
from gprlib.arrivals import refine_peaks
from gprlib.declaration import Fraction, Positive, step
from gprlib.echoes import period_samples
from gprlib.errors import DataError
from gprlib.parallel import map_traces
from gprlib.radargram import Axis, Radargram
from gprlib.resampling import common_axis, require_spacing, resample_traces, rising
from gprlib.shifting import read_from
from gprlib.spectral import envelope_of
from gprlib.table import Array, Table
from gprlib.velocities import Velocity

COARSE_TRACES = 1000
LEAST_LIKENESS = 0.4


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
    line, baseline = common_axis([rising(line), rising(baseline)])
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


def _matching(registered: Radargram, baseline: Radargram) -> Array:
    """The baseline's samples at the registered line's traces and times."""
    baseline = rising(baseline)
    rows = np.searchsorted(baseline.traces["distance_m"], registered.traces["distance_m"] - 1e-9)
    return common_axis([baseline.take(rows), registered])[0].data[:, : registered.sample_count]


@step
def difference(registered: Radargram, baseline: Radargram) -> Radargram:
    """Subtract the baseline from the line that was registered to it."""
    before = _matching(registered, baseline)
    return registered.with_data(registered.data[:, : before.shape[1]] - before).with_meta(full_scale=None)


@step
def find_changes(
    differences: Radargram,
    baseline: Radargram,
    *,
    threshold: Positive = 4.0,
    min_share: Fraction = 0.35,
    slack_traces: Annotated[int, Ge(0), Le(20)] = 3,
    velocity_m_per_ns: Velocity | None = None,
) -> Table:
    """List the stretches in which the difference stands out, by distance and by time or depth.

    A change along most of the line, such as wetter ground, raises the usual level and is not listed. Nor is one in
    the traces' last period.

    Args:
        threshold: How many times the usual difference at its time a change must reach.
        min_share: It must also reach this share of the baseline's echoes there, which never subtract perfectly.
        slack_traces: What goes away when the baseline is moved by up to this many traces is an error of position.
        velocity_m_per_ns: For the depths. By default, what an earlier step found or used.
    """
    from scipy import ndimage

    period = period_samples(baseline)
    before, every = _matching(differences, baseline), np.arange(differences.trace_count)

    def size_of(data: Array) -> Array:
        return np.asarray(ndimage.uniform_filter(map_traces(data, envelope_of), (3, max(round(period / 2), 1))))

    size, echoes = size_of(differences.data), size_of(before)
    usual = np.maximum(ndimage.maximum_filter1d(np.median(size, axis=0), max(round(period), 1)), 1e-4 * echoes.max())
    # On a steep flank, or where the baseline jumps, a misplacement by under a trace leaves a difference of this size.
    jumps = ndimage.maximum_filter(map_traces(np.diff(before, axis=0, append=before[-1:]), envelope_of), (5, 1))
    excess = size / np.maximum(threshold * usual, min_share * ndimage.maximum_filter(echoes, (3, 1)))
    excess[:, -round(period) - 1 :] = 0  # filters see where each recording ends, which differs with time zero
    regions, _ = ndimage.label(excess > 0.7)  # a change reaches as far as these first tests are nearly passed
    excess = np.minimum(excess, size / np.maximum(jumps, 1e-30))
    for shift in (sign * traces for traces in range(1, slack_traces + 1) for sign in (-1, 1)):
        remaining = size_of(differences.data + before - before[np.clip(every + shift, 0, every[-1])])
        excess = np.minimum(excess, remaining / np.maximum(threshold * usual, jumps))
    boxes = [
        box
        for number, box in enumerate(ndimage.find_objects(regions), 1)
        if ((regions[box] == number) & (excess[box] > 1)).any(axis=1).sum() >= 3
    ]
    changed = np.zeros(differences.trace_count, bool)
    for rows, _ in boxes:
        changed[rows] = True
    x, time, found = differences.traces["distance_m"], differences.time_ns, []
    for start, stop in np.flatnonzero(np.diff(changed, prepend=False, append=False)).reshape(-1, 2):
        own = [columns for rows, columns in boxes if start <= rows.start < stop]
        part = (slice(start, stop), slice(min(c.start for c in own), max(c.stop for c in own)))
        row, column = np.unravel_index((size[part] * (excess[part] > 1)).argmax(), size[part].shape)
        found.append(
            (
                x[start],
                x[stop - 1],
                time[part[1]][0],
                time[part[1]][-1],
                x[start + row],
                time[part[1]][column],
                (size / usual)[part][row, column],
            )
        )
    if changed.mean() > 0.3:
        report.warn(
            f"{changed.mean():.0%} of the line differs. Unless that much has changed, the paths differ "
            "or the ground's moisture changed."
        )
    names = ("start_m", "end_m", "top_ns", "bottom_ns", "peak_m", "peak_ns", "strength")
    columns = dict(zip(names, np.array(found, float).reshape(-1, len(names)).T, strict=True))
    velocity = velocity_m_per_ns or baseline.meta.velocity_m_per_ns
    if velocity is None:
        report.note("Depths are left empty, because no velocity is known.")
    return Table(
        columns
        | {f"{end}_depth_m": columns[f"{end}_ns"] * (velocity or np.nan) / 2 for end in ("top", "bottom", "peak")}
    )
