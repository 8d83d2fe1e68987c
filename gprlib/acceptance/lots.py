"""One lot against one criterion: the evidence on it, and the figures that are reported for it."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from gprlib.acceptance.contract import Contract
from gprlib.acceptance.inputs import Bounds, Criterion, LaneSurvey, LotPlan, given_bounds
from gprlib.acceptance.records import CoreCheck, Gap
from gprlib.acceptance.statistics import FEWEST_VALUES, Quality, quality, round_pwl
from gprlib.core.table import Array, Table

SHIFTS = np.linspace(-1, 1, 9)  # of the uncertainty. Between two bounds, the best PWL may lie at neither end.
LOT_COLUMNS = {
    "lot": int, "layer": str, "start_m": float, "end_m": float, "from": str, "to": str, "unit": str,
    "lower_limit": float, "upper_limit": float, "n": int, "mean": float, "sd": float, "q_lower": float,
    "q_upper": float, "pwl": float, "pwl_low": float, "pwl_high": float, "within_percent": float,
    "coverage_percent": float, "pay_factor": float, "verdict": str, "reason": str, "pwl_if_gaps_fail": float,
}  # fmt: skip


@dataclass(frozen=True)
class LotSample:
    """The values from which a lot's statistics are computed: its readings, or the means of its sublots."""

    values: Array
    weights: Array  # those at one place on the road add up to 1
    uncertainty: Array
    bounds: Array  # (value, lower and upper), infinite for no bound
    usual_bounds: Bounds  # those that hold over most of the lot

    def quality(self, contract: Contract, factor: float = 1.0, shift: Array | float = 0.0) -> Quality:
        """Return the lot's statistics, with each value first multiplied by `factor` and then moved by `shift`."""
        values = self.values * factor + shift
        whole = quality(values, *self.usual_bounds, contract.rounding, contract.q_decimals, self.weights)
        if whole.n < FEWEST_VALUES or not self._bounds_change():
            return whole
        pwl = round_pwl(self._pwl_by_parts(values, contract), contract.rounding)
        return replace(whole, q_lower=np.nan, q_upper=np.nan, pwl=pwl)

    def pwl_range(self, contract: Contract) -> tuple[float, float]:
        """Return the lowest and highest PWL if all values are off together, as an error of velocity makes them."""
        if not np.isfinite(self.uncertainty).all():
            return np.nan, np.nan
        shifted = [self.quality(contract, shift=share * self.uncertainty).pwl for share in SHIFTS]
        return float(np.min(shifted)), float(np.max(shifted))

    def _bounds_change(self) -> bool:
        """Return whether any value is held to other bounds than the usual ones."""
        lower, upper = self.usual_bounds
        usual = np.array([-np.inf if lower is None else lower, np.inf if upper is None else upper])
        return not ((self.bounds == usual).all() or (self.bounds == usual.round(9)).all())

    def _pwl_by_parts(self, values: Array, contract: Contract) -> float:
        """Return the PWL of a lot in which the bounds change: the mean of its parts' PWLs, weighted by length.

        It is never under the whole lot's PWL with the strictest bounds throughout, so an easier limit cannot lower it.
        A part with too few values for a PWL counts with its plain share within the bounds.
        """
        total = 0.0
        for lower, upper in np.unique(self.bounds, axis=0):
            own = (self.bounds == (lower, upper)).all(axis=1)
            part = quality(values[own], *given_bounds(lower, upper), "none", contract.q_decimals, self.weights[own])
            within = (values[own] >= lower) & (values[own] <= upper)
            pwl = part.pwl if part.n >= FEWEST_VALUES else 100 * np.average(within, weights=self.weights[own])
            total += pwl * self.weights[own].sum()
        strictest = given_bounds(self.bounds[:, 0].max(), self.bounds[:, 1].min())
        at_least = quality(values, *strictest, "none", contract.q_decimals, self.weights).pwl
        return max(total / float(self.weights.sum()), at_least)


@dataclass(frozen=True)
class LotEvidence:
    """All that a verdict rests on, for the part of one lot in which one criterion holds."""

    lane: LaneSurvey
    criterion: Criterion
    start_m: float
    end_m: float
    judged_m: float  # its length without exclusions
    sample: LotSample
    coverage_percent: float
    blank_share: float  # of `judged_m`, in readings that have no value
    gap_share: float  # of `judged_m`, in listed gaps
    gaps: list[Gap]  # that reach into it
    cores: list[CoreCheck]  # that lie in its judged length; `criterion.measure` has those of the whole job

    @property
    def unmeasured_share(self) -> float:
        """The share of the lot about which the radar says nothing."""
        return max(self.gap_share, self.blank_share)

    def overlap_m(self, gap: Gap) -> float:
        """Return the length of a gap that lies in this lot."""
        return min(gap.end_m, self.end_m) - max(gap.start_m, self.start_m)


@dataclass(frozen=True)
class LotResult:
    """The verdict on one lot by one criterion, with its figures."""

    number: int  # from 1, within its lane
    plan: LotPlan
    lot_judged_m: float  # the whole lot's length without exclusions, wherever the criterion holds
    evidence: LotEvidence
    quality: Quality
    pwl_low: float
    pwl_high: float
    pwl_if_gaps_fail: float
    within_percent: float  # of the measured length
    extrapolated_percent: float  # of the readings
    pay_factor: float
    verdict: str
    reason: str
    telling_place_m: float | None  # where a core would say most about the lot

    def row(self) -> dict[str, Any]:
        """Return the lot's row, with the columns of LOT_COLUMNS."""
        lot = self.evidence
        lower, upper = lot.sample.usual_bounds
        return {
            "lot": self.number,
            "layer": lot.criterion.name,
            **lot.lane.span(lot.start_m, lot.end_m),
            "unit": lot.criterion.measure.unit,
            "lower_limit": np.nan if lower is None else lower,
            "upper_limit": np.nan if upper is None else upper,
            **asdict(self.quality),
            "pwl_low": self.pwl_low,
            "pwl_high": self.pwl_high,
            "within_percent": self.within_percent,
            "coverage_percent": lot.coverage_percent,
            "pay_factor": self.pay_factor,
            "verdict": self.verdict,
            "reason": self.reason,
            "pwl_if_gaps_fail": self.pwl_if_gaps_fail,
        }


def table_of(rows: list[dict[str, Any]], columns: dict[str, type], facts: dict[str, Any]) -> Table:
    """Return the rows as a table whose columns have the given types, even if there are no rows."""
    return Table({name: np.array([row[name] for row in rows], kind) for name, kind in columns.items()}, facts)
