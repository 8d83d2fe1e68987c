"""The verdict on one layer of one lot, which is withheld if what was not measured, or a doubted core, could turn it."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Annotated, Any

import numpy as np
from annotated_types import Ge, Le

from gprlib.acceptance.records import CoreCheck, Gap
from gprlib.acceptance.statistics import PayBand, Quality, Rounding, pay_factor, quality
from gprlib.core.table import Array

NOT_ASSESSED = "not assessed"
MOST_NAMED = 3  # places to core, in one reason
Decimals = Annotated[int, Ge(0), Le(6)]
LOT_COLUMNS = {
    "lot": int, "layer": str, "start_m": float, "end_m": float, "from": str, "to": str, "unit": str,
    "lower_limit": float, "upper_limit": float, "n": int, "mean": float, "sd": float, "q_lower": float,
    "q_upper": float, "pwl": float, "pwl_low": float, "pwl_high": float, "within_percent": float,
    "coverage_percent": float, "pay_factor": float, "verdict": str, "reason": str, "pwl_if_gaps_fail": float,
}  # fmt: skip
MOST_PAY = 1.2  # a bonus is a few percent; far more is a slip in the bands


@dataclass(frozen=True)
class Contract:
    min_pwl: float | None
    min_coverage_percent: float
    pay: list[PayBand]
    rounding: Rounding
    q_decimals: int | None
    pay_decimals: int | None

    def paid(self, pwl: float) -> float:
        """0 for a PWL that is rejected or in no band, and 1 without a schedule."""
        if self.min_pwl is None or not pwl >= self.min_pwl:
            return 0.0
        return float(np.nan_to_num(pay_factor(pwl, self.pay, self.pay_decimals))) if self.pay else 1.0

    def with_failures(self, pwl: float, share: float) -> float:
        """The PWL if a further `share` of the lot lay outside the limits."""
        lowered = round(pwl * (1 - share), 9)
        return float({"none": lowered, "up": np.ceil(lowered), "nearest": np.rint(lowered)}[self.rounding])


@dataclass(frozen=True)
class Lot:
    """One layer's, or the air voids'."""

    start_m: float
    end_m: float
    sample: Array
    limits: tuple[float | None, float | None]
    coverage_percent: float
    blank_share: float  # of its length, in readings with no value
    gaps: list[Gap]  # that reach into it
    cores: list[CoreCheck]  # of this layer, all along the line
    sections_m: list[float]  # where the construction changes
    chainage: Callable[[float], str]
    weights: Array | None = None  # of the sample, where several passes are pooled
    excluded_m: float = 0.0
    pooled_gap_share: float | None = None  # likewise: a gap in one wheel path of two counts half
    local_limits: Array | None = None  # (sample, lower and upper), infinite for none, where they change in the lot

    @property
    def length_m(self) -> float:
        return self.end_m - self.start_m - self.excluded_m

    def quality(self, contract: Contract, factor: float = 1.0, shift: Array | float = 0.0) -> Quality:
        sample = self.sample * factor + shift
        whole = quality(sample, *self.limits, contract.rounding, contract.q_decimals, self.weights)
        if self.local_limits is None or whole.n < 3:
            return whole
        pwl = contract.with_failures(self._within_local_limits(sample, self.local_limits, contract), 0)
        return replace(whole, q_lower=np.nan, q_upper=np.nan, pwl=pwl)

    def _within_local_limits(self, sample: Array, limits: Array, contract: Contract) -> float:
        """Each part's PWL, by its share of the lot; or the whole's under the strictest limits, if that is higher.

        So an easier limit never lowers it. A part of under three values counts as its plain share within the limits.
        """
        weights, total = np.ones(len(sample)) if self.weights is None else self.weights, 0.0
        for lower, upper in np.unique(limits, axis=0):
            own = (limits == (lower, upper)).all(axis=1)
            part = quality(sample[own], *given_bounds(lower, upper), "none", contract.q_decimals, weights[own])
            plain = 100 * np.average((sample[own] >= lower) & (sample[own] <= upper), weights=weights[own])
            total += (plain if part.n < 3 else part.pwl) * weights[own].sum()
        strictest = given_bounds(limits[:, 0].max(), limits[:, 1].min())
        return max(total / float(weights.sum()), quality(sample, *strictest, "none", contract.q_decimals, weights).pwl)

    def overlap_m(self, gap: Gap) -> float:
        return min(gap.end_m, self.end_m) - max(gap.start_m, self.start_m)

    @property
    def gap_share(self) -> float:
        if self.pooled_gap_share is not None:
            return self.pooled_gap_share
        return min(sum(map(self.overlap_m, self.gaps)) / self.length_m, 1.0)

    @property
    def unmeasured_share(self) -> float:
        return max(self.gap_share, self.blank_share)


def given_bounds(lower: float, upper: float) -> tuple[float | None, float | None]:
    return (float(lower) if lower > -np.inf else None), (float(upper) if upper < np.inf else None)


def verdict_on(lot: Lot, contract: Contract) -> tuple[str, str]:
    """The verdict and its reason."""
    found = lot.quality(contract)
    if lot.coverage_percent < contract.min_coverage_percent:
        measured = np.floor(10 * lot.coverage_percent + 1e-9) / 10
        reason = f"measured over {measured:g}% of its length; {contract.min_coverage_percent:g}% is needed"
        return NOT_ASSESSED, reason + (f". {_where_to_core(lot)}" if lot.gaps else "")
    if found.n < 3:
        return NOT_ASSESSED, f"{found.n} values; 3 are needed"
    if contract.min_pwl is None:
        return NOT_ASSESSED, "the contract's min_pwl is not set"
    if doubt := _doubt_of_cores(lot, contract, found.pwl) or _doubt_of_gaps(lot, contract, found.pwl):
        return NOT_ASSESSED, doubt
    if found.pwl >= contract.min_pwl:
        return (NOT_ASSESSED, doubt) if (doubt := _failing_core(lot)) else ("accept", "")
    # Two decimals, as in the tables, unless they would round it up to the limit.
    shown = round(found.pwl, 2) if round(found.pwl, 2) < contract.min_pwl else "just too low"
    return "reject", f"PWL is {shown}; {contract.min_pwl:g} is needed"


def figures_of(lot: Lot, contract: Contract, uncertainty: Array) -> dict[str, Any]:
    """The lot's statistics, verdict and pay, by their columns in the table of lots. `uncertainty` is the sample's."""
    found, (verdict, reason) = lot.quality(contract), verdict_on(lot, contract)
    # An error of velocity moves all of a lot's readings the same way.
    shifts = np.outer(np.linspace(-1, 1, 9), uncertainty)
    shifted = [lot.quality(contract, shift=shift).pwl for shift in shifts] if np.isfinite(shifts).all() else [np.nan]
    return {
        "lower_limit": np.nan if lot.limits[0] is None else lot.limits[0],
        "upper_limit": np.nan if lot.limits[1] is None else lot.limits[1],
        **asdict(found),
        "pwl_low": np.min(shifted),
        "pwl_high": np.max(shifted),
        "pwl_if_gaps_fail": contract.with_failures(found.pwl, lot.unmeasured_share),
        "coverage_percent": lot.coverage_percent,
        "pay_factor": pay_factor(found.pwl, contract.pay, contract.pay_decimals) if verdict == "accept" else np.nan,
        "verdict": verdict,
        "reason": reason,
    }


def odd_pay(row: dict[str, Any], contract: Contract) -> str | None:
    """What is wrong if this row of the table of lots is paid far above its price, or accepted but in no pay band."""
    if row["pay_factor"] > MOST_PAY:
        return (
            f"The {row['layer']} of the lot from {row['from']} to {row['to']} has a pay factor of "
            f"{row['pay_factor']:g}, where 1 is full pay. Check the pay bands: a bonus of 2% is a factor of 1.02."
        )
    if row["verdict"] != "accept" or not contract.pay or not math.isnan(row["pay_factor"]):
        return None
    return (
        f"The {row['layer']} of the lot from {row['from']} to {row['to']} is accepted with a PWL of {row['pwl']:.1f}, "
        f"but the lowest pay band starts at {min(band.from_pwl for band in contract.pay):g}. "
        "Add a band from min_pwl, or raise min_pwl."
    )


def _change(contract: Contract, pwl: float, rival: float) -> str | None:
    """What the rival PWL would do to the lot, if it matters."""
    least = contract.min_pwl or 0
    if (pwl >= least) != (rival >= least):
        return "be accepted" if rival >= least else "be rejected"
    return "be paid less" if contract.paid(rival) < contract.paid(pwl) - 1e-9 else None


def _doubt_of_gaps(lot: Lot, contract: Contract, pwl: float) -> str | None:
    """Every blank reading can turn a verdict. Only listed gaps count against pay, or no road would be paid."""
    share, worst = lot.unmeasured_share, contract.with_failures(pwl, lot.unmeasured_share)
    if _change(contract, pwl, worst) != "be rejected":
        share, worst = lot.gap_share, contract.with_failures(pwl, lot.gap_share)
    if not share or not (change := _change(contract, pwl, worst)):
        return None
    return (
        f"{share * lot.length_m:.3g} m were not measured; if they fail, "
        f"PWL is {math.floor(10 * worst) / 10:g} and the lot would {change}. {_where_to_core(lot)}"
    )


def _failing_core(lot: Lot) -> str | None:
    """A core that fails where the radar saw nothing shows that the radar is blind to just what is wrong."""
    lower, upper = lot.limits
    for core in (core for core in lot.cores if core.status == "not seen"):
        if lot.start_m <= core.distance_m < lot.end_m and not (lower or 0) <= core.core_m <= (upper or math.inf):
            return (
                f"core {core.core} reads {1000 * core.core_m:.0f} mm where the radar measured nothing. "
                f"Core on each side of {lot.chainage(core.distance_m)}"
            )
    return None


def _where_to_core(lot: Lot) -> str:
    longest = sorted(lot.gaps, key=lot.overlap_m, reverse=True)[:MOST_NAMED]
    middles = sorted(max(gap.start_m, lot.start_m) + lot.overlap_m(gap) / 2 for gap in longest)
    if not middles:
        return "Core where the table of layers is empty"
    return f"Core at {', '.join(map(lot.chainage, middles))}"


def _doubt_of_cores(lot: Lot, contract: Contract, pwl: float) -> str | None:
    """A doubted core speaks for its own lot; and for its whole section, unless more cores there say otherwise."""
    sections = set(np.searchsorted(lot.sections_m, [lot.start_m + 1e-6, lot.end_m - 1e-6]).tolist())
    for core in (core for core in lot.cores if core.status == "doubted" and core.calibrated_m):
        section = np.searchsorted(lot.sections_m, core.distance_m)
        others = [c.status for c in lot.cores if np.searchsorted(lot.sections_m, c.distance_m) == section]
        outvoted = others.count("used") > others.count("doubted")
        if lot.start_m <= core.distance_m < lot.end_m or (min(sections) <= section <= max(sections) and not outvoted):
            rival = lot.quality(contract, core.core_m / (core.calibrated_m or 1)).pwl
            if change := _change(contract, pwl, rival):
                return (
                    f"core {core.core} reads {1000 * core.core_m:.0f} mm where the radar reads "
                    f"{1000 * (core.calibrated_m or 0):.0f} mm; if it is right, PWL is {rival:.1f} and the lot would "
                    f"{change}. Core again at {lot.chainage(core.distance_m)}"
                )
    return None
