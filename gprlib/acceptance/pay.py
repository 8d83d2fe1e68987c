"""Combines a lot's verdicts and pay factors into one of each, and rounds money in decimal arithmetic."""

import math
from collections.abc import Iterable
from decimal import ROUND_DOWN, ROUND_HALF_EVEN, ROUND_HALF_UP, Decimal
from typing import Literal

from gprlib.acceptance.statistics import as_decimal
from gprlib.acceptance.verdicts import ACCEPT, EXCLUDED, NOT_ASSESSED, REJECT

Combine = Literal["lowest", "weighted", "product"]
MoneyRounding = Literal["half_up", "half_even", "down"]
WORST_FIRST = (REJECT, NOT_ASSESSED, ACCEPT, EXCLUDED)
DECIMAL_ROUNDINGS = {"half_up": ROUND_HALF_UP, "half_even": ROUND_HALF_EVEN, "down": ROUND_DOWN}


def worst_verdict(verdicts: Iterable[str]) -> str:
    """Return the verdict on a lot as a whole, which is the worst of those by its limits."""
    return min(verdicts, key=WORST_FIRST.index)


def combined_factor(
    factors: dict[str, float], combine: Combine | None, weights: dict[str, float] | None
) -> Decimal | None:
    """Return one pay factor from those of a lot's limits, or None if there are several and no rule to combine them.

    Both dicts are by the limits' names. A limit that the lot lacks shares its weight out among the others.
    """
    exact = {name: as_decimal(factor) for name, factor in factors.items()}
    if combine == "weighted" and weights:
        shares = {name: as_decimal(weights[name]) for name in exact}
        return sum((exact[name] * shares[name] for name in exact), Decimal(0)) / sum(shares.values())
    if combine == "product":
        return math.prod(exact.values(), start=Decimal(1))
    return min(exact.values()) if combine or len(exact) == 1 else None


def rounded(value: Decimal, places: int, rounding: MoneyRounding) -> Decimal:
    """Round a decimal to this many places."""
    return value.quantize(Decimal(10) ** -places, DECIMAL_ROUNDINGS[rounding])
