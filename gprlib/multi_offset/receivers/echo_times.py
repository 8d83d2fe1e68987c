"""The times at which a velocity field was measured, kept in its trace table. Elsewhere it is interpolated."""

import re

import numpy as np

from gprlib.core.radargram import Radargram
from gprlib.core.table import Array

ECHO_COLUMN = re.compile(r"echo_\d+_ns")


def echo_columns(echoes: list[list[float]], suffix: str = "ns") -> dict[str, Array]:
    """From each gather's times, or another value for each echo. A gather with fewer than the others ends in NaN."""
    count = max(1, *map(len, echoes))
    padded = np.array([[*times, *[np.nan] * (count - len(times))] for times in echoes])
    return {f"echo_{number}_{suffix}": column for number, column in enumerate(padded.T, 1)}


def echo_times(field: Radargram) -> Array | None:
    """As (gather, echo); None for a field that was not picked by gprflow."""
    columns = [column for name, column in field.traces.items() if ECHO_COLUMN.fullmatch(name)]
    return np.column_stack(columns) if columns else None
