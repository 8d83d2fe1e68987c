"""Finds and opens the files in a folder of results."""

from pathlib import Path

from flows.delivery.layout import is_litter
from gprlib.core.names import natural_order
from gprlib.core.table import Table
from gprlib.io import hdf5


def load_table(path: Path) -> Table:
    """Open a result that is known to be a table."""
    table = hdf5.load(path)
    assert isinstance(table, Table)
    return table


def files_of(folder: Path, pattern: str) -> list[Path]:
    """Return the files that match a pattern, in natural order and without those that a system leaves behind."""
    found = (file for file in folder.glob(pattern) if not is_litter(file))
    return sorted(found, key=lambda file: natural_order(file.name.split(".")))
