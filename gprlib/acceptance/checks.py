"""Looks among judged lots for signs of a slip in the contract's figures."""

import math
from collections.abc import Iterator

from gprlib.acceptance.contract import Contract
from gprlib.acceptance.lots import LotResult
from gprlib.acceptance.verdicts import ACCEPT

MOST_PAY = 1.2  # a bonus is a few percent; far more is a slip in the bands
ODD_LIMIT = 5  # times the mean: no pavement misses by so much, but a wrong unit does
MOST_EXTRAPOLATED_PERCENT = 10  # of a lot's readings


def odd_pay(lots: list[LotResult], contract: Contract) -> str | None:
    """Describe the first lot that is paid far above its price, or that is accepted but lies in no pay band."""
    for lot in lots:
        row = lot.row()
        subject = f"The {row['layer']} of the lot from {row['from']} to {row['to']}"
        if lot.pay_factor > MOST_PAY:
            return (
                f"{subject} has a pay factor of {lot.pay_factor:g}, where 1 is full pay. "
                "Check the pay bands: a bonus of 2% is a factor of 1.02."
            )
        if lot.verdict == ACCEPT and contract.pay and math.isnan(lot.pay_factor):
            lowest = min(band.from_pwl for band in contract.pay)
            return (
                f"{subject} is accepted with a PWL of {lot.quality.pwl:.1f}, but the lowest pay band starts at "
                f"{lowest:g}. Add a band from min_pwl, or raise min_pwl."
            )
    return None


def warnings_about(lots: list[LotResult]) -> Iterator[str]:
    """Yield a warning for each kind of doubt about the limits, naming the first lot that shows it."""
    partly = [lot for lot in lots if lot.evidence.judged_m < lot.lot_judged_m - 1]
    if partly:
        first = partly[0].evidence
        others = f", and likewise in {len(partly) - 1} more" if len(partly) > 1 else ""
        yield (
            f"The limit {first.criterion.name} holds over only {first.judged_m:.0f} m of {_named(partly[0])}{others}. "
            "The rest is paid without being judged on it. Check the limits' `from` and `to`."
        )
    odd = next((lot.row() for lot in lots if _has_odd_limit(lot)), None)
    if odd:
        yield (
            f"The limit {odd['layer']} is {1000 * odd['lower_limit']:.0f} mm, and the road measures "
            f"{1000 * odd['mean']:.0f} mm. Give the limit with its unit, as in 45 mm or 2 in."
        )
    beyond = [lot for lot in lots if lot.extrapolated_percent > MOST_EXTRAPOLATED_PERCENT]
    if beyond:
        yield (
            f"In {len(beyond)} of the lots, {beyond[0].evidence.criterion.name} are judged although over "
            f"{MOST_EXTRAPOLATED_PERCENT}% of the readings lie outside the range of the cores; "
            f"the first is {_named(beyond[0])}."
        )


def _has_odd_limit(lot: LotResult) -> bool:
    """Return whether a lower limit on thickness lies so far from the lot's mean that its unit must be wrong."""
    lower, _ = lot.evidence.sample.usual_bounds
    if lower is None or lot.evidence.criterion.measure.unit != "m":
        return False
    return lower > ODD_LIMIT * lot.quality.mean or lot.quality.mean > 2 * ODD_LIMIT * lower


def _named(lot: LotResult) -> str:
    lane = lot.evidence.lane.name
    return f"lot {lot.number} in lane {lane}" if lane else f"lot {lot.number}"
