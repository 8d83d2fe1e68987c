"""Cuts a line into stretches, under each of which the same horizons lie, so that layers are assigned by the stretch."""

from dataclasses import dataclass

import numpy as np

from gprlib.core.table import Array
from gprlib.pavement.picking.constants import PickerConstants
from gprlib.pavement.picking.horizons import Horizons

MIN_DEPTH_M = 1e-4  # keeps the logarithm of a depth or a thickness finite


@dataclass(frozen=True)
class Stretches:
    """The horizons under each stretch of a line, with their means over it.

    The arrays from `number` on are (stretch, rank), from the top down. An empty rank holds 0 in all of them.
    """

    edges: Array  # (stretch + 1,): the first trace of each stretch, and the end of the last
    length_m: Array  # (stretch,)
    number: Array
    time_ns: Array
    depth_m: Array
    echo: Array
    snr: Array

    @classmethod
    def of(cls, horizons: Horizons, depth_m: Array, spacing_m: float, constants: PickerConstants) -> "Stretches":
        """Return the line cut wherever a horizon begins or ends, and at least every `max_stretch_m`.

        `depth_m` is the horizons' rough depth, as (rank, trace). A horizon counts from its first trace to its last, so
        that it stays the same layer's bottom across a gap.
        """
        points = _HorizonPoints(horizons)
        numbers, first_trace, end_trace = points.extents()
        trace_count = horizons.number.shape[1]
        regular_count = int(trace_count * spacing_m / constants.max_stretch_m) + 1
        regular_edges = np.linspace(0, trace_count, regular_count + 1).astype(int)
        edges = np.unique(np.concatenate([regular_edges, first_trace, end_trace]))

        # From here on there is one entry for each horizon in each stretch that it runs through.
        first_stretch = np.searchsorted(edges, first_trace)
        stretch_counts = np.searchsorted(edges, end_trace) - first_stretch
        number = np.repeat(numbers, stretch_counts)
        stretch = np.repeat(first_stretch, stretch_counts) + _position_in_group(number)
        time_ns, mean_depth_m, echo, snr = (
            points.means(values, number, edges[stretch], edges[stretch + 1])
            for values in (horizons.time_ns, depth_m, horizons.echo, horizons.snr)
        )

        top_down = np.lexsort((time_ns, stretch))
        rank = np.empty(len(stretch), int)
        rank[top_down] = _position_in_group(stretch[top_down])
        kept = rank < constants.max_horizons

        def by_rank(entries: Array) -> Array:
            """Return the entries laid out as (stretch, rank)."""
            table = np.zeros((len(edges) - 1, constants.max_horizons), entries.dtype)
            table[stretch[kept], rank[kept]] = entries[kept]
            return table

        return cls(edges, np.diff(edges) * spacing_m, *map(by_rank, (number, time_ns, mean_depth_m, echo, snr)))

    def at(self, bottoms: Array, values: Array) -> Array:
        """Return one of this record's (stretch, rank) arrays at the layers' bottoms, as (stretch, layer).

        `bottoms` is (stretch, layer), and holds the horizons' numbers. A layer without a bottom gets 0.
        """
        is_bottom = self.number[:, None, :] == bottoms[:, :, None]  # (stretch, layer, rank)
        return np.asarray(np.sum(is_bottom * values[:, None, :], axis=2))

    def by_trace(self, values: Array) -> Array:
        """Return (stretch, layer) values as (layer, trace), by repeating each for all traces of its stretch."""
        return np.repeat(values, np.diff(self.edges), axis=0).T


class _HorizonPoints:
    """Every point at which a horizon is seen, sorted by horizon and then by trace, for quick means along horizons."""

    def __init__(self, horizons: Horizons) -> None:
        self.seen = horizons.number > 0
        self.trace_count = horizons.number.shape[1]
        keys = self._key(horizons.number, np.arange(self.trace_count))[self.seen]
        self.order = np.argsort(keys)
        self.keys = keys[self.order]

    def _key(self, number: Array, trace: Array) -> Array:
        """Return one integer for each point, which sorts by the horizon's number first and by the trace second."""
        return np.asarray(number.astype(np.int64) * self.trace_count + trace)

    def extents(self) -> tuple[Array, Array, Array]:
        """Return each horizon's number, its first trace, and the trace after its last."""
        number, trace = np.divmod(self.keys, self.trace_count)
        numbers, first_point, point_count = np.unique(number, return_index=True, return_counts=True)
        return numbers, trace[first_point], trace[first_point + point_count - 1] + 1

    def means(self, values: Array, number: Array, start: Array, stop: Array) -> Array:
        """Return the mean of the (rank, trace) `values` along each horizon `number`, from trace `start` to `stop`.

        Where the horizon has a gap over all those traces, its value at the next trace on which it is seen is given.
        """
        first_point = np.searchsorted(self.keys, self._key(number, start))
        end_point = np.maximum(np.searchsorted(self.keys, self._key(number, stop)), first_point + 1)
        sums = np.concatenate([[0], np.cumsum(values[self.seen][self.order], dtype=float)])
        return np.asarray((sums[end_point] - sums[first_point]) / (end_point - first_point))


def _position_in_group(groups: Array) -> Array:
    """Return each entry's position among the equal entries of a sorted array: [4, 4, 7, 7, 7] gives [0, 1, 0, 1, 2]."""
    return np.asarray(np.arange(len(groups)) - np.searchsorted(groups, groups))


def weighted_median(values: Array, weights: Array) -> float:
    """Return the smallest of `values` at or below which lies at least half of the total weight."""
    order = np.argsort(values)
    middle = np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)
    return float(values[order][middle])
