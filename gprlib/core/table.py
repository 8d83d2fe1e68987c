"""An immutable table of named NumPy columns, light enough to import while planning."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from gprlib.core.errors import DataError

if TYPE_CHECKING:
    import pandas as pd

Array = NDArray[Any]


def frozen(values: ArrayLike, dtype: DTypeLike | None = None) -> Array:
    """A read-only, C-ordered array. One that its owner could still change is copied."""
    array = np.asarray(values, dtype=dtype, order="C")
    owner = array.base if isinstance(array.base, np.ndarray) else array
    fresh = array is not values and array.base is None
    if not fresh and (array.flags.writeable or owner.flags.writeable):
        array = array.copy()
    array.flags.writeable = False
    return array


def hand_over(array: Array) -> Array:
    """Freeze an array that the caller has just made and will not touch again, to spare `frozen` its copy."""
    if isinstance(array.base, np.ndarray):
        array.base.flags.writeable = False
    array.flags.writeable = False
    return array


class Table(Mapping[str, Array]):
    """Columns of equal length, and `facts` (plain JSON values) about the whole. An unknown number is NaN."""

    def __init__(self, columns: Mapping[str, ArrayLike], facts: Mapping[str, Any] | None = None) -> None:
        self._columns = {name: frozen(values) for name, values in columns.items()}
        self._facts = dict(facts or {})
        shapes = {name: column.shape for name, column in self._columns.items()}
        if len(set(shapes.values())) > 1 or any(len(shape) != 1 for shape in shapes.values()):
            raise DataError(f"A table's columns must be flat and equally long, but their shapes are {shapes}.")

    def __getitem__(self, name: str) -> Array:
        return self._columns[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __repr__(self) -> str:
        return f"Table({self.rows} rows: {', '.join(self)})"

    @property
    def rows(self) -> int:
        return len(next(iter(self._columns.values()), ()))

    @property
    def facts(self) -> dict[str, Any]:
        return dict(self._facts)

    def take(self, rows: Array | slice) -> Table:
        return Table({name: column[rows] for name, column in self.items()}, self._facts)

    def assign(self, **columns: ArrayLike) -> Table:
        return Table({**self._columns, **columns}, self._facts)

    def drop(self, *names: str) -> Table:
        return Table({name: column for name, column in self.items() if name not in names}, self._facts)

    def to_pandas(self) -> pd.DataFrame:
        import pandas as pd

        frame = pd.DataFrame(self._columns)
        frame.attrs = {"facts": self.facts} if self._facts else {}  # so that a step can take it back
        return frame


def rows_of(table: Table) -> list[dict[str, Any]]:
    return [
        dict(zip(table, row, strict=True)) for row in zip(*(column.tolist() for column in table.values()), strict=True)
    ]
