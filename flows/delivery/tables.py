"""Writes the package's tables, each of which joins the rows of all surveys."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from flows.delivery.contents import Contents
from flows.delivery.entries import PackageTable, SheetFormat
from flows.delivery.part import delivery_parts
from flows.delivery.report.blocks import Piece
from flows.delivery.report.omissions import left_out
from flows.delivery.workbook import write_workbook
from gprlib.core.errors import GprError
from gprlib.core.table import Table
from gprlib.io.user_tables.export import write_csv


def write_tables(contents: Contents, summary: list[Piece], folder: Path) -> None:
    """Write every table that has rows as a CSV file, and all of them as one workbook that opens with `summary`."""
    tables = [table for part in delivery_parts() for table in part.tables(contents)]
    tables += _tables_of_every_package(contents)
    _check_names(tables)
    filled = [_with_every_column(table) for table in tables if table.rows]
    folder.mkdir(exist_ok=True)
    for table in filled:
        columns = {name: [row[name] for row in table.rows] for name in table.rows[0]}
        write_csv(Table(columns), folder / f"{table.name}.csv")
    write_workbook(summary, filled, contents.in_us_units, folder / "tables.xlsx")


def _tables_of_every_package(contents: Contents) -> Iterator[PackageTable]:
    """Give the tables of warnings, of omissions, of failed lines and of raw files."""
    warnings = [
        {"survey": folder, "line": step["line"], "step": step["label"], "warning": contents.worded(warning, folder)}
        for folder in contents.folders
        for step in contents.steps(folder)
        for warning in step["warnings"]
    ]
    omissions = [
        {
            "what": omission.kind,
            "where": omission.where,
            "chainage": omission.chainage,
            "detail": omission.detail,
            "length_m": math.nan if omission.length_m is None else round(omission.length_m, 2),
        }
        for omission in left_out(contents)
    ]
    raw_files = [{"file": name, "sha256": sha256} for name, sha256 in contents.index.raw.items()]
    yield PackageTable("warnings", warnings)
    yield PackageTable("left_out", omissions)
    yield PackageTable("omitted", [omission.model_dump() for omission in contents.index.omitted])
    yield PackageTable("raw_files", raw_files, SheetFormat(headings={"sha256": "SHA-256"}))


def _check_names(tables: list[PackageTable]) -> None:
    """Refuse two tables of one name, as the second would overwrite the first."""
    taken = {"summary"}  # the workbook's first sheet
    for table in (table for table in tables if table.rows):
        if table.name.lower() in taken:
            raise GprError(f"Two of the package's tables are called '{table.name}'. An add-on must rename its own.")
        taken.add(table.name.lower())


def _with_every_column(table: PackageTable) -> PackageTable:
    """Return the table with NaN wherever a row lacks a column, as it does where lines have different layers."""
    names = list(dict.fromkeys(name for row in table.rows for name in row))
    return replace(table, rows=[{name: row.get(name, math.nan) for name in names} for row in table.rows])
