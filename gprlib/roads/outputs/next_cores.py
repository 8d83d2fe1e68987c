"""Where the next cores would settle the most doubt."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gprlib.acceptance.contract import Contract
from gprlib.acceptance.gaps import NOT_DRIVEN
from gprlib.acceptance.lots import LotResult
from gprlib.acceptance.verdicts import NOT_ASSESSED
from gprlib.roads.records import NextCore, RoadLayout

MOST = 10  # suggestions
APART_M = 10.0  # one core serves suggestions that lie nearer
# A withheld verdict comes first, then one that could turn, then pay that could move; each times its lot's length.
WITHHELD = 3.0
COULD_TURN = 1.0  # and up to as much again, the nearer the PWL lies to the contract's
LEAST_PAY_AT_STAKE = 0.005  # as a pay factor


class _Suggestion(NamedTuple):
    priority: float
    along_m: float
    lane: str
    reason: str


def next_cores(lots: list[LotResult], contract: Contract, layout: RoadLayout) -> list[NextCore]:
    """Return the places that are most worth coring, the best first."""
    suggestions = [suggestion for lot in lots for suggestion in _suggestions(lot, contract)]
    chosen: list[NextCore] = []
    for _, along_m, lane, reason in sorted(suggestions, reverse=True):
        served = any(core.lane == lane and abs(core.along_m - along_m) < APART_M for core in chosen)
        if len(chosen) < MOST and not served:
            said = layout.worded(reason)
            chosen.append(NextCore(along_m=along_m, chainage=layout.label(along_m), lane=lane, reason=said))
    return chosen


def _suggestions(result: LotResult, contract: Contract) -> Iterator[_Suggestion]:
    """Yield the places where a core could settle one lot."""
    lot = result.evidence

    def suggest(weight: float, along_m: float, reason: str) -> _Suggestion:
        said = f"lot {result.number}, {lot.criterion.name}: {reason}"
        return _Suggestion(weight * round(lot.judged_m, 6), along_m, lot.lane.name, said)

    if result.verdict == NOT_ASSESSED:
        for core in lot.criterion.measure.cores:
            if f"core {core.core} reads" in result.reason and lot.lane.holds_core(core):
                yield suggest(WITHHELD, core.distance_m, f"core {core.core} and the radar disagree")
        gap = max((gap for gap in lot.gaps if gap.cause != NOT_DRIVEN), key=lot.overlap_m, default=None)
        if gap is not None:
            length_m = lot.overlap_m(gap)
            middle_m = max(gap.start_m, lot.start_m) + length_m / 2
            yield suggest(WITHHELD, middle_m, f"{length_m:.0f} m are not measured, as {gap.cause}")
    elif np.isfinite(result.pwl_low) and result.telling_place_m is not None:
        low, high = result.pwl_low, result.pwl_high
        least = contract.min_pwl or 0
        said = f"within the uncertainty its PWL runs from {low:.0f} to {high:.0f}"
        pay_at_stake = contract.paid(high) - contract.paid(low)
        if low < least <= high:
            nearness = 1 - abs(result.quality.pwl - least) / (high - low)
            yield suggest(COULD_TURN * (1 + nearness), result.telling_place_m, f"{said}, which could turn the verdict")
        elif pay_at_stake > LEAST_PAY_AT_STAKE:
            yield suggest(pay_at_stake, result.telling_place_m, f"{said}, which moves its pay")
