"""Reads what each core on a crew's sheet measured: its layers' thicknesses, its total length and its air voids.

Only the road's layers can explain the headings, so `read_table` leaves those columns as text, named `other.<heading>`.
"""

import re
import unicodedata
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gprlib import report
from gprlib.core.errors import DataError
from gprlib.core.table import Array, Table
from gprlib.core.units import IMPERIAL, LENGTHS, length_in, us_number
from gprlib.io.user_tables.cells import BLANKS, tidy
from gprlib.io.user_tables.kinds import OTHER, plain
from gprlib.roads.inputs.core_totals import Designs, readings_from_total
from gprlib.roads.inputs.settings import THICKEST_M
from gprlib.roads.records import RoadLayout

TOTAL = "(total)"  # in brackets, so that it can be no layer's name
VOIDS = "air_voids_percent"
MOST_VOIDS_PERCENT = 40.0  # even porous asphalt has fewer
GUESSABLE_UNITS = ("m", "mm", "cm", "in")  # those that a heading without a unit may be in
NEAR_DESIGN = 1.55  # a factor. It is under the root of 2.54, so centimetres and inches cannot both come near one design

# These match headings as `plain` writes them, such as `wearing_course_thickness_mm`.
_THICKNESS = re.compile(
    r"(?:thickness_)?(?P<name>.+?)(?:_course|_layer|_lift)?(?:_thickness|_thick|_thk)?"
    rf"(?:_(?P<unit>{'|'.join(LENGTHS)}))?"
)
_VOIDS = re.compile(r"(air_)?voids?(_content)?(_percent|_pct)?|percent_(air_)?voids?|va(_percent)?")
_OTHER_LENGTH = re.compile("diam|offset|elev|height|east|north|width|design|spec|^[xyz]$")
_TOTALS = ("total", "total_length", "core_length", "total_core", "total_depth", "length", "thickness", "core")


@dataclass(frozen=True)
class SheetColumn:
    """One column of readings on the sheet, as its heading describes it."""

    heading: str  # as the crew wrote it
    subject: str  # a layer's name, TOTAL or VOIDS
    unit: str | None

    def cells(self, sheet: Table) -> list[str]:
        """Return the column's cells as they were typed."""
        return list(sheet[OTHER + self.heading].tolist())


class _Numbers(NamedTuple):
    """The numbers in one column. Each core has its number in one of the arrays at most, and NaN in the other."""

    bare: Array  # those written without a unit
    metres: Array  # those written with their own unit, converted


def readings_of(sheet: Table, names: list[str], designs: Designs, layout: RoadLayout) -> dict[str, Array]:
    """Return the cores' thicknesses in metres by layer or sum of layers, and under VOIDS their air voids in percent.

    `names` has each core's name, for messages. A core with no reading has NaN. Raises DataError for a cell that is not
    a number, or that cannot be what its heading says.
    """
    columns = _columns_of_readings(sheet, list(designs))
    numbers = {column: _numbers(sheet, column, names) for column in columns}
    lengths = [column for column in columns if column.subject != VOIDS]
    readings = {}
    for column in lengths:
        bare, metres = numbers[column]
        unit = column.unit or _guessed_unit(column, bare, columns, designs)
        thickness_m = np.where(np.isnan(metres), bare * LENGTHS[unit], metres)
        _refuse_any(sheet, column, (thickness_m < 0) | (thickness_m > THICKEST_M), "a thickness")
        readings[column.subject] = thickness_m
    if TOTAL in readings:
        # A word such as `broken` under any layer means that the total is only what came up.
        is_broken = np.any([[_is_a_word(cell) for cell in column.cells(sheet)] for column in lengths], axis=0)
        total_m = np.where(is_broken, np.nan, readings.pop(TOTAL))
        readings |= readings_from_total(total_m, readings, names, designs, layout)
    for column in columns:
        if column.subject == VOIDS:
            voids_percent = numbers[column].bare
            _refuse_any(sheet, column, (voids_percent <= 0) | (voids_percent > MOST_VOIDS_PERCENT), "air voids")
            readings[VOIDS] = voids_percent
    return readings


def layer_headings(sheet: Table) -> list[tuple[str, str | None]]:
    """Return the name and unit of each column that seems to be a thickness. A total's name is empty.

    This serves to propose a road's layers from its sheet of cores, before they are known.
    """
    found = []
    for heading in _open_headings(sheet):
        words = _words(heading)
        match = _THICKNESS.fullmatch(words)
        if match and (match["unit"] or "thick" in words) and not _OTHER_LENGTH.search(match["name"]):
            found.append(("" if match["name"] in _TOTALS else match["name"], match["unit"]))
    return found


def _open_headings(sheet: Table) -> list[str]:
    """Return the headings that `read_table` did not recognise."""
    return [name.removeprefix(OTHER) for name in sheet if name.startswith(OTHER)]


def _words(heading: str) -> str:
    """Return a heading in plain words, so that `Wearing (")` becomes `wearing_in`."""
    return plain(heading.replace('"', " in"))


