"""The step that averages neighbouring gathers."""

import numpy as np

from gprlib.core.declaration import Count, step
from gprlib.core.radargram import Radargram
from gprlib.multi_offset.gathers import layout_of


@step
def super_gathers(gathers: Radargram, *, count: Count = 5) -> Radargram:
    """Average each trace with those of the same offset in the neighbouring gathers, to steady the velocity analysis.

    Angelis et al. (2022) propose this. It suits reflectors whose time changes by well under a period over that many
    gathers.

    Args:
        count: How many gathers are combined. It blurs dipping events.

    Returns:
        The averaged gathers, with the same traces and columns.

    Examples:
        The layers are flat, so neighbouring gathers differ by their noise alone. The mean of five differs a fifth as
        much.

        >>> from gprlib.synthetic.examples import receivers
        >>> before, after = receivers.gathers(), gprlib.super_gathers(receivers.gathers())
        >>> nearest = before.traces["receiver"] == 1
        >>> print(f"{np.diff(after.data[nearest], axis=0).std() / np.diff(before.data[nearest], axis=0).std():.1f}")
        0.2
    """
    from scipy.ndimage import uniform_filter1d

    layout = layout_of(gathers)
    total = uniform_filter1d(layout.dense(gathers.data), count, axis=0, mode="constant")
    share = uniform_filter1d((layout.rows >= 0).astype(np.float32), count, axis=0, mode="constant")
    return gathers.with_data(layout.sparse(total / np.maximum(share, 1e-6)[..., None]))
