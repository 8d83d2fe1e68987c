"""The step that filters events by their slope."""

from functools import cache
from typing import Literal

import numpy as np

from gprlib.core.blocks import in_overlapping_blocks
from gprlib.core.declaration import step
from gprlib.core.errors import ParameterError
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array
from gprlib.positions.resampling import require_spacing

REACH = 100  # traces; the tapered fan's response has died away by then


@step
def dip_filter(
    line: Radargram,
    *,
    min_ns_per_m: float = -5.0,
    max_ns_per_m: float = 5.0,
    action: Literal["keep", "remove"] = "keep",
) -> Radargram:
    """Keep or remove events by their slope, as a fan in the frequency-wavenumber (f-k) domain.

    A slope p = dt/dx lies along k = -p f. It is positive where an event gets later with distance. Echoes through the
    air from objects on the line slope at 6.7 ns/m, which the default fan removes, along with anything steeper. The
    traces must be evenly spaced, and so close that an event moves by under half a period from one to the next. It is a
    standard seismic filter, which Yang et al. list for radar.

    Args:
        min_ns_per_m: The fan's lowest slope.
        max_ns_per_m: The fan's highest slope.
        action: Whether to `keep` or to `remove` what lies in the fan.

    Returns:
        The filtered line, with the same axes and columns.

    Examples:
        At 3 m the pipe's flank slopes at 17 ns/m, and is mostly removed. The layer at 30 ns is level, and is kept.

        >>> from gprlib.synthetic.examples import profile
        >>> line, filtered = profile.line(), gprlib.dip_filter(profile.line())
        >>> for times in (21, 26), (28, 32):
        ...     print(f"{abs(profile.peak(filtered, 3, times)[1] / profile.peak(line, 3, times)[1]):.1f}")
        0.2
        1.0
    """
    from scipy import fft

    if min_ns_per_m >= max_ns_per_m:
        raise ParameterError("dip_filter.min_ns_per_m must be below max_ns_per_m. Swap them.", "min_ns_per_m")
    spacing = require_spacing(line, "dip_filter") * np.sign(np.diff(line.traces["distance_m"][:2]))[0]
    length = fft.next_fast_len(line.sample_count * 9 // 8, real=True)

    @cache
    def fan(traces: int) -> Array:
        slope = -fft.fftfreq(traces, spacing)[:, None] / np.maximum(fft.rfftfreq(length, line.dt_ns), 1e-12)
        inside = np.minimum(slope - min_ns_per_m, max_ns_per_m - slope) / (0.2 * (max_ns_per_m - min_ns_per_m))
        kept = 0.5 + 0.5 * np.sin(np.pi * np.clip(inside, -0.5, 0.5))
        return (kept if action == "keep" else 1 - kept).astype(np.float32)

    def transform(traces: Array, lead: int, start: int, stop: int) -> Array:
        count = fft.next_fast_len(stop - start + 2 * REACH)
        spectrum = fft.rfft2(traces, (count, length))
        spectrum *= fan(count)
        rows = fft.ifft(spectrum, axis=0, overwrite_x=True)[lead : lead + stop - start]
        return fft.irfft(rows, length)[:, : line.sample_count]

    return line.with_data(in_overlapping_blocks(line.data, REACH, transform))
