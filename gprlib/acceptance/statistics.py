"""Percent within limits (PWL), and the pay factor that it earns.

PWL estimates the share of a lot that lies within its limits, presuming that the lot is roughly normal. It is the
measure that the US Federal Highway Administration recommends for acceptance.
"""

import math
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal
from typing import Annotated, Literal

import numpy as np
from annotated_types import Ge, Le
from pydantic import AfterValidator

from gprlib.core.declaration import Settings
from gprlib.core.table import Array

FEWEST_VALUES = 3  # the estimate of PWL is not defined for fewer


def _no_fraction(percent: float) -> float:
    if 0 < percent < 1:
        raise ValueError(f"{percent:g} looks like a fraction. Give it in percent, as {100 * percent:g}.")
    return percent


Percent = Annotated[float, Ge(0), Le(100), AfterValidator(_no_fraction)]
Rounding = Literal["none", "up", "nearest"]


class PayBand(Settings):
    """From `from_pwl` up to the next band, the pay factor is `constant + slope * PWL`; 1 is full pay."""

    from_pwl: Percent
    constant: Annotated[float, Ge(-2), Le(2)]
    slope: Annotated[float, Ge(-0.1), Le(0.1)] = 0.0


@dataclass(frozen=True)
class Quality:
    """A lot's statistics. Q is the quality index of a limit, and is NaN where there is no such limit."""

    n: int
    mean: float
    sd: float
    q_lower: float
    q_upper: float
    pwl: float


def percent_within(q: float, n: int) -> float:
    """Return the percent of a lot within one limit, from its quality index Q and its number of values n.

    P = 100 (1 - I_x(n/2 - 1, n/2 - 1)), with x = 1/2 - Q sqrt(n) / (2 (n - 1)) held between 0 and 1.
    I is the regularised incomplete beta function. This is the estimate that agencies' tables of PWL print.
    """
    from scipy.special import betainc

    if n < FEWEST_VALUES:
        return math.nan
    x = np.clip(0.5 - q * math.sqrt(n) / (2 * (n - 1)), 0, 1)
    return float(100 * (1 - betainc(n / 2 - 1, n / 2 - 1, x)))


def quality(
    values: Array,
    lower: float | None,
    upper: float | None,
    rounding: Rounding = "none",
    q_decimals: int | None = None,
    weights: Array | None = None,
) -> Quality:
    """Return a lot's statistics: Q_L = (mean - lower) / s, Q_U = (upper - mean) / s, and PWL = P_L + P_U - 100.

    A lot with no spread is wholly within or wholly outside. Readings that share one place on the road have `weights`
    that add up to 1, and n counts the places.
    """
    n, mean, sd = _moments(values, weights)
    q_lower = math.nan if lower is None else _quality_index(mean - lower, sd, q_decimals)
    q_upper = math.nan if upper is None else _quality_index(upper - mean, sd, q_decimals)
    pwl = 100.0
    for limit, q in ((lower, q_lower), (upper, q_upper)):
        if limit is not None:
            pwl += round_pwl(percent_within(q, n), rounding) - 100
    return Quality(n, mean, sd, q_lower, q_upper, float(np.maximum(pwl, 0)))


def _moments(values: Array, weights: Array | None) -> tuple[int, float, float]:
    """Return the number of values, their mean, and their standard deviation with the divisor n - 1."""
    n = len(values) if weights is None else round(float(weights.sum()))
    mean = float(np.average(values, weights=weights)) if n else math.nan
    if n < 2:
        return n, mean, math.nan
    if not np.ptp(values):
        return n, float(values[0]), 0.0  # exactly, so that a lot that lies on its limit is within it
    variance = float(np.average((values - mean) ** 2, weights=weights)) * n / (n - 1)
    return n, mean, math.sqrt(variance)


def _quality_index(margin: float, sd: float, decimals: int | None) -> float:
    """Return Q, which is the mean's margin over a limit in standard deviations."""
    if sd == 0:
        return math.inf if margin >= 0 else -math.inf
    return margin / sd if decimals is None else round(margin / sd, decimals)


def round_pwl(pwl: float, rounding: Rounding) -> float:
    """Round a PWL to a whole number as the contract says, or not at all."""
    pwl = round(pwl, 9)  # so that a last bit cannot round 90 up to 91
    return float({"none": pwl, "up": np.ceil(pwl), "nearest": np.rint(pwl)}[rounding])


def pay_factor(pwl: float, schedule: list[PayBand], decimals: int | None = None) -> float:
    """Return the pay factor of the band in which a PWL lies, or NaN below the lowest band."""
    reached = [band for band in schedule if band.from_pwl <= pwl]
    if not reached:
        return math.nan
    band = max(reached, key=lambda band: band.from_pwl)
    factor = band.constant + band.slope * pwl
    if decimals is None:
        return factor
    return float(as_decimal(factor).quantize(Decimal(10) ** -decimals, ROUND_HALF_UP))


def as_decimal(value: float) -> Decimal:
    """Return a float as the decimal that was meant: 0.55 + 0.005 x 85 is a hair under 0.975 in binary."""
    return Decimal(f"{value:.9f}")
