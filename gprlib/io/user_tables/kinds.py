"""The kinds of table that a user can supply, and the headings by which their columns are known."""

import math
import re
import unicodedata
from dataclasses import dataclass, replace

from gprlib.core.units import LENGTHS

UNITS = {"m": LENGTHS, "ns": {"ns": 1.0}, "deg": {"deg": 1.0, "degrees": 1.0}, "percent": {"percent": 1.0, "pct": 1.0}}
OTHER = "other."  # before the heading of a column that only its step can tell the meaning of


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
    # Whether the other columns stay, as text under `other.<heading>`, with each `sheet_row`, for their step.
    open_ended: bool = False
    names_unused: bool = False  # in a warning, as money may hang on a column that was not understood


def plain(heading: str) -> str:
    """`Wearing thickness (mm)` as `wearing_thickness_mm`."""
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", heading).replace("%", " percent ").lower()).strip("_")


LINE = Column("line", "file line_name", text=True, blank=True)
_DISTANCE = Column("distance_m", "dist position along", required=True)
_TRACE = Column("raw_trace", low=0, blank=True)
_STRETCH = Column("stretch")
_STATION = Column("station_m", "chainage sta stn ch chain km_post", text=True, blank=True)
_LANE = Column("lane", "lanes lane_no lane_number", text=True, blank=True)
_COORDINATES = (
    Column("x_m", "e east easting", -4e7, 4e7),
    Column("y_m", "n north northing", -4e7, 4e7),
    Column("latitude_deg", "lat", -90, 90),
    Column("longitude_deg", "lon long lng", -180, 360),
)

KINDS = {
    "picks": Kind(
        (
            _DISTANCE,
            LINE,
            Column("horizon", "name", text=True, blank=True),
            Column("time_ns", "twt"),
            Column("depth_m"),
            _TRACE,
            Column("recorded_ns", blank=True),
        ),
        "line, distance_m, time_ns  or  line, distance_m, depth_m",
    ),
    "cores": Kind(
        (
            _DISTANCE,
            LINE,
            Column("core", "id name core_id", text=True, blank=True),
            Column("*_thickness_m", "", 1e-4, 3000, blank=True),
            Column("air_voids_percent", "voids", 0.001, 40, blank=True),
        ),
        "distance_m, wearing_thickness_m, binder_thickness_mm",
    ),
    "road_cores": Kind(
        (
            Column("core", "id name no number core_id core_no core_nr core_number sample", text=True, blank=True),
            _STATION,
            Column("distance_m", "dist", text=True, blank=True),
            _LANE,
            *(replace(column, blank=True) for column in _COORDINATES[2:]),
            Column("remarks", "remark notes note comments comment", text=True, blank=True),
        ),
        "Core No., Station, Lane, Wearing (mm), Binder (mm)  or  Core No., Latitude, Longitude, Wearing (in)",
        open_ended=True,
    ),
    "centreline": Kind((_STATION, *_COORDINATES), "chainage, latitude, longitude  or  station, easting, northing"),
    "lots": Kind(
        (
            Column("from_m", "start begin from_station from_chainage start_station", required=True, text=True),
            Column("to_m", "end to_station to_chainage end_station", required=True, text=True),
            _LANE,
            Column("name", "lot lot_no", text=True, blank=True),
            Column("day", "date", text=True, blank=True),
            Column("tonnage", "", 0, 1e6, blank=True),
            Column("tonnes", "tonnage_t tonnage_tonnes mass_t quantity_t weight_t", 0, 1e6, blank=True),
            Column("tons", "tonnage_ton tonnage_tons short_tons", 0, 1e6, blank=True),
        ),
        "lot, lane, from, to, tonnes",
        names_unused=True,
    ),
    "layer_picks": Kind(
        (
            _DISTANCE,
            LINE,
            _STRETCH,
            _TRACE,
            Column("layer", required=True, text=True),
            Column("reason", text=True, blank=True),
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
            *_COORDINATES,
            Column("elevation_m", "z h elev height alt altitude", -12_000, 12_000, blank=True),
        ),
        "x, y, z  or  distance_m, elevation_m  or  latitude, longitude",
        (("distance_m", "elevation_m"), ("x_m", "y_m", "elevation_m")),
    ),
}
