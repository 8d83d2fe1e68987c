"""Picks out the rows of a user's table that belong to a line, a layer or a stretch."""

from collections.abc import Sequence
from pathlib import PurePosixPath

import numpy as np

from gprlib.errors import DataError, suggest
from gprlib.table import Table
from gprlib.tables.kinds import plain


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


def runs_of(picks: Table, max_gap_m: float) -> list[Table]:
    """The picks in order of distance, split by their `stretch` column or else at gaps."""
    picks = picks.take(np.argsort(picks["distance_m"], kind="stable"))
    groups = picks.get("stretch", np.cumsum(np.diff(picks["distance_m"], prepend=-np.inf) > max_gap_m))
    return [picks.take(groups == group) for group in np.unique(groups)]
