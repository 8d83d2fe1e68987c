"""The step that filters by empirical mode decomposition."""

from functools import partial
from typing import Annotated

import numpy as np
from annotated_types import Ge, Le

from gprlib import report
from gprlib.core.declaration import Positive, step
from gprlib.core.errors import ParameterError
from gprlib.core.parallel import fill_traces
from gprlib.core.radargram import Radargram
from gprlib.signal.spectral import butterworth, centre_mhz, filter_line, nyquist_mhz

PHASES = 4  # of each masking sine, evenly spread so that the masks cancel in the mean
MASK_OVER_CORNER = 1.7  # a mode takes in half of a wave that is this much slower than its mask


@step
def filter_modes(
    line: Radargram,
    *,
    low_mhz: Positive | None = None,
    high_mhz: Positive | None = None,
    siftings: Annotated[int, Ge(1), Le(20)] = 3,
) -> Radargram:
    """Remove wow, or noise, by empirical mode decomposition (EMD), in place of `dewow` and `bandpass`.

    A mode is what remains when the mean of the splines through a trace's peaks and through its troughs is taken away
    several times. The next is sifted from the rest. Sines that cancel afterwards are added first, to hold each mode to
    one octave: without these masks, modes differ from trace to trace and leave false echoes. Named by Bianchini
    Ciampoli et al. (2019), sections 4.2 and 4.5. It is not linear, so it counts as gain.

    Args:
        low_mhz: Slower modes are dropped. By default a quarter of the antenna frequency.
        high_mhz: Faster modes are dropped; it moves to the nearest octave above low_mhz. By default none are.
        siftings: How many times the mean is taken away for each mode. More make the corners sharper.

    Returns:
        The sum of the modes that are kept, with the same axes and columns. It is marked as having a gain.

    Examples:
        A swell of 5,000 counts is added. Below the layer, the line then falls back to about its noise of 100 counts.

        >>> from gprlib.synthetic.examples import profile
        >>> line = profile.line()[:10]
        >>> swollen = line.with_data(line.data + 5000 * np.exp(-line.time_ns / 40))
        >>> for each in swollen, gprlib.filter_modes(swollen):
        ...     print(round(profile.rms(each, between=(40, 50)), -2))
        1600.0
        100.0
    """
    from gprlib.signal.kernels.sifting import sift

    low_mhz = low_mhz or centre_mhz(line) / 4
    # A mask needs four samples a wave.
    octaves = np.floor(np.log2(nyquist_mhz(line) / 2 / (MASK_OVER_CORNER * low_mhz))).astype(int) + 1
    kept = round(np.log2(high_mhz / low_mhz)) if high_mhz else octaves
    too_fast = "The samples are too far apart for filter_modes.{}. Lower it to {:.0f} or less."
    needed = 2 if high_mhz else 1
    if octaves < needed:
        most = np.floor(nyquist_mhz(line) / 2 / MASK_OVER_CORNER / needed)
        raise ParameterError(too_fast.format("low_mhz", most), "low_mhz")
    if high_mhz and kept >= octaves:
        raise ParameterError(too_fast.format("high_mhz", low_mhz * 2 ** (octaves - 1)), "high_mhz")
    if kept < 1:
        raise ParameterError(
            f"filter_modes.high_mhz must be an octave above low_mhz ({low_mhz:g}). Raise it.", "high_mhz"
        )
    report.used(low_mhz=low_mhz, **({"high_mhz": low_mhz * 2**kept} if high_mhz else {}))
    if high_mhz:  # splines through the peaks of a wave with under four samples would turn it into a slower one
        line = filter_line(line, lambda frequency: butterworth(frequency, None, nyquist_mhz(line) / 2, 8))
    cycles = MASK_OVER_CORNER * low_mhz / 1000 * 2.0 ** np.arange(octaves)[::-1, None, None] * line.time_ns
    masks = np.sin(2 * np.pi * (cycles + np.arange(PHASES)[:, None] / PHASES))
    modes = fill_traces(line.data.shape, partial(sift, line.data, masks, int(octaves - kept), siftings))
    return line.with_data(modes).with_meta(gain=line.meta.gain or "filter_modes", full_scale=None)
