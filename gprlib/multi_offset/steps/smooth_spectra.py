"""The step that averages velocity spectra along the line."""

from typing import Literal

import numpy as np

from gprlib.core.declaration import Count, step
from gprlib.core.parallel import for_blocks
from gprlib.core.table import hand_over
from gprlib.core.volume import Volume
from gprlib.multi_offset.gathers import has_enough_fold


@step
def smooth_spectra(spectra: Volume, *, gathers: Count = 5, method: Literal["mean", "median"] = "mean") -> Volume:
    """Combine each velocity spectrum with its neighbours along the line, so that a peak in only one of them fades.

    This is the spatial semblance filtering that Angelis et al. (2022) propose. Unlike `super_gathers` it adds no
    traces, so a dipping echo cannot cancel. Gathers of low fold, in which even noise has a high semblance, are left
    out. It suits a velocity that changes little over that many gathers.

    Args:
        gathers: How many spectra are combined.
        method: Their `mean`, or their `median`.

    Returns:
        The spectra, with the same axes. Those of low fold are as they were.

    Examples:
        The layers are flat, so the peak of the echo at 21 ns stays where it was.

        >>> from gprlib.synthetic.examples import receivers
        >>> for spectra in receivers.spectra(), gprlib.smooth_spectra(receivers.spectra()):
        ...     print(f"{receivers.best_velocity(spectra, 21):.2f} m/ns")
        0.11 m/ns
        0.11 m/ns
    """
    usable = np.flatnonzero(has_enough_fold(np.array(spectra.facts["fold"])))
    combine = np.mean if method == "mean" else np.median
    out = spectra.data.copy()

    def work(start: int, stop: int) -> None:
        for place in range(start, stop):
            near = usable[max(place - (gathers - 1) // 2, 0) : place + gathers // 2 + 1]
            out[usable[place]] = combine(spectra.data[near], axis=0)

    for_blocks(len(usable), 32, work)
    return Volume(hand_over(out), spectra.axes, spectra.facts)
