"""Decides which horizon is the bottom of which layer, and where a rival interpretation is about as good.

An interpretation gives each layer a horizon or none, in order. It scores, for each metre of road: a gain for each
clear echo that it names; a cost for a thickness far from the expected one; and costs for strong echoes that it leaves
unnamed. Scores read as logarithms of odds. The expected thickness only ever chooses between echoes.
"""

from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np

from gprlib.core.table import Array
from gprlib.pavement.picking.quality_checks import Votes, suspect
from gprlib.pavement.picking.stretches import Stretches, weighted_median
from gprlib.pavement.records import Pavement

SEEN = 4.0
HALF_CLEAR = 1.2  # noise levels at which an echo earns half of SEEN
# As built over as designed, in logarithms: Student's t with 3 degrees of freedom. Without a plate, velocity adds to it.
DESIGN_SCATTER, ROUGH_SCATTER = 0.2, 0.26
THIN = (0.45, 0.6)  # between these ratios the cost does not grow, so that a design cannot hide a layer laid too thin
UNSEEN_ABOVE, ABSENT_ABOVE = 0.5, 0.5  # a joint that does not show; more if its layer must also be missing
# Times ln(1 + the strength of a layer's unnamed echoes over its bottom's): lifts are common, but seldom the stronger.
PASS_OVER, PASS_OVER_UNDESIGNED = 1.3, 3.6
LEFT_BELOW = 0.7  # times ln(1 + ratio) for the strongest echo under the last layer
TEXTURE_PERIODS, TEXTURE_SHARE = 0.9, 0.25  # an echo this near may be the surface's own roughness, and counts less
RENAME, JUMP = 80.0, 1.0  # once, not for each metre: see `best_sequence`
RIVAL = 0.8  # a layer's bottom is in doubt if this handicap, for each metre, makes another interpretation win
KEPT = 48  # interpretations of each stretch


@dataclass(frozen=True)
class Naming:
    """As (stretch, layer)."""

    number: Array  # of the horizon that is the layer's bottom, or 0
    ambiguous: Array


def name_horizons(stretches: Stretches, road: Pavement, designs_m: Array, votes: Votes) -> Naming:
    """A layer with no design (NaN) is expected to be as thick as it first comes out where every layer is seen."""
    scores, named = _candidates(stretches, road, designs_m, np.isfinite(designs_m), votes)
    number = _best(stretches, scores, named)
    if np.isnan(designs_m).any() and (whole := (number > 0).all(axis=1)).any():
        depth = stretches.at(number, stretches.depth_m)
        typical = [weighted_median(each, stretches.length_m[whole]) for each in np.diff(depth[whole], prepend=0).T]
        expected = np.where(np.isnan(designs_m), typical, designs_m)
        scores, named = _candidates(stretches, road, expected, np.isfinite(designs_m), votes)
        number = _best(stretches, scores, named)
    ambiguous = np.zeros(number.shape, bool)
    for layer, own in enumerate(number.T):
        handicap = RIVAL * stretches.length_m[:, None] * ((named[..., layer] == own[:, None]) & (own[:, None] > 0))
        ambiguous[:, layer] = (_best(stretches, scores - handicap, named)[:, layer] != own) & (own > 0)
    return Naming(number, ambiguous | suspect(stretches, number, road, designs_m, votes))


def _best(stretches: Stretches, scores: Array, named: Array) -> Array:
    from gprlib.pavement.kernels.sequences import best_sequence

    rows = np.broadcast_to(np.arange(len(scores))[:, None], stretches.number.shape)
    first, last = np.full(stretches.number.max() + 1, len(scores)), np.zeros(stretches.number.max() + 1, np.int64)
    np.minimum.at(first, stretches.number, rows)
    np.maximum.at(last, stretches.number, rows)
    return np.asarray(named[rows[:, 0], best_sequence(scores, named, first, last, RENAME, JUMP)])


@cache
def _interpretations(horizons: int, layers: int) -> Array:
    """(interpretation, layer): every way to give layers ranks in order, with -1 for none."""
    found = []
    for count in range(min(horizons, layers) + 1):
        for chosen in combinations(range(layers), count):
            for ranks in combinations(range(horizons), count):
                found.append([dict(zip(chosen, ranks, strict=True)).get(layer, -1) for layer in range(layers)])
    return np.array(found)


