"""One lane against one limit: its lots' figures, its gaps and its deficient stretches."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from gprlib.acceptance.pooling import Crossings, Readings
from gprlib.acceptance.records import CoreCheck, Gap
from gprlib.acceptance.verdicts import NOT_ASSESSED, Contract, Lot, figures_of, given_bounds
from gprlib.core.masks import true_runs
from gprlib.core.table import Array
from gprlib.pavement.gaps import CAUSES
from gprlib.pavement.thickness.layers import Flag
from gprlib.roads.inputs.lots import LotPlan, Rule
from gprlib.roads.inputs.settings import AIR_VOIDS
from gprlib.roads.records import Excluded, Held, Pooled, RoadDeficiency, RoadGap, RoadSublot

EXCLUDED = "excluded"
NOT_DRIVEN = "no pass drove it"
SLIVER = 0.02  # of a cell's weight: where two files meet, one may reach a hair into the other's cell
THIN_PERCENTILE = 10


@dataclass(frozen=True)
class Terms:
    contract: Contract
    max_gap_m: float
    by_sublots: bool


class LaneCheck:
    """`bounds` are each cell's, as from `bounds_at`. `excluded` marks the cells that an exclusion takes out."""

    def __init__(
        self, crossings: Crossings, lane: int, rule: Rule, bounds: Array, excluded: Array, pooled: Pooled, terms: Terms
    ) -> None:
        self.bounds, holds = bounds, ~np.isnan(bounds[:, 0])
        self.rule, self.holds, self.counts, self.pooled, self.terms = rule, holds, holds & ~excluded, pooled, terms
        self.layout, self.lane, self.edges = pooled.layout, pooled.layout.lanes[lane].name, crossings.edges
        self.lengths, traces, cells = np.diff(self.edges), crossings.traces, len(holds)

        def column(name: str) -> Array:
            return traces.get(name, np.full(traces.rows, np.nan))

        voids = rule.measure == AIR_VOIDS
        every = crossings.readings(column("air_voids_percent" if voids else f"{rule.measure}_thickness_m"))
        counted = self.counts[every.cell] & (every.weight > 0)
        known = counted & np.isfinite(every.value)
        self.readings, self.blanks = every.take(known), every.take(counted & ~known)
        self.uncertainty = crossings.mean(column(f"{rule.measure}_uncertainty_m"))[0][known]
        self.beyond = crossings.mean(column("air_voids_outside_range").astype(float))[0][known]
        self.flags = traces.get(f"{rule.measure}_flag", np.zeros(traces.rows, np.uint8))
        self.known_share = self.readings.per_cell(np.ones(known.sum()), cells)
        self.measured_m = self.readings.per_cell(self.readings.measured, cells) * self.lengths
        self.in_gap = np.zeros(cells, bool)
        self.gaps = list(self._gaps())
        self.cores: list[CoreCheck] = [c for c in pooled.cores if c.layer == rule.measure and not c.superseded]

    def _gaps(self) -> Iterator[RoadGap]:
        for first, stop in true_runs(self.counts & (self.known_share < 1 - SLIVER)):
            if self.edges[stop] - self.edges[first] > self.terms.max_gap_m + 1e-6:
                self.in_gap[first:stop] = True
                span = self.layout.span(self.edges[first], self.edges[stop])
                yield RoadGap(layer=self.rule.name, lane=self.lane, cause=self._cause(first, stop), **span)

    def _cause(self, first: int, stop: int) -> str:
        blanks, missing = self.blanks.between(first, stop), (1 - self.known_share[first:stop]).sum()
        if blanks.weight.sum() < missing / 2:
            return NOT_DRIVEN
        flags = np.bincount(self.flags[blanks.source], minlength=len(Flag))
        flags[: Flag.manual + 1] = 0
        cause = CAUSES.get(Flag(int(flags.argmax())), "it is not measured")
        return cause + (", in one wheel path" if missing < 0.75 * (stop - first) else "")

    def row(self, plan: LotPlan, sublots_m: Array, exclusions: list[Excluded]) -> dict[str, Any] | None:
        """None if the limit holds nowhere in the lot."""
        first, stop = np.searchsorted(self.edges, [plan.start_m + 1e-6, plan.end_m - 1e-6]) - (1, 0)
        if not len(cells := first + np.flatnonzero(self.holds[first:stop])):
            return None
        first, stop = cells[0], cells[-1] + 1
        rows = slice(*np.searchsorted(self.readings.cell, [first, stop]))
        own, lengths = self.readings.take(rows), self.lengths[first:stop] * self.counts[first:stop]
        missing, length = lengths * (1 - self.known_share[first:stop]), max(float(lengths.sum()), 1e-9)
        sample, doubt = own.value, self.uncertainty[rows]
        local = self.bounds[own.cell]
        if self.terms.by_sublots:
            sample, doubt, *sides = (self._means(own, values, sublots_m)[0] for values in (own.value, doubt, *local.T))
            sample, doubt, local = (each[np.isfinite(sample)] for each in (sample, doubt, np.column_stack(sides)))
        usual = self._usual_bounds(cells)
        start, end = float(self.edges[first]), float(self.edges[stop])
        gaps: list[Gap] = [gap for gap in self.gaps if gap.start_m < end - 1e-6 and gap.end_m > start + 1e-6]
        lot = Lot(
            start_m=start,
            end_m=end,
            sample=sample,
            weights=None if self.terms.by_sublots else self._weights(own),
            limits=given_bounds(*usual),
            local_limits=None if (local == usual.round(9)).all() or (local == usual).all() else local,
            coverage_percent=round(100 * float(self.measured_m[first:stop].sum()) / length, 6),
            blank_share=round(float(missing.sum()) / length, 6),
            pooled_gap_share=round(float(missing[self.in_gap[first:stop]].sum()) / length, 6),
            excluded_m=end - start - length,
            gaps=gaps,
            cores=[core for core in self.cores if self._speaks(core, start, end)],
            sections_m=self.pooled.sections_m,
            chainage=self.layout.label,
        )
        row = {"layer": self.rule.name, "unit": self.rule.unit, "lane": self.lane, **self.layout.span(start, end)}
        row |= figures_of(lot, self.terms.contract, doubt) | {"within_percent": self._within_percent(own)}
        row |= self._overruled(lot, own, exclusions) | {"judged_m": float(lengths.sum())}
        row["extrapolated_percent"] = (
            100 * np.average(self.beyond[rows], weights=own.weight) if len(own.cell) else np.nan
        )
        return row | {"reason": self.layout.worded(row["reason"])}

    def _usual_bounds(self, cells: Array) -> Array:
        """Those that hold over most of what counts."""
        kinds, kind = np.unique(self.bounds[cells], axis=0, return_inverse=True)
        return np.asarray(kinds[np.bincount(kind.ravel(), self.lengths[cells] * (self.counts[cells] + 1e-9)).argmax()])

    def limits(self) -> Iterator[Held]:
        for bounds in np.unique(self.bounds[self.holds], axis=0):
            lower, upper = given_bounds(*bounds)
            for first, stop in true_runs((self.bounds == bounds).all(axis=1)):
                span = self.layout.span(self.edges[first], self.edges[stop])
                yield Held(layer=self.rule.name, lane=self.lane, unit=self.rule.unit, lower=lower, upper=upper, **span)

    def _weights(self, own: Readings) -> Array:
        """A sliver of a cell, at an exclusion's edge, counts for its length."""
        lengths = self.lengths[own.cell]
        return own.weight * lengths / np.median(lengths) if len(lengths) else own.weight

    def _speaks(self, core: Any, start: float, end: float) -> bool:
        """A core within the lot's chainage belongs to it only if it lies in its lane, on a stretch that counts."""
        if not start <= core.distance_m < end:
            return True
        return bool(core.lane == self.lane and self.counts[np.searchsorted(self.edges, core.distance_m, "right") - 1])

    def _within_percent(self, own: Readings) -> float:
        inside = (own.value >= self.bounds[own.cell, 0]) & (own.value <= self.bounds[own.cell, 1])
        return 100 * float(np.average(inside, weights=self._weights(own))) if len(inside) else np.nan

    def _overruled(self, lot: Lot, own: Readings, exclusions: list[Excluded]) -> dict[str, Any]:
        """The verdict where the statistics have nothing to say."""
        if lot.length_m < 1e-6:
            there = (e for e in exclusions if self.lane in e.lanes and e.start_m < lot.end_m and e.end_m > lot.start_m)
            verdict, reason = EXCLUDED, "; ".join(dict.fromkeys(each.reason for each in there))
        elif lot.limits == (None, None):
            verdict, reason = NOT_ASSESSED, "the limit has no figure yet"
        elif self.rule.measure == AIR_VOIDS and not self.pooled.air_voids:
            verdict, reason = (
                NOT_ASSESSED,
                "air voids were not measured: they need a plate, and three cores that give them",
            )
        elif not len(own.cell) and lot.gaps and all(gap.cause == NOT_DRIVEN for gap in lot.gaps):
            verdict, reason = NOT_ASSESSED, f"no pass drove lane {self.lane} here. Survey it"
        else:
            return {}
        return {"verdict": verdict, "reason": reason, "pay_factor": np.nan}

    def _means(self, own: Readings, values: Array, edges_m: Array) -> tuple[Array, Array]:
        """Over each sublot, NaN where less than half of it was measured; and the share that was."""
        first, stop = np.searchsorted(self.edges, [edges_m[0] + 1e-6, edges_m[-1] - 1e-6]) - (1, 0)
        sublot = np.searchsorted(edges_m, (self.edges[first:stop] + self.edges[first + 1 : stop + 1]) / 2) - 1
        whole = np.bincount(sublot, (self.lengths * self.counts)[first:stop], len(edges_m) - 1)
        weights = own.weight * self.lengths[own.cell]
        known, sums = (np.bincount(sublot[own.cell - first], w, len(whole)) for w in (weights, weights * values))
        share = known / np.maximum(whole, 1e-9)
        return np.where(share >= 0.5, sums / np.maximum(known, 1e-12), np.nan).round(9), share

    def _of(self, start_m: float, end_m: float) -> Readings:
        return self.readings.between(*np.searchsorted(self.edges, [start_m + 1e-6, end_m - 1e-6]) - (1, 0))

    def sublots(self, number: int, edges_m: Array) -> list[RoadSublot]:
        own = self._of(edges_m[0], edges_m[-1])
        return [
            RoadSublot(
                lot=number,
                layer=self.rule.name,
                lane=self.lane,
                unit=self.rule.unit,
                mean=None if np.isnan(mean) else mean,
                coverage_percent=100 * share,
                **self.layout.span(start, end),
            )
            for (start, end), mean, share in zip(pairwise(edges_m), *self._means(own, own.value, edges_m), strict=True)
        ]

    def deficient(self) -> Iterator[RoadDeficiency]:
        """Where any pass reads outside the limits."""
        own = self.readings.take(self.readings.weight > SLIVER)
        for limits, sign in zip(self.bounds.T, (-1, 1), strict=True):
            worst = np.full(len(self.holds), -np.inf)
            np.maximum.at(worst, own.cell, sign * own.value)
            figures = np.unique(limits[np.isfinite(limits)])
            runs = ((each, run) for each in figures for run in true_runs((limits == each) & (worst > sign * each)))
            for limit, (first, stop) in sorted(runs, key=lambda pair: pair[1][0]):
                yield RoadDeficiency(
                    layer=self.rule.name,
                    lane=self.lane,
                    unit=self.rule.unit,
                    side="below" if sign < 0 else "above",
                    limit=limit,
                    worst=sign * worst[first:stop].max(),
                    **self.layout.span(self.edges[first], self.edges[stop]),
                )

    def telling_place(self, start_m: float, end_m: float) -> float | None:
        """Where a core says most of a lot: near its worse end, but not at the very worst, which may be noise."""
        own = self._of(start_m, end_m)
        if not len(own.cell):
            return None
        wanted = np.percentile(
            own.value, THIN_PERCENTILE if (self.bounds[own.cell, 0] > 0).any() else 100 - THIN_PERCENTILE
        )
        cell = own.cell[np.abs(own.value - wanted).argmin()]
        return float(self.edges[cell : cell + 2].mean())
