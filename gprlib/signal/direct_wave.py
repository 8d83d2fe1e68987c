"""Finds the direct wave from its first two lobes, even if they are clipped or filtered, and follows it along a line."""

from dataclasses import dataclass

import numpy as np

from gprlib.core.errors import DataError
from gprlib.core.parallel import block_traces, for_blocks
from gprlib.core.radargram import Radargram
from gprlib.core.shifting import read_from
from gprlib.core.table import Array
from gprlib.signal import echoes
from gprlib.signal.arrivals import Feature, pick, refine_peak, without_spike
from gprlib.signal.spectral import spread_traces

# A running mean over two periods leaves a swell before the arrival, which rises at 0.08 of the arrival's own slope.
LEAST_SLOPE = 0.11
SQUARE = 0.095  # rise from 50 to 75% over width at half height: a sine has 0.155
MERGED = 1.1  # a clipped lobe so much wider than the one before has run into the ground wave
RICKER_LOBES = 2.24  # its main lobe over its side lobes
MOST_LOBES = 5  # in a wavelet
FAINT = 0.2  # of its highest lobe, below which a lobe's height says little
LEAST_CORRELATION = 0.6  # with the typical first lobe; a trace with less takes its neighbours' time


@dataclass(frozen=True)
class Arrival:
    """Describes the direct wave on one trace. All places and lengths are in samples."""

    feature: float  # the place of the feature that was asked for
    centre: float  # the middle of the wavelet, where an echo is read
    sign: float  # of the first lobe
    edge: float  # where that reaches half its height
    clean: float  # how long after the edge nothing else has a share in it


@dataclass(frozen=True)
class _Lobe:
    """Describes one lobe of a wavelet, in samples."""

    edge: float  # where its leading flank reaches half its height
    width: float  # at half its height
    peak: float
    height: float
    square: bool  # whether its flank is as steep as a clipped lobe's


def period_of(line: Radargram) -> float:
    """Return the period in samples. The antenna's frequency comes first, as a clipped line's spectrum is mostly wow."""
    rated = line.meta.antenna_mhz
    return float(np.clip(1000 / rated / line.dt_ns, 2, line.sample_count / 4)) if rated else echoes.period_samples(line)


def arrival_on(trace: Array, feature: Feature, threshold: float, period: float, rated: bool = True) -> Arrival | None:
    """Return the direct wave on a trace that has no constant offset, or None if it lacks the feature.

    `period` is in samples, and `rated` says that it is the antenna's, and not a spectrum's.
    """
    signal = _from_its_onset(trace, threshold, period)
    names: tuple[Feature, Feature] = ("first_positive_peak", "first_negative_peak")
    peaks = [pick(signal, name, threshold, 0.0) for name in names]
    place = peaks[names.index(feature)] if feature in names else pick(signal, feature, threshold, 0.0)
    if np.isnan(place):
        return None
    sign = 1.0 if np.isnan(peaks[1]) or peaks[0] < peaks[1] else -1.0
    first = _lobe(sign * signal, min(peak for peak in peaks if np.isfinite(peak)))
    clean = (first.peak - first.edge) * (0.6 if first.square else 1.5)
    if not abs(peaks[0] - peaks[1]) < 1.5 * max(period, 2 * first.width):  # the other is an echo's
        return Arrival(place, first.peak, sign, first.edge, clean)
    second = _lobe(-sign * signal, max(peaks))
    if first.square and second.height > first.height / 2 and second.width > MERGED * first.width:
        # Only the leading edge is then the direct wave's alone.
        period = period if rated else 2 * first.width
        late = min(second.edge + second.width / 2, first.edge + 0.75 * period)
        place = late if abs(place - max(peaks)) < 1e-9 or feature == "largest_peak" else place
        return Arrival(place, first.edge + period / 2, sign, first.edge, clean)
    # The middle moves towards the higher lobe, as the envelope of a Ricker wavelet does when its phase is rotated.
    share = min(max(0.5 + np.log(second.height / first.height) / np.log(RICKER_LOBES) / 2, 0), 1)
    peak_of = {min(peaks): first.peak, max(peaks): second.peak}
    centre = first.peak + share * (second.peak - first.peak)
    if second.height > first.height and not second.square:
        centre = _highest_of_more(signal, [first, second], -sign) or centre
    return Arrival(peak_of.get(place, place), centre, sign, first.edge, clean)


