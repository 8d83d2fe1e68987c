"""A line of a pavement survey in a package, whether it is judged by itself or as a pass of a road."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flows.delivery.entries import LeftOut
from flows.delivery.lines import DeliveredLine
from gprlib.acceptance.chainage import Notation
from gprlib.core.masks import true_runs
from gprlib.core.table import Table
from gprlib.pavement.records import Pavement


class LotOnLine(NamedTuple):
    """A lot or an exclusion, by the distances between which a line drove it."""

    start_m: float
    end_m: float
    name: str
    verdict: str


class DeficiencyOnLine(NamedTuple):
    """A deficient stretch, by the distances between which a line drove it. Its `key` is the same on every pass."""

    start_m: float
    end_m: float
    key: str

    @property
    def length_m(self) -> float:
        return self.end_m - self.start_m


@dataclass(frozen=True)
class PavementLine(DeliveredLine, ABC):
    """A line with its table of layers, which has a row for each trace."""

    layers: Table

    @abstractmethod
    def lots(self) -> list[LotOnLine]:
        """Return the lots that the line crosses."""

    @abstractmethod
    def deficient(self) -> list[DeficiencyOnLine]:
        """Return the deficient stretches that the line's readings count in."""

    def ticks(self, start_m: float, end_m: float) -> dict[float, str]:
        """Return round chainages by distance, or none if the line's picture has its chainage already."""
        return {}

    @property
    def picture_notation(self) -> Notation | None:
        """The notation of distances in its picture, or None if the table of layers has its own."""
        return None

    def edits(self) -> Iterator[LeftOut]:
        """Give each stretch whose picks were erased or made by hand, with the reasons that were given."""
        pavement, distance_m = Pavement.of(self.layers), self.layers["distance_m"]
        for layer in pavement.layers:
            for kind, first, last in _edited_runs(self.layers, layer):
                start_m, end_m = distance_m[first], distance_m[last] + pavement.spacing_m
                reasons = dict.fromkeys(
                    edit.reason
                    for edit in pavement.edit_reasons
                    if edit.layer == layer and edit.start_m < distance_m[last] and edit.end_m > start_m
                )
                detail = ": ".join(filter(None, [layer, "; ".join(reasons)]))
                yield LeftOut(kind, self.name, self.between(start_m, end_m), end_m - start_m, detail, self.survey)


def _edited_runs(layers: Table, layer: str) -> Iterator[tuple[str, int, int]]:
    """Give the kind, the first row and the last row of each run of one layer's picks that a person changed."""
    if f"{layer}_manual" not in layers:
        return
    for first, stop in true_runs(layers[f"{layer}_manual"] > 0):
        # An erased stretch may touch one that was picked. A bad trace has no pick in either.
        sound_rows = first + np.flatnonzero(layers["repaired"][first:stop] == 0)
        erased = np.isnan(layers[f"{layer}_time_ns"][sound_rows])
        for kind, chosen in (("Picks erased", erased), ("Picks edited", ~erased)):
            for run_first, run_stop in true_runs(chosen):
                yield kind, sound_rows[run_first], sound_rows[run_stop - 1]
