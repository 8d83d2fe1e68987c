"""Shares the cores' evidence between the days of a job.

The logarithm of a day's factor on the velocity is x_day = x + d. The material's x is the same on all days, and d is
the error of that day's antenna. So a day with many cores follows its own, and a day with none takes the others'
factor, with a wider uncertainty. On a job of one day there is nothing to share, and d counts as a part of x.
"""

import functools

import numpy as np

from gprlib.core.table import Array
from gprlib.pavement.cores.probability import LOG_FACTORS

# d follows Student's t, because a plate calibration mostly repeats well, and now and then not at all.
DAY_DEGREES_OF_FREEDOM = 3
LEAST_LOG_WEIGHT = -200  # keeps a weight from underflowing to 0, which has no logarithm


class EvidenceByDay:
    """The cores' log-likelihoods, summed for each day. All evidence is a logarithm, over (factor, scatter)."""

    def __init__(self, log_likelihoods: Array, day: Array, day_count: int, day_error: float) -> None:
        """Sum `log_likelihoods`, which are (row, factor, scatter), by each row's `day`. `day_error` is d's scale."""
        self._rows = log_likelihoods
        self._day = day
        self._day_error = day_error if day_count > 1 else 0.0
        self._on_own_day = [log_likelihoods[day == each].sum(axis=0) for each in range(day_count)]
        self._on_material = [self._across_day_error(evidence) for evidence in self._on_own_day]
        self._all_on_material = np.sum(self._on_material, axis=0)

    def on_day(self, day: int, log_prior: Array | float = 0.0, left_out: Array | tuple[()] = ()) -> Array:
        """Return the evidence on one day's x_day: from its own cores, and by way of x from those of the other days.

        `log_prior` is the prior of x. `left_out` lists rows that shall not count, at most one of each day.
        """
        own = self._on_own_day[day]
        from_other_days = self._all_on_material - self._on_material[day]
        for row in left_out:
            its_day = self._day[row]
            remaining = self._on_own_day[its_day] - self._rows[row]
            if its_day == day:
                own = remaining
            else:
                from_other_days = from_other_days - self._on_material[its_day] + self._across_day_error(remaining)
        return np.asarray(own + self._across_day_error(log_prior + from_other_days))

    def _across_day_error(self, evidence: Array) -> Array:
        """Turn evidence on x_day into evidence on x, or the reverse, by convolving it with the distribution of d."""
        if not self._day_error:
            return evidence
        peak = evidence.max(axis=0)
        weights = np.exp(np.maximum(evidence - peak, LEAST_LOG_WEIGHT))
        # Not `@`, whose last digits depend on how many threads the linear algebra has. Rows sum the quickest.
        convolved = np.einsum("ij,kj->ik", _day_error_kernel(self._day_error), np.ascontiguousarray(weights.T))
        return np.asarray(peak + np.log(convolved))


@functools.cache
def _day_error_kernel(day_error: float) -> Array:
    """Return the probability that d leads from one point of LOG_FACTORS to another, as a matrix whose rows sum to 1."""
    t = (LOG_FACTORS[:, None] - LOG_FACTORS) / day_error
    density = (1 + t**2 / DAY_DEGREES_OF_FREEDOM) ** (-(DAY_DEGREES_OF_FREEDOM + 1) / 2)
    return np.asarray(density / density.sum(axis=1, keepdims=True))
