"""Describes a trial arrival in a sounding, and measures how well the traces agree along it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gprlib.core.radargram import Radargram
from gprlib.core.table import Array
from gprlib.multi_offset.gathers import arrival_ns

WINDOW_PERIODS = np.linspace(-0.5, 0.5, 11)  # the lags at which an arrival is read: one period about its time
FEWEST_TRACES = 5  # on which an event must show; a curve has two unknowns, and fits fewer too easily


class Event(NamedTuple):
    """Describes an arrival by its moveout, and by the offsets between which it shows."""

    kind: str  # "linear", t = t0 + x / v, or "hyperbolic", t = sqrt(t0^2 + (x / v)^2)
    time_ns: float  # t0
    velocity_m_per_ns: float
    first_offset_m: float = 0.0
    last_offset_m: float = np.inf


@dataclass(frozen=True)
class Sounding:
    """Reads a gather along curves. A curve is an array of times in ns, one for each trace, and NaN where it ends."""

    gather: Radargram
    period_ns: float  # of the antenna

    @property
    def offset_m(self) -> Array:
        """Return each trace's antenna separation."""
        return self.gather.traces["offset_m"]

    def times(self, event: Event) -> Array:
        """Return the event's time on each trace, or NaN beyond its offsets or after the end of the record."""
        times = arrival_ns(event.kind, event.time_ns, event.velocity_m_per_ns, self.offset_m)
        shows = (self.offset_m >= event.first_offset_m) & (self.offset_m <= event.last_offset_m)
        return np.where(shows & (times < self.gather.time_ns[-1]), times, np.nan)

    def read(self, times: Array, lags_ns: Array) -> Array:
        """Return the samples at `times[..., trace]` plus each lag, as (..., trace, lag).

        They are interpolated linearly, and are 0 where a time is NaN or outside the record.
        """
        recorded_ns = self.gather.time_ns
        by_trace = [
            np.interp(times[..., row, None] + lags_ns, recorded_ns, trace, left=0, right=0)
            for row, trace in enumerate(self.gather.data)
        ]
        return np.nan_to_num(np.stack(by_trace, axis=-2))

    def amplitudes(self, times: Array) -> Array:
        """Return the size of each trace over one period about `times[..., trace]`, as the root of its energy."""
        return np.asarray(np.linalg.norm(self.read(times, WINDOW_PERIODS * self.period_ns), axis=-1))

    def unit_windows(self, times: Array) -> Array:
        """Return one period of each trace about `times[..., trace]`, scaled to unit energy, as (..., trace, lag).

        All traces then count alike, so that a few strong ones cannot make an event.
        """
        windows = self.read(times, WINDOW_PERIODS * self.period_ns)
        return np.asarray(windows / np.maximum(np.linalg.norm(windows, axis=-1, keepdims=True), 1e-30))

    def semblance(self, times: Array) -> float:
        """Return the semblance along one curve, from 0 to 1, with all traces weighted alike."""
        return float(semblance_of(self.unit_windows(times)))


def semblance_of(unit_windows: Array, traces: Array | int | None = None) -> Array:
    """Return the semblance |sum of windows|^2 / N^2 of `unit_windows[..., trace, lag]` (Neidell and Taner 1971).

    N is `traces`, or by default the number of windows that are not all zero.
    """
    count = np.count_nonzero(unit_windows.any(axis=-1), axis=-1) if traces is None else traces
    stack = unit_windows.sum(axis=-2)
    return np.asarray(np.square(stack).sum(axis=-1) / np.maximum(count, 1) ** 2)
