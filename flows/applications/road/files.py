"""Finds the centrelines and the sheets of cores among a campaign's files."""

import re
from dataclasses import dataclass

from flows.applications.pavement.proposals import core_sheets, try_table
from flows.catalog.proposals import MAP_SUFFIXES, TABLE_SUFFIXES, CampaignFolder
from gprlib.core.table import Table
from gprlib.core.units import IMPERIAL
from gprlib.roads.inputs.core_sheet import layer_headings


@dataclass(frozen=True)
class RoadFiles:
    """The tables that could describe a road, by their paths from the catalog. The first of each kind is proposed."""

    sheets: dict[str, Table]
    centrelines: dict[str, Table]

    @classmethod
    def of(cls, folder: CampaignFolder) -> "RoadFiles":
        """Try every table and map in the folder."""
        sheets, centrelines = core_sheets(folder), {}
        for file in folder.others((*TABLE_SUFFIXES, *MAP_SUFFIXES)):
            line = None if folder.name(file) in sheets else try_table(file, "centreline")
            if line and _is_a_centreline(line):
                centrelines[folder.name(file)] = line
        return cls(sheets, centrelines)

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
        """Whether stations are written as 12+34, which are of 100 ft or of 100 m."""
        stations = (text for table in (self.line, self.sheet) if table for text in table.get("station_m", ()))
        return any(re.search(r"\+\s*\d\d(?!\d)", text) for text in stations)


def _is_a_centreline(table: Table) -> bool:
    """Return whether a table of points is a centreline. One without chainage is more likely a line's GPS log."""
    return "piece" in table or ("station_m" in table and ("latitude_deg" in table or "x_m" in table))
