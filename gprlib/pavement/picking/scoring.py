"""Scores the ways in which the horizons under a stretch could be the bottoms of the listed layers.

An assignment gives each layer one horizon as its bottom, or none, in order of depth. Its score is for one metre of
road, and reads roughly as a logarithm of odds. The form of the score is our own. Each layer that gets a bottom adds:

    + a reward for that echo, which grows with its SNR
    - a penalty for a thickness far from the expected one
    - a penalty for the echoes inside the layer, by their strength against the bottom's
    - a penalty for each layer directly above that got no bottom

Two more penalties are for echoes that are left over below the deepest bottom. An assignment that gives no layer a
bottom scores 0 at best. The expected thickness only chooses between echoes, and never changes a measured time.
"""

from dataclasses import dataclass

import numpy as np

from gprlib.core.table import Array
from gprlib.pavement.picking.constants import PickerConstants
from gprlib.pavement.picking.stretches import MIN_DEPTH_M, Stretches
from gprlib.pavement.records import Pavement

NO_BOTTOM = -1  # in place of a rank


@dataclass(frozen=True)
class ExpectedLayers:
    """What is known of the layers beforehand, as (layer,) from the top."""

    thickness_m: Array  # NaN where nothing is expected
    has_design: Array  # True if that thickness is a design or comes from cores, and not from the radar itself


@dataclass(frozen=True)
class _EchoEvidence:
    """What the score needs to know of the horizons under some stretches, as (stretch, rank)."""

    depth_m: Array
    reward: Array  # for taking this horizon as a bottom
    texture_weight: Array  # below 1 for an echo so shallow that it may be the surface's roughness
    strength_above: Array  # (stretch, rank, k): the summed strength of the ranks before k, over this horizon's own
    strongest_below: Array  # the strength of the strongest deeper horizon, over this horizon's own

    @classmethod
    def of(cls, stretches: Stretches, rows: Array, road: Pavement, constants: PickerConstants) -> "_EchoEvidence":
        """Return the evidence in the stretches `rows`. A strength is an echo's size with its absorption undone."""
        time_ns = stretches.time_ns[rows]
        snr = stretches.snr[rows]
        reward = constants.echo_reward * (snr**2 / (snr**2 + constants.half_reward_snr**2))
        texture_weight = np.where(time_ns < constants.texture_periods * road.period_ns, constants.texture_weight, 1)
        strength = np.abs(stretches.echo[rows]) * np.exp(road.loss_per_ns * time_ns)
        # relative[s, j, k] is horizon k's weighted strength over horizon j's, in stretch s.
        relative = (strength * texture_weight)[:, None, :] / np.maximum(strength[:, :, None], 1e-9)
        strength_above = np.cumsum(np.pad(relative, ((0, 0), (0, 0), (1, 0))), axis=2)
        strongest_below = np.triu(relative, 1).max(axis=2)
        return cls(stretches.depth_m[rows], reward, texture_weight, strength_above, strongest_below)

    def strength_between(self, top_rank: Array, bottom_rank: Array) -> Array:
        """Return the summed strength of the horizons between two ranks, over that of the lower rank's own echo.

        The ranks are (assignment,), and a `top_rank` of -1 means the surface. The result is (stretch, assignment).
        """
        above_bottom = self.strength_above[:, bottom_rank, bottom_rank]
        down_to_top = self.strength_above[:, bottom_rank, top_rank + 1]
        return np.asarray(np.maximum(above_bottom - down_to_top, 0))


