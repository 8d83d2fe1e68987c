"""Chainage as it is written on a road, whose numbering a station equation can restart.

A station equation gives one place two chainages: `back` ends the old numbering, and `ahead` starts the new. The
equations cut the road into regions, numbered from 1. A chainage may then lie in a gap, or occur in two regions. So the
code holds a place as `along_m`: metres that run on without a break, and equal the chainage in the first region.

Several methods take `what`, which names the catalog key or the core that a text came from, for an error's message.
"""

import math
import re
from bisect import bisect_left, bisect_right

from gprlib.acceptance.chainage import SAME_M, STATIONS, Notation, format_chainage, parse_chainage
from gprlib.core.errors import ParameterError
from gprlib.core.records import Record
from gprlib.core.units import FOOT_M, length_in, us_number

_PREFIX = re.compile(r"^(sta|stn|ch|km(?=.*\+))\.?\s*")  # as in `Sta. 25+65` or `km 12+044`
_STATION = re.compile(r"-?\d+ ?\+ ?(?P<after_plus>\d+)([.,]\d+)?")
_WITH_REGION = re.compile(r"(?P<chainage>.*?\d)\s*(?:r(?P<region>\d+)|(?P<back>back|bk)|ahead|ah)\.?")


class Stationing(Record):
    """A road's stationing converts between `along_m` and chainage as people write it."""

    notation: Notation = "metric"
    equations: tuple[tuple[float, float], ...] = ()  # for each, its along_m and its chainage ahead, in metres

    @property
    def shifts(self) -> list[float]:
        """Return the chainage less along_m, for each region in turn."""
        return [0.0, *(ahead_m - along_m for along_m, ahead_m in self.equations)]

    def with_equation(self, back: str, ahead: str) -> "Stationing":
        """Return the stationing with one more equation, which must lie after those that it has."""
        along_m = self.metres(back, "equations") - self.shifts[-1]
        if self.equations and along_m <= self.equations[-1][0]:
            raise ParameterError(f"The equation at {back} lies before the one above it. List them along the road.")
        return self.but(equations=[*self.equations, (along_m, self.metres(ahead, "equations"))])

    def metres(self, text: str, what: str, unit_m: float | None = None) -> float:
        """Return the chainage that a text gives, in metres, without regard to equations.

        The text is a station such as `12+345.6`, a length with its unit, or a plain number. A plain number is in units
        of `unit_m`, or else in the notation's unit. Raises ParameterError for anything else.
        """
        cell = _PREFIX.sub("", str(text).strip().lstrip("'").lower())  # a spreadsheet marks text with an apostrophe
        try:
            return self._parse(cell, unit_m or STATIONS[self.notation][0])
        except ValueError:
            message = f"{what}: '{text:.40}' is not a chainage like {format_chainage(1234.5, self.notation)}."
        if re.search(r"\+[0-9]{2}", cell):
            message += " For stations of 100 ft set `units: us`, and for those of 100 m `notation: metric_100`."
        raise ParameterError(message)

    def _parse(self, cell: str, unit_m: float) -> float:
        """Return the metres in a tidied cell, or raise ValueError."""
        if station := _STATION.fullmatch(cell):
            # Three digits after the plus can only be kilometres and metres.
            notation = "metric" if len(station["after_plus"]) == 3 else self.notation
            return parse_chainage(cell.replace(",", "."), notation)
        chainage_m = length_in(cell)
        if chainage_m is None:
            chainage_m = _plain_number(cell, unit_m) * unit_m
        if not math.isfinite(chainage_m):
            raise ValueError
        return chainage_m

    def places(self, chainage_m: float) -> dict[int, float]:
        """Return every along_m that has this chainage, by the number of its region. In a gap there is none."""
        bounds_m = [-math.inf, *(along_m for along_m, _ in self.equations), math.inf]
        found = {}
        for region, shift_m in enumerate(self.shifts, 1):
            along_m = chainage_m - shift_m
            if bounds_m[region - 1] - SAME_M <= along_m <= bounds_m[region] + SAME_M:
                found[region] = along_m
        return found

    def along(self, text: str, what: str, unit_m: float | None = None) -> float:
        """Return the along_m of the one place that a text names. Raises ParameterError if it names two or none.

        Where a chainage occurs twice, the text must end in `back` or `ahead`, or in its region, as in `12+320 R2`.
        """
        places = self.choices(text, what, unit_m)
        if max(places.values()) - min(places.values()) > SAME_M:
            options = " or ".join(f"`{text} R{region}`" for region in places)
            raise ParameterError(f"{what}: {text} occurs twice, either side of a station equation. Write {options}.")
        return round(min(places.values()), 6)

    def choices(self, text: str, what: str, unit_m: float | None = None) -> dict[int, float]:
        """Return every along_m that a text could mean, by region. Raises ParameterError if there is none."""
        marked = _WITH_REGION.fullmatch(str(text).strip().lower())
        chainage_m = self.metres(marked["chainage"] if marked else text, what, unit_m)
        places = self.places(chainage_m)
        if not places:
            along_m, ahead_m = next(equation for equation in self.equations if equation[1] > chainage_m)
            raise ParameterError(
                f"{what}: {text} does not exist. It lies in the gap of the station equation "
                f"{self.label(along_m, end=True)} back = {format_chainage(ahead_m, self.notation)} ahead. Correct it."
            )
        if not marked:
            return places
        if marked["region"]:
            region = int(marked["region"])
        elif marked["back"]:
            region = min(places)
        else:
            region = max(places)
        if region not in places:
            raise ParameterError(f"{what}: {text} is not in that region of the stationing. Correct it.")
        return {region: places[region]}

    def chainage_m(self, along_m: float, end: bool = False) -> float:
        """Return a place's chainage in metres. At an equation that is the chainage ahead, or back for an `end`."""
        return along_m + self.shifts[self._equations_before(along_m, end)]

    def label(self, along_m: float, end: bool = False, decimals: int = 1) -> str:
        """Return a place's chainage as it is written, with its region if that chainage occurs twice.

        At an equation, the `end` of a stretch has the chainage back, and its start the chainage ahead.
        """
        chainage_m = self.chainage_m(along_m, end)
        text = format_chainage(chainage_m, self.notation, decimals)
        if self.equations and any(abs(other_m - along_m) > 2 * SAME_M for other_m in self.places(chainage_m).values()):
            return f"{text} R{self._equations_before(along_m, end) + 1}"
        return text

    def _equations_before(self, along_m: float, end: bool) -> int:
        """Count the equations before a place. One at the place itself counts, unless the place is an `end`."""
        bisect = bisect_left if end else bisect_right
        return bisect([equation_m for equation_m, _ in self.equations], round(along_m, 6))


def _plain_number(cell: str, unit_m: float) -> float:
    """Read a number that may have a comma, or raise ValueError.

    In feet a comma separates thousands. In metres it is a decimal mark, unless the number has a point too. One such as
    `2,565` could be either, and is refused.
    """
    if unit_m == FOOT_M:
        return us_number(cell)
    if re.fullmatch(r"-?\d{1,3},\d{3}", cell):
        raise ValueError
    return float(cell.replace(",", "" if "." in cell else "."))
