from typing import Annotated, Any, Literal

import numpy as np

from gprlib import report
from gprlib.acceptance.pooling import Crossings, standing
from gprlib.acceptance.statistics import PayBand, Percent, Rounding
from gprlib.acceptance.verdicts import LOT_COLUMNS, Contract, Decimals, odd_pay
from gprlib.core.declaration import NonNegative, Positive, step
from gprlib.core.errors import ParameterError
from gprlib.core.table import Array, Table
from gprlib.pavement.readings import cut_into, divide_evenly
from gprlib.roads.inputs.lots import LotPlan, Rule, bounds_at, by_length, from_table, rules_of
from gprlib.roads.inputs.settings import AIR_VOIDS, Exclusion, RoadLimit
from gprlib.roads.judging import LaneCheck, Terms
from gprlib.roads.outputs.next_cores import next_cores
from gprlib.roads.records import Excluded, Pooled, RoadAssessment, RoadLayout

COLUMNS = {"lane": str, **LOT_COLUMNS, "name": str, "judged_m": float}
OF_THE_LOT = {"lot_start_m": float, "lot_end_m": float, "lot_judged_m": float, "tonnes": float}
MOST_EXTRAPOLATED = 10  # percent of a lot
FAR_BEYOND_M = 50
ODD_LIMIT = 5  # times the mean: no pavement misses by so much, but a wrong unit does


