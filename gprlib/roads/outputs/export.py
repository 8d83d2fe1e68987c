"""A road's tables as users get them, each checked against its schema. A US job's also have inches and feet."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from gprlib.core.table import Table
from gprlib.core.units import FOOT_M, INCH_M
from gprlib.io.user_tables.export import write_csv
from gprlib.pavement.thickness.export import checked
from gprlib.roads.outputs.tables import HEADINGS, MONEY, OF_LOTS
from gprlib.roads.records import Payment, Pooled, RoadLayout

THICKNESSES = re.compile(r".*(thickness|least|uncertainty|core|calibrated|held_out)_m")
IN_ITS_UNIT = ("lower_limit", "upper_limit", "mean", "sd", "limit", "worst")  # metres where the row's `unit` is m
NUMBERS = re.compile(r".*_(m|percent|factor)|mean|limit|worst|uncertainty")
COUNTS = ("lot", "section", "cores", "own_cores")


def part_of(table: Table, part: str) -> Table:
    """`lots`, `pay`, `thickness`, or one of the lists that the lots' or the readings' record holds."""
    layout = RoadLayout.model_validate(table.facts["layout"])
    if part in HEADINGS:
        rows = _rows(table, part, layout)
        table = Table({name: _column(name, [row.get(name) for row in rows]) for name in HEADINGS[part]})
    elif part == "lots":
        table = table.drop("lot_start_m", "lot_end_m", "lot_judged_m", "tonnes")
    return checked(_with_us_columns(table) if layout.units == "us" else table, part)


def _rows(table: Table, part: str, layout: RoadLayout) -> list[dict[str, Any]]:
    if part in OF_LOTS:
        return list(table.facts[part])
    pooled = Pooled.of(table)
    if part == "passes":
        spans = ({} if p.start_m is None else layout.span(p.start_m, p.end_m or 0) for p in pooled.passes)
        return [each.facts() | span for each, span in zip(pooled.passes, spans, strict=True)]
    if part == "cores":
        rows = [
            core.facts()
            | {"chainage": layout.label(core.distance_m), "status": core.status + ", superseded" * core.superseded}
            for core in pooled.cores
        ]
        unused = ({"core": c.core, "chainage": c.place, "status": f"unused: {c.cause}"} for c in pooled.unused_cores)
        return [*rows, *unused]
    return list(table.facts[part])


def _column(name: str, cells: list[Any]) -> Any:
    if name in COUNTS or NUMBERS.fullmatch(name):
        return np.array(cells, int) if name in COUNTS else np.array(cells, float).round(6)
    return np.array(["; ".join(cell) if isinstance(cell, list) else cell or "" for cell in cells], str)


def _with_us_columns(table: Table) -> Table:
    """Each beside its metric column."""
    columns: dict[str, Any] = {}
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
    found = part_of(table, part)
    write_csv(found, path, decimal=MONEY if part == "pay" else ())


def write_summary(table: Table, path: Path) -> None:
    """Its first line is the outcome."""
    said, rule = " ".join(in_words(table)), Payment.of(table).rule
    path.write_text(said.replace(f" {rule}", f"\n{rule}") + "\n", "utf-8", newline="\n")


def in_words(pay: Table) -> list[str]:
    """The job's outcome in a few sentences."""
    payment, verdicts = Payment.of(pay), pay["verdict"].tolist()
    counts = [verdicts.count(verdict) for verdict in ("accept", "reject", "not assessed", "excluded")]
    said = [f"Lots: {counts[0]} accepted, {counts[1]} rejected and {counts[2]} not assessed, of {sum(counts[:3])}."]
    said += [f"{counts[3]} more are wholly excluded."] * bool(counts[3])
    if payment.total is not None:
        money = f" {payment.currency}".rstrip()
        said.append(f"Total: {payment.total}{money}, of which {payment.adjustment}{money} is adjustment.")
        said += [f"Lots that it leaves out, as they have no pay factor: {payment.unpriced}."] * bool(payment.unpriced)
        said.append(payment.rule)
    return said
