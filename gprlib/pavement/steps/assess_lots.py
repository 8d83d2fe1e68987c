from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from gprlib import report
from gprlib.acceptance.records import Deficiency, Gap, Sublot
from gprlib.acceptance.statistics import PayBand, Percent, Rounding
from gprlib.acceptance.verdicts import LOT_COLUMNS, Contract, Decimals, Lot, figures_of, odd_pay
from gprlib.core.declaration import NonNegative, Positive, Settings, step
from gprlib.core.errors import ParameterError
from gprlib.core.masks import true_runs
from gprlib.core.table import Array, Table
from gprlib.pavement.gaps import find_gaps
from gprlib.pavement.readings import Readings, cut_into, divide_evenly
from gprlib.pavement.records import Assessment, OnRoad


class Limit(Settings):
    name: str
    min_m: Positive | None = None
    max_m: Positive | None = None


@dataclass(frozen=True)
class Characteristic:
    """What is judged: a layer's thickness, or air voids."""

    name: str
    unit: str
    values: Array
    lower: float | None
    upper: float | None

    def outside(self, values: Array) -> tuple[Array, Array]:
        """Below the lower limit, and above the upper."""
        lower, upper = -np.inf if self.lower is None else self.lower, np.inf if self.upper is None else self.upper
        return values < lower, values > upper


@step
def assess_lots(
    layers: Table,
    *,
    limits: list[Limit] | None = None,
    min_air_voids_percent: Percent | None = None,
    max_air_voids_percent: Percent | None = None,
    lot_m: Positive | None = None,
    sublot_m: Positive | None = None,
    min_last_lot_m: NonNegative | None = None,
    averaging_m: Positive = 1.0,
    sample: Literal["readings", "sublots"] = "readings",
    min_pwl: Percent | None = None,
    min_coverage_percent: Percent = 80.0,
    pay: list[PayBand] | None = None,
    rounding: Rounding = "none",
    q_decimals: Decimals | None = None,
    pay_decimals: Decimals | None = None,
    max_gap_m: NonNegative = 3.0,
) -> Table:
    """Cut the line into lots, and judge each layer of each lot by the contract's settings.

    A survey's `acceptance:` sets the parameters. Q = (mean - limit) / s, and percent within limits (PWL) is the
    beta-distribution estimate from Q and n. Radar readings are dense and correlated, so the plain share of length
    within limits stands beside it. pwl_low and pwl_high are the range of PWL if the thickness is off by its 95%
    uncertainty; they decide nothing. No standard is claimed.

    A lot is "not assessed" if it has too little data; if counting its unmeasured readings as failures would reject it,
    or counting its gaps so would lower its pay; or if a doubted core, taken as right, would turn its verdict or lower
    its pay. The reason says where to core.

    Args:
        limits: Each layer's name, with min_m and max_m. A survey's `layers:` sets it.
        min_air_voids_percent: The lower limit on air voids.
        max_air_voids_percent: The upper limit on air voids.
        lot_m: Length of a lot, counted from the line's start. By default the line is one lot.
        sublot_m: Length of a sublot. By default a fifth of a lot. A remainder under half of it joins the last one.
        min_last_lot_m: A shorter remainder joins the lot before it. By default half a lot.
        averaging_m: A reading is the mean over this length, or the nearest that divides its lot evenly. Longer ones
            hide short thin spots, and raise PWL.
        sample: Whether the statistics are of the `readings`, or of the `sublots`' means.
        min_pwl: The lowest PWL that is accepted. Without it no lot gets a verdict.
        min_coverage_percent: A lot that is measured over less of its length is not assessed.
        pay: Bands of {from_pwl, constant, slope}: the pay factor is constant + slope x PWL.
        rounding: Of each limit's PWL to a whole number: `none`, `up` as tables do, or `nearest` with ties to even.
        q_decimals: Round Q to this many decimals first.
        pay_decimals: Round the pay factor to this many decimals, a half upwards.
        max_gap_m: A longer stretch with no thickness is listed as a gap.
    """
    road, distance = OnRoad.of(layers), layers["distance_m"]
    road.require_every_trace(layers)
    first, last = float(distance.min()), float(distance.max()) + road.spacing_m
    lot_m = lot_m or last - first
    sublot_m, averaging_m = sublot_m or lot_m / 5, max(averaging_m, road.spacing_m)
    if not road.spacing_m <= sublot_m <= lot_m:
        raise ParameterError("acceptance.sublot_m must lie between the trace spacing and lot_m. Change it.", "sublot_m")
    min_last_lot_m = lot_m / 2 if min_last_lot_m is None else min_last_lot_m
    report.used(lot_m=lot_m, sublot_m=sublot_m, averaging_m=averaging_m, min_last_lot_m=min_last_lot_m)
    lots = cut_into([first, last], lot_m, max(min_last_lot_m, 1.5 * road.spacing_m))
    sublots = cut_into(lots, sublot_m, sublot_m / 2)
    pieces = divide_evenly(sublots if sample == "sublots" else lots, averaging_m, road.spacing_m)
    contract = Contract(min_pwl, min_coverage_percent, pay or [], rounding, q_decimals, pay_decimals)
    judged = _characteristics(layers, limits or [], min_air_voids_percent, max_air_voids_percent)
    measured = {name: layers[f"{name}_thickness_m"] for name in road.layers} | {c.name: c.values for c in judged}
    gaps = [gap for name, values in measured.items() for gap in find_gaps(layers, name, values, max_gap_m)]

    rows, parts, deficient = [], [], []
    for each in judged:
        readings, means = (Readings.of(distance, each.values, edges) for edges in (pieces, sublots))
        basis = means if sample == "sublots" else readings
        doubt = Readings.of(distance, layers.get(f"{each.name}_uncertainty_m", np.nan * distance), basis.edges)
        for number, (start, end) in enumerate(pairwise(lots), 1):
            lot = _lot(each, road, start, end, readings, basis, gaps)
            row = {"lot": number, "layer": each.name, "unit": each.unit, **road.chainage.span(start, end)}
            row |= figures_of(lot, contract, doubt.values[basis.between(start, end)])
            rows.append(row | {"within_percent": _within_percent(each, lot, readings)})
        parts += _sublots(each, road, means, lots)
        deficient += _deficient(each, road, readings)
    rows.sort(key=lambda row: row["lot"])
    if problem := next(filter(None, (odd_pay(row, contract) for row in rows)), None):
        report.warn(problem)
    known = Assessment(
        chainage=road.chainage,
        averaging_m=averaging_m,
        min_pwl=min_pwl,
        pay=contract.pay,
        sublots=parts,
        deficient=deficient,
        gaps=gaps,
    )
    return Table(
        {name: np.array([row[name] for row in rows], kind) for name, kind in LOT_COLUMNS.items()}, known.facts()
    )