@step
def assess_road(
    readings: Table,
    lots: Annotated[Table, "lots"] | None = None,
    *,
    limits: list[RoadLimit] | None = None,
    exclude: list[Exclusion] | None = None,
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
    """Judge each lot of a road against each of its limits. A road's `acceptance:` sets the parameters.

    Lots are fixed on the road, and each is one lane's length. It pools every pass in its lane: wheel paths count alike,
    and a stretch driven twice counts once. The statistics, and when a verdict is withheld, are as in `assess_lots`.

    Args:
        lots: A table of from, to, and optionally lane, lot and tonnes or tons. A road's `lots:` supplies it.
        limits: A road's `limits:` sets it.
        exclude: Stretches that are not judged, each with its reason. A road's `exclude:` sets it.
        min_air_voids_percent: The lower limit on air voids in all lanes but joints.
        max_air_voids_percent: The upper limit likewise.
        lot_m: Length of a lot, counted from the job's start. By default each lane is one lot.
        sublot_m: Length of a sublot. By default a fifth of its lot.
        min_last_lot_m: A shorter remainder joins the lot before it. By default half a lot.
        averaging_m: A reading is one pass's mean over this length, or the nearest that divides its lot evenly.
        sample: Whether the statistics are of the `readings`, or of the `sublots`' means.
        min_pwl: The lowest PWL that is accepted. Without it no lot gets a verdict.
        min_coverage_percent: A lot that is measured over less of its length is not assessed.
        pay: Bands of {from_pwl, constant, slope}: the pay factor is constant + slope x PWL.
        rounding: Of each limit's PWL to a whole number: `none`, `up` as tables do, or `nearest` with ties to even.
        q_decimals: Round Q to this many decimals first.
        pay_decimals: Round the pay factor to this many decimals, a half upwards.
        max_gap_m: A longer stretch with no reading is listed as a gap.
    """
    pooled = Pooled.of(readings)
    layout, averaging_m, limits = pooled.layout, max(averaging_m, pooled.spacing_m), list(limits or ())
    if (min_air_voids_percent, max_air_voids_percent) != (None, None):
        voids = {"name": AIR_VOIDS, "min_percent": min_air_voids_percent, "max_percent": max_air_voids_percent}
        limits.append(RoadLimit.checked(voids))
    if not limits:
        layout.warn("The road has no `limits:`, so no lot is judged.")
    plans, rules = _plans(lots, lot_m, min_last_lot_m, layout), rules_of(limits, pooled)
    if sublot_m and not pooled.spacing_m <= sublot_m <= (lot_m or np.inf):
        raise ParameterError("acceptance.sublot_m must lie between the trace spacing and lot_m. Change it.", "sublot_m")
    report.used(averaging_m=averaging_m)
    exclusions = [_excluded(each, layout) for each in exclude or ()]
    contract = Contract(min_pwl, min_coverage_percent, pay or [], rounding, q_decimals, pay_decimals)
    terms = Terms(contract, max_gap_m, sample == "sublots")

    rows: list[tuple[LaneCheck, dict[str, Any]]] = []
    sublots, checks = [], []
    for lane in sorted({plan.lane for plan in plans}):
        own = [plan for plan in plans if plan.lane == lane]
        parts = [_sublots(plan, sublot_m) for plan in own]
        cut = [each for each in exclusions if layout.lanes[lane].name in each.lanes]
        edges = _cells(own, parts if terms.by_sublots else [], [*cut, *rules], averaging_m)
        middles, crossings = (edges[1:] + edges[:-1]) / 2, Crossings(standing(readings, lane), edges)
        in_lot, excluded = _inside(middles, own), _inside(middles, cut)
        judged_m = np.concatenate([[0], np.cumsum(np.diff(edges) * ~excluded)])
        for name in dict.fromkeys(rule.name for rule in rules if lane in rule.lanes):
            named = [rule for rule in rules if rule.name == name and lane in rule.lanes]
            bounds = np.where(in_lot[:, None], bounds_at(named, middles), np.nan)
            checks.append(check := LaneCheck(crossings, lane, named[0], bounds, excluded, pooled, terms))
            for number, (plan, part) in enumerate(zip(own, parts, strict=True), 1):
                if row := check.row(plan, part, exclusions):
                    whole = float(np.ptp(np.interp([plan.start_m, plan.end_m], edges, judged_m)))
                    of_lot = dict(zip(OF_THE_LOT, (plan.start_m, plan.end_m, whole, plan.tonnes), strict=True))
                    rows.append((check, row | of_lot | {"lot": number, "name": plan.name}))
                    sublots += check.sublots(number, part)
    rows.sort(key=lambda pair: (layout.lane_names.index(pair[1]["lane"]), pair[1]["lot"]))
    _check_rows([row for _, row in rows], plans, rules, readings, contract, layout)
    judged = RoadAssessment(
        layout=layout,
        averaging_m=averaging_m,
        min_pwl=min_pwl,
        pay=contract.pay,
        measures={rule.name: rule.measure for rule in rules},
        limits=[each for check in checks for each in check.limits()],
        sublots=sublots,
        deficient=[each for check in checks for each in check.deficient()],
        gaps=[gap for check in checks for gap in check.gaps],
        exclusions=exclusions,
        next_cores=next_cores(rows, contract, pooled),
    )
    columns = {name: np.array([row[name] for _, row in rows], kind) for name, kind in (COLUMNS | OF_THE_LOT).items()}
    return Table(columns, judged.facts())


def _plans(lots: Table | None, lot_m: float | None, min_last_lot_m: float | None, layout: RoadLayout) -> list[LotPlan]:
    if lots is not None:
        if lot_m:
            raise ParameterError("The road has both `lots:` and acceptance.lot_m. Keep one.", "lot_m")
        return from_table(lots, layout)
    lot_m = lot_m or layout.end_m - layout.start_m
    report.used(lot_m=lot_m, min_last_lot_m=(least := lot_m / 2 if min_last_lot_m is None else min_last_lot_m))
    return by_length(layout, lot_m, least)


def _excluded(exclusion: Exclusion, layout: RoadLayout) -> Excluded:
    lanes = [layout.lanes[k].name for k in layout.lanes_of(exclusion, "exclude")]
    span = layout.span(*layout.extent(exclusion.ends, "exclude"))
    start, end = (layout.stationing.along(str(text), "exclude") for text in exclusion.ends)
    if start > end or end - start > span["end_m"] - span["start_m"] + FAR_BEYOND_M:
        fault = "runs backwards" if start > end else "reaches far beyond the job"
        layout.warn(
            f"The exclusion from {exclusion.ends[0]} to {exclusion.to} {fault}. It takes out "
            f"{span['end_m'] - span['start_m']:.0f} m: check that this is meant."
        )
    return Excluded(layer="", lanes=lanes, reason=exclusion.reason, **span)


def _sublots(plan: LotPlan, sublot_m: float | None) -> Array:
    length = sublot_m or (plan.end_m - plan.start_m) / 5
    return cut_into([plan.start_m, plan.end_m], length, length / 2)


def _cells(lots: list[LotPlan], sublots: list[Array], stretches: list[Excluded | Rule], averaging_m: float) -> Array:
    """No cell lies across the end of a lot, an exclusion or a limit."""
    ends = [end for each in (*lots, *stretches) for end in (each.start_m, each.end_m)]
    return divide_evenly(np.unique(np.concatenate([ends, *sublots]).round(6)), averaging_m, 1e-9)


def _inside(middles_m: Array, stretches: list[LotPlan] | list[Excluded]) -> Array:
    inside = np.zeros(len(middles_m), bool)
    for each in stretches:
        inside[slice(*np.searchsorted(middles_m, [each.start_m, each.end_m]))] = True
    return inside


def _check_rows(
    rows: list[dict[str, Any]],
    plans: list[LotPlan],
    rules: list[Rule],
    readings: Table,
    contract: Contract,
    layout: RoadLayout,
) -> None:
    if problem := next(filter(None, (odd_pay(row, contract) for row in rows)), None):
        raise ParameterError(problem, "pay")
    judged, driven = {(row["lane"], row["lot_start_m"]) for row in rows}, np.unique(readings["lane"])
    for k, lane in enumerate(layout.lanes):
        if k not in driven:
            layout.warn(f"No pass drove lane {lane.name}, so its lots are not assessed.")
        if rules and (bare := [p for p in plans if p.lane == k and (lane.name, p.start_m) not in judged]):
            layout.warn(
                f"No limit holds in {len(bare)} of the lots of lane {lane.name}, the first from "
                f"{layout.between(bare[0].start_m, bare[0].end_m)}. They are neither judged nor paid."
            )
    if partly := [row for row in rows if row["judged_m"] < row["lot_judged_m"] - 1]:
        row = partly[0]
        layout.warn(
            f"The limit {row['layer']} holds over only {row['judged_m']:.0f} m of lot {row['lot']} "
            f"in lane {row['lane']}"
            + f", and likewise in {len(partly) - 1} more" * (len(partly) > 1)
            + ". The rest is paid without being judged on it. Check the limits' `from` and `to`."
        )
    thick = (row for row in rows if row["unit"] == "m")
    for row in [
        r for r in thick if r["lower_limit"] > ODD_LIMIT * r["mean"] or r["mean"] > 2 * ODD_LIMIT * r["lower_limit"]
    ][:1]:
        layout.warn(
            f"The limit {row['layer']} is {1000 * row['lower_limit']:.0f} mm, and the road measures "
            f"{1000 * row['mean']:.0f} mm. Give the limit with its unit, as in 45 mm or 2 in."
        )
    if beyond := [row for row in rows if row["extrapolated_percent"] > MOST_EXTRAPOLATED and row["unit"] == "%"]:
        layout.warn(
            f"In {len(beyond)} of the lots, air voids are judged although over {MOST_EXTRAPOLATED}% of the readings "
            f"lie outside the range of the cores; the first is lot {beyond[0]['lot']} of lane {beyond[0]['lane']}."
        )