def score_assignments(
    stretches: Stretches,
    rows: Array,
    assignments: Array,
    road: Pavement,
    expected: ExpectedLayers,
    constants: PickerConstants,
) -> Array:
    """Return the score for one metre of each assignment in each of the stretches `rows`, as (stretch, assignment).

    `assignments` is (assignment, layer), and holds the rank of each layer's bottom, or NO_BOTTOM. The layers are taken
    from the top down, for all stretches and assignments at once.
    """
    evidence = _EchoEvidence.of(stretches, rows, road, constants)
    scatter = constants.design_scatter if road.kind == "plate" else constants.design_scatter_without_plate
    score = np.zeros((len(rows), len(assignments)))
    # The deepest bottom so far, which is at first the surface, and the layers since then that got no bottom.
    top_m = np.zeros(score.shape)
    top_rank = np.full(len(assignments), -1)
    skipped_count = np.zeros(len(assignments))
    skipped_m = np.zeros(len(assignments))

    for rank, expected_m, has_design in zip(assignments.T, expected.thickness_m, expected.has_design, strict=True):
        has_bottom = rank != NO_BOTTOM
        bottom_m = evidence.depth_m[:, rank]
        thickness_m = np.maximum(bottom_m - top_m, MIN_DEPTH_M)

        if has_design:
            reward = evidence.reward[:, rank]
            inner_weight = constants.inner_echo_penalty
        else:
            reward = evidence.reward[:, rank] * evidence.texture_weight[:, rank]
            inner_weight = constants.inner_echo_penalty_without_design
        # The skipped layers are either there with bottoms that do not show, or missing from the road.
        # If nothing is expected of them, they can account for any excess, but not for a layer that is too thin.
        unseen_m = np.where(np.isnan(skipped_m), np.maximum(thickness_m - expected_m, 0), skipped_m)
        if_unseen = _thickness_penalty(thickness_m / (unseen_m + expected_m), scatter, constants)
        if_absent = _thickness_penalty(thickness_m / expected_m, scatter, constants) + constants.absent_layer_penalty
        thickness_penalty = np.minimum(if_unseen, if_absent)
        inner_penalty = inner_weight * np.log1p(evidence.strength_between(top_rank, rank))
        skipped_penalty = constants.unseen_bottom_penalty * skipped_count
        score += has_bottom * (reward - thickness_penalty - inner_penalty - skipped_penalty)

        top_m = np.where(has_bottom, bottom_m, top_m)
        top_rank = np.where(has_bottom, rank, top_rank)
        skipped_count = np.where(has_bottom, 0, skipped_count + 1)
        skipped_m = np.where(has_bottom, 0, skipped_m + expected_m)

    # The deepest layers may have got no bottom. One echo inside them is free, as it may as well be that bottom.
    bottomless_echoes = _count_between(evidence.depth_m, top_m, top_m + skipped_m)
    score -= constants.bottomless_echo_penalty * np.log(np.maximum(bottomless_echoes, 1))
    has_any_bottom = top_rank >= 0
    score -= has_any_bottom * constants.deeper_echo_penalty * np.log1p(evidence.strongest_below[:, top_rank])
    return score


def _thickness_penalty(ratio: Array, scatter: float, constants: PickerConstants) -> Array:
    """Return the penalty for a layer that is `ratio` times as thick as expected; 0 where the ratio is 1 or NaN.

    It is the negative logarithm of Student's t density with n degrees of freedom, less its value at the centre:
    (n + 1) / 2 ln(1 + (ln(ratio) / scatter)^2 / n). It stays level from `thin_ratio_high` down to `thin_ratio_low`.
    """
    thin_allowance = constants.thin_ratio_high / np.clip(ratio, constants.thin_ratio_low, constants.thin_ratio_high)
    deviation = np.log(ratio * thin_allowance) / scatter
    n = constants.design_degrees_of_freedom
    return np.asarray(np.nan_to_num((n + 1) / 2 * np.log1p(deviation**2 / n)))


def _count_between(depth_m: Array, top_m: Array, bottom_m: Array) -> Array:
    """Return how many of the (stretch, rank) depths lie strictly between two (stretch, assignment) depths."""
    depth_m = depth_m[:, None, :]
    return np.asarray(np.sum((depth_m > top_m[..., None]) & (depth_m < bottom_m[..., None]), axis=2))
