"""Tables as one Excel workbook."""

import math
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from gprlib.text import fit_for_xml

# Columns with these endings show two decimals, and others four. The cells keep their full value.
TWO_DECIMALS = (
    "start_m",
    "end_m",
    "distance_m",
    "pwl",
    "pwl_low",
    "pwl_high",
    "percent",
    "_ns",
    "strength",
    "q_lower",
    "q_upper",
)


def write_workbook(tables: dict[str, list[dict[str, Any]]], path: Path) -> None:
    """A sheet for each table, whose rows all have the same keys."""
    book = Workbook(write_only=True)
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for number, key in enumerate(rows[0], 1):
            longest = max(len(value) for value in (key, *(row[key] for row in rows[:200])) if isinstance(value, str))
            sheet.column_dimensions[get_column_letter(number)].width = min(max(longest + 3, 11), 90)
        headings = [_cell(sheet, key) for key in rows[0]]
        for heading in headings:
            heading.font = Font(bold=True)
        sheet.append(headings)
        formats = [_number_format(key) for key in rows[0]]
        for row in rows:
            sheet.append([_cell(sheet, *pair) for pair in zip(row.values(), formats, strict=True)])
    book.save(path)


def _number_format(column: str) -> str:
    return "0.00" if column.endswith(TWO_DECIMALS) and not column.endswith("m_per_ns") else "0.0000"


def _cell(sheet: Any, value: Any, number_format: str = "General") -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        value = None if math.isnan(value) else str(value)
    if isinstance(value, float):
        cell = WriteOnlyCell(sheet, float(f"{value:.10g}"))
        cell.number_format = number_format
    elif isinstance(value, str):
        cell = WriteOnlyCell(sheet, fit_for_xml(value))
        cell.data_type = "s"  # never a formula, whatever it starts with
    else:
        return value
    return cell
