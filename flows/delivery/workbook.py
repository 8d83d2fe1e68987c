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

from flows.delivery.report.blocks import TINTS, Heading, Piece, Text, TextTable
from gprlib.core.text import fit_for_xml
from gprlib.core.units import FOOT_M, INCH_M
from gprlib.roads.outputs.export import IN_ITS_UNIT, THICKNESSES

Row = dict[str, Any]
NAMES = {
    "pwl": "PWL (%)",
    "uncertainty": "Uncertainty, as a share of the velocity",
    "pwl_low": "PWL if thinner or thicker, lowest (%)",
    "pwl_high": "PWL if thinner or thicker, highest (%)",
    "pwl_if_gaps_fail": "PWL if the gaps fail (%)",
    "n": "Readings",
    "sd": "Standard deviation",
    "q_lower": "Q, lower limit",
    "q_upper": "Q, upper limit",
    "sha256": "SHA-256",
    "layer": "Layer or limit",
    "held_out": "Radar with this core held out",
    "uncalibrated": "Radar before calibration",
    "calibrated": "Radar after calibration",
    "within": "Within the limits",
    "judged": "Length judged",
    "gps_scatter": "GPS scatter",
}
UNITS = {"_m_per_ns": "m/ns", "_ns": "ns", "_percent": "%", "_deg": "°"}
FORMATS = {"mm": "0.0", "in": "0.00", "m": "0.00", "ft": "0.0", "%": "0.00", "°": "0.0000000"}
MONEY = ("Price", "Full amount", "Amount", "Adjustment")
FIXED_TIME = (2000, 1, 1, 0, 0, 0)


def write_workbook(summary: list[Piece], tables: dict[str, list[Row]], us: bool, path: Path) -> None:
    """A sheet for each table, whose rows all have the same keys."""
    book = Workbook(write_only=True)
    _write_summary(book.create_sheet("summary"), summary)
    for name, rows in tables.items():
        _write_table(book.create_sheet(name), [_for_people(row, us) for row in rows])
    book.save(saved := io.BytesIO())
    # Without the time of saving, so that equal work gives equal files.
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(path, "w") as target:
        for name in source.namelist():
            content = source.read(name)
            if name == "docProps/core.xml":
                content = re.sub(rb"\d{4}-\d\d-\d\dT[\d:]+Z", b"2000-01-01T00:00:00Z", content)
            target.writestr(zipfile.ZipInfo(name, FIXED_TIME), content, zipfile.ZIP_DEFLATED)


def _for_people(row: Row, us: bool) -> Row:
    thin, long = (("in", INCH_M), ("ft", FOOT_M)) if us else (("mm", 0.001), ("m", 1.0))
    shown = {}
    for key, value in row.items():
        if key.endswith(("_in", "_ft")):  # a US road's own copies
            continue
        if key in IN_ITS_UNIT and "unit" in row:
            shown[_heading(key, None)] = value / thin[1] if row["unit"] == "m" else value
        elif (key == "unit" and "mean" in row) or (key == "unit" and "worst" in row):
            shown["Unit"] = thin[0] if value == "m" else value
        elif key.endswith("_m"):
            unit, metres = thin if THICKNESSES.fullmatch(key) else long
            shown[_heading(key.removesuffix("_m"), unit)] = value / metres
        else:
            suffix = next((suffix for suffix in UNITS if key.endswith(suffix)), "")
            shown[_heading(key.removesuffix(suffix), UNITS.get(suffix))] = value
    return shown


def _heading(name: str, unit: str | None) -> str:
    words = NAMES.get(name) or name[:1].upper() + name[1:].replace("_", " ")
    return f"{words} ({unit})" if unit else words


def _write_table(sheet: Any, rows: list[Row]) -> None:
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(rows[0]))}{len(rows) + 1}"
    for number, key in enumerate(rows[0], 1):
        texts = (*key.split(), *(row[key] for row in rows[:200]))
        longest = max(len(text) for text in texts if isinstance(text, str))
        sheet.column_dimensions[get_column_letter(number)].width = min(max(longest + 4, 13), 90)
    sheet.append([_cell(sheet, key, heading=True) for key in rows[0]])
    formats = [_number_format(key) for key in rows[0]]
    for row in rows:
        sheet.append([_cell(sheet, *pair) for pair in zip(row.values(), formats, strict=True)])


def _write_summary(sheet: Any, blocks: list[Piece]) -> None:
    for number in range(1, 12):
        sheet.column_dimensions[get_column_letter(number)].width = 22 if number == 1 else 17
    for block in blocks:
        if isinstance(block, Heading | Text):
            cell = _cell(sheet, block.text)
            cell.font = Font(
                bold=isinstance(block, Heading) or block.strong, size=13 if isinstance(block, Heading) else 11
            )
            for row in ([], [cell]) if isinstance(block, Heading) else ([cell],):
                sheet.append(row)
        elif isinstance(block, TextTable) and not block.tall:
            if block.headings:
                sheet.append([_cell(sheet, text, heading=True) for text in block.headings])
            for texts in block.rows:
                sheet.append([_cell(sheet, text) for text in texts])


def _number_format(heading: str) -> str:
    unit = heading.rpartition("(")[2].removesuffix(")")
    return "#,##0.00" if heading in MONEY else FORMATS.get(unit, "0.0000" if "factor" in heading else "0.000")


def _cell(sheet: Any, value: Any, number_format: str = "General", heading: bool = False) -> Any:
    """It keeps its full value, whatever it shows."""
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
