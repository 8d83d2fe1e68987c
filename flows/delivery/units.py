"""Figures in the units in which a job is read."""

import math
from dataclasses import dataclass

from gprlib.core.units import FOOT_M, INCH_M


def number(value: float | None, decimals: int = 1, scale: float = 1.0) -> str:
    return "\u2013" if value is None or math.isnan(value) else f"{scale * value:z.{decimals}f}"


@dataclass(frozen=True)
class Shown:
    us: bool

    @property
    def long(self) -> str:
        return "ft" if self.us else "m"

    def length(self, metres: float | None) -> str:
        return number(metres, 1, 1 / FOOT_M if self.us else 1)

    def with_unit(self, metres: float | None) -> str:
        return "" if metres is None else f"{self.length(metres).removesuffix('.0')} {self.long}"

    def reading(self, value: float | None, unit: str = "m") -> str:
        if value is None or math.isnan(value):
            return number(None)
        return f"{value:.1f} %" if unit == "%" else f"{value / INCH_M:.2f} in" if self.us else f"{1000 * value:.1f} mm"

    def limits(self, lower: float, upper: float, unit: str) -> str:
        """With the digits that the contract gave."""
        scale, name = (1, "%") if unit == "%" else (1 / INCH_M, "in") if self.us else (1000, "mm")
        sides = (("at least", lower), ("at most", upper))
        given = [f"{side} {scale * value:.4g} {name}" for side, value in sides if not math.isnan(value)]
        return " and ".join(given) or "has no figure yet"


def pwl_text(pwl: float, least: float | None) -> str:
    """Never rounded up to the limit that it misses."""
    return number(math.floor(100 * pwl) / 100 if least and pwl < least <= round(pwl, 2) else pwl, 2)


def some(names: list[str], most: int, where: str = "") -> str:
    more = f"; and {len(names) - most} more{where}" if len(names) > most else ""
    return "; ".join(names[:most]) + more