def _candidates(
    stretches: Stretches, road: Pavement, expected_m: Array, designed: Array, votes: Votes
) -> tuple[Array, Array]:
    """The KEPT best interpretations of each stretch: their scores, and (stretch, interpretation, layer) numbers."""
    counts, layers = np.count_nonzero(stretches.number, axis=1), len(expected_m)
    scores, named = np.full((len(counts), KEPT), -np.inf), np.zeros((len(counts), KEPT, layers), np.int64)
    bonus = np.zeros((layers, stretches.number.max() + 1))
    for (layer, number), vote in votes.items():
        bonus[layer, number] = vote
    for count in np.unique(counts):
        ranks, alike = _interpretations(int(count), layers), np.flatnonzero(counts == count)
        for rows in np.array_split(alike, -(-len(alike) * len(ranks) // 500_000)):
            numbers = stretches.number[rows][:, ranks] * (ranks >= 0)
            score = _scores(stretches, rows, ranks, road, expected_m, designed)
            score += bonus[np.arange(layers), numbers].sum(axis=2)
            best = np.argsort(-score, axis=1, kind="stable")[:, :KEPT]
            scores[rows, : best.shape[1]] = np.take_along_axis(score, best, axis=1) * stretches.length_m[rows, None]
            named[rows, : best.shape[1]] = np.take_along_axis(numbers, best[..., None], axis=1)
    return scores, named


def _scores(
    stretches: Stretches, rows: Array, ranks: Array, road: Pavement, expected_m: Array, designed: Array
) -> Array:
    """(stretch, interpretation), for each metre."""
    depth, strength, clarity = (v[rows] for v in (stretches.depth_m, np.abs(stretches.echo), stretches.clarity))
    clear = clarity**2 / (clarity**2 + HALF_CLEAR**2)
    texture = np.where(stretches.time_ns[rows] < TEXTURE_PERIODS * road.period_ns, TEXTURE_SHARE, 1)
    # ratio[s, j, k] is horizon k's strength over horizon j's; passed[s, j, k] sums it over the ranks above k.
    strength = strength * np.exp(road.loss_per_ns * stretches.time_ns[rows])
    ratio = (strength * texture)[:, None, :] / np.maximum(strength[:, :, None], 1e-9)
    passed, below = np.cumsum(np.pad(ratio, ((0, 0), (0, 0), (1, 0))), axis=2), np.triu(ratio, 1).max(axis=2)
    scatter = DESIGN_SCATTER if road.kind == "plate" else ROUGH_SCATTER

    score, top = np.zeros((2, len(rows), len(ranks)))
    above, unseen, unseen_m = np.full(len(ranks), -1), np.zeros(len(ranks)), np.zeros(len(ranks))
    for rank, expected, is_designed in zip(ranks.T, expected_m, designed, strict=True):
        seen, thickness = rank >= 0, np.maximum(depth[:, rank] - top, 1e-4)
        gain = SEEN * clear[:, rank] * (1 if is_designed else texture[:, rank])
        misfit = np.minimum(
            _misfit(thickness / (unseen_m + expected), scatter), _misfit(thickness / expected, scatter) + ABSENT_ABOVE
        )
        lifts = np.log1p(np.maximum(passed[:, rank, rank] - passed[:, rank, above + 1], 0))
        lifts *= PASS_OVER if is_designed else PASS_OVER_UNDESIGNED
        score += seen * (gain - misfit - lifts - UNSEEN_ABOVE * unseen)
        top, above = np.where(seen, depth[:, rank], top), np.where(seen, rank, above)
        unseen, unseen_m = np.where(seen, 0, unseen + 1), np.where(seen, 0, unseen_m + expected)
    # Layers without a bottom hold lifts too. The first is free, as it may as well be that bottom.
    within = np.sum((depth[:, None, :] > top[..., None]) & (depth[:, None, :] < (top + unseen_m)[..., None]), axis=2)
    score -= PASS_OVER * np.log(np.maximum(within, 1))
    return np.asarray(score - (above >= 0) * LEFT_BELOW * np.log1p(below[:, above]))


def _misfit(ratio: Array, scatter: float) -> Array:
    """-ln of Student's t density, less its value at a ratio of 1; nothing where no thickness is expected."""
    forgiven = THIN[1] / np.clip(ratio, *THIN)
    return np.asarray(np.nan_to_num(2 * np.log1p((np.log(ratio * forgiven) / scatter) ** 2 / 3)))
