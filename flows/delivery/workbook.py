"""Tables as one Excel workbook for people: a summary first, plain headings, and the job's own units."""

import io
import math
import re
import zipfile
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from flows.delivery.entries import PackageTable, Row, SheetFormat
from flows.delivery.report.blocks import TINTS, Heading, Piece, Text, TextTable
from gprlib.core.text import fit_for_xml
from gprlib.core.units import FOOT_M, INCH_M

UNITS = {"_m_per_ns": "m/ns", "_ns": "ns", "_percent": "%", "_deg": "°"}
FORMATS = {"mm": "0.0", "in": "0.00", "m": "0.00", "ft": "0.0", "%": "0.00", "°": "0.0000000"}
FIXED_TIME = (2000, 1, 1, 0, 0, 0)


def write_workbook(summary: list[Piece], tables: list[PackageTable], us: bool, path: Path) -> None:
    """Write the summary and a sheet for each table. All rows of a table must have the same columns."""
    book = Workbook(write_only=True)
    _write_summary(book.create_sheet("summary"), summary)
    for table in tables:
        rows = [_for_people(row, table.sheet, us) for row in table.rows]
        money = [_heading(name, None, table.sheet) for name in table.sheet.money]
        _write_table(book.create_sheet(table.name), rows, money)
    saved = io.BytesIO()
    book.save(saved)
    # Without the time of saving, so that equal work gives equal files.
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(path, "w") as target:
        for name in source.namelist():
            content = source.read(name)
            if name == "docProps/core.xml":
                content = re.sub(rb"\d{4}-\d\d-\d\dT[\d:]+Z", b"2000-01-01T00:00:00Z", content)
            target.writestr(zipfile.ZipInfo(name, FIXED_TIME), content, zipfile.ZIP_DEFLATED)


def _for_people(row: Row, sheet: SheetFormat, us: bool) -> Row:
    """Return a row by its plain headings, with its lengths in the job's own units."""
    thickness_unit, thickness_unit_m = ("in", INCH_M) if us else ("mm", 0.001)
    length_unit, length_unit_m = ("ft", FOOT_M) if us else ("m", 1.0)
    in_row_unit = [name for name in sheet.in_row_unit if name in row and "unit" in row]
    shown = {}
    for name, value in row.items():
        if name.endswith(("_in", "_ft")):  # a copy of a metric column, which is converted below
            continue
        if name in in_row_unit:
            shown[_heading(name, None, sheet)] = value / thickness_unit_m if row["unit"] == "m" else value
        elif name == "unit" and in_row_unit:
            shown["Unit"] = thickness_unit if value == "m" else value
        elif sheet.thicknesses and sheet.thicknesses.fullmatch(name):
            shown[_heading(name.removesuffix("_m"), thickness_unit, sheet)] = value / thickness_unit_m
        elif name.endswith("_m"):
            shown[_heading(name.removesuffix("_m"), length_unit, sheet)] = value / length_unit_m
        else:
            suffix = next((suffix for suffix in UNITS if name.endswith(suffix)), "")
            shown[_heading(name.removesuffix(suffix), UNITS.get(suffix), sheet)] = value
    return shown


def _heading(name: str, unit: str | None, sheet: SheetFormat) -> str:
    words = sheet.headings.get(name) or name[:1].upper() + name[1:].replace("_", " ")
    return f"{words} ({unit})" if unit else words


def _write_table(sheet: Any, rows: list[Row], money: list[str]) -> None:
    """Fill a sheet with rows under frozen headings. `money` lists the headings of sums of money."""
    headings = list(rows[0])
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(headings))}{len(rows) + 1}"
    for number, heading in enumerate(headings, 1):
        texts = (*heading.split(), *(row[heading] for row in rows[:200]))
        longest = max(len(text) for text in texts if isinstance(text, str))
        sheet.column_dimensions[get_column_letter(number)].width = min(max(longest + 4, 13), 90)
    sheet.append([_cell(sheet, heading, heading=True) for heading in headings])
    formats = ["#,##0.00" if heading in money else _number_format(heading) for heading in headings]
    for row in rows:
        sheet.append([_cell(sheet, *pair) for pair in zip(row.values(), formats, strict=True)])


def _write_summary(sheet: Any, pieces: list[Piece]) -> None:
    """Fill a sheet with the text and the tables of page 1, but not its sign-off."""
    for number in range(1, 12):
        sheet.column_dimensions[get_column_letter(number)].width = 22 if number == 1 else 17
    for piece in pieces:
        if isinstance(piece, Heading):
            cell = _cell(sheet, piece.text)
            cell.font = Font(bold=True, size=13)
            sheet.append([])
            sheet.append([cell])
        elif isinstance(piece, Text):
            cell = _cell(sheet, piece.text)
            cell.font = Font(bold=piece.strong, size=11)
            sheet.append([cell])
        elif isinstance(piece, TextTable) and not piece.tall:
            if piece.headings:
                sheet.append([_cell(sheet, text, heading=True) for text in piece.headings])
            for texts in piece.rows:
                sheet.append([_cell(sheet, text) for text in texts])


def _number_format(heading: str) -> str:
    """Return the format for a column's figures, by the unit in its heading."""
    unit = heading.rpartition("(")[2].removesuffix(")")
    return FORMATS.get(unit, "0.0000" if "factor" in heading else "0.000")


def _cell(sheet: Any, value: Any, number_format: str = "General", heading: bool = False) -> Any:
    """Make a cell that keeps its full value, whatever its format shows."""
    if isinstance(value, float) and not math.isfinite(value):
        value = None if math.isnan(value) else str(value)
    if isinstance(value, float):
        cell = WriteOnlyCell(sheet, float(f"{value:.13g}"))
        cell.number_format = number_format
    elif isinstance(value, str):
        cell = WriteOnlyCell(sheet, fit_for_xml(value))
        cell.data_type = "s"  # never a formula, whatever it starts with
        if heading:
            cell.font, cell.alignment = Font(bold=True), Alignment(wrap_text=True, vertical="top")
        if heading or value in TINTS:
            cell.fill = PatternFill("solid", fgColor="E8EEF4" if heading else TINTS[value][1:])
    else:
        return value
    return cell
