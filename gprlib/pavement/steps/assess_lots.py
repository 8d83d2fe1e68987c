from itertools import pairwise
from typing import Literal

from gprlib import report
from gprlib.acceptance.checks import odd_pay, warnings_about
from gprlib.acceptance.contract import Contract, Decimals
from gprlib.acceptance.division import lot_edges, sublot_rule
from gprlib.acceptance.engine import gaps_along, judge_lane
from gprlib.acceptance.inputs import Bounds, Criterion, LaneSurvey, LimitZone, LotPlan, Measure
from gprlib.acceptance.lots import LOT_COLUMNS, table_of
from gprlib.acceptance.pooling import one_pass
from gprlib.acceptance.statistics import PayBand, Percent, Rounding
from gprlib.core.declaration import NonNegative, Positive, Settings, step
from gprlib.core.errors import ParameterError
from gprlib.core.table import Table
from gprlib.pavement.measures import AIR_VOIDS, air_voids_measure, thickness_measure
from gprlib.pavement.records import Assessment, OnRoad

NO_BOUNDS = (None, None)


class Limit(Settings):
    name: str
    min_m: Positive | None = None
    max_m: Positive | None = None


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

    A survey's `acceptance:` sets the parameters. The quality index is Q = (mean - limit) / s, and percent within limits
    (PWL) is the beta-distribution estimate from Q and n that the US Federal Highway Administration recommends. It holds
    for a lot that is roughly normal. Radar readings are dense and correlated, so the plain share of length within
    limits stands beside it. No standard is claimed. The line is judged as `assess_road` judges a road of one lane.

    A lot is "not assessed" if it has too little data; if counting its unmeasured readings as failures would reject it,
    or counting its gaps so would lower its pay; or if a doubted core, taken as right, would turn its verdict or lower
    its pay. The reason says where to core.

    Args:
        limits: Each layer's name, with min_m and max_m. A survey's `layers:` sets it.
        min_air_voids_percent: The lower limit on air voids.
        max_air_voids_percent: The upper limit on air voids.
        lot_m: Length of a lot, counted from the line's start. By default the line is one lot.
        sublot_m: Length of a sublot. A remainder under half of it joins the last one. By default a fifth of lot_m;
            or of the lot's own length, if lot_m is not set or the lot is under half as long.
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

    Returns:
        A table with a row for each lot and limit. `lot`, `layer`, `start_m`, `end_m`, `from` and `to` say which and
        where. `lower_limit`, `upper_limit`, `mean` and `sd` are in the row's `unit`, m or %. `n`, `q_lower`, `q_upper`
        and `pwl` are the statistics. `pwl_low` and `pwl_high` are the range of PWL if the thickness is off by its 95%
        uncertainty, and decide nothing; `pwl_if_gaps_fail` counts what was not measured as failing. `within_percent` is
        the plain share within limits, and `coverage_percent` the share that was measured. `verdict` is accept, reject
        or not assessed, with a `reason`, and an accepted lot has a `pay_factor` if there are bands. The table's facts
        list the `sublots`, the `deficient` stretches and the `gaps`.

    Examples:
        The example's wearing course is 50 mm thick, but only 40 mm from 25 to 35 m.

        >>> from gprlib.synthetic.examples import pavement
        >>> limits = [{"name": "wearing", "min_m": 0.045}]
        >>> lots = gprlib.assess_lots(pavement.layers(), limits=limits, lot_m=20, min_pwl=75)
        >>> lots["verdict"].tolist(), (1000 * lots["mean"]).round().tolist()
        (['accept', 'reject'], [50.0, 45.0])
    """
    line = OnRoad.of(layers)
    line.require_every_trace(layers)
    lane = _as_lane(layers, line, lot_m, sublot_m, min_last_lot_m)
    report.used(averaging_m=max(averaging_m, line.spacing_m))
    contract = Contract(
        averaging_m=max(averaging_m, line.spacing_m),
        sample=sample,
        max_gap_m=max_gap_m,
        min_pwl=min_pwl,
        min_coverage_percent=min_coverage_percent,
        pay=pay or [],
        rounding=rounding,
        q_decimals=q_decimals,
        pay_decimals=pay_decimals,
    )
    criteria = _criteria(layers, line, lane, limits or [], (min_air_voids_percent, max_air_voids_percent))
    # A layer without a limit gets no lots, but its gaps are listed.
    gaps = {name: gaps_along(lane, name, thickness_measure(layers, name, []), max_gap_m) for name in line.layers}
    results = judge_lane(lane, criteria, contract)
    gaps |= {result.criterion.name: result.gaps for result in results}

    lots = sorted((lot for result in results for lot in result.lots), key=lambda lot: lot.number)
    for problem in filter(None, [odd_pay(lots, contract), *warnings_about(lots)]):
        report.warn(problem)
    assessment = Assessment(
        chainage=line.chainage,
        averaging_m=contract.averaging_m,
        sample=sample,
        min_pwl=min_pwl,
        pay=contract.pay,
        sublots=[sublot for result in results for sublot in result.sublots],
        deficient=[stretch for result in results for stretch in result.deficient],
        gaps=[gap for own in gaps.values() for gap in own],
    )
    return table_of([lot.row() for lot in lots], LOT_COLUMNS, assessment.facts())


def _as_lane(
    layers: Table, line: OnRoad, lot_m: float | None, sublot_m: float | None, min_last_lot_m: float | None
) -> LaneSurvey:
    """Return the line as a lane with one pass, cut into lots from its first trace."""
    start_m = float(layers["distance_m"].min())
    end_m = float(layers["distance_m"].max()) + line.spacing_m
    lot_m = lot_m or end_m - start_m
    sublots = sublot_rule(sublot_m, lot_m, line.spacing_m)
    min_last_lot_m = lot_m / 2 if min_last_lot_m is None else min_last_lot_m
    report.used(lot_m=lot_m, sublot_m=sublots.length_m, min_last_lot_m=min_last_lot_m)
    edges_m = lot_edges(start_m, end_m, lot_m, min_last_lot_m, line.spacing_m)
    return LaneSurvey(
        name="",
        traces=one_pass(layers["distance_m"], line.spacing_m),
        spacing_m=line.spacing_m,
        lots=[LotPlan(start, end) for start, end in pairwise(edges_m)],
        sublots=sublots,
        sections_m=line.sections_m,
        label=line.chainage.chainage,
        span=line.chainage.span,
    )


def _criteria(layers: Table, line: OnRoad, lane: LaneSurvey, limits: list[Limit], voids: Bounds) -> list[Criterion]:
    """Return a criterion over the whole line for each layer that has a limit, and for air voids if they have one."""

    def criterion(name: str, measure: Measure, lower: float | None, upper: float | None) -> Criterion:
        if lower is not None and upper is not None and lower >= upper:
            raise ParameterError(f"The lower limit of {name} must be below its upper limit. Swap them.")
        return Criterion(name, measure, [LimitZone(lane.lots[0].start_m, lane.lots[-1].end_m, (lower, upper))])

    found = [
        criterion(limit.name, thickness_measure(layers, limit.name, line.cores), limit.min_m, limit.max_m)
        for limit in limits
        if (limit.min_m, limit.max_m) != NO_BOUNDS
    ]
    if voids != NO_BOUNDS:
        if "air_voids_percent" not in layers:
            raise ParameterError("The contract limits air voids, but the cores give none. Add their air_voids_percent.")
        found.append(criterion(AIR_VOIDS, air_voids_measure(layers), *voids))
    return found
