"""The step that smooths a velocity field."""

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

    The two filters, over seven gathers and with a sigma of 2, are those of Angelis et al. (2022). A real change of
    velocity that is only a few gathers wide is removed too.

    Args:
        gathers: How many neighbouring gathers the mean takes in.
        trim: The share of them that is dropped at the high end, and at the low end.
        sigma: Width of the Gaussian that follows, in gathers and in samples.

    Returns:
        The smoothed field, in the same unit and with the same axes and columns.

    Examples:
        One gather is mispicked at 0.2 m/ns, where its neighbours have 0.11.

        >>> from gprlib.synthetic.examples import receivers
        >>> velocities = receivers.picked().data.copy()
        >>> velocities[receivers.MIDDLE] = 0.2
        >>> smooth = gprlib.smooth_velocities(receivers.picked().with_data(velocities))
        >>> print(f"{receivers.value_at(smooth, 21):.2f} m/ns")
        0.11 m/ns
    """
    from scipy.ndimage import gaussian_filter

    gathers = min(gathers, field.trace_count)
    padded = np.pad(field.data, (((gathers - 1) // 2, gathers // 2), (0, 0)), mode="reflect")
    ordered = np.sort(np.lib.stride_tricks.sliding_window_view(padded, gathers, axis=0), axis=2)
    dropped = int(trim * gathers)
    trimmed_mean = ordered[..., dropped : gathers - dropped].mean(axis=2)
    return field.with_data(gaussian_filter(trimmed_mean, sigma, mode="nearest"))
