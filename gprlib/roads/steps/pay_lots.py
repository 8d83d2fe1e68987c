import math
from decimal import ROUND_DOWN, ROUND_HALF_EVEN, ROUND_HALF_UP, Decimal
from itertools import groupby
from typing import Annotated, Any, Literal

import numpy as np
from annotated_types import Ge, Le

from gprlib.acceptance.verdicts import NOT_ASSESSED, Decimals
from gprlib.core.declaration import NonNegative, Positive, step
from gprlib.core.errors import ParameterError, suggest
from gprlib.core.table import Table, rows_of
from gprlib.roads.judging import EXCLUDED
from gprlib.roads.records import Payment, RoadAssessment, RoadLayout

Combine = Literal["lowest", "weighted", "product"]
Unit = Literal["m2", "yd2", "ft2", "m", "km", "ft", "mi", "t", "ton"]
FOOT = Decimal("0.3048")
AREAS = {"m2": Decimal(1), "ft2": FOOT**2, "yd2": 9 * FOOT**2}
LENGTHS = {"m": Decimal(1), "km": Decimal(1000), "ft": FOOT, "mi": 5280 * FOOT}
MASSES = {"t": Decimal(1), "ton": Decimal("0.90718474")}
ROUNDINGS = {"half_up": ROUND_HALF_UP, "half_even": ROUND_HALF_EVEN, "down": ROUND_DOWN}
IN_WORDS = {"half_up": "a half upwards", "half_even": "a half to even", "down": "downwards"}
COMBINED = {"lowest": "the lowest", "weighted": "the weighted mean", "product": "the product"}
WORST_FIRST = ("reject", NOT_ASSESSED, "accept", EXCLUDED)
COLUMNS = {
    "lane": str, "lot": int, "name": str, "start_m": float, "end_m": float, "from": str, "to": str, "judged_m": float,
    "verdict": str, "reason": str, "pay_factor": str, "quantity": str, "unit": str, "price": str, "full_amount": str,
    "amount": str, "adjustment": str,
}  # fmt: skip
TOTALS = ("amount", "adjustment")

Row = dict[str, Any]


@step
def pay_lots(
    lots: Table,
    *,
    combine: Combine | None = None,
    weights: dict[str, Positive] | None = None,
    price: NonNegative | None = None,
    per: Unit | None = None,
    currency: str = "",
    spread_kg_per_m2: Positive | None = None,
    joint_price: NonNegative | None = None,
    rejected_factor: Annotated[float, Ge(0), Le(1)] | None = None,
    factor_decimals: Decimals = 4,
    quantity_decimals: Decimals = 3,
    decimals: Decimals = 2,
    rounding: Literal["half_up", "half_even", "down"] = "half_up",
) -> Table:
    """Give each lot one verdict, one pay factor and its money. A road's `payment:` sets the parameters.

    A lot's verdict is that of its worst limit. amount = quantity x price x factor, in decimal arithmetic: the factor
    and the quantity are rounded first, and then each lot's amount. The total adds those. Excluded stretches are not
    paid here, unless the table of lots gives a tonnage.

    Args:
        combine: How the factors of a lot's limits combine: `lowest`, `weighted` or `product`.
        weights: For `weighted`: each limit's weight, by its name. A lot that lacks a limit shares its weight out.
        price: Of one unit, at a factor of 1.
        per: That unit: an area, a length of lane, a tonne (`t`) or a short ton (`ton`).
        currency: Its name, for the report.
        spread_kg_per_m2: For pay by mass, where the table of lots gives none.
        joint_price: Of a metre of joint, or of a foot with `units: us`. Without it a joint's lots carry no money.
        rejected_factor: What a rejected lot earns, from 0 to 1. Without it such a lot has no amount.
        factor_decimals: Of the combined factor.
        quantity_decimals: Of the quantity.
        decimals: Of money.
        rounding: Of all three.
    """
    judged = RoadAssessment.of(lots)
    layout = judged.layout
    _check(judged, combine, weights, price, per)

    def rounded(value: Decimal, places: int) -> Decimal:
        return value.quantize(Decimal(10) ** -places, ROUNDINGS[rounding])

    rows = []
    for _, group in groupby(rows_of(lots), key=lambda row: (row["lane"], row["lot"])):
        row = _as_a_whole(limits := list(group), layout)
        factor = {"reject": _decimal(rejected_factor), "accept": _factor(limits, combine, weights, judged)}.get(
            row["verdict"]
        )
        unused = price is None and not judged.pay
        row["pay_factor"] = factor = None if factor is None or unused else rounded(factor, factor_decimals)
        joint = layout.lanes[layout.lane(row["lane"], "pay")].joint
        rate, unit = (joint_price, "ft" if layout.units == "us" else "m") if joint else (price, per)
        if rate is not None and unit and row["verdict"] != EXCLUDED:
            quantity = rounded(_quantity(limits[0], unit, spread_kg_per_m2, layout), quantity_decimals)
            full = quantity * Decimal(repr(rate))
            row |= {
                "quantity": quantity,
                "unit": unit,
                "price": Decimal(repr(rate)),
                "full_amount": rounded(full, decimals),
            }
            if factor is not None:
                row["amount"] = rounded(full * factor, decimals)
                row["adjustment"] = row["amount"] - row["full_amount"]
        rows.append(row)
    total, adjustment = (sum((row[k] for row in rows if k in row), rounded(Decimal(0), decimals)) for k in TOTALS)
    rule = f"A lot's pay factor is {COMBINED[combine]} of its limits' factors. " if combine else ""
    rule += f"The factor is rounded to {factor_decimals} decimals"
    rule += f", the quantity to {quantity_decimals} and each amount to {decimals}" if price is not None else ""
    payment = Payment(
        layout=layout,
        rule=f"{rule}, {IN_WORDS[rounding]}.",
        currency=currency,
        total=None if price is None else str(total),
        adjustment=None if price is None else str(adjustment),
        unpriced=sum("full_amount" in row and "amount" not in row for row in rows),
    )
    columns: Row = {name: np.array([_cell(row.get(name)) for row in rows], kind) for name, kind in COLUMNS.items()}
    return Table(columns, payment.facts())


