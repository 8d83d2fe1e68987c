from typing import Annotated, Any, Literal

import numpy as np

from gprlib import report
from gprlib.acceptance.checks import odd_pay, warnings_about
from gprlib.acceptance.contract import Contract, Decimals
from gprlib.acceptance.division import sublot_rule
from gprlib.acceptance.engine import CriterionResult, judge_lane
from gprlib.acceptance.inputs import Criterion, ExcludedStretch, LaneSurvey, LimitZone, LotPlan, Measure, SublotRule
from gprlib.acceptance.lots import LOT_COLUMNS, LotResult, table_of
from gprlib.acceptance.pooling import standing
from gprlib.acceptance.records import CoreCheck
from gprlib.acceptance.statistics import PayBand, Percent, Rounding
from gprlib.core.declaration import NonNegative, Positive, step
from gprlib.core.errors import ParameterError
from gprlib.core.table import Table
from gprlib.pavement.measures import AIR_VOIDS, air_voids_measure, thickness_measure
from gprlib.roads.inputs.limits import PlacedLimit, place_exclusion, place_limits
from gprlib.roads.inputs.lots import by_length, from_table
from gprlib.roads.inputs.settings import Exclusion, RoadLimit
from gprlib.roads.outputs.next_cores import next_cores
from gprlib.roads.records import Excluded, Held, Pooled, RoadAssessment, RoadDeficiency, RoadGap, RoadLayout, RoadSublot

OF_THE_LOT = {"lot_start_m": float, "lot_end_m": float, "lot_judged_m": float, "tonnes": float}
COLUMNS = {"lane": str, **LOT_COLUMNS, "name": str, "judged_m": float, **OF_THE_LOT}
NO_AIR_VOIDS = "air voids were not measured: they need a plate, and three cores that give them"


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
    and a stretch driven twice counts once. The statistics, their source and validity, and when a verdict is withheld,
    are as in `assess_lots`.

    Args:
        lots: A table of from, to, and optionally lane, lot and tonnes or tons. A road's `lots:` supplies it.
        limits: A road's `limits:` sets it.
        exclude: Stretches that are not judged, each with its reason. A road's `exclude:` sets it.
        min_air_voids_percent: The lower limit on air voids in all lanes but joints.
        max_air_voids_percent: The upper limit likewise.
        lot_m: Length of a lot, counted from the job's start. By default each lane is one lot.
        sublot_m: Length of a sublot. A remainder under half of it joins the last one. By default a fifth of lot_m;
            or of the lot's own length, if lot_m is not set or the lot is under half as long.
        min_last_lot_m: A shorter remainder joins the lot before it. By default half a lot.
        averaging_m: A reading is one pass's mean over this length, or the nearest that divides its lot evenly.
        sample: Whether the statistics are of the `readings`, or of the `sublots`' means.
        min_pwl: The lowest PWL that is accepted. Without it no lot gets a verdict.
        min_coverage_percent: A lot that is measured over less of its length is not assessed.
        pay: Bands of {from_pwl, constant, slope}: the pay factor is constant + slope x PWL.
        rounding: Of each limit's PWL to a whole number: `none`, `up` as tables do, or `nearest` with ties to even.
        q_decimals: Round Q to this many decimals first.
        pay_decimals: Round the pay factor to this many decimals, a half upwards.
        max_gap_m: A longer stretch with no thickness is listed as a gap.

    Returns:
        A table with a row for each lane, lot and limit, and the columns of `assess_lots`; a `verdict` may also be
        excluded. It adds `lane`, the lot's `name` and `tonnes` from the table of lots, and `judged_m`, the length over
        which the limit holds less any exclusions. `lot_start_m`, `lot_end_m` and `lot_judged_m` are those of the lot as
        a whole. The table's facts list the `sublots`, `deficient` stretches, `gaps`, `limits`, `exclusions` and
        `next_cores`.

    Examples:
        The example's wearing course is too thin over 10 m of each lane.

        >>> from gprlib.synthetic.examples import road
        >>> limits = [{"name": "wearing", "min_m": 0.045}]
        >>> lots = gprlib.assess_road(road.readings(), limits=limits, lot_m=20, min_pwl=75)
        >>> lots["lane"].tolist(), lots["verdict"].tolist()
        (['1', '1', '2', '2'], ['accept', 'reject', 'reject', 'accept'])
    """
    pooled = Pooled.of(readings)
    layout = pooled.layout
    limits = list(limits or ())
    if (min_air_voids_percent, max_air_voids_percent) != (None, None):
        voids = {"name": AIR_VOIDS, "min_percent": min_air_voids_percent, "max_percent": max_air_voids_percent}
        limits.append(RoadLimit.checked(voids))
    if not limits:
        layout.warn("The road has no `limits:`, so no lot is judged.")
    plans = _lot_plans(lots, lot_m, min_last_lot_m, pooled)
    placed_limits = place_limits(limits, pooled)
    sublots = sublot_rule(sublot_m, lot_m, pooled.spacing_m)
    exclusions = [place_exclusion(each, layout) for each in exclude or ()]
    report.used(averaging_m=max(averaging_m, pooled.spacing_m))
    contract = Contract(
        averaging_m=max(averaging_m, pooled.spacing_m),
        sample=sample,
        max_gap_m=max_gap_m,
        min_pwl=min_pwl,
        min_coverage_percent=min_coverage_percent,
        pay=pay or [],
        rounding=rounding,
        q_decimals=q_decimals,
        pay_decimals=pay_decimals,
    )

    results: list[CriterionResult] = []
    for index, own_plans in enumerate(plans):
        if own_plans:
            lane = _lane(readings, pooled, index, own_plans, sublots, exclusions)
            own_limits = [limit for limit in placed_limits if index in limit.lanes]
            results += judge_lane(lane, _criteria(own_limits, lane.traces, pooled), contract)
    judged = [lot for result in results for lot in result.lots]
    judged.sort(key=lambda lot: (layout.lane_names.index(lot.evidence.lane.name), lot.number))

    # These factors become money, so what is a warning on a single line is refused here.
    problem = odd_pay(judged, contract)
    if problem:
        raise ParameterError(problem, "pay")
    _warn_of_lanes(readings, plans, judged, bool(limits), layout)
    for warning in warnings_about(judged):
        layout.warn(warning)
    assessment = RoadAssessment(
        layout=layout,
        averaging_m=contract.averaging_m,
        sample=sample,
        min_pwl=min_pwl,
        pay=contract.pay,
        measures={limit.name: limit.measure for limit in placed_limits},
        limits=[_held(zone, result) for result in results for zone in result.zones],
        sublots=[RoadSublot(**dict(each), lane=result.lane.name) for result in results for each in result.sublots],
        deficient=[
            RoadDeficiency(**dict(each), lane=result.lane.name) for result in results for each in result.deficient
        ],
        gaps=[RoadGap(**dict(each), lane=result.lane.name) for result in results for each in result.gaps],
        exclusions=exclusions,
        next_cores=next_cores(judged, contract, layout),
    )
    return table_of([_row(lot, layout) for lot in judged], COLUMNS, assessment.facts())


def _lot_plans(
    lots: Table | None, lot_m: float | None, min_last_lot_m: float | None, pooled: Pooled
) -> list[list[LotPlan]]:
    """Return each lane's lots, from the user's table if there is one, and otherwise by length."""
    layout = pooled.layout
    if lots is not None:
        if lot_m:
            raise ParameterError("The road has both `lots:` and acceptance.lot_m. Keep one.", "lot_m")
        return from_table(lots, layout)
    lot_m = lot_m or layout.end_m - layout.start_m
    min_last_lot_m = lot_m / 2 if min_last_lot_m is None else min_last_lot_m
    report.used(lot_m=lot_m, min_last_lot_m=min_last_lot_m)
    return by_length(layout, lot_m, min_last_lot_m, pooled.spacing_m)


def _lane(
    readings: Table, pooled: Pooled, index: int, lots: list[LotPlan], sublots: SublotRule, exclusions: list[Excluded]
) -> LaneSurvey:
    """Return one of the road's lanes as the engine takes it."""
    name = pooled.layout.lanes[index].name
    return LaneSurvey(
        name=name,
        traces=standing(readings, index),
        spacing_m=pooled.spacing_m,
        lots=lots,
        sublots=sublots,
        sections_m=pooled.sections_m,
        label=pooled.layout.label,
        span=pooled.layout.span,
        exclusions=[
            ExcludedStretch(each.start_m, each.end_m, each.reason) for each in exclusions if name in each.lanes
        ],
        holds_core=lambda core: core.lane == name,
    )


