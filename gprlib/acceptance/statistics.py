"""Percent within limits (PWL), and pay."""

import math
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal
from typing import Annotated, Literal

import numpy as np
from annotated_types import Ge, Le
from pydantic import AfterValidator

from gprlib.core.declaration import Settings
from gprlib.core.table import Array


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
    n: int
    mean: float
    sd: float
    q_lower: float
    q_upper: float
    pwl: float


def percent_within(q: float, n: int) -> float:
    """100 (1 - I_x(n/2 - 1, n/2 - 1)), x = 1/2 - Q sqrt(n) / (2 (n - 1)), I being the incomplete beta function."""
    from scipy.special import betainc

    if n < 3:
        return math.nan
    return float(100 * (1 - betainc(n / 2 - 1, n / 2 - 1, np.clip(0.5 - q * math.sqrt(n) / (2 * (n - 1)), 0, 1))))


def quality(
    values: Array,
    lower: float | None,
    upper: float | None,
    rounding: Rounding = "none",
    q_decimals: int | None = None,
    weights: Array | None = None,
) -> Quality:
    """A lot's statistics. With no spread it is wholly within or wholly outside; with n < 3 it has no PWL.

    Readings that share one place on the road have `weights` that add up to 1, and n counts the places.
    """
    n = len(values) if weights is None else round(float(weights.sum()))
    mean = float(np.average(values, weights=weights)) if n else math.nan
    variance = float(np.average((values - mean) ** 2, weights=weights)) * n / (n - 1) if n > 1 else math.nan
    sd = math.sqrt(variance) if n < 2 or np.ptp(values) else 0.0
    mean = float(values[0]) if sd == 0 else mean
    indices, total = [], 100.0
    for margin in (None if lower is None else mean - lower, None if upper is None else upper - mean):
        if margin is None:
            indices.append(math.nan)
            continue
        q = margin / sd if sd else math.inf if margin >= 0 else -math.inf
        indices.append(q := q if q_decimals is None else round(q, q_decimals))
        side = round(percent_within(q, n), 9)  # so that a last bit cannot round 90 up to 91
        total += {"none": side, "up": np.ceil(side), "nearest": np.rint(side)}[rounding] - 100
    return Quality(n, mean, sd, indices[0], indices[1], float(np.maximum(total, 0)))


def pay_factor(pwl: float, schedule: list[PayBand], decimals: int | None = None) -> float:
    """NaN below the lowest band."""
    band = max((band for band in schedule if band.from_pwl <= pwl), key=lambda band: band.from_pwl, default=None)
    if band is None:
        return math.nan
    factor = band.constant + band.slope * pwl
    if decimals is None:
        return factor
    # Through nine decimals, because 0.55 + 0.005 x 85 is a hair under 0.975 in binary.
    return float(Decimal(f"{factor:.9f}").quantize(Decimal(10) ** -decimals, ROUND_HALF_UP))
