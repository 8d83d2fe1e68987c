"""The step that keeps a band of frequencies."""

from typing import Annotated

import numpy as np
from annotated_types import Ge, Gt, Le

from gprlib import report
from gprlib.core.declaration import NonNegative, Positive, step
from gprlib.core.errors import ParameterError
from gprlib.core.parallel import map_traces
from gprlib.core.radargram import Radargram
from gprlib.signal.spectral import butterworth, centre_mhz, check_below_nyquist, nyquist_mhz, zero_phase_filter


@step
def bandpass(
    line: Radargram,
    *,
    low_mhz: NonNegative | None = None,
    high_mhz: Positive | None = None,
    order: Annotated[int, Ge(1), Le(16)] = 4,
    bandwidth: Annotated[float, Gt(0), Le(2)] = 1.0,
    late_low_mhz: NonNegative | None = None,
    late_high_mhz: Positive | None = None,
) -> Radargram:
    """Keep a band of frequencies, without moving any echo in time.

    H(f) = 1 / (1 + (low / f)^(2 order)) / (1 + (f / high)^(2 order)), a Butterworth filter run forward and back, so
    each corner passes half the amplitude. The default band is that of Cook et al. (2022), section 2.4. Like any
    zero-phase filter, it spreads a little of each echo to earlier times, so pick time zero before it.

    Args:
        low_mhz: Lower corner; 0 for none. By default half the antenna frequency.
        high_mhz: Upper corner. By default 1.5 times the antenna frequency.
        order: Steepness of the flanks. Higher orders ring more.
        bandwidth: Width of the default band, as a multiple of the antenna frequency on which it is centred.
        late_low_mhz: Lower corner at the end of the trace, for a band that moves steadily with time.
        late_high_mhz: Upper corner at the end of the trace, where the ground has absorbed the high frequencies.

    Returns:
        The filtered line, with the same axes and columns.

    Examples:
        At 400 MHz the default band is 200 to 600 MHz. It passes its middle, halves a corner, and stops 1200 MHz.

        >>> time_ns = np.arange(2000) * 0.1
        >>> for frequency_mhz in 350, 600, 1200:
        ...     wave = np.cos(2 * np.pi * frequency_mhz / 1000 * time_ns)
        ...     line = gprlib.Radargram.from_array([wave], dt_ns=0.1, antenna_mhz=400)
        ...     print(f"{gprlib.bandpass(line).data[0, 500:1500].max():.1f}")
        1.0
        0.5
        0.0
    """
    if low_mhz is None:
        low_mhz = (1 - bandwidth / 2) * centre_mhz(line)
    if high_mhz is None:
        high_mhz = (1 + bandwidth / 2) * centre_mhz(line)
        if high_mhz >= nyquist_mhz(line):
            high_mhz = 0.9 * nyquist_mhz(line)
            report.warn(f"The samples are too far apart for this antenna, so the band ends at {high_mhz:.0f} MHz.")
    early = (low_mhz, high_mhz)
    late = (low_mhz if late_low_mhz is None else late_low_mhz, late_high_mhz or high_mhz)
    for prefix, (low, high) in (("", early), ("late_", late)):
        check_below_nyquist(line, f"bandpass.{prefix}low_mhz", low)
        check_below_nyquist(line, f"bandpass.{prefix}high_mhz", high)
        if low >= high:
            message = f"bandpass.{prefix}low_mhz ({low:g}) must be below {prefix}high_mhz ({high:g}). Set both."
            raise ParameterError(message, f"{prefix}low_mhz")
    report.used(low_mhz=low_mhz, high_mhz=high_mhz)
    # A moving band is a blend of fixed ones, each within an octave of the next.
    octaves = max(abs(np.log2((a + high_mhz / 16) / (b + high_mhz / 16))) for a, b in zip(early, late, strict=True))
    bands = np.linspace(early, late, 1 + int(np.ceil(1.2 * octaves)))
    apply = zero_phase_filter(
        line.sample_count, line.dt_ns, lambda f: np.array([butterworth(f, lo, hi, order) for lo, hi in bands])
    )
    return line.with_data(map_traces(line.data, apply))