def _criteria(limits: list[PlacedLimit], traces: Table, pooled: Pooled) -> list[Criterion]:
    """Return a criterion for each name among one lane's limits, with its exceptions after the limits around them."""
    criteria = []
    for name in dict.fromkeys(limit.name for limit in limits):
        named = sorted((limit for limit in limits if limit.name == name), key=lambda limit: limit.size, reverse=True)
        zones = [LimitZone(limit.start_m, limit.end_m, limit.bounds) for limit in named]
        criteria.append(Criterion(name, _measure(named[0].measure, traces, pooled), zones))
    return criteria


def _measure(name: str, traces: Table, pooled: Pooled) -> Measure:
    """Return air voids, or the thickness of a layer or a sum, with those of its cores that no repair superseded."""
    if name == AIR_VOIDS:
        return air_voids_measure(traces, unavailable="" if pooled.air_voids else NO_AIR_VOIDS)
    cores: list[CoreCheck] = [core for core in pooled.cores if not core.superseded]
    return thickness_measure(traces, name, cores)


def _held(zone: LimitZone, result: CriterionResult) -> Held:
    """Return the record of the bounds that hold over one stretch of a lane."""
    lower, upper = zone.bounds
    return Held(
        layer=result.criterion.name,
        lane=result.lane.name,
        unit=result.criterion.measure.unit,
        lower=lower,
        upper=upper,
        **result.lane.span(zone.start_m, zone.end_m),
    )


def _row(lot: LotResult, layout: RoadLayout) -> dict[str, Any]:
    """Return a lot's row, with the columns that a road adds to a line's."""
    return lot.row() | {
        "lane": lot.evidence.lane.name,
        "reason": layout.worded(lot.reason),
        "name": lot.plan.name,
        "judged_m": lot.evidence.judged_m,
        "lot_start_m": lot.plan.start_m,
        "lot_end_m": lot.plan.end_m,
        "lot_judged_m": lot.lot_judged_m,
        "tonnes": lot.plan.tonnes,
    }


def _warn_of_lanes(
    readings: Table, plans: list[list[LotPlan]], judged: list[LotResult], has_limits: bool, layout: RoadLayout
) -> None:
    """Warn of a lane that no pass drove, and of lots in which no limit holds."""
    driven = np.unique(readings["lane"])
    for index, name in enumerate(layout.lane_names):
        if index not in driven:
            layout.warn(f"No pass drove lane {name}, so its lots are not assessed.")
        numbers = {lot.number for lot in judged if lot.evidence.lane.name == name}
        bare = [plan for number, plan in enumerate(plans[index], 1) if number not in numbers]
        if bare and has_limits:
            layout.warn(
                f"No limit holds in {len(bare)} of the lots of lane {name}, the first from "
                f"{layout.between(bare[0].start_m, bare[0].end_m)}. They are neither judged nor paid."
            )
