"""Holds the horizons under each trace, and keeps them in the columns of a line's table."""

from dataclasses import dataclass

import numpy as np

from gprlib.core.table import Array, Table

# The columns are horizon1.number, horizon1.time_ns and so on. "clarity" is the stored name of the SNR.
STORED_PARTS = ("number", "time_ns", "echo", "clarity")


@dataclass(frozen=True)
class Horizons:
    """The continuous echoes under each trace, whether or not they are the bottom of a listed layer.

    Each array is (rank, trace). Rank 0 is the shallowest horizon under that trace, so a horizon's rank can change along
    the line, while its number does not. Below the deepest one, `number` is 0 and the other arrays are NaN.
    """

    number: Array  # from 1; the same all along one horizon
    time_ns: Array  # two-way, after the surface
    echo: Array  # the signed amplitude as a share of the plate's echo, or without a plate of the first arrival
    snr: Array  # the echo over the noise and clutter around it

    @classmethod
    def of(cls, table: Table) -> "Horizons":
        """Return the horizons that a table's columns hold. A table from version 0.1.0 gives no ranks."""
        ranks = sum(name.startswith("horizon") and name.endswith(".number") for name in table)
        return cls(*(np.array([table[_column(rank, part)] for rank in range(ranks)]) for part in STORED_PARTS))

    def columns(self) -> dict[str, Array]:
        """Return the horizons as columns for a table, which `of` reads back."""
        arrays = (self.number, self.time_ns, self.echo, self.snr)
        return {
            _column(rank, part): row
            for part, rows in zip(STORED_PARTS, arrays, strict=True)
            for rank, row in enumerate(rows)
        }

    def only(self, kept: Array) -> "Horizons":
        """Return the horizons where `kept` is True, moved up to fill the ranks. `kept` is (trace,) or (rank, trace)."""
        kept = kept & (self.number > 0)
        emptied = Horizons(
            np.where(kept, self.number, 0),
            np.where(kept, self.time_ns, np.nan),
            np.where(kept, self.echo, np.nan),
            np.where(kept, self.snr, np.nan),
        )
        ranks = max(kept.sum(axis=0).max(), 1)
        kept_first = np.argsort(~kept, axis=0, kind="stable")
        return emptied.reordered(kept_first[:ranks])

    def reordered(self, order: Array) -> "Horizons":
        """Return the horizons ranked anew: `order[rank, trace]` is the old rank of the horizon that moves there."""
        arrays = (self.number, self.time_ns, self.echo, self.snr)
        return Horizons(*(np.take_along_axis(rows, order, axis=0) for rows in arrays))


def _column(rank: int, part: str) -> str:
    return f"horizon{rank + 1}.{part}"
