"""Whether a delivered file agrees with the same file made again."""

import csv
import filecmp
import html
import re
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path

from gprlib import hdf5
from gprlib.comparing import POSITION_COLUMNS, POSITION_WEIGHT, compare

NUMBER = re.compile(r"(-?\d+(?:\.\d+)?(?:e[+-]?\d+)?)")
Cells = Iterator[tuple[str, str, str]]  # where, the column's name, and the text


def disagreement(delivered: Path, fresh: Path, tolerance: float) -> float | str | None:
    """0 if they are the same, their relative difference if it is within tolerance, else where they differ.

    None for a picture or an export whose bytes differ, as they may on another machine.
    """
    if filecmp.cmp(delivered, fresh, shallow=False):
        return 0.0
    if delivered.suffix == ".h5":
        found = compare(hdf5.load(delivered), hdf5.load(fresh))
        size = found["relative_max"]
        return "; ".join(found["differences"][:3]) if size is None or size > tolerance else float(size)
    readers = {".csv": _csv, ".xlsx": _workbook, ".html": _page, ".pdf": _pdf, ".geojson": _map, ".kml": _map}
    if delivered.suffix not in readers:
        return None
    largest = 0.0
    try:
        pairs = zip_longest(
            readers[delivered.suffix](delivered), readers[delivered.suffix](fresh), fillvalue=("the end", "", "nothing")
        )
        for (where, column, theirs), (_, _, ours) in pairs:
            if theirs != ours:
                size = _difference(theirs, ours, printed=delivered.suffix in (".html", ".pdf"))
                size *= POSITION_WEIGHT if column in POSITION_COLUMNS else 1
                if size > tolerance:
                    return f"{where} has '{theirs:.80}', but should have '{ours:.80}'"
                largest = max(largest, size)
    except Exception as error:  # zip, XML and PDF meet damage with errors of every type
        return f"it cannot be read ({error!s:.80})"
    return largest


def _difference(theirs: str, ours: str, printed: bool) -> float:
    """The largest relative difference of the numbers in two texts; infinite if their words differ."""
    a, b = NUMBER.split(theirs), NUMBER.split(ours)
    if a[::2] != b[::2]:
        return float("inf")
    sizes = [0.0]
    for first, second in zip(a[1::2], b[1::2], strict=True):
        gap = abs(float(first) - float(second))
        # A rounded figure can tip by one in its last place for the smallest of reasons.
        tipped = printed and "." in second and gap < 1.01 * 10.0 ** -len(second.partition(".")[2])
        sizes.append(min(gap, 1e-12) if tipped else gap / max(abs(float(second)), 0.025))
    return max(sizes)


def _csv(path: Path) -> Cells:
    with path.open(encoding="utf-8-sig", newline="") as stream:
        headings: list[str] = []
        for number, row in enumerate(csv.reader(stream), 1):
            headings = headings or row
            yield from (
                (f"row {number}, column {name}", name, cell) for name, cell in zip_longest(headings, row, fillvalue="")
            )


def _workbook(path: Path) -> Cells:
    import openpyxl

    with path.open("rb") as stream:
        for sheet in openpyxl.load_workbook(stream, read_only=True).worksheets:
            headings: tuple[object, ...] = ()
            for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
                headings = headings or row
                cells = ((str(name), str(cell)) for name, cell in zip_longest(headings, row) if cell is not None)
                yield from ((f"sheet {sheet.title}, row {number}, column {name}", name, cell) for name, cell in cells)


def _page(path: Path) -> Cells:
    text = re.sub(r'src="data:[^"]*"', "", path.read_text("utf-8"))
    for number, line in enumerate(text.splitlines(), 1):
        yield from ((f"line {number}", "", html.unescape(part)) for part in re.split(r"(<[^>]*>)", line) if part)


def _pdf(path: Path) -> Cells:
    """Word by word. Letters beyond Latin, Greek and Cyrillic are left out: their fonts differ between machines."""
    from pypdf import PdfReader

    for number, page in enumerate(PdfReader(path).pages, 1):
        yield from ((f"page {number}", "", word) for word in re.sub(r"[^\0-\u2500]", " ", page.extract_text()).split())


def _map(path: Path) -> Cells:
    return (
        ("the map", "latitude_deg" if re.search(r"\.\d{6,8}\b", part) else "", part)
        for part in re.split(r"[ ,]", path.read_text("utf-8"))
    )