def _highest_of_more(signal: Array, lobes: list[_Lobe], sign: float) -> float | None:
    """Return the top of a Gaussian envelope through the highest lobe and its neighbours, or None if there is none.

    A filter or a ringing antenna gives a wavelet more than two lobes. `sign` is that of the last in `lobes`.
    """
    while lobes[-1].height > lobes[-2].height:
        start, sign = round(lobes[-1].peak), -sign
        following = sign * signal[start : start + round(1.7 * (lobes[-1].peak - lobes[-2].peak)) + 2]
        if (
            len(lobes) > MOST_LOBES
            or len(following) < 3
            or following.max() <= 0
            or following.argmax() == len(following) - 1
        ):
            return None
        lobes.append(_lobe(sign * signal, start + refine_peak(following, int(following.argmax()))))
    before, top, after = np.log([max(each.height, FAINT * lobes[-2].height) for each in lobes[-3:]])
    offset = (before - after) / (2 * min(before - 2 * top + after, -1e-9))
    return float(np.interp(offset, [-1, 0, 1], [each.peak for each in lobes[-3:]]))


def _from_its_onset(signal: Array, threshold: float, period: float) -> Array:
    """Return the trace without a first lobe that rises too slowly to be part of the wave."""
    signal = without_spike(signal).copy()
    lag = max(round(period / 8), 1)
    slope = (signal[lag:] - signal[:-lag]) / lag
    if len(slope) < 2:
        return signal
    largest = np.abs(signal).max()
    least = min(LEAST_SLOPE, 0.6 * threshold) * min(np.abs(slope).max(), 2 * np.pi / period * largest)
    level = threshold * largest
    if level == 0:
        return signal
    start = int(np.argmax(np.abs(signal) >= level))
    sign = np.sign(signal[start])
    stop = start + int(np.argmax(sign * signal[start:] <= 0))
    if stop > start:
        # Smoothed, lest noise pass for a flank; and its steepest part, as the swell may run into a true lobe.
        span = max(round(period / 4), 1)
        smooth = np.convolve(sign * signal[:stop], np.ones(span) / span, "full")[:stop]
        on_it = sign * signal[0] > level / 2  # the recording began there
        if not on_it and stop > span and (smooth[span:] - smooth[:-span]).max() / span < least:
            signal[:stop] = 0
    return signal


def _lobe(signal: Array, peak: float) -> _Lobe:
    """Return the positive lobe that holds the sample `peak`."""
    top, height = round(peak), float(signal[round(peak)])

    def crossing(share: float, way: int = -1) -> float:
        """Return where the lobe has fallen to this share of its height, or else the trace's end."""
        level, at = share * height, top
        while 0 <= at + way < len(signal):
            outer = signal.item(at + way)
            if outer < level:
                return at + way * (signal.item(at) - level) / max(signal.item(at) - outer, 1e-300)
            at += way
        return float(at)

    edge = crossing(0.5)
    width = crossing(0.5, 1) - edge
    square = 0 < crossing(0.75) - edge < SQUARE * width
    # A filter tilts a clipped lobe's plateau, so that its highest point is a corner.
    return _Lobe(edge, width, edge + width / 2 if square else peak, height, square)


def arrivals(line: Radargram, feature: Feature, threshold: float, most: int = 41) -> list[Arrival]:
    """Return the direct wave on up to `most` traces along the line, without those under a quarter of the usual size."""
    traces, period = spread_traces(line, most), period_of(line)
    traces -= np.median(traces, axis=1, keepdims=True)
    sizes = np.ptp(traces, axis=1)
    found = (
        arrival_on(trace, feature, threshold, period, bool(line.meta.antenna_mhz))
        for trace in traces[sizes > np.percentile(sizes, 75) / 4]
    )
    return [each for each in found if each]


