"""A line of a package, with the steps that made it."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from flows.delivery.entries import LeftOut
from flows.delivery.units import DisplayUnits


@dataclass(frozen=True)
class DeliveredLine:
    """One line of a survey. An application that knows its chainage replaces it by a subclass."""

    survey: str
    stem: str
    file: Path
    steps: list[dict[str, Any]]
    units: DisplayUnits

    @property
    def name(self) -> str:
        return f"{self.survey}/{self.stem}"

    def between(self, start_m: float, end_m: float) -> str:
        """Say where the stretch between two distances along the line lies."""
        return f"{self.units.length(start_m)} to {self.units.with_unit(end_m)} along the line"

    def edits(self) -> Iterable[LeftOut]:
        """Give the stretches of the line in which a person overruled the processing."""
        return ()
