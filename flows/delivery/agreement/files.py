"""Chooses how to compare a file by its kind. A kind that has no rule must be the same to the byte."""

import csv
import filecmp
import re
import zipfile
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path

from flows.delivery.agreement.pictures import first_difference, page_differs, pdf_differs, picture_differs
from gprlib.core.comparing import POSITION_COLUMNS, POSITION_WEIGHT

NUMBER = re.compile(r"(-?\d+(?:\.\d+)?(?:e[+-]?\d+)?)")
# How far a coordinate may move when its last decimal tips: degrees, and the map's own unit.
MAP_SLACK = {".kml": 1.01e-7, ".geojson": 1.01e-8, ".dxf": 1.01e-3}
GIS, GIS_SLACK = (".gpkg", ".shp"), 2e-3
Cells = Iterator[tuple[str, str, str]]  # where, the column's name, and the text


def disagreement(delivered: Path, fresh: Path, tolerance: float = 0.0, exact: bool = False) -> str | None:
    """Where they differ. `tolerance` is for a table whose own inputs came out a little differently here.

    With `exact`, nothing explains other bytes, and looking inside only serves to say where.
    """
    if filecmp.cmp(delivered, fresh, shallow=False):
        return None
    try:
        found = _looking_inside(delivered, fresh, tolerance)
    except Exception as error:  # zip, XML, PDF and pictures meet damage with errors of every type
        return f"it cannot be read ({error!s:.80})"
    # A picture may have been drawn on another machine than the one that packaged it.
    return found or ("its bytes were changed" if exact and delivered.suffix != ".png" else None)


def _looking_inside(delivered: Path, fresh: Path, tolerance: float) -> str | None:
    suffix = delivered.suffix.lower()
    if suffix == ".png":
        return picture_differs(delivered.read_bytes(), fresh.read_bytes())
    if suffix in (".html", ".pdf"):
        return (page_differs if suffix == ".html" else pdf_differs)(delivered, fresh)
    if suffix == ".csv":
        return _cells_differ(_csv(delivered), _csv(fresh), tolerance) or (
            None if tolerance else "it is laid out otherwise"
        )
    if suffix == ".xlsx":
        return _cells_differ(_workbook(delivered), _workbook(fresh), 0) or _members_differ(delivered, fresh)
    if suffix in MAP_SLACK:
        theirs, ours = (path.read_bytes().decode().replace("\r\n", "\n") for path in (delivered, fresh))
        return _map_differs(theirs, ours, suffix)
    if suffix in GIS:
        return _layers_differ(delivered, fresh)
    if suffix in (".txt", ".json"):
        return first_difference(*(path.read_bytes().decode(errors="replace") for path in (delivered, fresh)))
    return "its bytes differ"


def _cells_differ(delivered: Cells, fresh: Cells, tolerance: float) -> str | None:
    for (where, column, theirs), (_, _, ours) in zip_longest(delivered, fresh, fillvalue=("the end", "", "nothing")):
        weight = POSITION_WEIGHT if column in POSITION_COLUMNS else 1
        if theirs != ours and not _difference(theirs, ours) * weight < tolerance:
            return f"{where} has '{theirs:.80}', but should have '{ours:.80}'"
    return None


def _difference(theirs: str, ours: str) -> float:
    """The largest relative difference of the numbers in two texts; infinite if their words differ."""
    a, b = NUMBER.split(theirs), NUMBER.split(ours)
    if a[::2] != b[::2]:
        return float("inf")
    return max(abs(float(x) - float(y)) / max(abs(float(y)), 0.025) for x, y in zip(a[1::2], b[1::2], strict=True))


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
                cells = (
                    (str(name).lower(), str(cell)) for name, cell in zip_longest(headings, row) if cell is not None
                )
                yield from ((f"sheet {sheet.title}, row {number}, column {name}", name, cell) for name, cell in cells)


def _members_differ(delivered: Path, fresh: Path) -> str | None:
    """A hidden row, a number format or a drawing changes what a reader sees, and no cell."""
    from xml.etree.ElementTree import canonicalize

    with zipfile.ZipFile(delivered) as theirs, zipfile.ZipFile(fresh) as ours:
        if theirs.namelist() != ours.namelist():
            return "it has other parts, such as drawings or comments"
        for name in ours.namelist():
            a, b = theirs.read(name), ours.read(name)
            if a != b and (b"<!" in a or canonicalize(a.decode()) != canonicalize(b.decode())):
                return f"its part {name} was changed, as by hiding or formatting cells"
    return None


def _map_differs(theirs: str, ours: str, suffix: str) -> str | None:
    a, b = NUMBER.split(theirs), NUMBER.split(ours)
    for k, (x, y) in enumerate(zip_longest(a, b, fillvalue="")):
        # Only a number that stands alone, or in a list of them, can be a coordinate.
        alone = k % 2 and x and y and (suffix != ".dxf" or (a[k - 1].endswith("\n") and a[k + 1].startswith("\n")))
        if x != y and not (alone and abs(float(x) - float(y)) <= MAP_SLACK[suffix]):
            return first_difference("".join(a[max(k - 2, 0) : k + 3]), "".join(b[max(k - 2, 0) : k + 3]))
    return None


def _layers_differ(delivered: Path, fresh: Path) -> str | None:
    import pyogrio.raw
    import shapely

    # By its first bytes, as GDAL would open whatever it found, even a pointer to a file elsewhere.
    if delivered.read_bytes()[:4] != fresh.read_bytes()[:4]:
        return "it is another kind of file"
    if (names := pyogrio.list_layers(fresh).tolist()) != pyogrio.list_layers(delivered).tolist():
        return "it has other layers"
    for name, _ in names:
        (meta, _, shapes, fields), (own, _, ours, values) = (
            pyogrio.raw.read(p, layer=name) for p in (delivered, fresh)
        )
        same = str(meta) == str(own) and [str(f.tolist()) for f in fields] == [str(v.tolist()) for v in values]
        if not same or not shapely.equals_exact(shapely.from_wkb(shapes), shapely.from_wkb(ours), GIS_SLACK).all():
            return f"its layer {name} has other {'shapes' if same else 'values'}"
    return None
