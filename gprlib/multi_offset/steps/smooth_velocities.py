from typing import Annotated

import numpy as np
from annotated_types import Ge, Lt

from gprlib.core.declaration import Count, NonNegative, step
from gprlib.core.radargram import Radargram


@step
def smooth_velocities(
    field: Radargram, *, gathers: Count = 7, trim: Annotated[float, Ge(0), Lt(0.5)] = 0.3, sigma: NonNegative = 2.0
) -> Radargram:
    """Remove outliers from a velocity field by an alpha-trimmed mean along the line, then smooth it.

    Args:
        gathers: How many neighbouring gathers the mean takes in.
        trim: The share of them that is dropped at the high end, and at the low end.
        sigma: Width of the Gaussian that follows, in gathers and in samples.
    """
    from scipy.ndimage import gaussian_filter

    gathers = min(gathers, field.trace_count)
    padded = np.pad(field.data, (((gathers - 1) // 2, gathers // 2), (0, 0)), mode="reflect")
    ordered = np.sort(np.lib.stride_tricks.sliding_window_view(padded, gathers, axis=0), axis=2)
    dropped = int(trim * gathers)
    return field.with_data(
        gaussian_filter(ordered[..., dropped : gathers - dropped].mean(axis=2), sigma, mode="nearest")
    )
