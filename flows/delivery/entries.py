"""The records in which an application hands its chapters, doubts, omissions and tables to a package."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from flows.delivery.report.blocks import Piece

Row = dict[str, Any]


@dataclass(frozen=True)
class Chapter:
    """A chapter or an annex of the report. The `surveys` that a chapter covers get no plain chapter of their own."""

    title: str
    pieces: Iterable[Piece]
    surveys: Sequence[str] = ()


@dataclass(frozen=True)
class Doubt:
    """One case of something that page 1 must say against its own figures.

    The cases with one `opening` are listed in one sentence, which is in bold type if they are `serious`.
    """

    opening: str
    case: str
    serious: bool = True


@dataclass(frozen=True)
class LeftOut:
    """One thing that was left out or overruled. Its length is shown in the units of the results in `folder`."""

    kind: str
    where: str
    chainage: str = ""
    length_m: float | None = None
    detail: str = ""
    folder: str = ""


@dataclass(frozen=True)
class SheetFormat:
    """How the workbook shows a table's columns, beyond what their names and their units' suffixes say.

    Attributes:
        headings: A column's heading, by its name without the unit's suffix.
        thicknesses: Matches the columns in metres that are shown in millimetres or inches, and not in metres or feet.
        in_row_unit: The columns whose unit stands in the row's column `unit`, where `m` marks a thickness.
        money: The columns that hold sums of money.
    """

    headings: Mapping[str, str] = field(default_factory=dict)
    thicknesses: re.Pattern[str] | None = None
    in_row_unit: Sequence[str] = ()
    money: Sequence[str] = ()


@dataclass(frozen=True)
class PackageTable:
    """A table that becomes `tables/<name>.csv` and a sheet of the workbook, unless it has no rows.

    A row may lack a column that others have.
    """

    name: str
    rows: Sequence[Row]
    sheet: SheetFormat = SheetFormat()
