"""Picks out the rows of a user's table that belong to a line, a layer or a stretch."""

from collections.abc import Sequence
from pathlib import PurePosixPath

import numpy as np

from gprlib import report
from gprlib.core.errors import DataError, suggest
from gprlib.core.table import Table
from gprlib.io.user_tables.kinds import plain


def known_name(typed: str, names: Sequence[str], what: str) -> str:
    """The name that a cell means, in any letter case, and for a line with or without its extension."""
    path = PurePosixPath(typed)
    for text in (typed, path.name if path.suffix[1:].isdigit() else path.stem):  # `lane 1.2` is not `lane 1`
        for name in (
            *(name for name in names if name == text),
            *(name for name in names if plain(name) == plain(text)),
        ):
            return name
    raise DataError(f"The table names the {what} '{typed}', which the survey does not have. {suggest(typed, names)}")


def of_one_line(table: Table, name: str | None = None) -> Table:
    """A step works on one line, and a survey's table may hold the rows of many. `name` is the line's, if known."""
    typed = sorted(set(table["line"].tolist()) - {""}) if "line" in table else []
    own = [each for each in typed if name is not None and _means(each, name)]
    if own and all(table["line"]):
        return table.take(np.isin(table["line"], own))
    if name is not None and len(typed) == 1 and not own:
        report.warn(f"The table is of the line {typed[0]}, and was used for {name}. Check that these are one line.")
    if len(typed) > 1:
        raise DataError(
            f"The table has rows for {len(typed)} lines, such as {typed[0]} and {typed[1]}. Give the step this line's "
            f"rows alone, as in table[table['line'] == '{typed[0]}']."
        )
    return table


def _means(typed: str, name: str) -> bool:
    try:
        return bool(known_name(typed, [name], "line"))
    except DataError:
        return False


def runs_of(picks: Table, max_gap_m: float) -> list[Table]:
    """The picks in order of distance, split by their `stretch` column or else at gaps."""
    picks = picks.take(np.argsort(picks["distance_m"], kind="stable"))
    groups = picks.get("stretch", np.cumsum(np.diff(picks["distance_m"], prepend=-np.inf) > max_gap_m))
    return [picks.take(groups == group) for group in np.unique(groups)]
