"""Weighs the cores of a job that was surveyed on several days, as `gprlib.pavement.cores.fit` does those of one line.

Each day's factor on the velocity is x_day = x + d. The material's x is shared, and d is that day's antenna: Student's
t, as a plate is mostly repeated to 1%, and now and then not at all. A day with many cores follows its own, and one with
none takes the others', with a wider uncertainty. A core that several days drove over still counts once against the
radar, and in the uncertainty.
"""

import functools
from dataclasses import dataclass

import numpy as np

from gprlib.core.table import Array
from gprlib.pavement.cores import fit as core_fit
from gprlib.pavement.cores.fit import LOG_FACTORS, OF_SCATTER, TINY, CoreFit

DAY_FREEDOM = 3


@dataclass(frozen=True)
class Sightings:
    """A row for each core and day on which the radar measured it. `misfits` and `errors` are as for `fit_cores`."""

    core: Array
    day: Array
    misfits: Array
    errors: Array


def fit_days(seen: Sightings, days: int, prior_error: float, day_scale: float) -> tuple[list[CoreFit], Array]:
    """Each day's fit, whose `doubted` covers all sightings; and for each sighting, its day's x without that core."""
    sound, blunder = core_fit.likelihoods(seen.misfits, seen.errors)
    shares = (1 / np.bincount(seen.core)[seen.core])[:, None, None]
    evidence = _Evidence(seen, shares * np.log(sound + blunder), days, day_scale)
    beliefs = [
        core_fit.normalised(OF_SCATTER + evidence.on(day, core_fit.log_prior(prior_error))) for day in range(days)
    ]
    doubted = np.zeros(len(seen.core), bool)
    for day, belief in enumerate(beliefs):
        own = seen.day == day
        doubted[own] = core_fit.are_doubted(belief, sound[own], blunder[own])

    # A sound core tells each day that drove over it its own factor, in full.
    trusted = _Evidence(seen, np.log(sound + TINY) * ~doubted[:, None, None], days, day_scale)
    factors = [0.0 if doubted.all() else core_fit.mean_log_factor(trusted.on(day)) for day in range(days)]
    held_out = [
        core_fit.mean_log_factor(trusted.on(day, without=core)) if (~doubted & (seen.core != core)).any() else np.nan
        for core, day in zip(seen.core, seen.day, strict=True)
    ]
    fits = [CoreFit(x, doubted, core_fit.predictive_95(belief, x)) for x, belief in zip(factors, beliefs, strict=True)]
    return fits, np.array(held_out)


class _Evidence:
    """Logarithms of likelihood, as (factor, scatter)."""

    def __init__(self, seen: Sightings, each: Array, days: int, day_scale: float) -> None:
        self.seen, self.each, self.scale = seen, each, day_scale if days > 1 else 0
        self.by_day = [each[seen.day == day].sum(axis=0) for day in range(days)]
        self.shared = [self._blurred(own) for own in self.by_day]
        self.total = np.sum(self.shared, axis=0)

    def on(self, day: int, prior: Array | float = 0.0, without: int | None = None) -> Array:
        """On one day's factor: its own cores, and through the material those of the other days."""
        own, others = self.by_day[day], self.total - self.shared[day]
        for row in np.flatnonzero(self.seen.core == without):
            left = self.by_day[its := self.seen.day[row]] - self.each[row]
            own, others = (left, others) if its == day else (own, others - self.shared[its] + self._blurred(left))
        return np.asarray(own + self._blurred(prior + others))

    def _blurred(self, logarithm: Array) -> Array:
        if not self.scale:
            return logarithm
        peaks = logarithm.max(axis=0)
        # Not `@`, whose last digits depend on how many threads the linear algebra has.
        blurred = np.einsum("ij,jk", _day_kernel(self.scale), np.exp(np.maximum(logarithm - peaks, -200)))
        return np.asarray(peaks + np.log(blurred))


@functools.cache
def _day_kernel(scale: float) -> Array:
    apart = (LOG_FACTORS[:, None] - LOG_FACTORS) / scale
    kernel = (1 + apart**2 / DAY_FREEDOM) ** (-(DAY_FREEDOM + 1) / 2)
    return np.asarray(kernel / kernel.sum(axis=1, keepdims=True))
