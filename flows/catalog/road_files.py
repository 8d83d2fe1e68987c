"""The centrelines and the sheets of cores among a campaign's files."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from gprlib import report
from gprlib.core.errors import GprError
from gprlib.core.table import Table
from gprlib.core.units import IMPERIAL
from gprlib.io import reading
from gprlib.roads.inputs.core_sheet import layer_headings

TABLES, MAPS = (".csv", ".txt", ".tsv", ".xlsx"), (".geojson", ".json", ".kml", ".kmz", ".xml", ".landxml")
MOST_BYTES = 20e6


@dataclass
class RoadFiles:
    """By path from the campaign's folder."""

    sheets: dict[str, Table] = field(default_factory=dict)
    centrelines: dict[str, Table] = field(default_factory=dict)

    @classmethod
    def among(cls, files: list[Path], root: Path) -> "RoadFiles":
        found = cls()
        for file in (f for f in files if f.suffix.lower() in (*TABLES, *MAPS) and f.stat().st_size < MOST_BYTES):
            name = file.relative_to(root).as_posix()
            sheet = _read(file, "road_cores") if file.suffix.lower() in TABLES else None
            if sheet and layer_headings(sheet) and ("core" in sheet or "core" in file.stem.lower()):
                found.sheets[name] = sheet
            elif (line := _read(file, "centreline")) and _is_a_centreline(line):
                found.centrelines[name] = line
        return found

    @property
    def layers(self) -> list[str]:
        names = [name for sheet in list(self.sheets.values())[:1] for name, _ in layer_headings(sheet)]
        return [name for name in names if name] or ["asphalt"]

    @property
    def line(self) -> Table | None:
        return next(iter(self.centrelines.values()), None)

    @property
    def sheet(self) -> Table | None:
        return next(iter(self.sheets.values()), None)

    @property
    def lanes(self) -> list[str]:
        return sorted({str(lane) for lane in (self.sheet.get("lane", ()) if self.sheet else ()) if lane}) or ["1", "2"]

    @property
    def in_inches(self) -> bool:
        return self.sheet is not None and any(unit in IMPERIAL for _, unit in layer_headings(self.sheet))

    @property
    def has_short_stations(self) -> bool:
        """Of 100 ft, or of 100 m."""
        stations = (text for table in (self.line, self.sheet) if table for text in table.get("station_m", ()))
        return any(re.search(r"\+\s*\d\d(?!\d)", text) for text in stations)


def _read(file: Path, kind: str) -> Table | None:
    try:
        with report.collect():
            return reading.read_table(file, kind)
    except GprError:
        return None


def _is_a_centreline(table: Table) -> bool:
    """A table without chainage is more likely a line's GPS log."""
    return "piece" in table or ("station_m" in table and ("latitude_deg" in table or "x_m" in table))
