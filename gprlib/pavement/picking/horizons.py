"""The interfaces under each trace, as the table of a line keeps them."""

from dataclasses import dataclass, fields

import numpy as np

from gprlib.core.table import Array, Table


@dataclass(frozen=True)
class Horizons:
    """Each array is (rank, trace), from the top down. Below the last interface, `number` is 0 and the others NaN."""

    number: Array  # the same all along one continuous interface
    time_ns: Array  # after the surface
    echo: Array  # a reflection coefficient as it arrives, or without a plate a share of the first arrival
    clarity: Array  # the echo over the noise and clutter around it

    @classmethod
    def of(cls, table: Table) -> "Horizons":
        ranks = range(sum(name.startswith("horizon") and name.endswith(".number") for name in table))
        return cls(*(np.array([table[_column(rank, part.name)] for rank in ranks]) for part in fields(cls)))

    def only(self, kept: Array) -> "Horizons":
        """Without the others, and ranked again. `kept` is by trace, or by (rank, trace)."""
        order = np.argsort(~(kept := kept & (self.number > 0)), axis=0, kind="stable")[: max(kept.sum(axis=0).max(), 1)]
        parts = (np.where(kept, rows, 0 if name == "number" else np.nan) for name, rows in vars(self).items())
        return Horizons(*(np.take_along_axis(rows, order, axis=0) for rows in parts))

    def columns(self) -> dict[str, Array]:
        return {_column(rank, name): row for name, rows in vars(self).items() for rank, row in enumerate(rows)}


def _column(rank: int, part: str) -> str:
    return f"horizon{rank + 1}.{part}"
