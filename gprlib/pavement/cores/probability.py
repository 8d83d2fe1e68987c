"""The statistical model by which cores are weighed against the radar, for Bayes' rule on a grid.

There are two unknowns. x is the logarithm of the factor on the radar's velocity. s is the scatter between radar and
cores that no one factor removes. A core is either sound or a blunder: misread, misplaced, or from another layer. For
a sound core, ln(core / radar) at the true x is normal, with the variance s^2 + the core's own error^2. For a blunder
it follows a wide Cauchy distribution.

Arrays over the grid are (factor, scatter). The model and its constants are our own.
"""

import numpy as np

from gprlib.core.table import Array

LOG_FACTORS = np.linspace(-0.9, 0.9, 901)  # the grid of x: factors from 0.4 to 2.5, in steps of 0.2%
SCATTERS = np.geomspace(0.003, 0.08, 15)  # the grid of s
# The prior of s is log-normal. It spans the errors that are published for radar with cores, about 1 to 5%.
MEDIAN_SCATTER = 0.014
SCATTER_LOG_SPREAD = 0.65
LOG_PRIOR_OF_SCATTER = -((np.log(SCATTERS / MEDIAN_SCATTER) / SCATTER_LOG_SPREAD) ** 2) / 2
# The prior of x is Student's t, because amplitudes mostly give the right velocity, and now and then are far out.
PRIOR_DEGREES_OF_FREEDOM = 4
PRIOR_T_95 = 2.776  # 95% of that distribution lies within this many times its scale
BLUNDER_SHARE = 0.04  # one core in 25 is taken to be a blunder
BLUNDER_SCALE = 0.25  # half of all blunders are out by more than this, in ln(core / radar)
NEGLIGIBLE = 1e-7  # a point of the grid with less probability is skipped, for speed


def sound_likelihood(log_ratios: Array, errors: Array) -> Array:
    """Return the probability density that each core is sound and reads as it does, as (core, factor, scatter).

    `log_ratios` is ln(core / radar), as (core, factor). `errors` holds each core's own standard deviation of that.
    """
    variance = SCATTERS**2 + errors[:, None, None] ** 2
    exponent = -(log_ratios[:, :, None] ** 2) / (2 * variance)
    return np.asarray((1 - BLUNDER_SHARE) * np.exp(exponent) / np.sqrt(2 * np.pi * variance))


def blunder_likelihood(log_ratios: Array) -> Array:
    """Return the probability density that each core is a blunder and reads as it does, as (core, factor, 1)."""
    scaled = log_ratios[:, :, None] / BLUNDER_SCALE
    return np.asarray(BLUNDER_SHARE / (np.pi * BLUNDER_SCALE * (1 + scaled**2)))


def log_prior_of_factor(prior_error: float) -> Array:
    """Return ln of the prior of x, as (factor, 1), for a radar whose velocity has the 95% error `prior_error`."""
    t = LOG_FACTORS * PRIOR_T_95 / prior_error
    log_density = -(PRIOR_DEGREES_OF_FREEDOM + 1) / 2 * np.log1p(t**2 / PRIOR_DEGREES_OF_FREEDOM)
    return np.asarray(log_density[:, None])


def posterior_of(log_evidence: Array) -> Array:
    """Return the probability of each point of the grid, from ln of the evidence on it and the prior of the scatter."""
    log_posterior = LOG_PRIOR_OF_SCATTER + log_evidence
    weights = np.exp(log_posterior - log_posterior.max())
    return np.asarray(weights / weights.sum())


def blunder_probability(posterior: Array, sound: Array, blunder: Array) -> Array:
    """Return the probability that each core is a blunder, from its two likelihoods, averaged over the posterior."""
    return np.asarray(np.sum(posterior * blunder / (sound + blunder), axis=(1, 2)))


def mean_log_factor(posterior: Array) -> float:
    """Return the mean of x under a posterior."""
    return float(np.sum(posterior.sum(axis=1) * LOG_FACTORS))


def predictive_error(posterior: Array, log_factor: float) -> float:
    """Return the relative 95% error, away from the cores, of a thickness that was calibrated by `log_factor`.

    In logarithms that error is x - log_factor, plus a normal scatter s. Its distribution is a mixture of normal ones,
    one for each point of the grid, and the half-width that holds 95% of it is found by a root search.
    """
    from scipy.optimize import brentq
    from scipy.special import ndtr

    factor_index, scatter_index = np.nonzero(posterior > NEGLIGIBLE)
    weight = posterior[factor_index, scatter_index]
    bias = LOG_FACTORS[factor_index] - log_factor
    scatter = SCATTERS[scatter_index]

    def share_outside(half_width: float) -> float:
        """Return the probability that the error lies beyond plus or minus `half_width`."""
        tails = ndtr((bias - half_width) / scatter) + ndtr((-bias - half_width) / scatter)
        return float(np.sum(weight * tails))

    half_width = brentq(lambda width: share_outside(width) - 0.05, 0, 3, xtol=1e-6)
    return float(np.expm1(half_width))
