"""The verdict on one lot, which is withheld if what was not measured, or a doubted core, could turn it."""

import math
from collections import Counter
from collections.abc import Iterable

import numpy as np

from gprlib.acceptance.chainage import HAIR_M
from gprlib.acceptance.contract import Contract
from gprlib.acceptance.gaps import NOT_DRIVEN
from gprlib.acceptance.lots import LotEvidence
from gprlib.acceptance.records import CoreCheck
from gprlib.acceptance.statistics import FEWEST_VALUES, Quality

ACCEPT = "accept"
REJECT = "reject"
NOT_ASSESSED = "not assessed"
EXCLUDED = "excluded"
MOST_NAMED = 3  # places to core, in one reason


def verdict_on(lot: LotEvidence, found: Quality, contract: Contract) -> tuple[str, str]:
    """Return the verdict on a lot whose statistics are `found`, and the reason for any but an acceptance."""
    if lot.judged_m < HAIR_M:
        return EXCLUDED, _reasons_for_exclusion(lot)
    lack = _nothing_to_judge(lot) or _too_little_data(lot, found, contract)
    if lack:
        return NOT_ASSESSED, lack
    if contract.min_pwl is None:
        return NOT_ASSESSED, "the contract's min_pwl is not set"
    doubt = _doubt_from_cores(lot, contract, found.pwl) or _doubt_from_gaps(lot, contract, found.pwl)
    if doubt:
        return NOT_ASSESSED, doubt
    if found.pwl >= contract.min_pwl:
        doubt = _failing_core(lot)
        return (NOT_ASSESSED, doubt) if doubt else (ACCEPT, "")
    # Two decimals, as in the tables, unless they would round it up to the limit.
    shown = round(found.pwl, 2) if round(found.pwl, 2) < contract.min_pwl else "just too low"
    return REJECT, f"PWL is {shown}; {contract.min_pwl:g} is needed"


def verdicts_in_words(verdicts: Iterable[str]) -> list[str]:
    """Return sentences that say how many lots got each verdict."""
    counts = Counter(verdicts)
    sentences = [
        f"Lots: {counts[ACCEPT]} accepted, {counts[REJECT]} rejected and {counts[NOT_ASSESSED]} not assessed, "
        f"of {counts.total() - counts[EXCLUDED]}."
    ]
    if counts[EXCLUDED]:
        sentences.append(f"{counts[EXCLUDED]} more are wholly excluded.")
    return sentences


def _reasons_for_exclusion(lot: LotEvidence) -> str:
    """Join the reasons of the exclusions that cover the lot."""
    there = [each for each in lot.lane.exclusions if each.start_m < lot.end_m and each.end_m > lot.start_m]
    return "; ".join(dict.fromkeys(each.reason for each in there))


def _nothing_to_judge(lot: LotEvidence) -> str | None:
    """Say so if the lot has no limit, or if nothing was or could be measured in it."""
    if lot.sample.usual_bounds == (None, None):
        return "the limit has no figure yet"
    if lot.criterion.measure.unavailable:
        return lot.criterion.measure.unavailable
    if not lot.coverage_percent and lot.gaps and all(gap.cause == NOT_DRIVEN for gap in lot.gaps):
        return f"no pass drove lane {lot.lane.name} here. Survey it"
    return None


def _too_little_data(lot: LotEvidence, found: Quality, contract: Contract) -> str | None:
    """Say so if too little of the lot was measured, or if it has too few values for a PWL."""
    if lot.coverage_percent < contract.min_coverage_percent:
        measured = np.floor(10 * lot.coverage_percent + 1e-9) / 10  # rounded down, so that it never reads as enough
        reason = f"measured over {measured:g}% of its length; {contract.min_coverage_percent:g}% is needed"
        return f"{reason}. {_where_to_core(lot)}" if lot.gaps else reason
    if found.n < FEWEST_VALUES:
        length = "sublot_m" if contract.sample == "sublots" else "averaging_m"
        return f"{found.n} values; {FEWEST_VALUES} are needed. Lengthen the lot, or shorten {length}"
    return None


