"""Decides which horizon is the bottom of which layer, and where that decision is ambiguous.

Every possible assignment is scored in each stretch (see `scoring`), and votes from cores and from picks by hand are
added. The best sequence of assignments along the line is then chosen, with a heavy penalty for moving a layer off a
horizon that goes on. A bottom is ambiguous where an alternative scores nearly as well, or where it fails one of the
`quality_checks`.
"""

import math
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations

import numpy as np

from gprlib.core.table import Array
from gprlib.pavement.picking.constants import PickerConstants
from gprlib.pavement.picking.quality_checks import Votes, failed_checks
from gprlib.pavement.picking.scoring import NO_BOTTOM, ExpectedLayers, score_assignments
from gprlib.pavement.picking.stretches import Stretches, weighted_median
from gprlib.pavement.records import Pavement

SCORES_PER_BLOCK = 500_000  # bounds the memory that scoring a long line takes


@dataclass(frozen=True)
class LayerAssignment:
    """The bottom of each layer in each stretch, as (stretch, layer)."""

    bottoms: Array  # the number of the horizon that is the layer's bottom, or 0 for none
    ambiguous: Array  # True where that horizon may be the wrong one, so that no thickness is given


@dataclass(frozen=True)
class _CandidateAssignments:
    """The best few assignments of each stretch."""

    scores: Array  # (stretch, candidate): for the stretch's whole length; -inf where it has no more candidates
    bottoms: Array  # (stretch, candidate, layer): the horizons' numbers, or 0


def assign_horizons(
    stretches: Stretches, road: Pavement, designs_m: Array, votes: Votes, constants: PickerConstants
) -> LayerAssignment:
    """Return the horizon that is each layer's bottom in each stretch, and where that is ambiguous.

    `designs_m` has each layer's expected thickness, or NaN. If one is NaN, the layers are assigned twice: the second
    time, that layer is expected to be as thick as it first came out in the stretches where every layer had a bottom.
    """
    expected = ExpectedLayers(designs_m, has_design=np.isfinite(designs_m))
    candidates = _best_candidates(stretches, road, expected, votes, constants)
    bottoms = _choose_along_line(stretches, candidates, constants)
    complete = np.asarray((bottoms > 0).all(axis=1))
    if not expected.has_design.all() and complete.any():
        typical_m = _median_thicknesses(stretches, bottoms, complete)
        expected = replace(expected, thickness_m=np.where(expected.has_design, designs_m, typical_m))
        candidates = _best_candidates(stretches, road, expected, votes, constants)
        bottoms = _choose_along_line(stretches, candidates, constants)

    ambiguous = failed_checks(stretches, bottoms, road, designs_m, votes, constants)
    if constants.veto_close_alternative:
        ambiguous |= _has_close_alternative(stretches, candidates, bottoms, constants)
    return LayerAssignment(bottoms, ambiguous)


def _best_candidates(
    stretches: Stretches, road: Pavement, expected: ExpectedLayers, votes: Votes, constants: PickerConstants
) -> _CandidateAssignments:
    """Return the `max_candidates` assignments of each stretch that score highest, with the votes counted in."""
    layer_count = len(expected.thickness_m)
    vote_table = _vote_table(votes, layer_count, stretches)
    shape = (len(stretches.length_m), constants.max_candidates)
    best_scores = np.full(shape, -np.inf)
    best_bottoms = np.zeros((*shape, layer_count), np.int64)
    horizon_counts = np.count_nonzero(stretches.number, axis=1)
    for horizon_count in np.unique(horizon_counts):  # stretches with as many horizons have the same assignments
        assignments = _possible_assignments(int(horizon_count), layer_count)
        alike = np.flatnonzero(horizon_counts == horizon_count)
        for rows in np.array_split(alike, math.ceil(len(alike) * len(assignments) / SCORES_PER_BLOCK)):
            bottoms = stretches.number[rows][:, assignments]  # (stretch, assignment, layer)
            bottoms[:, assignments == NO_BOTTOM] = 0
            votes_by_layer = vote_table[np.arange(layer_count), bottoms]
            scores = score_assignments(stretches, rows, assignments, road, expected, constants)
            scores += votes_by_layer.sum(axis=2)
            best = np.argsort(-scores, axis=1, kind="stable")[:, : constants.max_candidates]
            kept = best.shape[1]
            best_scores[rows, :kept] = np.take_along_axis(scores, best, axis=1) * stretches.length_m[rows, None]
            best_bottoms[rows, :kept] = np.take_along_axis(bottoms, best[..., None], axis=1)
    return _CandidateAssignments(best_scores, best_bottoms)


