"""Works on a long line in overlapping blocks, for operators whose reach along the line is limited."""

from collections.abc import Callable

import numpy as np

from gprlib.core.parallel import for_blocks
from gprlib.core.table import Array

SHORTEST_BLOCK = 1000


def in_overlapping_blocks(data: Array, reach: int, transform: Callable[[Array, int, int, int], Array]) -> Array:
    """`transform(traces, lead, start, stop)` gives the result for traces[lead : lead + stop - start].

    Its `traces` extend `reach` beyond that on each side, as far as the line does.
    """
    out = np.empty(data.shape, np.float32)

    def work(start: int, stop: int) -> None:
        first = max(start - reach, 0)
        out[start:stop] = transform(data[first : stop + reach], start - first, start, stop)

    for_blocks(len(data), max(SHORTEST_BLOCK, 4 * reach), work)
    return out
