"""The report's tables of lots and of deficient stretches. A column that no row fills, such as the lane, is dropped."""

import math
from collections.abc import Iterator, Sequence

from flows.delivery.entries import Row
from flows.delivery.lots.record import JudgedLane, JudgedLots
from flows.delivery.report.blocks import Heading, Piece, Text, TextTable
from flows.delivery.units import DisplayUnits, ReadingUnit, number
from gprlib.acceptance.records import Deficiency

# The workbook's headings for the columns of any table of lots.
LOT_HEADINGS = {
    "layer": "Layer or limit",
    "n": "Readings",
    "sd": "Standard deviation",
    "q_lower": "Q, lower limit",
    "q_upper": "Q, upper limit",
    "pwl": "PWL (%)",
    "pwl_low": "PWL if thinner or thicker, lowest (%)",
    "pwl_high": "PWL if thinner or thicker, highest (%)",
    "pwl_if_gaps_fail": "PWL if the gaps fail (%)",
    "within": "Within the limits",
    "judged": "Length judged",
}


def pwl_text(pwl: float, min_pwl: float | None) -> str:
    """Write a PWL to two decimals, but never round it up to the least PWL that it misses."""
    if min_pwl and pwl < min_pwl <= round(pwl, 2):
        pwl = math.floor(100 * pwl) / 100
    return number(pwl, 2)


def whole_lots_table(group: Sequence[JudgedLots]) -> TextTable:
    """Tabulate each lot as a whole: its PWL for each limit, its verdict and its pay."""
    limit_names = list(dict.fromkeys(name for lots in group for name in lots.limit_names))
    rows = []
    for lots in group:
        for lane in lots.lanes:
            pwls: dict[tuple[int, str], list[str]] = {}
            for row in lane.rows:
                pwls.setdefault((row["lot"], row["layer"]), []).append(pwl_text(row["pwl"], lots.min_pwl))
            rows += [
                [
                    "" if lots.line is None else lots.title,
                    lane.name,
                    f"{lot.number} {lot.name}".strip(),
                    f"{lot.from_} to {lot.to}",
                    *(" / ".join(pwls.get((lot.number, name), [])) for name in limit_names),
                    lot.verdict,
                    lot.pay_factor,
                    lot.amount,
                    lot.reason,
                ]
                for lot in lane.lots
            ]
    columns = {
        "Line": 3,
        "Lane": 1,
        "Lot": 0.9,
        "Chainage": 3.6,
        **{f"PWL, {name}": 1.6 for name in limit_names},
        "Verdict": 1.8,
        "Pay factor": 2.3 if any(lots.line is not None for lots in group) else 1.3,  # a line has one for each limit
        "Amount": 1.9,
        "Reason": 4.3,
    }
    return TextTable.of(columns, rows)


def lot_statistics(lots: JudgedLots, units: DisplayUnits) -> Iterator[Piece]:
    """Tabulate the statistics of each lot and limit, thicknesses apart from air voids, and explain the columns."""
    for stored_unit in dict.fromkeys(row["unit"] for row in lots.rows):
        unit = units.reading(stored_unit)
        rows = [
            [lane.name, *_statistics(row, unit, lots.min_pwl)]
            for lane in lots.lanes
            for row in lane.rows
            if row["unit"] == stored_unit
        ]
        columns = {
            "Lane": 1,
            "Lot": 0.8,
            "Limit on": 1.6,
            "Chainage": 3.5,
            f"Lower / upper limit ({unit.name})": 1.3,
            "n": 0.95,
            f"Mean ({unit.name})": 1.15,
            f"s ({unit.name})": 1.15,
            "Q": 1.1,
            "PWL (%)": 1.3,
            "Within (%)": 1.35,
            "Coverage (%)": 1.8,
            "Pay factor": 1.3,
            "Verdict": 1.65,
        }
        yield Heading(f"{lots.title}: lots, by {'thickness' if stored_unit == 'm' else 'air voids'}", 3)
        yield TextTable.of(columns, rows)
    if lots.rows:
        if lots.sample == "sublots":
            sample = "n counts the lot's measured sublots, and s is the standard deviation of their means."
        else:
            sample = "n counts places on the road, and s is the standard deviation of the readings."
        yield Text(
            f"Each lot is cut into equal readings, each the mean over about {units.with_unit(lots.averaging_m)}. "
            f"{sample} Q is the quality index of the lower / upper limit, and PWL the percent within limits estimated "
            "from it. Within is the plain share of the measured length."
        )


def _statistics(row: Row, unit: ReadingUnit, min_pwl: float | None) -> list[str]:
    """Write the cells of one lot and limit."""
    limits, quality_indices = [unit.as_given(row["lower_limit"])], [number(row["q_lower"], 2)]
    if not math.isnan(row["upper_limit"]):
        limits.append(unit.as_given(row["upper_limit"]))
    if not math.isnan(row["q_upper"]):
        quality_indices.append(number(row["q_upper"], 2))
    return [
        str(row["lot"]),
        row["layer"],
        f"{row['from']} to {row['to']}",
        " / ".join(limits),
        str(row["n"]),
        unit.figure(row["mean"]),
        unit.figure(row["sd"], more_decimals=1),
        " / ".join(quality_indices),
        pwl_text(row["pwl"], min_pwl),
        number(row["within_percent"]),
        number(row["coverage_percent"]),
        number(row["pay_factor"], 4),
        row["verdict"],
    ]


def deficient_table(stretches: Sequence[tuple[JudgedLane, Deficiency]], units: DisplayUnits) -> TextTable:
    """Tabulate deficient stretches, each with its worst reading and the limit that it breaks."""
    rows = []
    for lane, stretch in stretches:
        unit = units.reading(stretch.unit)
        rows.append(
            [
                lane.name,
                stretch.from_,
                stretch.to,
                units.length(stretch.end_m - stretch.start_m),
                stretch.layer,
                unit.with_name(stretch.worst),
                f"{stretch.side} {unit.with_name(stretch.limit)}",
            ]
        )
    columns = {
        "Lane": 1,
        "From": 1.6,
        "To": 1.6,
        f"Length ({units.length_unit})": 1.4,
        "Limit on": 1.8,
        "Worst reading": 2,
        "Lies": 2.5,
    }
    return TextTable.of(columns, rows)