def _vote_table(votes: Votes, layer_count: int, stretches: Stretches) -> Array:
    """Return the votes as (layer, horizon's number), with 0 where none was cast."""
    table = np.zeros((layer_count, stretches.number.max() + 1))
    for (layer, number), vote in votes.items():
        if number < table.shape[1]:  # a horizon under `max_horizons` others is in no stretch
            table[layer, number] = vote
    return table


@cache
def _possible_assignments(horizon_count: int, layer_count: int) -> Array:
    """Return every way to give some of the layers one horizon each, in order of depth, as (assignment, layer).

    An entry is the rank of the layer's bottom, or NO_BOTTOM. One horizon and two layers give [-1, -1], [0, -1] and
    [-1, 0].
    """
    assignments = []
    for bottom_count in range(min(horizon_count, layer_count) + 1):
        for layers in combinations(range(layer_count), bottom_count):
            for ranks in combinations(range(horizon_count), bottom_count):
                rank_of_layer = dict(zip(layers, ranks, strict=True))
                assignments.append([rank_of_layer.get(layer, NO_BOTTOM) for layer in range(layer_count)])
    return np.array(assignments)


def _choose_along_line(stretches: Stretches, candidates: _CandidateAssignments, constants: PickerConstants) -> Array:
    """Return the (stretch, layer) bottoms of the sequence of candidates that scores best over the whole line."""
    from gprlib.pavement.kernels.sequences import best_sequence

    stretch_count = len(stretches.length_m)
    stretch_of_entry = np.broadcast_to(np.arange(stretch_count)[:, None], stretches.number.shape)
    first_stretch = np.full(stretches.number.max() + 1, stretch_count)  # by the horizon's number
    last_stretch = np.zeros(len(first_stretch), np.int64)
    np.minimum.at(first_stretch, stretches.number, stretch_of_entry)
    np.maximum.at(last_stretch, stretches.number, stretch_of_entry)
    chosen = best_sequence(
        candidates.scores,
        candidates.bottoms,
        first_stretch,
        last_stretch,
        constants.reassignment_penalty,
    )
    return np.asarray(candidates.bottoms[np.arange(stretch_count), chosen])


def _median_thicknesses(stretches: Stretches, bottoms: Array, complete: Array) -> list[float]:
    """Return each layer's median rough thickness in metres over the `complete` stretches, weighted by their length."""
    depth_m = stretches.at(bottoms, stretches.depth_m)[complete]
    thickness_m = np.diff(depth_m, axis=1, prepend=0)
    return [weighted_median(of_layer, stretches.length_m[complete]) for of_layer in thickness_m.T]


def _has_close_alternative(
    stretches: Stretches, candidates: _CandidateAssignments, bottoms: Array, constants: PickerConstants
) -> Array:
    """Return where a layer's bottom wins by less than `ambiguity_margin` for each metre, as (stretch, layer).

    For one layer at a time, every candidate that agrees with its chosen bottom loses that margin, and the line is
    decided again. Where the layer then gets another bottom, or none, the first choice was close.
    """
    close = np.zeros(bottoms.shape, bool)
    for layer, chosen in enumerate(bottoms.T):
        has_bottom = chosen > 0
        agrees = (candidates.bottoms[:, :, layer] == chosen[:, None]) & has_bottom[:, None]
        handicap = constants.ambiguity_margin * stretches.length_m[:, None] * agrees
        alternative = _choose_along_line(stretches, replace(candidates, scores=candidates.scores - handicap), constants)
        close[:, layer] = has_bottom & (alternative[:, layer] != chosen)
    return close
