"""Chainage as it is written on a road, whose numbering a station equation can restart.

Inside, a place is `along_m`: metres that run on without a break, and equal the chainage up to the first equation.
"""

import math
import re
from bisect import bisect_left, bisect_right

from gprlib.acceptance.chainage import STATIONS, Notation, format_chainage, parse_chainage
from gprlib.core.errors import ParameterError
from gprlib.core.records import Record
from gprlib.core.units import length_in, us_number

SAME_M = 0.051  # chainages are written to a tenth of a metre or a foot
_REGION = re.compile(r"(.*?\d)\s*(?:r(\d+)|(back|bk)|(ahead|ah))\.?")


class Stationing(Record):
    notation: Notation = "metric"
    equations: tuple[tuple[float, float], ...] = ()  # each one's along_m, and the chainage ahead of it

    @property
    def shifts(self) -> list[float]:
        """Chainage less along_m, in each region between equations."""
        return [0.0, *(ahead - along for along, ahead in self.equations)]

    def with_equation(self, back: str, ahead: str) -> "Stationing":
        along = self.metres(back, "equations") - self.shifts[-1]
        if self.equations and along <= self.equations[-1][0]:
            raise ParameterError(f"The equation at {back} lies before the one above it. List them along the road.")
        return self.but(equations=[*self.equations, (along, self.metres(ahead, "equations"))])

    def metres(self, text: str, what: str, unit_m: float | None = None) -> float:
        """The chainage that a text gives. A plain number is in `unit_m`, or else in the notation's unit."""
        cell = re.sub(r"^(sta|stn|ch|km(?=.*\+))\.?\s*", "", str(text).strip().lstrip("'").lower())
        unit_m = unit_m or STATIONS[self.notation][0]
        try:
            if re.fullmatch(r"-?\d+ ?\+ ?\d+([.,]\d+)?", cell):
                # Three digits after the plus can only be kilometres and metres.
                metric = len(re.split(r"[.,]", cell.partition("+")[2].strip())[0]) == 3
                return parse_chainage(cell.replace(",", "."), "metric" if metric else self.notation)
            found = length_in(cell)
            if math.isfinite(found := _plain_number(cell, unit_m) * unit_m if found is None else found):
                return found
        except ValueError:
            pass
        hint = " For stations of 100 ft set `units: us`, and for those of 100 m `notation: metric_100`."
        example = format_chainage(1234.5, self.notation)
        raise ParameterError(
            f"{what}: '{text:.40}' is not a chainage like {example}.{hint if re.search(r'[+][0-9]{2}', cell) else ''}"
        )

    def places(self, chainage_m: float) -> dict[int, float]:
        """Every along_m that has this chainage, by its region's number from 1."""
        edges = [-math.inf, *(along for along, _ in self.equations), math.inf]
        found = {region: chainage_m - shift for region, shift in enumerate(self.shifts, 1)}
        return {k: along for k, along in found.items() if edges[k - 1] - SAME_M <= along <= edges[k] + SAME_M}

    def along(self, text: str, what: str, unit_m: float | None = None) -> float:
        """Where a chainage occurs twice it ends in `back` or `ahead`, or in its region, as in `12+320 R2`."""
        found = self.choices(text, what, unit_m)
        if max(found.values()) - min(found.values()) > SAME_M:
            options = " or ".join(f"`{text} R{region}`" for region in found)
            raise ParameterError(f"{what}: {text} occurs twice, either side of a station equation. Write {options}.")
        return round(min(found.values()), 6)

    def choices(self, text: str, what: str, unit_m: float | None = None) -> dict[int, float]:
        marked = _REGION.fullmatch(str(text).strip().lower())
        chainage = self.metres(marked[1] if marked else text, what, unit_m)
        if not (found := self.places(chainage)):
            along, ahead = next(each for each in self.equations if each[1] > chainage)
            raise ParameterError(
                f"{what}: {text} does not exist. It lies in the gap of the station equation "
                f"{self.label(along, end=True)} back = {format_chainage(ahead, self.notation)} ahead. Correct it."
            )
        region = marked and (int(marked[2]) if marked[2] else min(found) if marked[3] else max(found))
        if region is not None and region not in found:
            raise ParameterError(f"{what}: {text} is not in that region of the stationing. Correct it.")
        return found if region is None else {region: found[region]}

    def chainage_m(self, along_m: float, end: bool = False) -> float:
        return along_m + self.shifts[self._region(along_m, end)]

    def label(self, along_m: float, end: bool = False, decimals: int = 1) -> str:
        """At an equation, a stretch's `end` has the chainage back."""
        chainage = self.chainage_m(along_m, end)
        twice = self.equations and any(abs(other - along_m) > 2 * SAME_M for other in self.places(chainage).values())
        text = format_chainage(chainage, self.notation, decimals)
        return f"{text} R{self._region(along_m, end) + 1}" if twice else text

    def _region(self, along_m: float, end: bool) -> int:
        return (bisect_left if end else bisect_right)([along for along, _ in self.equations], round(along_m, 6))


def _plain_number(cell: str, unit_m: float) -> float:
    """In feet a comma parts thousands. In metres it is a decimal mark, unless it could be either."""
    if unit_m == STATIONS["us"][0]:
        return us_number(cell)
    if re.fullmatch(r"-?\d{1,3},\d{3}", cell):
        raise ValueError
    return float(cell.replace(",", "" if "." in cell else "."))
