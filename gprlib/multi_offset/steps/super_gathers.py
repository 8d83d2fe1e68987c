import numpy as np

from gprlib.core.declaration import Count, step
from gprlib.core.radargram import Radargram
from gprlib.multi_offset.gathers import layout_of


@step
def super_gathers(gathers: Radargram, *, count: Count = 5) -> Radargram:
    """Average each trace with those of the same offset in the neighbouring gathers, to steady the velocity analysis.

    Args:
        count: How many gathers are combined. It blurs dipping events.
    """
    from scipy.ndimage import uniform_filter1d

    layout = layout_of(gathers)
    total = uniform_filter1d(layout.dense(gathers.data), count, axis=0, mode="constant")
    share = uniform_filter1d((layout.rows >= 0).astype(np.float32), count, axis=0, mode="constant")
    return gathers.with_data(layout.sparse(total / np.maximum(share, 1e-6)[..., None]))