def _check(
    judged: RoadAssessment,
    combine: Combine | None,
    weights: dict[str, float] | None,
    price: float | None,
    per: str | None,
) -> None:
    if (price is None) != (per is None):
        raise ParameterError("payment needs both `price` and `per`, as in {price: 14.50, per: m2}.", "price")
    if combine is None and judged.pay and len(judged.measures) > 1:
        said = "Set payment.combine to lowest, weighted or product, as the contract says."
        if price is not None:
            raise ParameterError(f"A lot has several pay factors. {said}", "combine")
        judged.layout.warn(f"A lot has several pay factors, and they were not combined. {said}")
    if (combine == "weighted") != bool(weights):
        raise ParameterError("payment.weights and `combine: weighted` go together. Give both, or neither.", "weights")
    for name in weights or ():
        if name not in judged.measures:
            raise ParameterError(f"payment.weights: There is no limit '{name}'. {suggest(name, judged.measures)}")
    if weights and (lacking := [name for name in judged.measures if name not in weights]):
        raise ParameterError(f"payment.weights lacks the limit {lacking[0]}. Add it.", "weights")


def _as_a_whole(limits: list[Row], layout: RoadLayout) -> Row:
    first = limits[0]
    return {
        **{name: first[name] for name in ("lane", "lot", "name")},
        **layout.span(first["lot_start_m"], first["lot_end_m"]),
        "judged_m": first["lot_judged_m"],
        "verdict": min((row["verdict"] for row in limits), key=WORST_FIRST.index),
        "reason": "; ".join(dict.fromkeys(f"{row['layer']}: {row['reason']}" for row in limits if row["reason"])),
    }


def _factor(
    limits: list[Row], combine: Combine | None, weights: dict[str, float] | None, judged: RoadAssessment
) -> Decimal | None:
    factors = {row["layer"]: row["pay_factor"] for row in limits if row["verdict"] == "accept"}
    if not judged.pay or not factors:
        return Decimal(1)
    factors = {name: _exact(factor) for name, factor in factors.items()}
    if combine == "weighted" and weights:
        shares = {name: _exact(weights[name]) for name in factors}
        return sum((factors[name] * share for name, share in shares.items()), Decimal(0)) / sum(shares.values())
    if combine == "product":
        return math.prod(factors.values(), start=Decimal(1))
    return min(factors.values()) if combine or len(factors) == 1 else None


def _quantity(row: Row, unit: str, spread_kg_per_m2: float | None, layout: RoadLayout) -> Decimal:
    length, lane = Decimal(f"{row['lot_judged_m']:.6f}"), layout.lanes[layout.lane(row["lane"], "pay")]
    if unit in LENGTHS:
        return length / LENGTHS[unit]
    if unit in MASSES and not math.isnan(row["tonnes"]):
        return _exact(row["tonnes"]) / MASSES[unit]
    if unit in MASSES and spread_kg_per_m2 is None:
        raise ParameterError(
            f"Pay is by mass, but lot {row['lot']} of lane {row['lane']} has none. Give the table of lots a column "
            "`tonnes` or `tons`, or set payment.spread_kg_per_m2."
        )
    if not (lane.offset_m and layout.lanes_given):
        raise ParameterError(f"Pay needs the width of lane {lane.name}. Give the road's `lanes:` their offset_m.")
    area = length * (_exact(lane.edges[1]) - _exact(lane.edges[0]))
    return area / AREAS[unit] if unit in AREAS else area * _exact(spread_kg_per_m2 or 0) / 1000 / MASSES[unit]


def _exact(value: float) -> Decimal:
    """Through nine decimals, because 0.55 + 0.005 x 85 is a hair under 0.975 in binary."""
    return Decimal(f"{value:.9f}")


def _decimal(value: float | None) -> Decimal | None:
    return None if value is None else _exact(value)


def _cell(value: Any) -> Any:
    return "" if value is None else f"{value:f}" if isinstance(value, Decimal) else value
