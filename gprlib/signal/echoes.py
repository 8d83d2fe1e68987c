"""Finds the direct wave and the surface echo of a line, and follows them from trace to trace."""

from dataclasses import dataclass

import numpy as np

from gprlib.core.errors import DataError
from gprlib.core.parallel import block_traces, for_blocks
from gprlib.core.radargram import Radargram
from gprlib.core.shifting import read_from
from gprlib.core.table import Array, hand_over
from gprlib.signal.arrivals import refine_peaks
from gprlib.signal.spectral import dominant_mhz, envelope_of, spread_traces

BOUNCE_NS = 0.7  # two-way, for an antenna that bounces by 10 cm


@dataclass(frozen=True)
class Followed:
    """`wavelet` is the echo's mean shape, and `centre` the sample at which its middle lies on each trace."""

    wavelet: Array
    centre: Array
    likeness: Array  # correlation of each trace with the wavelet, 0 to 1


def period_samples(line: Radargram) -> float:
    """Return the dominant period in samples. It is measured, as an antenna can ring far below its rated frequency."""
    return float(np.clip(1000 / dominant_mhz(line) / line.dt_ns, 2, line.sample_count / 4))


def mean_envelope(line: Radargram) -> Array:
    """Return the mean of the envelopes of traces from all along the line."""
    traces = spread_traces(line)
    return envelope_of(traces - np.median(traces, axis=1, keepdims=True)).mean(axis=0)


def first_echo(line: Radargram, period: float, threshold: float = 0.2) -> int:
    """Return the sample at the top of the first arrival that reaches `threshold` of the highest mean envelope."""
    envelope = mean_envelope(line)
    onset = int(np.argmax(envelope >= threshold * envelope.max()))
    return onset + int(envelope[onset : onset + round(period) + 1].argmax())


def surface_echo(line: Radargram, period: float, after_ns: float | None = None) -> int:
    """Return the sample of the strongest echo after `after_ns`, or else after the first arrival, the direct wave."""
    envelope = mean_envelope(line)
    if after_ns is None and line.meta.direct_wave:
        start = 0
    elif after_ns is None:
        start = first_echo(line, period, 0.1) + round(1.5 * period)
        falling = np.flatnonzero(np.diff(envelope[start:]) > 0)
        start += int(falling[0]) if len(falling) else line.sample_count
    else:
        start = max(int((after_ns - line.axis.start) / line.dt_ns), 0)
    if start >= line.sample_count or envelope[start:].max() < max(0.02 * envelope.max(), 3 * np.median(envelope)):
        raise DataError(
            "No surface echo stands clear after the direct wave. If the antenna was on the ground, use the recipe "
            "`profile`; if the direct wave was not recorded, set the step's after_ns to a time before the surface."
        )
    return start + int(envelope[start:].argmax())


def match(data: Array, wavelet: Array, low: int, high: int) -> tuple[Array, Array]:
    """Return where from sample `low` to `high` the wavelet's middle fits each trace best, and the correlation there."""
    from scipy.ndimage import correlate1d

    half = len(wavelet) // 2
    unit = wavelet - wavelet.mean()
    unit = unit / (np.linalg.norm(unit) or 1)
    columns = np.clip(np.arange(low - half, high + half + 1), 0, data.shape[1] - 1)
    centre, likeness = np.empty(len(data)), np.empty(len(data))

    def work(start: int, stop: int) -> None:
        window = data[start:stop, columns].astype(float)
        score = correlate1d(window, unit)[:, half : window.shape[1] - half]
        best = score.argmax(axis=1)
        place, height = refine_peaks(score, best)
        size = np.take_along_axis(window, best[:, None] + np.arange(len(unit)), axis=1).std(axis=1) * np.sqrt(len(unit))
        centre[start:stop] = low + place
        likeness[start:stop] = np.divide(height, size, out=np.zeros(len(size)), where=size > 0)

    for_blocks(len(data), block_traces(len(columns)), work)
    return centre, np.clip(likeness, 0, 1)


def follow_echo(line: Radargram, near: int, half: int, reach: int, earliest: int = 0) -> Followed:
    """Return the echo about sample `near`, `half` samples wide to each side, which may wander by `reach` samples."""
    low, high = max(near - reach, earliest), min(near + reach, line.sample_count - 1)
    some = hand_over(spread_traces(line).astype(np.float32))
    # A first shape from the most ordinary trace, because the mean of unaligned traces is blurred.
    envelope = envelope_of(some - np.median(some, axis=1, keepdims=True))[:, low : high + 1]
    heights = envelope.max(axis=1)
    typical = int(np.abs(heights - np.median(heights[heights > 0] if heights.any() else heights)).argmin())
    wavelet = read_from(some[typical : typical + 1], low + int(envelope[typical].argmax()) - half, 2 * half + 1)[0]
    for _ in range(2):
        centre, likeness = match(some, wavelet, low, high)
        sound = likeness >= np.median(likeness)
        wavelet = read_from(some, centre - half, 2 * half + 1)[sound].mean(axis=0, dtype=float)
    return Followed(wavelet, *match(line.data, wavelet, low, high))


def bridged(followed: Followed, least_likeness: float = 0.6) -> tuple[Array, int]:
    """Return the echo's samples, interpolated where it is unclear, and the number of traces on which it was."""
    clear = followed.likeness >= least_likeness
    if not clear.any():
        raise DataError("The arrival cannot be followed on any trace. Check that the line holds a signal.")
    rows = np.arange(len(clear))
    return np.interp(rows, rows[clear], followed.centre[clear]), int(np.count_nonzero(~clear))


def follow_surface(line: Radargram, period: float, after_ns: float | None = None) -> Followed:
    """Return the surface echo on each trace of an antenna that bounces in the air. `period` is in samples."""
    near = surface_echo(line, period, after_ns)
    direct = first_echo(line, period, 0.1)
    earliest = direct + round(1.5 * period) if direct < near - 1.5 * period else 0
    return follow_echo(line, near, round(period), round(BOUNCE_NS / line.dt_ns + period), earliest)
