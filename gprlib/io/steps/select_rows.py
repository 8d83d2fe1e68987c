"""The step that shares a survey's table among its lines."""

import numpy as np

from gprlib.core.declaration import step
from gprlib.core.errors import DataError
from gprlib.core.table import Table
from gprlib.io.user_tables.selection import known_name


@step
def select_rows(table: Table, *, name: str, names: list[str], shared: bool = True, needs_unit: bool = False) -> Table:
    """Take one line's rows from a survey's table of cores or picks.

    It goes by the `line` column. A row that names none of the survey's lines is an error, so that no core is silently
    lost. Recipes add this step.

    Args:
        name: The line.
        names: All the survey's lines.
        shared: Whether the table serves all of them, and so must say which row is whose.
        needs_unit: Whether the survey is in US stations, where a distance without a unit could be either.

    Returns:
        That line's rows, with all the table's columns but `line`. A table that names no lines is returned whole, unless
        it is shared.

    Examples:
        >>> cores = gprlib.Table({"line": ["north", "south", "north"], "distance_m": [5.0, 8.0, 21.0]})
        >>> gprlib.select_rows(cores, name="north", names=["north", "south"])["distance_m"].tolist()
        [5.0, 21.0]
    """
    if needs_unit and "distance_m" in table.facts.get("without_unit", ()):
        raise DataError(
            "The column Distance is ambiguous on a job in US stations: is it in feet or in metres? "
            "Head it `Distance (ft)` or `Distance (m)`."
        )
    if "line" not in table or not any(table["line"]):
        if shared:
            raise DataError(
                "The survey has several lines, so the table needs a `line` column. Add one, "
                "or give each line its own table."
            )
        return table.drop("line")
    owners = {typed: known_name(typed, names, "line") for typed in set(table["line"].tolist())}
    return table.take(np.array([owners[typed] == name for typed in table["line"].tolist()])).drop("line")
