"""A line cut into stretches, under each of which the same horizons lie."""

from dataclasses import dataclass

import numpy as np

from gprlib.core.table import Array
from gprlib.pavement.picking.horizons import Horizons
from gprlib.pavement.picking.tracking import MOST_HORIZONS

LONGEST_M = 4.0  # so that a stretch's mean depths stand for all of it


@dataclass(frozen=True)
class Stretches:
    """The arrays but `edges` and `length_m` are (stretch, rank), from the top. An empty rank has the number 0."""

    edges: Array  # the first trace of each, and the end of the last
    length_m: Array
    number: Array
    time_ns: Array
    depth_m: Array
    echo: Array
    clarity: Array

    @classmethod
    def of(cls, horizons: Horizons, depth_m: Array, spacing_m: float) -> "Stretches":
        """A horizon counts from its first trace to its last, so that it keeps its name across a short gap."""
        seen, count = horizons.number > 0, horizons.number.shape[1]
        keys = (horizons.number.astype(np.int64) * count + np.arange(count))[seen]
        order = np.argsort(keys)
        keys = keys[order]
        numbers, starts, sizes = np.unique(keys // count, return_index=True, return_counts=True)
        first, last = keys[starts] % count, keys[starts + sizes - 1] % count + 1
        even = np.linspace(0, count, int(count * spacing_m / LONGEST_M) + 2).astype(int)
        edges = np.unique(np.concatenate([even, first, last]))

        spans = np.searchsorted(edges, last) - (entered := np.searchsorted(edges, first))
        number = np.repeat(numbers, spans)
        stretch = np.arange(len(number)) + np.repeat(entered - (np.cumsum(spans) - spans), spans)
        low, high = (np.searchsorted(keys, number * count + edges[stretch + side]) for side in (0, 1))
        high = np.maximum(high, low + 1)  # within a gap, the next trace on which it is seen
        means = []
        for values in (horizons.time_ns, depth_m, horizons.echo, horizons.clarity):
            sums = np.concatenate([[0], np.cumsum(values[seen][order], dtype=float)])
            means.append((sums[high] - sums[low]) / (high - low))

        by_time = np.lexsort((means[0], stretch))
        rank = np.arange(len(by_time)) - np.searchsorted(stretch[by_time], stretch[by_time])
        kept, rank = by_time[rank < MOST_HORIZONS], rank[rank < MOST_HORIZONS]
        tables = [np.zeros((len(edges) - 1, MOST_HORIZONS), values.dtype) for values in (number, *means)]
        for table, values in zip(tables, (number, *means), strict=True):
            table[stretch[kept], rank] = values[kept]
        return cls(edges, np.diff(edges) * spacing_m, *tables)

    def at(self, number: Array, values: Array) -> Array:
        """(stretch, layer): one of this record's arrays at the numbered horizons, or 0."""
        return np.asarray(np.sum((self.number[:, None] == number[..., None]) * values[:, None], axis=2))

    def by_trace(self, values: Array) -> Array:
        """(stretch, layer) as (layer, trace)."""
        return np.repeat(values, np.diff(self.edges), axis=0).T


def weighted_median(values: Array, weights: Array) -> float:
    order = np.argsort(values)
    return float(values[order][np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)])
