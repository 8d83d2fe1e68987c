"""Keeps picks on their echo when a line is flipped, zeroed anew or put in depth, or its velocity changes.

A pick's anchor is its place in the raw file, which no step changes: its `raw_trace`, and its `recorded_ns`.
"""

from dataclasses import dataclass

import numpy as np

from gprlib import report
from gprlib.core.errors import DataError
from gprlib.core.radargram import Meta, Radargram
from gprlib.core.table import Array, Table

ANCHORS = ("raw_trace", "recorded_ns")
UNMOVED = 1e-6  # ns or m


@dataclass(frozen=True)
class Frame:
    """A line without its samples."""

    traces: Table
    axis: str
    meta: Meta

    @classmethod
    def of(cls, line: Radargram) -> "Frame":
        return cls(line.traces, line.axis.name, line.meta)

    def along(self, column: str, distance_m: Array) -> Array:
        order = np.argsort(self.traces["distance_m"], kind="stable")
        return np.interp(distance_m, self.traces["distance_m"][order], self.traces[column][order])

    @property
    def is_one_file(self) -> bool:
        steps = np.diff(self.traces["trace_number"])
        return bool((steps >= 0).all() or (steps <= 0).all())

    def _drop(self, distance_m: Array) -> Array | float:
        """From the datum to the ground."""
        datum = self.meta.datum_elevation_m
        return 0.0 if datum is None else datum - self.along("elevation_m", distance_m)

    def depth_of(self, time_ns: Array, distance_m: Array) -> Array:
        """NaN without one velocity."""
        travel = time_ns - (self.meta.zero_to_centre_ns or 0)
        return travel * (self.meta.velocity_m_per_ns or np.nan) / 2 + self._drop(distance_m)

    def time_of(self, depth_m: Array, distance_m: Array) -> Array:
        travel = 2 * (depth_m - self._drop(distance_m)) / (self.meta.velocity_m_per_ns or np.nan)
        return travel + (self.meta.zero_to_centre_ns or 0)

    @property
    def zero_ns(self) -> float:
        """The recorded time at the line's 0 ns; NaN if a step has stretched its times."""
        known = self.meta.recorded_zero_ns
        return known if known is not None else np.nan if self.meta.time_zero or self.meta.crossing_ns else 0.0

    def recorded(self, time_ns: Array) -> Array:
        """The raw file's time for the line's own, by the equation of `correct_separation` if that was applied."""
        crossing = self.meta.crossing_ns
        return np.asarray(self.zero_ns + (np.hypot(time_ns, crossing) if crossing else time_ns))

    def own_time(self, recorded_ns: Array) -> Array:
        """The inverse. NaN for a time before a wave could cross from one antenna to the other."""
        since, crossing = recorded_ns - self.zero_ns, self.meta.crossing_ns
        return np.sqrt(np.where(since >= crossing, since**2 - crossing**2, np.nan)) if crossing else since


def with_anchors(picks: Table, frame: Frame) -> Table:
    """Of picks that were made on this line. A pavement's count from its surface, and so need no recorded time."""
    at = picks["distance_m"]
    anchors = {"raw_trace": frame.along("trace_number", at).round(2)} if frame.is_one_file else {}
    if "layer" not in picks and frame.axis in picks:
        time = picks["time_ns"] if frame.axis == "time_ns" else frame.time_of(picks["depth_m"], at)
        anchors["recorded_ns"] = frame.recorded(time).round(7)
    return picks.assign(**{name: values for name, values in anchors.items() if np.isfinite(values).all()})


def as_now(picks: Table, frame: Frame) -> Table:
    """With the line's own distance and vertical axis, and no anchors."""
    at = _distances(picks, frame)
    if "layer" in picks:
        return picks.drop(*ANCHORS).assign(distance_m=at)
    stated = picks.get(frame.axis, np.full(picks.rows, np.nan))
    time = frame.own_time(recorded := picks.get("recorded_ns", np.full(picks.rows, np.nan)))
    if frame.axis == "time_ns":
        anchored, other = time, frame.time_of(picks.get("depth_m", np.nan * at), at)
    else:
        anchored, other = (frame.depth_of(each, at) for each in (time, picks.get("time_ns", np.nan * at)))
    if np.isfinite(recorded)[np.isnan(anchored)].any():
        report.warn("The line's times were stretched since its picks were made, which keep their numbers. Check them.")
    elif frame.axis == "depth_m" and frame.meta.velocity_m_per_ns is None and np.isfinite(stated).any():
        report.warn(
            "The line's velocity varies, so what was marked on it keeps its depth when the velocities change. "
            "If they have changed since, mark it again."
        )
    vertical = np.where(np.abs(anchored - stated) > UNMOVED, anchored, stated)
    vertical = np.where(np.isnan(vertical), np.where(np.isnan(anchored), other, anchored), vertical)
    if np.isnan(vertical).any():
        raise DataError(
            f"The line's axis is {frame.axis}, and its picks give no {frame.axis}. Pick again, or add or remove "
            "to_depth."
        )
    return picks.drop(*ANCHORS, "time_ns", "depth_m").assign(distance_m=at, **{frame.axis: vertical})


def _distances(picks: Table, frame: Frame) -> Array:
    if "raw_trace" not in picks or not frame.is_one_file:
        return picks["distance_m"]
    numbers, distance = frame.traces["trace_number"], frame.traces["distance_m"]
    order = np.argsort(numbers, kind="stable")
    if ((picks["raw_trace"] < numbers.min() - 1) | (picks["raw_trace"] > numbers.max() + 1)).any():
        raise DataError("A pick lies off the line, on traces that have been cut away since. Remove it, or the cut.")
    moved = np.abs(frame.along("trace_number", picks["distance_m"]) - picks["raw_trace"]) > 0.01
    return np.where(moved, np.interp(picks["raw_trace"], numbers[order], distance[order]), picks["distance_m"])
