from typing import Literal

import numpy as np

from gprlib.core.declaration import step
from gprlib.core.parallel import map_traces
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array


@step
def normalize_traces(line: Radargram, *, method: Literal["largest", "rms"] = "largest") -> Radargram:
    """Scale each trace to the same size. This counts as gain: amplitudes can no longer be compared.

    Args:
        method: Make each trace's `largest` amplitude 1, or its `rms`.
    """

    def scaled(block: Array) -> Array:
        size = (
            np.abs(block).max(axis=1)
            if method == "largest"
            else np.sqrt(np.einsum("ij,ij->i", block, block) / block.shape[1])
        )
        return block / np.where(size > 0, size, 1)[:, None]

    return line.with_data(map_traces(line.data, scaled)).with_meta(gain="normalize_traces", full_scale=None)
