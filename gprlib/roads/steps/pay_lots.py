import math
from dataclasses import dataclass
from decimal import Decimal
from itertools import groupby
from typing import Annotated, Any, Literal

from annotated_types import Ge, Le

from gprlib.acceptance.contract import Decimals
from gprlib.acceptance.lots import table_of
from gprlib.acceptance.pay import Combine, MoneyRounding, combined_factor, rounded, worst_verdict
from gprlib.acceptance.statistics import as_decimal
from gprlib.acceptance.verdicts import ACCEPT, EXCLUDED, REJECT
from gprlib.core.declaration import NonNegative, Positive, step
from gprlib.core.errors import ParameterError, suggest
from gprlib.core.table import Table, rows_of
from gprlib.roads.records import Payment, RoadAssessment, RoadLayout

Unit = Literal["m2", "yd2", "ft2", "m", "km", "ft", "mi", "t", "ton"]
FOOT = Decimal("0.3048")
AREAS = {"m2": Decimal(1), "ft2": FOOT**2, "yd2": 9 * FOOT**2}
LENGTHS = {"m": Decimal(1), "km": Decimal(1000), "ft": FOOT, "mi": 5280 * FOOT}
MASSES = {"t": Decimal(1), "ton": Decimal("0.90718474")}
IN_WORDS = {"half_up": "a half upwards", "half_even": "a half to even", "down": "downwards"}
COMBINED = {"lowest": "the lowest", "weighted": "the weighted mean", "product": "the product"}
COLUMNS = {
    "lane": str, "lot": int, "name": str, "start_m": float, "end_m": float, "from": str, "to": str, "judged_m": float,
    "verdict": str, "reason": str, "pay_factor": str, "quantity": str, "unit": str, "price": str, "full_amount": str,
    "amount": str, "adjustment": str,
}  # fmt: skip

Row = dict[str, Any]


@dataclass(frozen=True)
class _Rounding:
    """How the contract rounds a lot's factor, quantity and money."""

    way: MoneyRounding
    factor_decimals: int
    quantity_decimals: int
    money_decimals: int

    def money(self, value: Decimal) -> Decimal:
        return rounded(value, self.money_decimals, self.way)

    def in_words(self, priced: bool) -> str:
        said = f"The factor is rounded to {self.factor_decimals} decimals"
        if priced:
            said += f", the quantity to {self.quantity_decimals} and each amount to {self.money_decimals}"
        return f"{said}, {IN_WORDS[self.way]}."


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
    paid here, unless the table of lots gives a tonnage. Contracts differ in how factors combine: Florida's weighs them,
    and US military specifications take the lowest. So the rule is never guessed.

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

    Returns:
        A table with a row for each lot as a whole. `lane`, `lot`, `name`, `start_m`, `end_m`, `from`, `to` and
        `judged_m` say which and where, and `verdict` and `reason` how it stands. `pay_factor`, `quantity` in its
        `unit`, `price`, `full_amount`, `amount` and their difference, `adjustment`, are text, so that they stay
        decimal; they are empty where the lot has none. The table's facts hold the `total` and the `rule` in words.

    Examples:
        Each of the example's lots is 20 m by 3.6 m, and two are rejected.

        >>> from gprlib.synthetic.examples import road
        >>> pay = gprlib.pay_lots(road.lots(), price=25, per="m2", rejected_factor=0.5)
        >>> pay["amount"].tolist(), pay.facts["total"]
        (['1800.00', '900.00', '900.00', '1800.00'], '5400.00')
    """
    judged = RoadAssessment.of(lots)
    layout = judged.layout
    _check(judged, combine, weights, price, per)
    rounds = _Rounding(rounding, factor_decimals, quantity_decimals, decimals)

    rows = []
    for _, group in groupby(rows_of(lots), key=lambda row: (row["lane"], row["lot"])):
        limits = list(group)
        row = _as_a_whole(limits, layout)
        factor = None
        if row["verdict"] == ACCEPT:
            factors = {limit["layer"]: limit["pay_factor"] for limit in limits if limit["verdict"] == ACCEPT}
            factor = combined_factor(factors, combine, weights) if judged.pay else Decimal(1)
        elif row["verdict"] == REJECT and rejected_factor is not None:
            factor = as_decimal(rejected_factor)
        if factor is not None and (price is not None or judged.pay):
            row["pay_factor"] = rounded(factor, factor_decimals, rounding)

        rate, unit = price, per
        if layout.lanes[layout.lane(row["lane"], "pay")].joint:
            rate, unit = joint_price, "ft" if layout.units == "us" else "m"
        if rate is not None and unit and row["verdict"] != EXCLUDED:
            quantity = _quantity(limits[0], unit, spread_kg_per_m2, layout)
            row |= {"unit": unit} | _amounts(quantity, Decimal(repr(rate)), row.get("pay_factor"), rounds)
        rows.append(row)

    def total(column: str) -> str | None:
        amounts = [row[column] for row in rows if column in row]
        return None if price is None else str(sum(amounts, rounds.money(Decimal(0))))

    combined = f"A lot's pay factor is {COMBINED[combine]} of its limits' factors. " if combine else ""
    payment = Payment(
        layout=layout,
        rule=combined + rounds.in_words(priced=price is not None),
        currency=currency,
        total=total("amount"),
        adjustment=total("adjustment"),
        unpriced=sum("full_amount" in row and "amount" not in row for row in rows),
    )
    return table_of([{name: _cell(row.get(name)) for name in COLUMNS} for row in rows], COLUMNS, payment.facts())


def _check(
    judged: RoadAssessment,
    combine: Combine | None,
    weights: dict[str, float] | None,
    price: float | None,
    per: str | None,
) -> None:
    """Refuse terms of payment that are incomplete, or that do not fit the road's limits."""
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
    lacking = [name for name in judged.measures if weights and name not in weights]
    if lacking:
        raise ParameterError(f"payment.weights lacks the limit {lacking[0]}. Add it.", "weights")


