"""Writes a road's tables as users get them, each checked against its schema. A US job's also have inches and feet."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from gprlib.acceptance.verdicts import verdicts_in_words
from gprlib.core.table import Array, Table
from gprlib.core.units import FOOT_M, INCH_M
from gprlib.io.user_tables.export import write_csv
from gprlib.pavement.thickness.export import checked
from gprlib.roads.outputs.tables import HEADINGS, MONEY
from gprlib.roads.records import Payment, Pooled, RoadLayout

# What a column holds is told by its name.
THICKNESSES = re.compile(r".*(thickness|least|uncertainty|core|calibrated|held_out)_m")  # in inches on a US job
IN_ITS_UNIT = ("lower_limit", "upper_limit", "mean", "sd", "limit", "worst")  # metres or percent, by the row's `unit`
NUMBERS = re.compile(r".*_(m|percent|factor)|mean|limit|worst|uncertainty")
COUNTS = ("lot", "section", "cores", "own_cores")
ONLY_FOR_PAY = ("lot_start_m", "lot_end_m", "lot_judged_m", "tonnes")  # what the table of lots hands on to `pay_lots`


def part_of(table: Table, part: str) -> Table:
    """Return one of a road's tables as users get it, from the result of the step that holds it.

    `part` is `lots`, `pay` or `thickness` for the step's own table, or a name in `tables.HEADINGS` for a list in its
    facts.
    """
    layout = RoadLayout.model_validate(table.facts["layout"])
    if part in HEADINGS:
        rows = _listed_rows(table, part)
        table = Table({name: _column(name, [row.get(name) for row in rows]) for name in HEADINGS[part]})
    elif part == "lots":
        table = table.drop(*ONLY_FOR_PAY)
    return checked(_with_us_columns(table) if layout.units == "us" else table, part)


def _listed_rows(table: Table, part: str) -> list[dict[str, Any]]:
    """Return one of the lists in a table's facts as rows."""
    if part == "passes":
        return _rows_of_passes(Pooled.of(table))
    if part == "cores":
        return _rows_of_cores(Pooled.of(table))
    return list(table.facts[part])


def _rows_of_passes(pooled: Pooled) -> list[dict[str, Any]]:
    """Return a row for each pass, with the chainages of its ends if any of it was used."""
    rows = []
    for each in pooled.passes:
        row = each.facts()
        if each.start_m is not None and each.end_m is not None:
            row |= pooled.layout.span(each.start_m, each.end_m)
        rows.append(row)
    return rows


def _rows_of_cores(pooled: Pooled) -> list[dict[str, Any]]:
    """Return a row for each layer of each core, and then one for each core that was not used."""
    rows = []
    for core in pooled.cores:
        status = f"{core.status}, superseded" if core.superseded else core.status
        rows.append(core.facts() | {"chainage": pooled.layout.label(core.distance_m), "status": status})
    for unused in pooled.unused_cores:
        rows.append({"core": unused.core, "chainage": unused.place, "status": f"unused: {unused.cause}"})
    return rows


def _column(name: str, cells: list[Any]) -> Array:
    """Return cells as a column of the type that its name calls for. A list in a cell is joined by semicolons."""
    if name in COUNTS:
        return np.array(cells, int)
    if NUMBERS.fullmatch(name):
        return np.array(cells, float).round(6)
    return np.array(["; ".join(cell) if isinstance(cell, list) else cell or "" for cell in cells], str)


def _with_us_columns(table: Table) -> Table:
    """Return the table with a column in inches after each thickness, and one in feet after each other length."""
    columns = {}
    for name, values in table.items():
        columns[name] = values
        if name in IN_ITS_UNIT:
            columns[f"{name}_in"] = np.where(table["unit"] == "m", values / INCH_M, np.nan).round(4)
        elif THICKNESSES.fullmatch(name):
            columns[f"{name.removesuffix('_m')}_in"] = (values / INCH_M).round(3)
        elif name.endswith("_m"):
            columns[f"{name.removesuffix('_m')}_ft"] = (values / FOOT_M).round(2)
    return Table(columns)


def write_part(table: Table, path: Path, part: str) -> None:
    """Write one of a road's tables as CSV. `table` and `part` are as for `part_of`."""
    write_csv(part_of(table, part), path, decimal=MONEY if part == "pay" else ())


def write_summary(table: Table, path: Path) -> None:
    """Write the job's outcome, from the table of pay, on one line. The rule of payment follows on a second."""
    sentences = in_words(table)
    lines = [sentences] if Payment.of(table).total is None else [sentences[:-1], sentences[-1:]]
    path.write_text("".join(" ".join(line) + "\n" for line in lines), "utf-8", newline="\n")


def in_words(pay: Table) -> list[str]:
    """Return the job's outcome as sentences: the count of each verdict and, if it is priced, the total and the rule."""
    payment = Payment.of(pay)
    sentences = verdicts_in_words(pay["verdict"].tolist())
    if payment.total is not None:
        sentences += [*money_in_words(payment), payment.rule]
    return sentences


def money_in_words(payment: Payment) -> list[str]:
    """Return sentences that give the job's total and what it leaves out, or none if the job is not priced."""
    if payment.total is None:
        return []
    currency = f" {payment.currency}".rstrip()
    sentences = [f"Total: {payment.total}{currency}, of which {payment.adjustment}{currency} is adjustment."]
    if payment.unpriced:
        sentences.append(f"Lots that it leaves out, as they have no pay factor: {payment.unpriced}.")
    return sentences
