"""Finds the factor on one layer's velocity for each day, the cores to doubt, and the error that remains.

All the evidence, the radar's own velocity included, decides which cores are blunders and how uncertain the result
is. The factor itself comes from the undoubted cores alone, so that the radar agrees with them on average.
"""

from dataclasses import dataclass

import numpy as np

from gprlib.core.table import Array
from gprlib.pavement.cores import probability
from gprlib.pavement.cores.days import EvidenceByDay

LEAST_LIKELIHOOD = 1e-300  # keeps its logarithm finite


@dataclass(frozen=True)
class CoreMisfits:
    """How cores and radar disagree. There is a row for each core and each day on which the radar measured it."""

    core: Array  # a whole number that is the same in all rows of one core
    day: Array  # counted from 0
    log_ratios: Array  # (row, factor): ln(core / radar) for each of LOG_FACTORS
    errors: Array  # the standard deviation of that ratio, from reading the core and timing the echoes


@dataclass(frozen=True)
class VelocityFit:
    """What the cores say of one layer's velocity."""

    log_factors: list[float]  # for each day; 0 if every core is doubted
    errors: list[float]  # for each day: the relative 95% error of a calibrated thickness away from the cores
    doubted: Array  # for each row of the misfits: whether it is more likely a blunder than not
    held_out_log_factors: Array  # for each row: its day's, from the other cores that are not doubted; NaN if none is


def fit_velocity(misfits: CoreMisfits, day_count: int, prior_error: float, day_error: float) -> VelocityFit:
    """Weigh one layer's cores against each other and against the radar's own velocity.

    `prior_error` is the relative 95% error of that velocity before any core. `day_error` is the scale of the relative
    error by which one day's antenna differs from the rest.
    """
    days = range(day_count)
    sound = probability.sound_likelihood(misfits.log_ratios, misfits.errors)
    blunder = probability.blunder_likelihood(misfits.log_ratios)

    # A core that several days drove over is still one core, so its rows share one core's weight.
    weight = 1 / np.bincount(misfits.core)[misfits.core]
    everything = EvidenceByDay(weight[:, None, None] * np.log(sound + blunder), misfits.day, day_count, day_error)
    log_prior = probability.log_prior_of_factor(prior_error)
    posteriors = [probability.posterior_of(everything.on_day(day, log_prior)) for day in days]
    doubted = np.zeros(len(misfits.core), bool)
    for day in days:
        rows = misfits.day == day
        doubted[rows] = probability.blunder_probability(posteriors[day], sound[rows], blunder[rows]) > 0.5

    # For the factors, a trusted core counts in full on each day that drove over it, and there is no prior.
    log_likelihoods = np.where(doubted[:, None, None], 0.0, np.log(sound + LEAST_LIKELIHOOD))
    trusted = EvidenceByDay(log_likelihoods, misfits.day, day_count, day_error)
    log_factors = [0.0 if doubted.all() else _best_log_factor(trusted.on_day(day)) for day in days]
    return VelocityFit(
        log_factors=log_factors,
        errors=[probability.predictive_error(posteriors[day], log_factors[day]) for day in days],
        doubted=doubted,
        held_out_log_factors=_held_out_log_factors(misfits, trusted, doubted),
    )


def _held_out_log_factors(misfits: CoreMisfits, trusted: EvidenceByDay, doubted: Array) -> Array:
    """Return, for each row, its day's log factor when that core is left out on all days; NaN if no core remains."""
    log_factors = np.full(len(misfits.core), np.nan)
    for row, (core, day) in enumerate(zip(misfits.core, misfits.day, strict=True)):
        same_core = misfits.core == core
        if (~doubted & ~same_core).any():
            log_factors[row] = _best_log_factor(trusted.on_day(day, left_out=np.flatnonzero(same_core)))
    return log_factors


def _best_log_factor(log_evidence: Array) -> float:
    """Return the posterior mean of the log factor, given the evidence over (factor, scatter)."""
    return probability.mean_log_factor(probability.posterior_of(log_evidence))
