"""Splits a text file or a workbook into rows of cells, and reads the numbers in them."""

import csv
import io
import math
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass

from gprlib.core.errors import FileError
from gprlib.core.text import decode

MOST_BYTES = 200 * 1024**2  # unpacked; a position for every trace of a 20 km road line is 50 MB
BLANKS = ("", "-", "na", "n/a", "#n/a", "nan", "null", "none")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}

Row = tuple[int, list[str]]  # with its number in the file


@dataclass
class Split:
    """One way to split a file. In a `workbook`, numbers are numbers whatever the user's language."""

    rows: Iterator[Row]
    workbook: bool = False


def splits(content: bytes) -> Iterator[Split]:
    """Each sheet of a workbook, or a text split by each separator that it might use."""
    if len(content) > MOST_BYTES:
        raise FileError(f"A table may hold up to {MOST_BYTES >> 20} MB. Check that this is the right file.")
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise FileError("This is an old .xls workbook, or one with a password. Save it as .xlsx or .csv.")
    if content.startswith(b"PK\x03\x04"):
        yield from _sheets(content)
        return
    text = decode(content).replace("\0", "")
    for separator in ("\t", ";", ",", "|"):
        if separator in text:
            yield Split(_filled(_split(text, separator)))
    spaced = (re.findall(r"(?:^#\s+)?\S+(?: [(\[]\w+[)\]])?", line) for line in text.split("\n"))
    yield Split(_filled(enumerate(([cell.strip('"') for cell in cells] for cells in spaced), 1)))


def _split(text: str, separator: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            if any("\n" in cell and separator in cell.partition("\n")[2] for cell in cells):
                raise FileError(f"A quotation mark before row {reader.line_num} is never closed. Remove it.")
            yield reader.line_num, cells
    except csv.Error as error:
        raise FileError(f"Row {reader.line_num} cannot be read ({error}). Save the table again as .csv.") from None


def _filled(rows: Iterator[Row]) -> Iterator[Row]:
    for number, cells in rows:
        cells = [cell.strip().strip("\u200b\ufeff") for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, cells


def _sheets(content: bytes) -> Iterator[Split]:
    import openpyxl

    try:
        if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist()) > MOST_BYTES:
            raise FileError(f"The workbook unpacks to more than {MOST_BYTES >> 20} MB. Save the one sheet as .csv.")
        sheets = []
        for sheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()
            sheets.append([[_cell_text(cell) for cell in row] for row in sheet.iter_rows()])
    except FileError:
        raise
    except Exception as error:  # zip and XML meet damage with errors of every type
        raise FileError(
            f"The workbook is damaged or not .xlsx ({error!s:.60}). Save it again as .xlsx or .csv."
        ) from error
    for rows in sheets:
        yield Split(_filled(enumerate(rows, 1)), workbook=True)


def _cell_text(cell: object) -> str:
    value = getattr(cell, "value", None)
    if isinstance(value, float | int) and not isinstance(value, bool):
        if "%" in getattr(cell, "number_format", ""):
            return f"{100 * value:.15e}%"
        # With an exponent, so that it is never taken for a number with a thousands separator.
        return str(int(value)) if float(value).is_integer() else f"{value:.17e}"
    return "" if value is None else str(value)


def tidy(cell: str) -> str:
    cell = cell.replace("\u2212", "-").removeprefix("'").removesuffix("%").strip()
    spaced = re.fullmatch(r"[+-]?\d{1,3}([ \xa0\u202f'\u2019]\d{3})+([.,]\d+)?", cell)
    return re.sub(r"[ \xa0\u202f'\u2019]", "", cell) if spaced else cell


def looks_numeric(cell: str) -> bool:
    return bool(re.fullmatch(r"[+-]?[.,]?\d[\d.,]*(e[+-]?\d+)?", tidy(cell), re.IGNORECASE))


def decimal_mark(cells: list[str]) -> str | None:
    """The decimal mark that the cells show beyond doubt: `0,5` does, and `1,500` does not."""
    for cell in cells:
        marks = [char for char in cell if char in ".,"]
        if marks and "e" not in cell and looks_numeric(cell):
            if len(set(marks)) == 2 or not _GROUPED[marks[0]].fullmatch(cell):
                return marks[-1]
            if len(marks) > 1:
                return "," if marks[0] == "." else "."
    return None


def number(cell: str, mark: str | None, us: bool = False) -> float:
    """Raises ValueError with the cause and the remedy. With `us`, the cell is in feet, where 2,565 is thousands."""
    if cell.lower() in BLANKS:
        return math.nan
    if not looks_numeric(cell):
        raise ValueError(f"'{cell:.40}' is not a number. Give a number alone, with its unit in the heading.")
    if us and mark != "," and _GROUPED[","].fullmatch(cell):
        return float(cell.replace(",", ""))
    if mark is None and _GROUPED[","].fullmatch(cell):
        raise ValueError(
            f"'{cell}' could have a decimal comma or a thousands separator. Write it as {cell.replace(',', '')}, "
            "or with a decimal point."
        )
    if "e" in cell.lower():
        mark = "," if "," in cell else "."
    mark = mark or "."
    other = "," if mark == "." else "."
    whole, _, fraction = cell.partition(mark)
    # A lone 1.500 among decimal commas may be a slip as well as a thousand and a half.
    if (
        other in fraction
        or mark in fraction
        or (other in whole and not (_GROUPED[other].fullmatch(whole) and fraction))
    ):
        raise ValueError(
            f"'{cell}' does not fit the decimal mark '{mark}' of the other cells. Use one mark, "
            "and no thousands separator."
        )
    return float(f"{whole.replace(other, '')}.{fraction}" if fraction else whole)