def _as_a_whole(limits: list[Row], layout: RoadLayout) -> Row:
    """Return a lot's place, verdict and reasons, from its row for each limit."""
    first = limits[0]
    return {
        **{name: first[name] for name in ("lane", "lot", "name")},
        **layout.span(first["lot_start_m"], first["lot_end_m"]),
        "judged_m": first["lot_judged_m"],
        "verdict": worst_verdict(row["verdict"] for row in limits),
        "reason": "; ".join(dict.fromkeys(f"{row['layer']}: {row['reason']}" for row in limits if row["reason"])),
    }


def _amounts(quantity: Decimal, price: Decimal, factor: Decimal | None, rounds: _Rounding) -> Row:
    """Return a lot's columns of quantity and money. Without a factor it has only its full amount."""
    quantity = rounded(quantity, rounds.quantity_decimals, rounds.way)
    found = {"quantity": quantity, "price": price, "full_amount": rounds.money(quantity * price)}
    if factor is not None:
        found["amount"] = rounds.money(quantity * price * factor)
        found["adjustment"] = found["amount"] - found["full_amount"]
    return found


def _quantity(row: Row, unit: str, spread_kg_per_m2: float | None, layout: RoadLayout) -> Decimal:
    """Return a lot's length, area or mass in the unit of its price."""
    length = Decimal(f"{row['lot_judged_m']:.6f}")
    lane = layout.lanes[layout.lane(row["lane"], "pay")]
    if unit in LENGTHS:
        return length / LENGTHS[unit]
    if unit in MASSES and not math.isnan(row["tonnes"]):
        return as_decimal(row["tonnes"]) / MASSES[unit]
    if unit in MASSES and spread_kg_per_m2 is None:
        raise ParameterError(
            f"Pay is by mass, but lot {row['lot']} of lane {row['lane']} has none. Give the table of lots a column "
            "`tonnes` or `tons`, or set payment.spread_kg_per_m2."
        )
    if not (lane.offset_m and layout.lanes_given):
        raise ParameterError(f"Pay needs the width of lane {lane.name}. Give the road's `lanes:` their offset_m.")
    area = length * (as_decimal(lane.edges[1]) - as_decimal(lane.edges[0]))
    if unit in AREAS:
        return area / AREAS[unit]
    tonnes = area * as_decimal(spread_kg_per_m2 or 0) / 1000
    return tonnes / MASSES[unit]


def _cell(value: Any) -> Any:
    """Return a value as the table keeps it: a decimal as text, and nothing as empty text."""
    if isinstance(value, Decimal):
        return f"{value:f}"
    return "" if value is None else value
