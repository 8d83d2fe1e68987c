"""The times at which a velocity field was measured, kept in its trace table. Elsewhere the field is interpolated."""

import re

import numpy as np

from gprlib.core.radargram import Radargram
from gprlib.core.table import Array

ECHO_COLUMN = re.compile(r"echo_\d+_ns")


def echo_columns(echoes: list[list[float]], suffix: str = "ns") -> dict[str, Array]:
    """Return the columns `echo_1_<suffix>`, `echo_2_<suffix>` and so on, from a list of values for each gather.

    A gather with fewer echoes than the others gets NaN in the last columns. There is always one column at least.
    """
    count = max(1, *map(len, echoes))
    padded = np.full((len(echoes), count), np.nan)
    for row, values in zip(padded, echoes, strict=True):
        row[: len(values)] = values
    return {f"echo_{number}_{suffix}": column for number, column in enumerate(padded.T, 1)}


def echo_times(field: Radargram) -> Array | None:
    """Return the times in ns of a field's echoes as (gather, echo), or None if gprflow did not pick the field."""
    columns = [column for name, column in field.traces.items() if ECHO_COLUMN.fullmatch(name)]
    return np.column_stack(columns) if columns else None
