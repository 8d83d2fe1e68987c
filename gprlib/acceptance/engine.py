"""Judges every lot of one lane against each of its criteria."""

from dataclasses import dataclass

import numpy as np

from gprlib.acceptance.chainage import HAIR_M
from gprlib.acceptance.contract import Contract
from gprlib.acceptance.division import averaging_cells, sublot_edges, trace_cells
from gprlib.acceptance.gaps import find_gaps
from gprlib.acceptance.inputs import (
    Bounds,
    Criterion,
    ExcludedStretch,
    LaneSurvey,
    LimitZone,
    LotPlan,
    Measure,
    given_bounds,
)
from gprlib.acceptance.listings import SublotMeans, deficient_stretches, zones_in_force
from gprlib.acceptance.lots import LotEvidence, LotResult, LotSample
from gprlib.acceptance.pooling import Crossings
from gprlib.acceptance.profile import LaneProfile, lie_within
from gprlib.acceptance.records import CoreCheck, Deficiency, Gap, Sublot
from gprlib.acceptance.statistics import pay_factor
from gprlib.acceptance.verdicts import ACCEPT, verdict_on
from gprlib.core.table import Array

TELLING_PERCENTILE = 10  # a core says most near a lot's worse end, but not at the very worst, which may be noise


@dataclass(frozen=True)
class CriterionResult:
    """What one criterion found along one lane."""

    lane: LaneSurvey
    criterion: Criterion
    lots: list[LotResult]  # those in which it holds
    sublots: list[Sublot]
    deficient: list[Deficiency]
    gaps: list[Gap]
    zones: list[LimitZone]


def judge_lane(lane: LaneSurvey, criteria: list[Criterion], contract: Contract) -> list[CriterionResult]:
    """Judge each lot of a lane, and return a result for each criterion in the order given.

    The lane is divided twice. Cells of `averaging_m` give the readings, and so the statistics and the deficient
    stretches. Cells of one trace give the gaps and the sublots' means, which must not depend on the averaging.
    No cell lies across the end of a lot, an exclusion or a limit.
    """
    zones = [zone for criterion in criteria for zone in criterion.zones]
    stretches: list[LotPlan | ExcludedStretch | LimitZone] = [*lane.lots, *lane.exclusions, *zones]
    boundaries_m = [end for each in stretches for end in (each.start_m, each.end_m)]
    with_sublots_m = boundaries_m + [edge for lot in lane.lots for edge in sublot_edges(lot, lane.sublots)]
    averaged_within_m = with_sublots_m if contract.sample == "sublots" else boundaries_m
    averaged = Crossings(lane.traces, averaging_cells(averaged_within_m, contract.averaging_m, lane.spacing_m))
    by_trace = Crossings(lane.traces, trace_cells(with_sublots_m, lane.spacing_m))
    return [_LaneJudge(lane, criterion, contract, averaged, by_trace).result() for criterion in criteria]


def gaps_along(lane: LaneSurvey, name: str, measure: Measure, max_gap_m: float) -> list[Gap]:
    """List the gaps in a measure over all of a lane's lots, whether or not it has a limit."""
    ends_m = [lane.lots[0].start_m, lane.lots[-1].end_m]
    criterion = Criterion(name, measure, [LimitZone(ends_m[0], ends_m[1], (None, None))])
    by_trace = LaneProfile.of(Crossings(lane.traces, trace_cells(ends_m, lane.spacing_m)), criterion, lane)
    return find_gaps(by_trace, criterion, lane, max_gap_m).listed


