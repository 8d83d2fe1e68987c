"""The columns from which pandera schemas are built, and the one way to check a table against a schema.

Importing this module loads pandas, so others import it inside their functions.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandera.pandas as pa
from pandera.errors import SchemaErrors

from gprlib.core.errors import DataError
from gprlib.core.table import Table


def number(low: float = -np.inf, high: float = np.inf, *, required: bool = True, blank: bool = False) -> Any:
    """A column of finite floats from `low` to `high`; `blank` lets cells be empty."""
    wanted = "a finite number" if np.isinf([low, high]).all() else f"between {low:g} and {high:g}"
    check = pa.Check(lambda cells: np.isfinite(cells) & (cells >= low) & (cells <= high), error=wanted)
    return pa.Column(float, check, required=required, nullable=blank)


def flag(*, required: bool = False) -> Any:
    return pa.Column(np.uint8, pa.Check.le(1, error="0 or 1"), required=required)


def check(table: Table, schema: Any, what: str, rows: Sequence[int] | None = None) -> Table:
    """The table, if it meets the schema. `rows` are the rows' numbers in their file, for the message."""
    try:
        schema.validate(table.to_pandas(), lazy=True)
    except SchemaErrors as errors:
        raise DataError(_describe(errors.failure_cases, what, rows.__getitem__ if rows else lambda i: i + 1)) from None
    return table


def _describe(failures: Any, what: str, row_number: Callable[[int], int]) -> str:
    first = failures.sort_values("index", na_position="first").iloc[0]
    more = f" ({len(failures) - 1} more cells fail too.)" if len(failures) > 1 else ""
    if first["check"] == "column_in_dataframe":
        return f"{what} has no column '{first['failure_case']}'. Add it."
    if first["index"] is None or first["index"] != first["index"]:
        return f"{what}, column {first['column']}: holds {first['failure_case']}, but must meet {first['check']}."
    where = f"{what}, row {row_number(int(first['index']))}, column {first['column']}"
    if first["check"] == "not_nullable":
        return f"{where}: the cell is empty. Fill it in, or remove the row.{more}"
    return f"{where}: {first['failure_case']} is not {first['check']}. Check the value and its unit.{more}"