def _columns_of_readings(sheet: Table, layers: list[str]) -> list[SheetColumn]:
    """Return the columns that give a layer, the total or air voids, and warn of the others.

    Raises DataError if there is none, or if two give the same thing.
    """
    columns, unused = [], []
    for heading in _open_headings(sheet):
        column = _column(heading, layers)
        if column is None:
            unused.append(heading)
        else:
            columns.append(column)
    if unused:
        report.warn(
            f"Columns of the cores that were not used: {', '.join(unused)}. The layers are {', '.join(layers)}."
        )
    if not columns:
        raise DataError(f"No column of the cores is a thickness. Head one for each layer, like `{layers[0]} (mm)`.")
    first_of_subject: dict[str, SheetColumn] = {}
    for column in columns:
        first = first_of_subject.setdefault(column.subject, column)
        if first is not column:
            raise DataError(
                f"The columns '{first.heading}' and '{column.heading}' give the same thing. Remove or rename one."
            )
    return columns


def _column(heading: str, layers: list[str]) -> SheetColumn | None:
    """Return what a heading gives, or None. A layer named `wearing course` may be headed just `Wearing`."""
    if _VOIDS.fullmatch(_words(heading)):
        return SheetColumn(heading, VOIDS, None)
    match = _THICKNESS.fullmatch(_words(heading))
    if match is None:
        return None
    subjects = [layer for layer in layers if plain(layer) == match["name"]]
    subjects += [layer for layer in layers if re.sub(r"_(course|layer)$", "", plain(layer)) == match["name"]]
    if match["name"] in _TOTALS:
        subjects.append(TOTAL)
    return SheetColumn(heading, subjects[0], match["unit"]) if subjects else None


def _numbers(sheet: Table, column: SheetColumn, names: list[str]) -> _Numbers:
    """Return the numbers in a column. A blank is no reading; nor is a word such as `broken`, which gives a warning."""
    numbers = _Numbers(np.full(sheet.rows, np.nan), np.full(sheet.rows, np.nan))
    for k, typed in enumerate(column.cells(sheet)):
        cell = _with_plain_fractions(typed)
        if cell.lower() in BLANKS:
            continue
        if _is_a_word(typed):
            report.warn(f"Core {names[k]} has '{typed:.30}' under {column.heading}, so it gives no reading there.")
            continue
        length_m = None if column.subject == VOIDS else length_in(cell.replace(",", "."))
        if length_m is not None:
            numbers.metres[k] = length_m
            continue
        try:
            numbers.bare[k] = us_number(cell) if "/" in cell and column.unit in IMPERIAL else _decimal(cell)
        except ValueError:
            raise DataError(
                f"Row {sheet['sheet_row'][k]}, column {column.heading}: '{typed:.40}' is not a number. Give a number "
                "alone, or a word such as `broken` if there is no reading."
            ) from None
    return numbers


def _with_plain_fractions(typed: str) -> str:
    """Return a tidied cell, with a fraction such as 2⅛ written as 2 1/8."""
    spaced = re.sub("[¼-¾⅛-⅞]", lambda part: f" {unicodedata.normalize('NFKC', part[0])}", typed)
    return tidy(spaced.replace("\u2044", "/").replace("  ", " ").strip())


def _is_a_word(typed: str) -> bool:
    """Say whether a cell holds a remark such as `broken`, or a spreadsheet's error such as `#DIV/0!`."""
    cell = _with_plain_fractions(typed)
    return cell.lower() not in BLANKS and (not re.search(r"\d", cell) or cell.startswith("#"))


def _decimal(cell: str) -> float:
    """Read a number, or raise ValueError. No core is a thousand of any unit long, so a comma is a decimal mark."""
    if not re.fullmatch(r"[+-]?\d*[.,]?\d+(e[+-]?\d+)?", cell):
        raise ValueError
    return float(cell.replace(",", "."))


def _guessed_unit(column: SheetColumn, values: Array, columns: list[SheetColumn], designs: Designs) -> str:
    """Return the unit of a column whose heading has none, or raise DataError if it cannot be told.

    It is that of the other columns if they agree, and otherwise the only one that brings the values near the design.
    """
    other_units = {other.unit for other in columns if other.unit}
    if len(other_units) == 1:
        return other_units.pop()
    if np.isnan(values).all():
        return "m"  # there is nothing to convert
    if column.subject == TOTAL:
        expected_m = np.cumsum(np.array(list(designs.values()), float))  # it may reach any layer's bottom
    else:
        expected_m = np.array([designs[column.subject]], float)
    fitting = []
    for unit in GUESSABLE_UNITS:
        ratio = np.nanmedian(values) * LENGTHS[unit] / expected_m
        if ((ratio > 1 / NEAR_DESIGN) & (ratio < NEAR_DESIGN)).any():
            fitting.append(unit)
    if len(fitting) != 1:
        raise DataError(f"The cores' column '{column.heading}' has no unit. Head it like `{column.heading} (mm)`.")
    report.warn(
        f"The cores' column '{column.heading}' has no unit. It was read in {fitting[0]}, the only one that comes near "
        "the design. Put the unit in the heading."
    )
    return fitting[0]


def _refuse_any(sheet: Table, column: SheetColumn, is_impossible: Array, what: str) -> None:
    """Raise DataError that names the first impossible cell of a column, if there is one."""
    if is_impossible.any():
        k = int(is_impossible.argmax())
        raise DataError(
            f"Row {sheet['sheet_row'][k]}, column {column.heading}: {column.cells(sheet)[k]} "
            f"cannot be {what}. Check the value, and the unit in the heading."
        )
