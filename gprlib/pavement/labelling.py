"""Decides which horizon is the bottom of which layer.

The line falls into stretches in which the same horizons are present. Each way of naming a stretch's horizons gets a
score, and the best sequence is found by dynamic programming, at a cost for renaming a horizon that runs on.
"""

from dataclasses import dataclass
from functools import cache
from itertools import combinations, pairwise

import numpy as np

from gprlib.table import Array

SEEN = 2.5  # reward, for each metre, for naming a horizon
SEEN_DOUBTFUL = 1.0  # for one so near the surface that it may be a part of the surface echo
PASSED_OVER = 1.0  # cost of leaving an equally strong horizon above it unnamed
UNSEEN_ABOVE = 0.3  # cost of each interface above it that is not seen
MOST_THIN_COST = 1.5  # a layer is never overlooked for being thin: that is what the survey is for
RENAMING_M = 8.0
MOST_HORIZONS = 7


@dataclass(frozen=True)
class Stretch:
    rows: slice
    length_m: float
    horizons: Array  # from the top
    depths_m: Array
    strengths: Array
    doubtful: Array


def stretches_of(horizon: Array, depth_m: Array, size: Array, spacing_m: float, resolved_m: float) -> list[Stretch]:
    """From each echo's horizon (-1 for none), rough depth and size, as (trace, echo) arrays.

    A horizon that hardly ever lies deeper than `resolved_m` is doubtful.
    """
    rows, slots = np.nonzero(horizon >= 0)
    order = np.argsort(horizon[rows, slots], kind="stable")
    rows, slots = rows[order], slots[order]
    names, first = np.unique(horizon[rows, slots], return_index=True)
    last = np.append(first[1:], len(rows))[: len(first)] - 1
    begins, ends = rows[first], rows[last] + 1
    depths, sizes = depth_m[rows, slots], np.abs(size[rows, slots])
    doubtful = np.array([np.mean(depths[a : b + 1] > resolved_m) < 0.2 for a, b in zip(first, last, strict=True)], bool)
    found = []
    # Long stretches are cut, so that a horizon's depth is judged locally.
    edges = np.union1d(
        np.concatenate([begins, ends]), [*range(0, len(horizon), max(round(20 / spacing_m), 1)), len(horizon)]
    )
    for start, stop in pairwise(edges.tolist()):
        live = np.flatnonzero((begins <= start) & (ends >= stop))
        spans = (first[k] + np.searchsorted(rows[first[k] : last[k] + 1], (start, stop)) for k in live)
        values = np.array(
            [(depths[a : max(b, a + 1)].mean(), sizes[a : max(b, a + 1)].mean()) for a, b in spans]
        ).reshape(-1, 2)
        kept = np.argsort(-values[:, 1], kind="stable")[:MOST_HORIZONS]
        kept = kept[np.argsort(values[kept, 0], kind="stable")]
        found.append(
            Stretch(
                slice(start, stop),
                (stop - start) * spacing_m,
                names[live[kept]],
                values[kept, 0],
                values[kept, 1],
                doubtful[live[kept]],
            )
        )
    return found


def typical_thicknesses(stretches: list[Stretch], layers: int) -> Array:
    """Of the top layers, where enough horizons are seen to tell by their order alone; otherwise NaN."""
    whole = [stretch for stretch in stretches if np.count_nonzero(~stretch.doubtful) >= layers]
    if sum(stretch.length_m for stretch in whole) < 0.1 * sum(stretch.length_m for stretch in stretches):
        return np.full(layers, np.nan)
    thickness = np.array([np.diff(stretch.depths_m[~stretch.doubtful][:layers], prepend=0) for stretch in whole])
    weights = np.array([stretch.length_m for stretch in whole])
    return np.asarray(np.quantile(thickness, 0.5, axis=0, weights=weights, method="inverted_cdf"))


@cache
def _namings(horizons: int, layers: int) -> Array:
    """Each row gives every layer its horizon, or -1, without crossing."""
    rows = []
    for count in range(min(horizons, layers) + 1):
        for named in combinations(range(layers), count):
            for chosen in combinations(range(horizons), count):
                rows.append([dict(zip(named, chosen, strict=True)).get(layer, -1) for layer in range(layers)])
    return np.array(rows)


def _scores(stretch: Stretch, namings: Array, expected_m: Array, designed: Array) -> Array:
    depths, strengths = np.append(stretch.depths_m, 0), np.append(stretch.strengths, 1)
    score, above, above_layer = np.zeros(len(namings)), np.full(len(namings), -1), np.full(len(namings), -1)
    below_top = np.append(0, np.cumsum(np.nan_to_num(expected_m)))
    doubtful = np.append(stretch.doubtful, False)
    index = np.arange(len(strengths))
    for layer, chosen in enumerate(namings.T):
        seen, thickness = chosen >= 0, np.maximum(depths[chosen] - depths[above], 1e-4)
        cost = np.zeros(len(namings))
        if np.isfinite(expected_m[layer]):
            # Where interfaces above are not seen, their layers are either there but invisible, or absent.
            ratios = np.log(
                [thickness / (below_top[layer + 1] - below_top[above_layer + 1]), thickness / expected_m[layer]]
            )
            costs = 2 * ratios**2
            cost = np.where((ratios < 0) | ~designed[layer], np.minimum(costs, MOST_THIN_COST), costs).min(axis=0)
        passed = (index > above[:, None]) & (index < chosen[:, None]) & ~doubtful
        cost += PASSED_OVER * (passed * np.minimum(strengths / strengths[chosen, None], 1)).sum(axis=1)
        score += seen * (
            np.where(doubtful[chosen], SEEN_DOUBTFUL, SEEN) - cost - UNSEEN_ABOVE * (layer - above_layer - 1)
        )
        above, above_layer = np.where(seen, chosen, above), np.where(seen, layer, above_layer)
    return score * stretch.length_m


def name_horizons(stretches: list[Stretch], expected_m: Array, designed: Array) -> list[Array]:
    """For each stretch, the horizon at the bottom of each layer, or -1."""
    layers = len(expected_m)
    options: list[Array] = []
    origins = []
    total = np.zeros(1)
    for number, stretch in enumerate(stretches):
        namings = _namings(len(stretch.horizons), layers)
        cost = np.zeros((len(namings), len(total)))
        current = np.append(stretch.horizons, -1)[namings]
        for horizon in np.intersect1d(stretch.horizons, stretches[number - 1].horizons) if number else ():
            now, before = ((named == horizon) @ np.arange(1, layers + 1) for named in (current, options[-1]))
            cost += RENAMING_M * (now[:, None] != before) * np.where(now[:, None] * before, 1, 0.25)
        origins.append((total - cost).argmax(axis=1))
        total = (total - cost).max(axis=1) + _scores(stretch, namings, expected_m, designed)
        options.append(current)
    best, chosen = int(total.argmax()), []
    for current, origin in zip(reversed(options), reversed(origins), strict=True):
        chosen.append(current[best])
        best = origin[best]
    return chosen[::-1]
