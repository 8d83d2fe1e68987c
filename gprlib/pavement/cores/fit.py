"""Weighs one layer's cores against each other and against the radar's own velocity, by Bayes' rule on a grid.

The unknowns are x, the logarithm of the factor on the radar's velocity, and s, the scatter between radar and core
that no one factor removes. Each core is either sound, and then ln(core / radar(x)) is normal with the variance
s^2 + its own error^2, or it is a blunder: misread, misplaced, or from another layer.
"""

from dataclasses import dataclass

import numpy as np

from gprlib.core.table import Array

LOG_FACTORS = np.linspace(-0.9, 0.9, 901)
SCATTERS = np.geomspace(0.003, 0.08, 15)
USUAL_SCATTER, SCATTER_SPREAD = 0.014, 0.65  # log-normal: published errors with cores run from 1 to 5%
BLUNDER_SHARE, BLUNDER_SIZE = 0.04, 0.25  # the second is the scale of Cauchy's distribution, in logarithms
PRIOR_FREEDOM, PRIOR_95 = 4, 2.776  # Student's t: amplitudes are mostly right, and now and then far out
OF_SCATTER = -((np.log(SCATTERS / USUAL_SCATTER) / SCATTER_SPREAD) ** 2) / 2  # its prior, in logarithms
TINY = 1e-300


@dataclass(frozen=True)
class CoreFit:
    log_factor: float
    doubted: Array  # for each core, whether it is more likely a blunder than not
    error: float  # 95%, relative: of a calibrated thickness away from the cores


def fit_cores(misfits: Array, own_errors: Array, prior_error: float) -> CoreFit:
    """`misfits` is (core, factor): ln(core / radar) at each of LOG_FACTORS. `own_errors` are standard deviations.

    `prior_error` is the 95% uncertainty of the velocity before any core.
    """
    sound, blunder = likelihoods(misfits, own_errors)
    belief = normalised(log_prior(prior_error) + OF_SCATTER + np.log(sound + blunder).sum(axis=0))
    doubted = are_doubted(belief, sound, blunder)
    # The radar is made to agree with the sound cores on average. The error still weighs all the evidence.
    log_factor = mean_log_factor(np.log(sound[~doubted] + TINY).sum(axis=0)) if not doubted.all() else 0.0
    return CoreFit(log_factor, doubted, predictive_95(belief, log_factor))


def likelihoods(misfits: Array, own_errors: Array) -> tuple[Array, Array]:
    """Of each core if it is sound, and if it is a blunder, as (core, factor, scatter)."""
    variance, misfit = (SCATTERS**2 + own_errors[:, None] ** 2)[:, None, :], misfits[..., None]
    sound = (1 - BLUNDER_SHARE) * np.exp(-(misfit**2) / (2 * variance)) / np.sqrt(2 * np.pi * variance)
    return sound, BLUNDER_SHARE / (np.pi * BLUNDER_SIZE * (1 + (misfit / BLUNDER_SIZE) ** 2))


def log_prior(prior_error: float) -> Array:
    """Of the factor, as (factor, 1)."""
    spread = (LOG_FACTORS * PRIOR_95 / prior_error) ** 2 / PRIOR_FREEDOM
    return np.asarray(-(PRIOR_FREEDOM + 1) / 2 * np.log1p(spread)[:, None])


def are_doubted(belief: Array, sound: Array, blunder: Array) -> Array:
    return np.asarray(np.sum(belief * blunder / (sound + blunder), axis=(1, 2)) > 0.5)


def mean_log_factor(log_likelihood: Array) -> float:
    return float(np.sum(normalised(OF_SCATTER + log_likelihood).sum(axis=1) * LOG_FACTORS))


def normalised(logarithm: Array) -> Array:
    weights = np.exp(logarithm - logarithm.max())
    return np.asarray(weights / weights.sum())


def predictive_95(belief: Array, log_factor: float) -> float:
    """The half-width that holds 95% of x - log_factor + a normal scatter s."""
    from scipy.optimize import brentq
    from scipy.special import ndtr

    factor, scatter = np.nonzero(belief > 1e-7)
    away, weights = LOG_FACTORS[factor] - log_factor, belief[factor, scatter]

    def beyond(width: float) -> float:
        tails = ndtr((away - width) / SCATTERS[scatter]) + ndtr((-away - width) / SCATTERS[scatter])
        return float(np.sum(weights * tails)) - 0.05

    return float(np.expm1(brentq(beyond, 0, 3, xtol=1e-6)))
