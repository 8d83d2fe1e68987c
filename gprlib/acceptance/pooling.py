"""Pools the passes of one lane into readings that are fixed on the road.

The lane is cut into cells, and each pass gives a reading in each cell that it crosses. A cell's readings share a weight
of 1: each wheel path takes an equal part, and passes on one path share theirs. So a stretch driven twice counts once,
and two wheel paths are not averaged, which would hide a thin one.
"""

from dataclasses import dataclass

import numpy as np

from gprlib.acceptance.chainage import HAIR_M
from gprlib.core.table import Array, Table

ONE_PATH_M = 0.9  # passes that lie nearer than half the distance between wheel paths are on one path
HALF = 0.5 - 1e-9  # a reading needs half of its length; the margin lets exactly half pass despite rounding
TINY = 1e-12  # stands in for a divisor of 0


@dataclass(frozen=True)
class Readings:
    """The readings of one measure, sorted by cell. Each array has an entry for each reading."""

    cell: Array
    source: Array  # the row of its first trace, which tells its pass and path
    value: Array  # NaN where the pass measured less than half of what it crossed
    weight: Array
    measured: Array  # the share of it that was measured; 0 where the value is NaN

    def rows_in(self, cells: slice) -> slice:
        """Return the rows of the readings that lie in these cells."""
        return slice(*np.searchsorted(self.cell, [cells.start, cells.stop]))

    def take(self, rows: Array | slice) -> "Readings":
        """Return the chosen readings."""
        return Readings(*(values[rows] for values in vars(self).values()))

    def per_cell(self, values: Array, cells: int) -> Array:
        """Return, for each cell, the weighted sum of `values` over its readings."""
        return np.bincount(self.cell, self.weight * values, cells)


class Crossings:
    """Which traces lie in which cells, and by how much.

    A trace stands for the `length_m` of road that is centred on its `along_m`. One that straddles an edge is split into
    pieces. The pieces of one drive in one cell make a reading, where a drive is one `run` of one `pass`: a pass that
    turns round has several runs. `track_m` is the trace's wheel path, as an offset from the centreline.

    `row`, `length` and `reading` have an entry for each piece; `cell`, `source`, `driven_m` and `presence` for each
    reading.
    """

    def __init__(self, traces: Table, edges: Array) -> None:
        self.traces = traces
        self.edges = edges
        start_m = traces["along_m"] - traces["length_m"] / 2
        end_m = traces["along_m"] + traces["length_m"] / 2
        self.row, cell = _pieces(start_m + HAIR_M, end_m - HAIR_M, edges)  # rounding must not make a piece
        self.length = np.minimum(end_m[self.row], edges[cell + 1]) - np.maximum(start_m[self.row], edges[cell])

        starts_a_drive = (np.diff(traces["pass"], prepend=-1) != 0) | (np.diff(traces["run"], prepend=-1) != 0)
        drive = np.cumsum(starts_a_drive)
        cell_and_drive = cell.astype(np.int64) * (drive.max(initial=0) + 1) + drive[self.row]
        _, first_piece, self.reading = np.unique(cell_and_drive, return_index=True, return_inverse=True)
        self.cell = cell[first_piece]
        self.source = self.row[first_piece]
        self.driven_m = self._integral(1.0)
        self.presence = np.minimum(self.driven_m / np.diff(edges)[self.cell], 1)  # the share of its cell

    def mean(self, values: Array) -> tuple[Array, Array]:
        """Return each reading's mean of the traces' `values`, and the share of its length on which they are known."""
        known_m = self._integral(np.isfinite(values)[self.row])
        total = self._integral(np.nan_to_num(values)[self.row])
        mean = np.where(known_m > 0, total / np.maximum(known_m, TINY), np.nan)
        return mean, known_m / np.maximum(self.driven_m, TINY)

    def readings(self, values: Array) -> Readings:
        """Return the weighted readings of the traces' `values`. A cell that was less than half driven has no weight."""
        mean, share = self.mean(values)
        usable = share >= HALF
        # A blank is made good by another pass on the same path. Without offsets, nothing shows that it was the same.
        made_good = ~usable & (self._sum_on_path(self.presence * usable, if_unknown=False) >= 0.5)
        present = self.presence * ~made_good
        share_of_path = present / np.maximum(self._sum_on_path(present, if_unknown=True), 1)
        paths = np.bincount(self.cell, share_of_path)[self.cell]
        weight = np.where(paths >= HALF, share_of_path / np.maximum(paths, TINY), 0)
        value = np.where(usable, mean.round(9), np.nan)  # so that a last bit cannot put a value under its limit
        return Readings(self.cell, self.source, value, weight, share * usable)

    def _integral(self, values: Array | float) -> Array:
        """Return, for each reading, the sum over its pieces of `values` times the piece's length."""
        return np.bincount(self.reading, self.length * values, len(self.cell))

    def _sum_on_path(self, values: Array, if_unknown: bool) -> Array:
        """Return, for each reading, the sum of `values` over the readings in its cell that lie on its wheel path.

        `if_unknown` says whether two readings count as one path when the offset of either is not known.
        """
        track_m = self.traces["track_m"][self.source]
        total = values.astype(float)
        # Readings are sorted by cell, so all pairs within a cell are met by shifting the list against itself.
        for lag in range(1, np.bincount(self.cell).max(initial=0)):
            apart_m = np.abs(track_m[lag:] - track_m[:-lag])
            same_path = np.where(np.isnan(apart_m), if_unknown, apart_m < ONE_PATH_M)
            paired = same_path & (self.cell[lag:] == self.cell[:-lag])
            total[lag:] += paired * values[:-lag]
            total[:-lag] += paired * values[lag:]
        return total


def _pieces(start_m: Array, end_m: Array, edges: Array) -> tuple[Array, Array]:
    """Return the trace and the cell of each piece into which the cells' edges split the traces."""
    first_cell = np.maximum(np.searchsorted(edges, start_m, "right") - 1, 0)
    stop_cell = np.minimum(np.searchsorted(edges, end_m), len(edges) - 1)
    counts = np.maximum(stop_cell - first_cell, 0)
    trace = np.repeat(np.arange(len(start_m)), counts)
    first_piece = np.cumsum(counts) - counts
    return trace, first_cell[trace] + np.arange(len(trace)) - first_piece[trace]


def standing(readings: Table, lane: int) -> Table:
    """Return one lane's traces, without those that a repair superseded."""
    return readings.take((readings["lane"] == lane) & (readings["superseded"] == 0))


def one_pass(distance_m: Array, spacing_m: float) -> Table:
    """Return a single line's traces as the only pass over a lane. Each stands for the road from it to the next."""
    order = np.argsort(distance_m, kind="stable")
    length_m = np.empty(len(order))
    length_m[order] = np.append(np.diff(distance_m[order]), spacing_m)
    first = np.zeros(len(order), int)
    place = {"along_m": distance_m + length_m / 2, "length_m": length_m}
    return Table(place | {"pass": first, "run": first, "track_m": np.zeros(len(order))})
