"""The kinds of table that a user can supply, and the headings by which their columns are known."""

import math
import re
import unicodedata
from dataclasses import dataclass

from gprlib.units import LENGTHS

UNITS = {"m": LENGTHS, "ns": {"ns": 1.0}, "deg": {"deg": 1.0, "degrees": 1.0}, "percent": {"percent": 1.0, "pct": 1.0}}


@dataclass(frozen=True)
class Column:
    """`name` ends in the unit that values are converted to. A `*` in it stands for a layer's name."""

    name: str
    aliases: str = ""
    low: float = -math.inf
    high: float = math.inf
    required: bool = False
    blank: bool = False
    text: bool = False

    def match(self, heading: str) -> tuple[str, float | None] | None:
        """The column's name and the factor of the heading's unit (None if it has none), if the heading is its."""
        stem, _, unit = self.name.rpartition("_")
        stem, factors = (stem, UNITS[unit]) if unit in UNITS else (self.name, {})
        names = "|".join([stem, *self.aliases.split()]).replace("*", "(.+)")
        found = re.fullmatch(rf"(?:{names})(?:_(?P<unit>{'|'.join(factors) or '(?!)'}))?", plain(heading))
        if not found:
            return None
        return self.name.replace("*", found[1]) if "*" in self.name else self.name, factors.get(found["unit"])


@dataclass(frozen=True)
class Kind:
    columns: tuple[Column, ...]
    example: str  # a heading row
    unheaded: tuple[tuple[str, ...], ...] = ()  # what the columns of a file without headings are, by their number


def plain(heading: str) -> str:
    """`Wearing thickness (mm)` as `wearing_thickness_mm`."""
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", heading).replace("%", " percent ").lower()).strip("_")


_LINE = Column("line", "file line_name", text=True, blank=True)
_DISTANCE = Column("distance_m", "dist position along", required=True)
_STRETCH = Column("stretch")

KINDS = {
    "picks": Kind(
        (
            _DISTANCE,
            _LINE,
            Column("horizon", "name", text=True, blank=True),
            Column("time_ns", "twt"),
            Column("depth_m"),
        ),
        "line, distance_m, time_ns  or  line, distance_m, depth_m",
    ),
    "cores": Kind(
        (
            _DISTANCE,
            _LINE,
            Column("core", "id name core_id", text=True, blank=True),
            Column("*_thickness_m", "", 1e-4, 3000, blank=True),
            Column("air_voids_percent", "voids", 0.001, 40, blank=True),
        ),
        "distance_m, wearing_thickness_m, binder_thickness_mm",
    ),
    "layer_picks": Kind(
        (
            _DISTANCE,
            _LINE,
            _STRETCH,
            Column("layer", required=True, text=True),
            Column("time_ns", "twt", 0, 1e4, required=True, blank=True),
        ),
        "layer, distance_m, time_ns",
    ),
    "core_times": Kind(
        (
            _DISTANCE,
            Column("depth_m", "", 1e-4, 1e4, required=True),
            Column("time_ns", "twt", 1e-4, 1e6, required=True),
        ),
        "distance_m, depth_m, time_ns",
    ),
    "positions": Kind(
        (
            Column("trace", "trace_number scan", 0),
            Column("distance_m", _DISTANCE.aliases),
            Column("x_m", "e east easting", -4e7, 4e7),
            Column("y_m", "n north northing", -4e7, 4e7),
            Column("latitude_deg", "lat", -90, 90),
            Column("longitude_deg", "lon long lng", -180, 360),
            Column("elevation_m", "z h elev height alt altitude", -12_000, 12_000, blank=True),
        ),
        "x, y, z  or  distance_m, elevation_m  or  latitude, longitude",
        (("distance_m", "elevation_m"), ("x_m", "y_m", "elevation_m")),
    ),
}
