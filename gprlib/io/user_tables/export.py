"""Writes tables as CSV that a spreadsheet opens as it was meant."""

import csv
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gprlib.core.table import Table

BLOCK_ROWS = 20_000  # as Python objects, cells take four times their size
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_text(cell: Any) -> str:
    """An empty cell for an unknown number. Text that a spreadsheet would run as a formula gets an apostrophe."""
    if isinstance(cell, float):
        return "" if math.isnan(cell) else f"{cell:.10g}"
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(FORMULA_STARTS) else str(cell)


def write_csv(table: Table, path: Path, columns: Sequence[str] | None = None, decimal: Sequence[str] = ()) -> None:
    """The `decimal` columns hold our own numbers as text, which is written as it is."""
    names = list(columns or table)
    words = [*names, *(text for name in names if table[name].dtype.kind == "U" for text in set(table[name].tolist()))]
    # Excel needs the byte-order mark to see UTF-8; plain text goes without, for the scripts that trip on it.
    with path.open("w", encoding="utf-8" if "".join(words).isascii() else "utf-8-sig", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow(map(as_text, names))
        for start in range(0, table.rows, BLOCK_ROWS):
            cells = {name: table[name][start : start + BLOCK_ROWS].tolist() for name in names}
            writer.writerows(zip(*(map(str if n in decimal else as_text, cells[n]) for n in names), strict=True))
