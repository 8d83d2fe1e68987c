"""Steps that turn gathers and their velocities into a zero-offset section."""

import numpy as np

from gprlib.core.declaration import Positive, step
from gprlib.core.radargram import Radargram
from gprlib.core.shifting import read_at
from gprlib.core.table import Array, Table
from gprlib.multi_offset.gathers import layout_of, velocities_at


@step
def correct_moveout(gathers: Radargram, field: Radargram, *, max_stretch: Positive = 0.5) -> Radargram:
    """Move each trace to zero offset (NMO), and mute what that stretches too far.

    The sample at t = sqrt(t0^2 + (x / v)^2) is moved to t0, with x the offset and v the stacking velocity, as in
    Angelis et al. (2022). That holds for flat or gently dipping reflectors. Where the field was picked with combined
    moveout, early times move linearly.

    Args:
        max_stretch: Samples with (t - t0) / t0 above this are zeroed.

    Returns:
        The gathers at zero-offset time t0, with the same traces and columns. Muted samples are 0.

    Examples:
        The echo from 21.1 ns reaches the farthest receiver at 27 ns. The picked velocity lines up its phase, which
        leaves its envelope a little late.

        >>> from gprlib.synthetic.examples import receivers
        >>> for gathers in receivers.muted(), gprlib.correct_moveout(receivers.muted(), receivers.picked()):
        ...     farthest = gprlib.envelope(receivers.middle_gather(gathers)).data[-1]
        ...     print(f"{gathers.time_ns[np.argmax(farthest * (gathers.time_ns > 20))]:.0f} ns")
        27 ns
        22 ns
    """
    time_ns, offset_m = gathers.time_ns, gathers.traces["offset_m"]
    velocity = velocities_at(field, gathers)
    gather_of_trace = np.searchsorted(layout_of(gathers).midpoints_m, gathers.traces["distance_m"])
    gather_of_trace = np.minimum(gather_of_trace, len(velocity) - 1)  # all of a sounding's traces are one gather
    is_linear = time_ns < (field.meta.linear_until_ns or -np.inf)

    def places(start: int, stop: int) -> Array:
        """Return the sample that each new sample of these traces is read from, or -1 where it is muted."""
        direct_ns = offset_m[start:stop, None] / velocity[gather_of_trace[start:stop]]
        arrival_ns = np.where(is_linear, time_ns + direct_ns, np.hypot(time_ns, direct_ns))
        within_stretch = is_linear | (arrival_ns <= (1 + max_stretch) * time_ns)
        return np.where(within_stretch, (arrival_ns - time_ns[0]) / gathers.dt_ns, -1)

    return gathers.with_data(read_at(gathers.data, places))


@step
def stack_gathers(gathers: Radargram) -> Radargram:
    """Average each gather's unmuted samples into one trace.

    This is the common-midpoint stack of Angelis et al. (2022). The echoes must have been made level first, by
    `correct_moveout` or `migrate_gathers`. Random noise then falls by about the root of the number of traces.

    Returns:
        A zero-offset line with a trace for each gather. Its columns are `distance_m`, the midpoint, and `fold`, the
        number of traces in the gather.

    Examples:
        The first layer's bottom is at 10 ns.

        >>> from gprlib.synthetic.examples import receivers
        >>> stack = gprlib.stack_gathers(gprlib.correct_moveout(receivers.muted(), receivers.picked()))
        >>> envelope = gprlib.envelope(stack).data[receivers.MIDDLE]
        >>> print(f"{stack.time_ns[envelope.argmax()]:.0f} ns, from {stack.traces['fold'][receivers.MIDDLE]} traces")
        10 ns, from 7 traces
    """
    layout = layout_of(gathers)
    dense = layout.dense(gathers.data)
    unmuted = np.maximum(np.count_nonzero(dense, axis=1), 1).astype(np.float32)
    stacked = dense.sum(axis=1) / unmuted
    traces = Table({"distance_m": layout.midpoints_m, "fold": layout.fold.astype(np.int64)})
    return gathers.with_data(stacked, traces=traces).with_meta(separation_m=0.0, full_scale=None)