class _LaneJudge:
    """Judges one lane against one criterion."""

    def __init__(
        self, lane: LaneSurvey, criterion: Criterion, contract: Contract, averaged: Crossings, by_trace: Crossings
    ) -> None:
        self.lane = lane
        self.criterion = criterion
        self.contract = contract
        self.averaged = LaneProfile.of(averaged, criterion, lane)
        self.by_trace = LaneProfile.of(by_trace, criterion, lane)
        self.gaps = find_gaps(self.by_trace, criterion, lane, contract.max_gap_m)

    def result(self) -> CriterionResult:
        """Judge the lots in which the criterion holds, and list their sublots."""
        lots: list[LotResult] = []
        sublots: list[Sublot] = []
        for number, plan in enumerate(self.lane.lots, 1):
            whole = self.averaged.cells(plan.start_m, plan.end_m)
            held = whole.start + np.flatnonzero(~np.isnan(self.averaged.bounds[whole, 0]))
            if len(held):
                means = SublotMeans.of(self.by_trace, sublot_edges(plan, self.lane.sublots))
                lots.append(self._judge(number, plan, held, means))
                sublots += means.listed(number, self.criterion, self.lane)
        deficient = list(deficient_stretches(self.averaged, self.criterion, self.lane))
        zones = list(zones_in_force(self.averaged))
        return CriterionResult(self.lane, self.criterion, lots, sublots, deficient, self.gaps.listed, zones)

    def _judge(self, number: int, plan: LotPlan, held: Array, means: SublotMeans) -> LotResult:
        """Judge one lot, in whose cells `held` the criterion holds."""
        contract = self.contract
        cells = slice(held[0], held[-1] + 1)
        lot = self._evidence(cells, self._sample(cells, self._usual_bounds(held), means))
        found = lot.sample.quality(contract)
        verdict, reason = verdict_on(lot, found, contract)
        pwl_low, pwl_high = lot.sample.pwl_range(contract)
        return LotResult(
            number=number,
            plan=plan,
            lot_judged_m=self._length_without_exclusions(plan),
            evidence=lot,
            quality=found,
            pwl_low=pwl_low,
            pwl_high=pwl_high,
            pwl_if_gaps_fail=contract.with_failures(found.pwl, lot.unmeasured_share),
            within_percent=self._within_percent(cells),
            extrapolated_percent=self._extrapolated_percent(cells),
            pay_factor=pay_factor(found.pwl, contract.pay, contract.pay_decimals) if verdict == ACCEPT else np.nan,
            verdict=verdict,
            reason=reason,
            telling_place_m=self._telling_place(cells),
        )

    def _usual_bounds(self, held: Array) -> Bounds:
        """Return the bounds that hold over most of the judged length of these cells."""
        profile = self.averaged
        kinds, kind = np.unique(profile.bounds[held], axis=0, return_inverse=True)
        weights = profile.length_m[held] * (profile.judged[held] + 1e-9)  # an excluded lot still shows its limit
        return given_bounds(*kinds[np.bincount(kind.ravel(), weights).argmax()])

    def _sample(self, cells: slice, usual_bounds: Bounds, means: SublotMeans) -> LotSample:
        """Return the readings in these cells, or the sublots' means if the contract asks for those."""
        if self.contract.sample == "sublots":
            known = np.isfinite(means.value)
            weights = np.ones(known.sum())
            return LotSample(means.value[known], weights, means.uncertainty[known], means.bounds[known], usual_bounds)
        profile = self.averaged
        rows = profile.readings.rows_in(cells)
        readings = profile.readings.take(rows)
        length_m = profile.length_m[readings.cell]
        # A short cell, as at the edge of an exclusion, counts for its length.
        weights = readings.weight * _relative_lengths(length_m)
        return LotSample(
            readings.value, weights, profile.uncertainty[rows], profile.bounds[readings.cell], usual_bounds
        )

    def _evidence(self, cells: slice, sample: LotSample) -> LotEvidence:
        """Gather how much of these cells was measured, and the gaps and cores that bear on them."""
        profile = self.averaged
        start_m, end_m = profile.edges_m[[cells.start, cells.stop]].tolist()
        judged_m = float(profile.judged_m(cells).sum())
        traces = self.by_trace.cells(start_m, end_m)

        def share(length_m: float) -> float:
            return float(length_m) / max(judged_m, 1e-9)

        readings = profile.readings.take(profile.readings.rows_in(cells))
        in_readings_m = np.sum(readings.weight * readings.measured * profile.length_m[readings.cell])
        # A reading stands for its whole cell even if a pass ended within it, so the traces set an upper bound.
        on_traces_m = np.sum(self.by_trace.judged_m(traces) * self.by_trace.known_share[traces])
        blank_m = np.sum(profile.judged_m(cells) * (1 - profile.known_share[cells]))
        return LotEvidence(
            lane=self.lane,
            criterion=self.criterion,
            start_m=start_m,
            end_m=end_m,
            judged_m=judged_m,
            sample=sample,
            coverage_percent=round(100 * share(min(in_readings_m, on_traces_m)), 6),
            blank_share=round(share(blank_m), 6),
            gap_share=round(share(self.gaps.missing_m[traces].sum()), 9),
            gaps=[gap for gap in self.gaps.listed if gap.start_m < end_m - HAIR_M and gap.end_m > start_m + HAIR_M],
            cores=[core for core in self.criterion.measure.cores if self._lies_in(core, start_m, end_m)],
        )

    def _lies_in(self, core: CoreCheck, start_m: float, end_m: float) -> bool:
        """Return whether a core was taken in this lane, between these places, and on a stretch that is judged."""
        is_between = start_m <= core.distance_m < end_m
        return is_between and self.lane.holds_core(core) and self.averaged.is_judged_at(core.distance_m)

    def _length_without_exclusions(self, plan: LotPlan) -> float:
        """Return the length of a whole lot that no exclusion takes out."""
        cells = self.averaged.cells(plan.start_m, plan.end_m)
        length_m = self.averaged.length_m[cells]
        excluded = lie_within(self.averaged.edges_m[cells] + length_m / 2, self.lane.exclusions)
        return float(length_m[~excluded].sum())

    def _within_percent(self, cells: slice) -> float:
        """Return the plain share of the measured length whose readings lie within their bounds."""
        profile = self.averaged
        readings = profile.readings.take(profile.readings.rows_in(cells))
        if not len(readings.cell):
            return np.nan
        lower, upper = profile.bounds[readings.cell].T
        measured_m = readings.weight * readings.measured * profile.length_m[readings.cell]
        return 100 * float(np.average((readings.value >= lower) & (readings.value <= upper), weights=measured_m))

    def _extrapolated_percent(self, cells: slice) -> float:
        """Return the share of the readings that lies outside the range of the measure's calibration."""
        rows = self.averaged.readings.rows_in(cells)
        weights = self.averaged.readings.weight[rows]
        return 100 * float(np.average(self.averaged.extrapolated[rows], weights=weights)) if len(weights) else np.nan

    def _telling_place(self, cells: slice) -> float | None:
        """Return the place where a core would say most about these cells, or None if they have no reading."""
        profile = self.averaged
        readings = profile.readings.take(profile.readings.rows_in(cells))
        if not len(readings.cell):
            return None
        low_is_worse = (profile.bounds[readings.cell, 0] > 0).any()
        wanted = np.percentile(readings.value, TELLING_PERCENTILE if low_is_worse else 100 - TELLING_PERCENTILE)
        cell = readings.cell[np.abs(readings.value - wanted).argmin()]
        return float(profile.edges_m[cell : cell + 2].mean())


def _relative_lengths(length_m: Array) -> Array:
    """Return the cells' lengths as multiples of the usual one.

    That is the median by length and not by count, or many slivers between manholes would set it, and inflate n.
    """
    if not len(length_m):
        return length_m
    usual_m = np.quantile(length_m, 0.5, weights=length_m, method="inverted_cdf")
    return np.asarray(length_m / usual_m).round(6)
