"""A trial arrival in a sounding, and how well the traces agree along it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gprlib.core.radargram import Radargram
from gprlib.core.table import Array
from gprlib.multi_offset.gathers import arrival_ns, trace_at

WINDOW = np.linspace(-0.5, 0.5, 11)  # in periods
FEWEST_TRACES = 5


class Event(NamedTuple):
    kind: str
    time_ns: float
    velocity_m_per_ns: float
    first_offset_m: float = 0.0
    last_offset_m: float = np.inf


@dataclass(frozen=True)
class Sounding:
    gather: Radargram
    period_ns: float

    @property
    def offset_m(self) -> Array:
        return self.gather.traces["offset_m"]

    def times(self, event: Event) -> Array:
        """When the event comes on each trace; NaN where it has faded, or lies outside the record."""
        times = arrival_ns(event.kind, event.time_ns, event.velocity_m_per_ns, self.offset_m)
        lives = (self.offset_m >= event.first_offset_m) & (self.offset_m <= event.last_offset_m)
        return np.where(lives & (times < self.gather.time_ns[-1]), times, np.nan)

    def read(self, times: Array, lags_ns: Array) -> Array:
        """(..., trace, lag) for times (..., trace), and 0 where a time is NaN."""
        rows = range(self.gather.trace_count)
        return np.nan_to_num(
            np.stack([trace_at(self.gather, row, times[..., row, None] + lags_ns) for row in rows], -2)
        )

    def votes(self, times: Array) -> Array:
        """A period of each trace, of unit length, so that a few strong traces cannot make an event."""
        windows = self.read(times, WINDOW * self.period_ns)
        return np.asarray(windows / np.maximum(np.linalg.norm(windows, axis=-1, keepdims=True), 1e-30))


def semblance_of(votes: Array, traces: Array | int | None = None) -> Array:
    count = np.count_nonzero(votes.any(axis=-1), axis=-1) if traces is None else traces
    return np.asarray(np.square(votes.sum(axis=-2)).sum(axis=-1) / np.maximum(count, 1) ** 2)
