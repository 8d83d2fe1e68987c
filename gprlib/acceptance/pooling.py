"""Pools the passes of one lane into readings that are fixed on the road.

The lane is cut into cells, and each pass gives a reading in each cell that it crosses. A cell's readings share a weight
of 1: each wheel path takes an equal part, and passes on one path share theirs. So a stretch driven twice counts once,
and two wheel paths are not averaged, which would hide a thin one.
"""

from dataclasses import dataclass

import numpy as np

from gprlib.core.table import Array, Table

ONE_PATH_M = 0.9  # half the distance between wheel paths


@dataclass(frozen=True)
class Readings:
    """Of one measure, sorted by cell. `value` is NaN where the pass measured less than half of what it crossed."""

    cell: Array
    source: Array  # a row of the traces, for the pass and its path
    value: Array
    weight: Array
    measured: Array  # the share of it that was

    def between(self, first: int, stop: int) -> "Readings":
        return self.take(slice(*np.searchsorted(self.cell, [first, stop])))

    def take(self, rows: Array | slice) -> "Readings":
        return Readings(*(values[rows] for values in vars(self).values()))

    def per_cell(self, values: Array, cells: int) -> Array:
        return np.bincount(self.cell, self.weight * values, cells)


class Crossings:
    """Which traces lie in which cells, and by how much. A trace stands for its own length of road."""

    def __init__(self, traces: Table, edges: Array) -> None:
        self.traces, self.edges = traces, edges
        start, end = (traces["along_m"] + side * traces["length_m"] / 2 for side in (-1, 1))
        first = np.maximum(np.searchsorted(edges, start, "right") - 1, 0)
        counts = np.maximum(np.minimum(np.searchsorted(edges, end), len(edges) - 1) - first, 0)
        self.row = np.repeat(np.arange(traces.rows), counts)
        cell = first[self.row] + np.arange(len(self.row)) - np.repeat(np.cumsum(counts) - counts, counts)
        self.length = np.minimum(end[self.row], edges[cell + 1]) - np.maximum(start[self.row], edges[cell])
        drive = np.cumsum((np.diff(traces["pass"], prepend=-1) != 0) | (np.diff(traces["run"], prepend=-1) != 0))
        keys = cell.astype(np.int64) * (drive.max(initial=0) + 1) + drive[self.row]
        _, firsts, self.reading = np.unique(keys, return_index=True, return_inverse=True)
        self.cell, self.source = cell[firsts], self.row[firsts]
        self.driven_m = self._total(1.0)
        self.presence = np.minimum(self.driven_m / np.diff(edges)[self.cell], 1)

    def mean(self, values: Array) -> tuple[Array, Array]:
        """For each reading, with the share of it that is known."""
        known = self._total(np.isfinite(values)[self.row])
        sums = self._total(np.nan_to_num(values)[self.row])
        return np.where(known > 0, sums / np.maximum(known, 1e-12), np.nan), known / np.maximum(self.driven_m, 1e-12)

    def readings(self, values: Array) -> Readings:
        mean, share = self.mean(values)
        usable, track = share >= 0.5 - 1e-9, self.traces["track_m"][self.source]
        # A blank is made good by another pass on the same path. Without offsets, nothing shows that it was the same.
        present = self.presence * (usable | (self._on_path(self.presence * usable, track, False) < 0.5))
        weight = present / np.maximum(self._on_path(present, track, True), 1)
        total = np.bincount(self.cell, weight)[self.cell]
        weight = np.where(total >= 0.5 - 1e-9, weight / np.maximum(total, 1e-12), 0)
        value = np.where(usable, mean.round(9), np.nan)
        return Readings(self.cell, self.source, value, weight, share * usable)

    def _total(self, values: Array | float) -> Array:
        return np.bincount(self.reading, self.length * values, len(self.cell))

    def _on_path(self, values: Array, track: Array, if_unknown: bool) -> Array:
        """The sum over the readings in each one's cell that lie on its path."""
        total = values.astype(float)
        for lag in range(1, np.bincount(self.cell).max(initial=0)):
            apart = np.abs(track[lag:] - track[:-lag])
            same = (self.cell[lag:] == self.cell[:-lag]) & np.where(np.isnan(apart), if_unknown, apart < ONE_PATH_M)
            total[lag:] += same * values[:-lag]
            total[:-lag] += same * values[lag:]
        return total


def standing(readings: Table, lane: int) -> Table:
    """One lane's traces, without those that a repair superseded."""
    return readings.take((readings["lane"] == lane) & (readings["superseded"] == 0))
