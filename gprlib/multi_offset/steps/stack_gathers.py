"""From gathers and their velocities to a zero-offset section."""

import numpy as np

from gprlib.core.declaration import Positive, step
from gprlib.core.radargram import Radargram
from gprlib.core.shifting import read_at
from gprlib.core.table import Array, Table
from gprlib.multi_offset.gathers import layout_of, velocities_at


@step
def correct_moveout(gathers: Radargram, field: Radargram, *, max_stretch: Positive = 0.5) -> Radargram:
    """Move each trace to zero offset (NMO), and mute what that stretches too far.

    t = sqrt(t0^2 + (x / v)^2). Where the field was picked with combined moveout, early times move linearly.

    Args:
        max_stretch: Samples with (t - t0) / t0 above this are zeroed.
    """
    time, offset = gathers.time_ns, gathers.traces["offset_m"]
    velocity = velocities_at(field, gathers)
    gather = np.minimum(
        np.searchsorted(layout_of(gathers).midpoints_m, gathers.traces["distance_m"]), len(velocity) - 1
    )
    linear = time < (field.meta.linear_until_ns or -np.inf)

    def places(start: int, stop: int) -> Array:
        delay = offset[start:stop, None] / velocity[gather[start:stop]]
        arrival = np.where(linear, time + delay, np.hypot(time, delay))
        return np.where(linear | (arrival <= (1 + max_stretch) * time), (arrival - time[0]) / gathers.dt_ns, -1)

    return gathers.with_data(read_at(gathers.data, places))


@step
def stack_gathers(gathers: Radargram) -> Radargram:
    """Average each gather's unmuted samples into one trace. The column `fold` says how many traces it had."""
    layout = layout_of(gathers)
    dense = layout.dense(gathers.data)
    stacked = dense.sum(axis=1) / np.maximum(np.count_nonzero(dense, axis=1), 1).astype(np.float32)
    traces = Table({"distance_m": layout.midpoints_m, "fold": layout.fold.astype(np.int64)})
    return gathers.with_data(stacked, traces=traces).with_meta(separation_m=0.0, full_scale=None)