def _characteristics(
    layers: Table, limits: list[Limit], least_voids: float | None, most_voids: float | None
) -> list[Characteristic]:
    found = [
        Characteristic(limit.name, "m", layers[f"{limit.name}_thickness_m"], limit.min_m, limit.max_m)
        for limit in limits
        if limit.min_m or limit.max_m
    ]
    if least_voids is not None or most_voids is not None:
        if "air_voids_percent" not in layers:
            raise ParameterError("The contract limits air voids, but the cores give none. Add their air_voids_percent.")
        found.append(Characteristic("air voids", "%", layers["air_voids_percent"], least_voids, most_voids))
        if (beyond := layers["air_voids_outside_range"].mean()) > 0.1:
            report.warn(f"Air voids are judged although {beyond:.0%} of the traces lie outside the range of the cores.")
    for each in found:
        if each.lower is not None and each.upper is not None and each.lower >= each.upper:
            raise ParameterError(f"The lower limit of {each.name} must be below its upper limit. Swap them.")
    return found


def _lot(
    each: Characteristic, road: OnRoad, start: float, end: float, readings: Readings, basis: Readings, gaps: list[Gap]
) -> Lot:
    inside = readings.between(start, end)
    return Lot(
        start_m=start,
        end_m=end,
        sample=basis.values[basis.between(start, end)],
        limits=(each.lower, each.upper),
        coverage_percent=round(100 * float(readings.measured_m[inside].sum()) / (end - start), 6),
        blank_share=round(1 - float(np.diff(readings.edges)[inside].sum()) / (end - start), 6),
        gaps=[g for g in gaps if g.layer == each.name and g.start_m < end - 1e-6 and g.end_m > start + 1e-6],
        cores=[core for core in road.cores if core.layer == each.name],
        sections_m=road.sections_m,
        chainage=road.chainage.chainage,
    )


def _within_percent(each: Characteristic, lot: Lot, readings: Readings) -> float:
    inside, (below, above) = readings.between(lot.start_m, lot.end_m), each.outside(readings.values)
    measured, within = (readings.measured_m[chosen].sum() for chosen in (inside, inside & ~below & ~above))
    return float(100 * within / measured) if measured else np.nan


def _sublots(each: Characteristic, road: OnRoad, means: Readings, lots: Array) -> list[Sublot]:
    return [
        Sublot(
            lot=int(np.searchsorted(lots, (start + end) / 2)),
            layer=each.name,
            unit=each.unit,
            mean=None if np.isnan(mean) else mean,
            coverage_percent=100 * length / (end - start),
            **road.chainage.span(start, end),
        )
        for (start, end), mean, length in zip(pairwise(means.edges), means.values, means.measured_m, strict=True)
    ]


def _deficient(each: Characteristic, road: OnRoad, readings: Readings) -> list[Deficiency]:
    below, above = each.outside(readings.values)
    return [
        Deficiency(
            layer=each.name,
            unit=each.unit,
            side="below" if beyond is below else "above",
            limit=limit,
            worst=worst(readings.values[a:b]),
            **road.chainage.span(readings.edges[a], readings.edges[b]),
        )
        for beyond, limit, worst in ((below, each.lower, np.min), (above, each.upper, np.max))
        if limit is not None
        for a, b in true_runs(beyond)
    ]
