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
FADED = 0.3  # of its median amplitude so far. That of the last few traces would follow it down into the noise
MOST_BEND = 1 / 5  # of a period off its course: more is another echo
MEMORY = 200  # traces over which that median is taken


@dataclass(frozen=True)
class TrackedHorizon:
    """Holds the picks of one echo, with an entry for each trace on which it was found."""

    rows: Array
    samples: Array  # fractional
    quality: Array  # each trace's correlation with the mean of all, times its share of the usual amplitude up to 1


def track(line: Radargram, row: int, sample: int, min_correlation: float) -> TrackedHorizon:
    """Return the picks along the peak or trough that is nearest to a seed, followed both ways from it."""
    half = _half_period_samples(line)
    reach = max(half // 2, 1)
    near = np.arange(max(sample - reach, 0), min(sample + reach + 1, line.sample_count))
    sample = int(near[np.abs(line.data[row, near]).argmax()])
    polarity = np.sign(line.data[row, sample])
    found: dict[int, int] = {}
    for rows in (range(row, line.trace_count), range(row, -1, -1)):
        found |= _one_way(line.data, rows, sample, polarity, half, min_correlation)
    kept = np.array(sorted(found), int)
    if not len(kept):
        return TrackedHorizon(kept, kept, kept)
    peaks = np.array([found[each] for each in kept])
    windows = line.data[kept[:, None], peaks[:, None] + np.arange(-half, half + 1)].astype(float)
    amplitudes = np.linalg.norm(windows, axis=1)
    mean = windows.mean(axis=0)
    correlation = np.clip(windows @ mean / amplitudes / np.linalg.norm(mean), 0, 1)
    quality = correlation * np.minimum(amplitudes / np.median(amplitudes), 1)
    return TrackedHorizon(kept, refine_peaks(line.data[kept], peaks)[0], quality.round(3))


def _half_period_samples(line: Radargram) -> int:
    """Return half the period of the line's strongest frequency, in samples, whether it is in time or in depth."""
    spectrum = np.abs(np.fft.rfft(np.diff(spread_traces(line), axis=1))).mean(axis=0)
    period = line.sample_count / max(spectrum.argmax(), 1)
    return int(np.clip(period / 2, 2, line.sample_count / 4))


def _one_way(
    data: Array, rows: range, sample: int, polarity: float, half: int, min_correlation: float
) -> dict[int, int]:
    """Return the echo's sample by row, following it through `rows` until it is missed for over `LONGEST_GAP` traces.

    It is missed where it has faded, left its course, or no longer correlates with its recent shape.
    """
    reach = max(half // 2, 1)
    shape = None
    missed = 0
    found: list[tuple[int, int]] = []
    amplitudes: list[float] = []
    for row in rows:
        course = _course(found, row) if found else sample
        at = round(course)
        if not half + reach <= at < data.shape[1] - half - reach or missed > LONGEST_GAP:
            break
        peak = at - reach + int((polarity * data[row, at - reach : at + reach + 1]).argmax())
        window = data[row, peak - half : peak + half + 1].astype(float)
        amplitude = float(np.linalg.norm(window))
        if shape is None:
            shape = window
        faded = amplitude <= FADED * np.median(amplitudes[-MEMORY:] or [amplitude])
        bent = len(found) >= FEWEST_TRACES and abs(peak - course) > max(2 * half * MOST_BEND, 1.5)
        unlike = window @ shape < min_correlation * amplitude * np.linalg.norm(shape)
        if faded or bent or unlike:
            missed += 1
            continue
        missed = 0
        shape = 0.9 * shape + 0.1 * window  # a running mean over about ten traces
        found.append((row, peak))
        amplitudes.append(amplitude)
    return dict(found[: _last_steady(found, rows)])


def _course(found: list[tuple[int, int]], row: int) -> float:
    """Return the sample on this row to which the last few picks, each a row and a sample, lead."""
    (first, start), (last, end) = found[-FEWEST_TRACES:][0], found[-1]
    return end + (end - start) / (last - first) * (row - last) if len(found) >= 3 else end


def _last_steady(found: list[tuple[int, int]], rows: range) -> int:
    """Return how many picks lie up to the end of the last unbroken run, or of the first."""
    seen = np.isin(np.array(rows), [row for row, _ in found])
    ends = [stop for start, stop in true_runs(seen) if stop - start >= FEWEST_TRACES or start == 0]
    return int(seen[: max(ends, default=0)].sum())
