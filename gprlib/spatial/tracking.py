"""Follows one echo from a seed, for as long as it is there."""

from dataclasses import dataclass

import numpy as np

from gprlib.core.masks import true_runs
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array
from gprlib.signal.arrivals import refine_peaks
from gprlib.signal.spectral import spread_traces

LONGEST_GAP = 3  # traces over which a horizon may fade and come back
FEWEST_TRACES = 5  # in a row, at its end: noise is seldom alike for so long
FADED = 0.3  # of its median height so far. That of the last few traces would follow it down into the noise
MOST_BEND = 1 / 5  # of a period off its course: more is another echo
MEMORY = 200  # traces


@dataclass(frozen=True)
class TrackedHorizon:
    rows: Array
    samples: Array  # fractional
    quality: Array  # each trace's correlation with the mean of all, times its height's share of the usual up to 1


def track(line: Radargram, row: int, sample: int, min_likeness: float) -> TrackedHorizon:
    """Along the peak or trough that is nearest to the seed."""
    spectrum = np.abs(np.fft.rfft(np.diff(spread_traces(line), axis=1))).mean(axis=0)
    half = int(np.clip(line.sample_count / max(spectrum.argmax(), 1) / 2, 2, line.sample_count / 4))  # half a period
    near = np.arange(max(sample - max(half // 2, 1), 0), min(sample + max(half // 2, 1) + 1, line.sample_count))
    sample = int(near[np.abs(line.data[row, near]).argmax()])
    sign = np.sign(line.data[row, sample])
    found: dict[int, int] = {}
    for rows in (range(row, line.trace_count), range(row, -1, -1)):
        found |= _one_way(line.data, rows, sample, sign, half, min_likeness)
    kept = np.array(sorted(found), int)
    if not len(kept):
        return TrackedHorizon(kept, kept, kept)
    peaks = np.array([found[each] for each in kept])
    windows = line.data[kept[:, None], peaks[:, None] + np.arange(-half, half + 1)].astype(float)
    sizes, mean = np.linalg.norm(windows, axis=1), windows.mean(axis=0)
    quality = np.clip(windows @ mean / sizes / np.linalg.norm(mean), 0, 1) * np.minimum(sizes / np.median(sizes), 1)
    return TrackedHorizon(kept, refine_peaks(line.data[kept], peaks)[0], quality.round(3))


def _one_way(data: Array, rows: range, sample: int, sign: float, half: int, min_likeness: float) -> dict[int, int]:
    reach, shape, missed = max(half // 2, 1), None, 0
    found: list[tuple[int, int]] = []
    sizes: list[float] = []
    for row in rows:
        at = round(course := _course(found, row) if found else sample)
        if not half + reach <= at < data.shape[1] - half - reach or missed > LONGEST_GAP:
            break
        peak = at - reach + int((sign * data[row, at - reach : at + reach + 1]).argmax())
        window = data[row, peak - half : peak + half + 1].astype(float)
        shape, size = window if shape is None else shape, float(np.linalg.norm(window))
        faded = size <= FADED * np.median(sizes[-MEMORY:] or [size])
        bent = len(found) >= FEWEST_TRACES and abs(peak - course) > max(2 * half * MOST_BEND, 1.5)
        if faded or bent or window @ shape < min_likeness * size * np.linalg.norm(shape):
            missed += 1
            continue
        shape, missed = 0.9 * shape + 0.1 * window, 0
        found.append((row, peak))
        sizes.append(size)
    return dict(found[: _last_steady(found, rows)])


def _course(found: list[tuple[int, int]], row: int) -> float:
    """Where the last few picks lead."""
    (first, start), (last, end) = found[-FEWEST_TRACES:][0], found[-1]
    return end + (end - start) / (last - first) * (row - last) if len(found) >= 3 else end


def _last_steady(found: list[tuple[int, int]], rows: range) -> int:
    """How many picks lie up to the end of the last unbroken run, or of the first."""
    seen = np.isin(np.array(rows), [row for row, _ in found])
    ends = [stop for start, stop in true_runs(seen) if stop - start >= FEWEST_TRACES or start == 0]
    return int(seen[: max(ends, default=0)].sum())