def follow(line: Radargram, reach: float, threshold: float = 0.2) -> tuple[Array, int]:
    """Return by how many samples the direct wave is late on each trace, and on how many traces it was unclear.

    Only its first lobe is matched, since shallow echoes are often stronger and overlap the rest of it. Where it
    is unclear, the delay is interpolated from the neighbours.
    """
    from scipy.ndimage import median_filter

    period, some = period_of(line), spread_traces(line, 100)
    found = arrivals(line, "first_break", threshold)
    if not found:
        raise DataError("The arrival cannot be followed on any trace. Check that the line holds a signal.")
    sign = 1 if np.mean([each.sign for each in found]) >= 0 else -1
    own = [each for each in found if each.sign == sign]
    middle = round(float(np.median([each.edge for each in own])))
    after = max(round(float(np.median([each.clean for each in own]))), 2)
    before = max(2 * after, round(period / 4))
    columns = np.arange(middle - int(np.ceil(reach)) - before, middle + int(np.ceil(reach)) + after + 1)

    def windows(data: Array) -> Array:
        return sign * data[:, np.clip(columns, 0, line.sample_count - 1)].astype(float)

    shapes = windows(some - np.median(some, axis=1, keepdims=True))
    peaks = (pick(shape, "first_positive_peak", threshold, 0.0) for shape in shapes)
    edges = [round(_lobe(shape, p).edge) if np.isfinite(p) else 0 for shape, p in zip(shapes, peaks, strict=True)]
    parts = [shape[e - before : e + after + 1] for shape, e in zip(shapes, edges, strict=True) if e >= before]
    parts = [part for part in parts if len(part) == before + after + 1]
    if not parts:
        return np.zeros(line.trace_count), line.trace_count
    wavelet = np.median(parts, axis=0)
    place, correlation = np.empty(line.trace_count), np.empty(line.trace_count)

    def work(start: int, stop: int) -> None:
        place[start:stop], correlation[start:stop] = _first_match(windows(line.data[start:stop]), wavelet)

    for_blocks(line.trace_count, block_traces(len(columns)), work)
    correlation[np.abs(place - median_filter(place, 31, mode="mirror")) > 0.6 * period] = 0  # it skipped a cycle
    centre, unclear = echoes.bridged(echoes.Followed(wavelet, place, correlation), LEAST_CORRELATION)
    return centre - np.median(centre), unclear


def _first_match(windows: Array, wavelet: Array) -> tuple[Array, Array]:
    """Return the earliest good match to the wavelet in each row, and its correlation.

    A good match correlates nearly as well as the best, and is about as strong as the wavelet.
    """
    from scipy.ndimage import correlate1d, uniform_filter1d

    size, unit = len(wavelet), wavelet - wavelet.mean()
    windows = windows - windows[:, :1]
    score = correlate1d(windows, unit / (unit @ unit or 1), mode="nearest")  # 1 for the wavelet itself
    spread = uniform_filter1d(windows**2, size, mode="nearest") - uniform_filter1d(windows, size, mode="nearest") ** 2
    correlation = score * unit.std() / np.sqrt(np.maximum(spread, 1e-9 * unit.var() + 1e-30))
    peak = (correlation >= np.roll(correlation, 1, axis=1)) & (correlation > np.roll(correlation, -1, axis=1))
    peak[:, : size // 2] = peak[:, size // 2 - size + 1 :] = False
    strong = np.where(peak & (score > np.minimum(0.6, score.max(axis=1, keepdims=True) / 2)), correlation, 0)
    best = (strong >= 0.9 * strong.max(axis=1, keepdims=True)).argmax(axis=1)
    # The correlation is too flat at its top to place it. So the window is fitted by the wavelet, its slope and a level.
    basis = np.linalg.pinv(np.array([wavelet, np.gradient(wavelet, edge_order=2), np.ones(size)]))
    place, samples = best.astype(float), windows.astype(np.float32)
    for _ in range(3):
        height, moved, _ = (read_from(samples, place - size // 2, size) @ basis).T
        place += np.clip(np.divide(-moved, height, out=np.zeros(len(best)), where=height > 0), -0.5, 0.5)
    return place, strong[np.arange(len(best)), best]
