"""A radargram seen as gathers: its traces are sorted by midpoint (`distance_m`), and then by `offset_m`."""

from dataclasses import dataclass

import numpy as np

from gprlib.core.errors import DataError
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array
from gprlib.imaging.velocities import STACKING_VELOCITY, require_quantity

LEAST_FOLD = 3  # a hyperbola has two unknowns, so some hyperbola passes through the echoes of any two traces


@dataclass(frozen=True)
class GatherLayout:
    """Says which trace of a radargram lies at each midpoint and offset. A slot is one receiver's place in a gather."""

    midpoints_m: Array  # (gather,)
    offsets_m: Array  # (slot,), rising
    rows: Array  # (gather, slot): the trace's row in the radargram, or -1 where there is none

    @property
    def fold(self) -> Array:
        """Return the number of traces in each gather."""
        return np.count_nonzero(self.rows >= 0, axis=1)

    def dense(self, data: Array, gathers: slice | Array = slice(None)) -> Array:
        """Return the chosen gathers of `data[trace, sample]` as (gather, slot, sample), with 0 for missing traces."""
        rows = self.rows[gathers]
        present = rows >= 0
        return data[rows] * present[..., None]

    def sparse(self, dense: Array) -> Array:
        """Return `dense[gather, slot, sample]` as (trace, sample), in the radargram's order. It undoes `dense`."""
        present = self.rows >= 0
        data = np.empty((self.rows.max() + 1, dense.shape[2]), np.float32)
        data[self.rows[present]] = dense[present]
        return data


def layout_of(gathers: Radargram) -> GatherLayout:
    """Return the midpoints and offsets of a radargram's traces. A sounding is one gather, with its midpoint at 0."""
    if "offset_m" not in gathers.traces:
        raise DataError("This step needs traces at known offsets. Use the recipe `sounding` or `multi_receiver`.")
    offset_m = gathers.traces["offset_m"]
    is_sounding = "receiver" not in gathers.traces
    if is_sounding:
        order = np.argsort(offset_m, kind="stable")
        return GatherLayout(np.zeros(1), offset_m[order], order[None])
    midpoints_m, gather_of_trace = np.unique(gathers.traces["distance_m"], return_inverse=True)
    # Two receivers may share an offset, so a slot is a pair of offset and receiver.
    pairs = np.column_stack([offset_m, gathers.traces["receiver"]])
    slots, slot_of_trace = np.unique(pairs, axis=0, return_inverse=True)
    rows = np.full((len(midpoints_m), len(slots)), -1)
    rows[gather_of_trace, slot_of_trace.ravel()] = np.arange(gathers.trace_count)
    return GatherLayout(midpoints_m, slots[:, 0], rows)


def arrival_ns(kind: str, time_ns: float, velocity_m_per_ns: float, offset_m: Array) -> Array:
    """Return an event's time at each offset x: t0 + x / v if `kind` is linear, and otherwise sqrt(t0^2 + (x / v)^2)."""
    direct_ns = offset_m / velocity_m_per_ns
    return time_ns + direct_ns if kind == "linear" else np.hypot(time_ns, direct_ns)


def has_enough_fold(fold: Array) -> Array:
    """Return which gathers have enough traces to show a velocity: half the full fold, and three if any gather has.

    The few traces of the gathers at a line's ends agree along almost any curve.
    """
    full_fold = fold.max()
    needed = min(max(LEAST_FOLD, full_fold / 2), full_fold)
    return np.asarray(fold >= needed)


def fill_from_neighbours(field: Array, midpoints_m: Array, is_measured: Array) -> None:
    """Overwrite the gathers of `field[gather, time]` that were not measured, by interpolation along the line."""
    for at_one_time in field.T:
        known = at_one_time[is_measured]
        at_one_time[~is_measured] = np.interp(midpoints_m[~is_measured], midpoints_m[is_measured], known)


def require_same_midpoints(field: Radargram, gathers: Radargram) -> None:
    """Raise an error unless the velocity field has one trace at each of the gathers' midpoints."""
    midpoints_m = layout_of(gathers).midpoints_m
    if field.trace_count != len(midpoints_m) or not np.allclose(field.traces["distance_m"], midpoints_m):
        raise DataError("The velocity field is of other midpoints than the gathers. Pick it on these gathers.")


def velocities_at(field: Radargram, gathers: Radargram) -> Array:
    """Return the field's stacking velocity in m/ns at each sample of each gather, as (gather, sample)."""
    require_quantity(field, STACKING_VELOCITY, "smooth_velocities")
    require_same_midpoints(field, gathers)
    return np.array([np.interp(gathers.time_ns, field.time_ns, trace) for trace in field.data])
