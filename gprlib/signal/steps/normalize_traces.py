"""The step that scales all traces to one size."""

from typing import Literal

import numpy as np

from gprlib.core.declaration import step
from gprlib.core.parallel import map_traces
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array


@step
def normalize_traces(line: Radargram, *, method: Literal["largest", "rms"] = "largest") -> Radargram:
    """Scale each trace to the same size. This counts as gain: amplitudes can no longer be compared.

    It evens out changes in the antenna's coupling, or the fall of amplitude with offset in a sounding. After Plattner
    (2020).

    Args:
        method: Make each trace's `largest` amplitude 1, or its `rms`.

    Returns:
        The scaled line, with the same axes and columns. A trace that is all zero stays so.

    Examples:
        >>> line = gprlib.Radargram.from_array([[1, -4, 2], [10, 5, 0]], dt_ns=0.1)
        >>> gprlib.normalize_traces(line).data.tolist()
        [[0.25, -1.0, 0.5], [1.0, 0.5, 0.0]]
    """

    def scaled(block: Array) -> Array:
        if method == "largest":
            size = np.abs(block).max(axis=1)
        else:
            size = np.sqrt(np.einsum("ij,ij->i", block, block) / block.shape[1])
        return block / np.where(size > 0, size, 1)[:, None]

    return line.with_data(map_traces(line.data, scaled)).with_meta(gain="normalize_traces", full_scale=None)
