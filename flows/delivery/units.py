"""Writes figures in the units in which a job is read, and shortens long lists."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from gprlib.core.units import FOOT_M, INCH_M

DASH = "\u2013"


def number(value: float | None, decimals: int = 1, scale: float = 1.0) -> str:
    """Write `scale` times a value with a fixed number of decimals, or a dash if it is not known."""
    if value is None or math.isnan(value):
        return DASH
    return f"{scale * value:z.{decimals}f}"


@dataclass(frozen=True)
class ReadingUnit:
    """The unit in which a thickness or a percentage is shown. `scale` converts the stored value to it."""

    name: str
    scale: float
    decimals: int

    def figure(self, value: float | None, more_decimals: int = 0) -> str:
        """Write a stored value in this unit, without the unit's name."""
        return number(value, self.decimals + more_decimals, self.scale)

    def with_name(self, value: float | None) -> str:
        """Write a stored value in this unit, with the unit's name."""
        figure = self.figure(value)
        return figure if figure == DASH else f"{figure} {self.name}"

    def as_given(self, limit: float | None) -> str:
        """Write a limit with the digits that the contract gave it, and without the unit's name."""
        return DASH if limit is None or math.isnan(limit) else f"{self.scale * limit:.4g}"


MILLIMETRES = ReadingUnit("mm", 1000, 1)
INCHES = ReadingUnit("in", 1 / INCH_M, 2)
PERCENT = ReadingUnit("%", 1, 2)


@dataclass(frozen=True)
class DisplayUnits:
    """Metres and millimetres, or with `us` feet and inches."""

    us: bool

    @property
    def length_unit(self) -> str:
        return "ft" if self.us else "m"

    @property
    def thickness(self) -> ReadingUnit:
        return INCHES if self.us else MILLIMETRES

    def reading(self, stored_unit: str) -> ReadingUnit:
        """Return the unit in which to show readings that are stored in `m` or in `%`."""
        return PERCENT if stored_unit == "%" else self.thickness

    def length(self, metres: float | None) -> str:
        """Write a length along a line to one decimal, without its unit."""
        return number(metres, 1, 1 / FOOT_M if self.us else 1)

    def with_unit(self, metres: float | None) -> str:
        """Write a length along a line with its unit, or nothing if it is not known."""
        return "" if metres is None else f"{self.length(metres).removesuffix('.0')} {self.length_unit}"


def some(names: Sequence[str], most: int, where: str = "") -> str:
    """Join the first `most` names, and say how many more there are and `where` they can be found."""
    more = f"; and {len(names) - most} more{where}" if len(names) > most else ""
    return "; ".join(names[:most]) + more
