"""What a calibration by cores starts from: the cores, and the passes of the radar over them."""

from dataclasses import dataclass, field

import numpy as np

from gprlib.core.table import Array, Table
from gprlib.pavement.records import Pavement

NO_SECTION = -1  # marks a trace that lies off the job, and is not calibrated


@dataclass(frozen=True, eq=False)
class Core:
    """One drilled core. Two cores are the same only if they are the same object, so a core can be a key."""

    row: int  # in the table that it came from
    name: str
    place_m: float  # along the line, or along the road
    section: int = 0  # of uniform construction, counted from 0
    thickness_m: dict[str, float] = field(default_factory=dict)  # of those layers that it gives
    air_voids_percent: float | None = None


@dataclass(frozen=True, eq=False)
class CoredPass:
    """One pass of the radar, with the cores that it drove over."""

    table: Table  # a row for each trace, as `measure_layers` gives it
    cores: dict[Core, float]  # with the `distance_m` in `table` at which each lies
    section: Array  # of each trace, counted from 0; or NO_SECTION
    name: str = ""  # empty for a single line
    day: str = ""  # the passes of one day share an antenna and its plate calibration; empty for a single line

    @property
    def pavement(self) -> Pavement:
        """Return the record of the pass's table."""
        return Pavement.of(self.table)

    def traces_at(self, core: Core, radius_m: float) -> Array:
        """Return the rows of the traces that stand for a core: those within `radius_m`, or else the nearest."""
        away_m = np.abs(self.table["distance_m"] - self.cores[core])
        return np.flatnonzero(away_m <= max(radius_m, away_m.min()) + 1e-9)


def mean_of_known(values: Array) -> Array:
    """Return the mean over the last axis, leaving out NaN; it is NaN, without a warning, where all values are."""
    count = np.isfinite(values).sum(axis=-1)
    return np.where(count > 0, np.nansum(values, axis=-1) / np.maximum(count, 1), np.nan)


def known_or_none(value: float) -> float | None:
    """Return a number as a record holds it: a plain float, or None for NaN."""
    return float(value) if np.isfinite(value) else None
