"""The package's tables for all lines together, as CSV files and one workbook."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from flows.delivery.contents import Contents, Road, load_table
from gprlib import hdf5
from gprlib.pavement.chainage import format_chainage
from gprlib.table import Table, rows_of
from gprlib.tables.export import write_csv

MOST_ROWS = 100_000  # of thickness in the workbook; a row for every trace is in the results' own CSV
Rows = list[dict[str, Any]]


def gather_tables(contents: Contents) -> dict[str, Rows]:
    tables = {
        name: contents.road_table(part)
        for name, part in (("lots", "whole"), ("deficient",) * 2, ("sublots",) * 2, ("cores",) * 2)
    }
    total_m = sum(float(np.ptp(road.layers["distance_m"])) for road in contents.roads)
    tables["thickness"] = [
        row for road in contents.roads for row in _thickness_rows(road, math.ceil(total_m / MOST_ROWS) or 1)
    ]
    for name in ("instrument", "events", "changes"):
        tables[name] = [
            {"survey": survey, "line": lineage["line"], **row}
            for file, lineage in contents.lineages.items()
            if (survey := file.parent.name)
            and f".{file.name}".endswith(f".{name}.h5")
            and hdf5.kind_of(file) == "table"
            for row in rows_of(load_table(file))
        ]
    tables["warnings"] = [
        {"survey": survey, "line": step["line"], "step": step["label"], "warning": warning}
        for survey in contents.catalog.surveys
        for step in contents.steps(survey)
        for warning in step["warnings"]
    ]
    tables["omitted"] = [omission.model_dump() for omission in contents.index.omitted]
    tables["raw_files"] = [{"file": name, "sha256": sha256} for name, sha256 in contents.index.raw.items()]
    return {name: rows for name, rows in tables.items() if rows}


def _thickness_rows(road: Road, length_m: int) -> Rows:
    """Each layer's mean over whole metres; empty where less than half of them was measured."""
    distance, place = road.layers["distance_m"], road.layers.facts["chainage"]
    starts, bins = np.unique(np.floor(distance / length_m + 1e-9) * length_m, return_inverse=True)
    chainage = [format_chainage(place["start_m"] + place["sign"] * start, place["notation"]) for start in starts]
    columns: dict[str, Any] = {"start_m": starts, "end_m": starts + length_m, "from": chainage}
    for name in road.layers.facts["layers"]:
        values = road.layers[f"{name}_thickness_m"]
        known = np.bincount(bins, np.isfinite(values))
        means = np.bincount(bins, np.nan_to_num(values)) / np.maximum(known, 1)
        columns[f"{name}_thickness_m"] = np.where(2 * known >= np.bincount(bins), means.round(5), np.nan)
    return [{"survey": road.survey, "line": road.line, **row} for row in rows_of(Table(columns))]


def write_tables(tables: dict[str, Rows], folder: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    folder.mkdir(exist_ok=True)
    book, bold = Workbook(write_only=True), Font(bold=True)
    for name, rows in tables.items():
        headings = list(dict.fromkeys(key for row in rows for key in row))
        write_csv(Table({key: [row.get(key, math.nan) for row in rows] for key in headings}), folder / f"{name}.csv")
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for number, key in enumerate(headings, 1):
            longest = max(
                len(str(value)) for value in (key, *(row.get(key) for row in rows[:200])) if isinstance(value, str)
            )
            sheet.column_dimensions[get_column_letter(number)].width = min(max(longest + 3, 11), 90)

        def cell(value: Any, font: Any = None, sheet: Any = sheet) -> Any:
            if isinstance(value, float) and not math.isfinite(value):
                value = None if math.isnan(value) else str(value)
            if not isinstance(value, str):
                return float(f"{value:.10g}") if isinstance(value, float) else value
            text = WriteOnlyCell(sheet, re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", "", value))
            text.data_type = "s"  # never a formula, whatever it starts with
            if font:
                text.font = font
            return text

        sheet.append([cell(key, bold) for key in headings])
        for row in rows:
            sheet.append([cell(row.get(key)) for key in headings])
    book.save(folder / "tables.xlsx")
