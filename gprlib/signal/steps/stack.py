"""The step that combines neighbouring traces."""

from functools import partial
from typing import Annotated, Literal

import numpy as np
from pydantic import AfterValidator

from gprlib.core.declaration import Count, step
from gprlib.core.parallel import fill_traces
from gprlib.core.radargram import Radargram


def _odd(count: int) -> int:
    if count % 2 == 0:
        raise ValueError(f"should be odd, so that the window has a centre. Use {count - 1} or {count + 1}.")
    return count


@step
def stack(
    line: Radargram,
    *,
    traces: Annotated[Count, AfterValidator(_odd)] = 3,
    method: Literal["median", "mean", "iir"] = "median",
) -> Radargram:
    """Lower the noise by combining neighbouring traces. The number of traces is kept.

    It holds where the echoes change little over the window, which shrinks towards the ends of the line. After Cook et
    al. (2022), sections 2.5 and 5.5.

    Args:
        traces: Width of the window, an odd number. Wide windows smear small targets.
        method: A running `median`, which ignores spikes; a running `mean`; or `iir`,
            y[i] = y[i-1] + (x[i] - y[i-1]) / traces, which drags features forward along the line.

    Returns:
        The stacked line, with the same axes and columns.

    Examples:
        The running median of three traces removes a spike.

        >>> line = gprlib.Radargram.from_array([[1], [1], [9], [1], [1]], dt_ns=0.1)
        >>> gprlib.stack(line).data.ravel().tolist()
        [1.0, 1.0, 1.0, 1.0, 1.0]
    """
    from gprlib.signal.kernels.running import recursive_mean, running_mean, running_median

    if method == "iir":
        out = np.empty_like(line.data)
        recursive_mean(line.data, 1 / traces, out)
        return line.with_data(out)
    kernel = running_median if method == "median" else running_mean
    return line.with_data(fill_traces(line.data.shape, partial(kernel, line.data, min(traces, line.trace_count) // 2)))
