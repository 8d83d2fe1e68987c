"""A radargram as gathers: its traces are sorted by midpoint (`distance_m`), then by `offset_m`."""

from dataclasses import dataclass

import numpy as np

from gprlib.core.errors import DataError
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array
from gprlib.imaging.velocities import STACKING_VELOCITY, require_quantity


@dataclass(frozen=True)
class GatherLayout:
    """`rows[gather, slot]` is the trace at a midpoint and offset, or -1 where there is none."""

    midpoints_m: Array
    offsets_m: Array
    rows: Array

    @property
    def fold(self) -> Array:
        return np.count_nonzero(self.rows >= 0, axis=1)

    def dense(self, data: Array, gathers: slice | Array = slice(None)) -> Array:
        """(gather, slot, sample), with zeros for missing traces."""
        rows = self.rows[gathers]
        return data[rows] * (rows >= 0)[..., None]

    def sparse(self, dense: Array) -> Array:
        data = np.empty((self.rows.max() + 1, dense.shape[2]), np.float32)
        data[self.rows[self.rows >= 0]] = dense[self.rows >= 0]
        return data


def layout_of(gathers: Radargram) -> GatherLayout:
    if "offset_m" not in gathers.traces:
        raise DataError("This step needs traces at known offsets. Use the recipe `sounding` or `multi_receiver`.")
    offset = gathers.traces["offset_m"]
    if "receiver" not in gathers.traces:  # a sounding is one gather
        order = np.argsort(offset, kind="stable")
        return GatherLayout(np.zeros(1), offset[order], order[None])
    midpoints, gather = np.unique(gathers.traces["distance_m"], return_inverse=True)
    slots, slot = np.unique(np.column_stack([offset, gathers.traces["receiver"]]), axis=0, return_inverse=True)
    rows = np.full((len(midpoints), len(slots)), -1)
    rows[gather, slot.ravel()] = np.arange(gathers.trace_count)
    return GatherLayout(midpoints, slots[:, 0], rows)


def trace_at(gather: Radargram, row: int, time_ns: Array) -> Array:
    return np.interp(time_ns, gather.time_ns, gather.data[row], 0, 0)


def arrival_ns(kind: str, time_ns: float, velocity_m_per_ns: float, offset_m: Array) -> Array:
    return (
        time_ns + offset_m / velocity_m_per_ns if kind == "linear" else np.hypot(time_ns, offset_m / velocity_m_per_ns)
    )


def has_enough_fold(fold: Array) -> Array:
    """Which gathers can show a velocity: the few traces of those at a line's ends agree along any curve."""
    return np.asarray(fold >= min(max(3, fold.max() / 2), fold.max()))


def require_same_midpoints(field: Radargram, gathers: Radargram) -> None:
    midpoints = layout_of(gathers).midpoints_m
    if field.trace_count != len(midpoints) or not np.allclose(field.traces["distance_m"], midpoints):
        raise DataError("The velocity field is of other midpoints than the gathers. Pick it on these gathers.")


def velocities_at(field: Radargram, gathers: Radargram) -> Array:
    """The stacking velocity at each sample of each gather."""
    require_quantity(field, STACKING_VELOCITY, "smooth_velocities")
    require_same_midpoints(field, gathers)
    return np.array([np.interp(gathers.time_ns, field.time_ns, trace) for trace in field.data])
