"""What the engine is given: one lane's traces, what was measured on them, and the limits on that.

All places are in metres along the lane.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gprlib.acceptance.records import CoreCheck
from gprlib.core.table import Array, Table

Bounds = tuple[float | None, float | None]  # lower and upper; None for no bound


@dataclass(frozen=True)
class LotPlan:
    """Where one lot lies, and the name and tonnage that a table of lots gives it."""

    start_m: float
    end_m: float
    name: str = ""
    tonnes: float = np.nan


@dataclass(frozen=True)
class SublotRule:
    """How lots are cut into sublots."""

    length_m: float | None  # None for a fifth of each lot
    is_given: bool  # whether the contract sets that length


@dataclass(frozen=True)
class ExcludedStretch:
    """A stretch that is not judged, such as a bridge."""

    start_m: float
    end_m: float
    reason: str


@dataclass(frozen=True)
class LaneSurvey:
    """One lane, the passes over it, and its division into lots."""

    name: str  # empty for a single line
    traces: Table  # with the columns that `pooling.Crossings` needs
    spacing_m: float  # between traces; of several passes, the widest
    lots: list[LotPlan]  # in order, and not overlapping
    sublots: SublotRule
    sections_m: list[float]  # where the construction changes
    label: Callable[[float], str]  # gives a place as chainage
    span: Callable[[float, float], dict[str, Any]]  # gives the fields of a `records.Span`
    exclusions: list[ExcludedStretch] = field(default_factory=list)
    holds_core: Callable[[Any], bool] = lambda core: True  # whether a core was taken in this lane


@dataclass(frozen=True)
class Measure:
    """One quantity, such as a layer's thickness. Each array has an entry for each trace of the lane."""

    unit: str
    values: Array  # NaN where it was not measured
    uncertainty: Array  # 95%; NaN where it is not known
    extrapolated: Array  # 1 where the value lies outside the range of its calibration
    flags: Array  # small whole numbers
    causes: Mapping[int, str]  # the flags that explain a missing value, in words
    cores: list[CoreCheck]  # of this quantity, in any lane
    unavailable: str = ""  # why the survey could not measure it at all, if that is so


@dataclass(frozen=True)
class LimitZone:
    """A stretch over which one pair of bounds holds."""

    start_m: float
    end_m: float
    bounds: Bounds


@dataclass(frozen=True)
class Criterion:
    """A named limit on one measure. Where its zones overlap, the later one holds."""

    name: str
    measure: Measure
    zones: list[LimitZone]

    def bounds_at(self, places_m: Array) -> Array:
        """Return the bounds as (place, lower and upper): infinite for no bound, and NaN where no zone holds."""
        found = np.full((len(places_m), 2), np.nan)
        for zone in self.zones:
            lower, upper = zone.bounds
            inside = (places_m > zone.start_m) & (places_m < zone.end_m)
            found[inside] = -np.inf if lower is None else lower, np.inf if upper is None else upper
        return found


def given_bounds(lower: float, upper: float) -> Bounds:
    """Return a pair of bounds with None in place of one that is infinite or NaN."""
    return (float(lower) if lower > -np.inf else None), (float(upper) if upper < np.inf else None)
