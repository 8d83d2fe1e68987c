"""Cuts a line into lots, sublots and readings, and averages over them."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from gprlib.core.table import Array


@dataclass(frozen=True)
class Readings:
    """Means over consecutive lengths of road; NaN where less than half of one was measured."""

    edges: Array
    values: Array
    measured_m: Array

    @classmethod
    def of(cls, distance: Array, values: Array, edges: Array) -> "Readings":
        bins = np.clip(np.searchsorted(edges, distance + 1e-9) - 1, 0, len(edges) - 2)
        known = np.isfinite(values)
        traces, counts, sums = (np.bincount(bins, w, len(edges) - 1) for w in (None, known, np.nan_to_num(values)))
        usable = (counts > 0) & (2 * counts >= traces)
        means = np.where(usable, sums / np.maximum(counts, 1), np.nan).round(9)
        return cls(edges, means, np.diff(edges) * usable * counts / np.maximum(traces, 1))

    def between(self, start: float, end: float) -> Array:
        middle = (self.edges[1:] + self.edges[:-1]) / 2
        return (middle > start) & (middle < end) & np.isfinite(self.values)


def cut_into(edges: Any, length: float, shortest: float) -> Array:
    """Each interval cut into pieces of `length`. A remainder under `shortest` joins the piece before it."""
    inner = (
        start + length * np.arange(1, int((end - start - shortest) / length + 1e-9) + 1)
        for start, end in pairwise(edges)
    )
    return np.unique(np.concatenate([edges, *inner]).round(9))


def divide_evenly(edges: Array, length: float, spacing: float) -> Array:
    """Each interval cut into equal pieces of about `length`, which count alike in a mean. None is without a trace."""
    counts = np.maximum(
        np.minimum(np.floor(np.diff(edges) / length + 0.5), np.floor(np.diff(edges) / spacing + 1e-6)), 1
    )
    pieces = (
        np.linspace(start, end, int(count) + 1) for (start, end), count in zip(pairwise(edges), counts, strict=True)
    )
    return np.unique(np.concatenate([*pieces]).round(9))
