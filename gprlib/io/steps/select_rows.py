import numpy as np

from gprlib.declaration import step
from gprlib.errors import DataError
from gprlib.table import Table
from gprlib.tables.selection import known_name


@step
def select_rows(table: Table, *, name: str, names: list[str], shared: bool = True) -> Table:
    """Take one line's rows from a survey's table of cores or picks.

    It goes by the `line` column. Recipes add this step.

    Args:
        name: The line.
        names: All the survey's lines.
        shared: Whether the table serves all of them, and so must say which row is whose.
    """
    if "line" not in table or not any(table["line"]):
        if shared:
            raise DataError(
                "The survey has several lines, so the table needs a `line` column. Add one, "
                "or give each line its own table."
            )
        return table.drop("line")
    owners = {typed: known_name(typed, names, "line") for typed in set(table["line"].tolist())}
    return table.take(np.array([owners[typed] == name for typed in table["line"].tolist()])).drop("line")
