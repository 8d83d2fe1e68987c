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
    traces, so a dipping echo cannot cancel. Gathers of low fold, which agree by chance, are left out.

    Args:
        gathers: How many spectra are combined.
        method: Their `mean`, or their `median`.
    """
    usable = np.flatnonzero(has_enough_fold(np.array(spectra.facts["fold"])))
    combine, out = np.mean if method == "mean" else np.median, spectra.data.copy()

    def work(start: int, stop: int) -> None:
        for place in range(start, stop):
            near = usable[max(place - (gathers - 1) // 2, 0) : place + gathers // 2 + 1]
            out[usable[place]] = combine(spectra.data[near], axis=0)

    for_blocks(len(usable), 32, work)
    return Volume(hand_over(out), spectra.axes, spectra.facts)