def _consequence(contract: Contract, pwl: float, other_pwl: float) -> str | None:
    """Say what would happen to a lot if its PWL were `other_pwl`, or return None if it would be no worse off."""
    least = contract.min_pwl or 0
    if (pwl >= least) != (other_pwl >= least):
        return "be accepted" if other_pwl >= least else "be rejected"
    return "be paid less" if contract.paid(other_pwl) < contract.paid(pwl) - 1e-9 else None


def _doubt_from_gaps(lot: LotEvidence, contract: Contract, pwl: float) -> str | None:
    """Say so if the lot would be rejected or paid less, were its unmeasured length to fail.

    Every blank reading can turn a verdict. Only listed gaps count against pay, or no road would be paid.
    """
    share = lot.unmeasured_share
    if _consequence(contract, pwl, contract.with_failures(pwl, share)) != "be rejected":
        share = lot.gap_share
    worst = contract.with_failures(pwl, share)
    consequence = _consequence(contract, pwl, worst)
    if not share or not consequence:
        return None
    return (
        f"{share * lot.judged_m:.3g} m were not measured; if they fail, "
        f"PWL is {math.floor(10 * worst) / 10:g} and the lot would {consequence}. {_where_to_core(lot)}"
    )


def _where_to_core(lot: LotEvidence) -> str:
    """Name the middles of the lot's longest gaps."""
    longest = sorted(lot.gaps, key=lambda gap: round(lot.overlap_m(gap), 6), reverse=True)[:MOST_NAMED]
    middles_m = sorted(max(gap.start_m, lot.start_m) + lot.overlap_m(gap) / 2 for gap in longest)
    if not middles_m:
        return "Core where the table of layers is empty"
    return f"Core at {', '.join(map(lot.lane.label, middles_m))}"


def _failing_core(lot: LotEvidence) -> str | None:
    """Say so if a core fails where the radar saw nothing, which shows that it is blind to just what is wrong."""
    for core in lot.cores:
        # On the boundary between two limits, a core belongs to the stretch that starts there.
        ((lower, upper),) = lot.criterion.bounds_at(np.array([core.distance_m + HAIR_M]))
        if core.status == "not seen" and not lower <= core.core_m <= upper:
            return (
                f"core {core.core} reads {1000 * core.core_m:.0f} mm where the radar measured nothing. "
                f"Core on each side of {lot.lane.label(core.distance_m)}"
            )
    return None


def _doubt_from_cores(lot: LotEvidence, contract: Contract, pwl: float) -> str | None:
    """Say so if a doubted core, taken as right, would turn the lot's verdict or lower its pay."""
    for core in lot.criterion.measure.cores:
        if core.status != "doubted" or not core.calibrated_m or not _bears_on(core, lot):
            continue
        other_pwl = lot.sample.quality(contract, factor=core.core_m / core.calibrated_m).pwl
        consequence = _consequence(contract, pwl, other_pwl)
        if consequence:
            return (
                f"core {core.core} reads {1000 * core.core_m:.0f} mm where the radar reads "
                f"{1000 * core.calibrated_m:.0f} mm; if it is right, PWL is {other_pwl:.1f} and the lot would "
                f"{consequence}. Core again at {lot.lane.label(core.distance_m)}"
            )
    return None


def _bears_on(doubted: CoreCheck, lot: LotEvidence) -> bool:
    """Return whether a doubted core lies in the lot, or in its section without being outvoted by the cores there."""
    if doubted in lot.cores:
        return True
    sections_m = lot.lane.sections_m
    section = np.searchsorted(sections_m, doubted.distance_m)
    first, last = np.searchsorted(sections_m, [lot.start_m + HAIR_M, lot.end_m - HAIR_M])
    all_cores = lot.criterion.measure.cores
    votes = [core.status for core in all_cores if np.searchsorted(sections_m, core.distance_m) == section]
    return bool(first <= section <= last and votes.count("used") <= votes.count("doubted"))
