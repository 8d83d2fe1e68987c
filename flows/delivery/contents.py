"""What a folder of results holds, gathered once for the report, the tables and the maps."""

import functools
from collections import defaultdict
from pathlib import Path
from typing import Any, TypeVar

from flows.catalog.model import Catalog
from flows.delivery.entries import Row
from flows.delivery.layout import Index
from flows.delivery.lines import DeliveredLine
from flows.delivery.lots.record import JudgedLots
from flows.delivery.part import delivery_parts
from flows.delivery.results import files_of, load_table
from flows.delivery.units import DisplayUnits
from gprlib.core.table import rows_of
from gprlib.io import hdf5
from gprlib.io.maps import MapLine, has_length, track_points

SomeLots = TypeVar("SomeLots", bound=JudgedLots)


class Contents:
    """The catalog, the index and the results of one package, as every application is given them.

    Attributes:
        results: The folder that holds a folder of results for each of the names in `folders`.
        payload: The folder that holds the report's other inputs: the index, the catalog and the logo.
        folders: The names of the surveys, and then of the groups of surveys.
        lineages: The lineage of every HDF5 result, by its file.
        lots: All judged lots, in the order of the report.
    """

    def __init__(self, catalog: Catalog, index: Index, results: Path, payload: Path) -> None:
        self.catalog = catalog
        self.index = index
        self.results = results
        self.payload = payload
        self.folders = [*catalog.surveys, *catalog.groups]
        self.lineages = {
            file: hdf5.load_lineage(file) or {} for name in self.folders for file in self.files(name, "*.h5")
        }
        self.lots = [lots for part in delivery_parts() for name in self.folders for lots in part.lots(results / name)]

    def files(self, folder: str, pattern: str) -> list[Path]:
        """Return the files in one folder of results that match a pattern."""
        return files_of(self.results / folder, pattern)

    def rows(self, name: str) -> list[Row]:
        """Return the rows of all tables called `<name>.h5` or `<line>.<name>.h5`, each with its survey and line."""
        rows = []
        for file, lineage in self.lineages.items():
            if f".{file.name}".endswith(f".{name}.h5") and hdf5.kind_of(file) == "table":
                origin = {"survey": file.parent.name, "line": lineage["line"]}
                rows += [origin | row for row in rows_of(load_table(file))]
        return rows

    def lots_of(self, kind: type[SomeLots]) -> list[SomeLots]:
        """Return the judged lots of one application's own class."""
        return [lots for lots in self.lots if isinstance(lots, kind)]

    def units(self, folder: str = "") -> DisplayUnits:
        """Return the units in which a folder's results are read: the catalog's, unless its lots are in US stations."""
        own = [lots for lots in self.lots if lots.folder == folder]
        in_stations = bool(own) and all(lots.in_us_units for lots in own)
        return DisplayUnits(in_stations or self.catalog.units_of(folder) == "us")

    def units_of_lots(self, lots: JudgedLots) -> DisplayUnits:
        """Return the units in which some lots are read, which may differ between the lines of one survey."""
        return DisplayUnits(lots.in_us_units or self.catalog.units_of(lots.folder) == "us")

    @property
    def in_us_units(self) -> bool:
        """Whether the package as a whole is read in US units, as it is if all its lots are."""
        judged = [lots.folder for lots in self.lots]
        return all(self.units(folder).us for folder in judged or [""])

    def worded(self, message: str, folder: str = "") -> str:
        """Convert the lengths in a message to the units of a folder, by default the last."""
        return self.catalog.worded(folder or self.folders[-1], message)

    def ancestry(self, folder: str) -> list[dict[str, Any]]:
        """Return every step behind a folder's results, inputs first."""
        lineages = (lineage for file, lineage in self.lineages.items() if file.parent.name == folder)
        return list({step["id"]: step for lineage in lineages for step in lineage["steps"]}.values())

    def steps(self, folder: str) -> list[dict[str, Any]]:
        """Return the steps behind a folder's results, without those that a survey's own folder accounts for."""
        if folder in self.catalog.surveys:
            return self.ancestry(folder)
        of_surveys = {step["id"] for survey in self.catalog.surveys for step in self.ancestry(survey)}
        return [step for step in self.ancestry(folder) if step["id"] not in of_surveys]

    @functools.cached_property
    def all_steps(self) -> list[dict[str, Any]]:
        """The steps of all folders."""
        return [step for folder in self.folders for step in self.steps(folder)]

    def ran(self, *names: str) -> bool:
        """Return whether any of the named steps is behind a result."""
        return any(step["step"] in names for step in self.all_steps)

    @functools.cached_property
    def recordings(self) -> list[tuple[Path, dict[str, Any]]]:
        """The results that hold echoes, each with its header."""
        described = ((file, hdf5.describe(file)) for file in self.lineages)
        return [(file, facts) for file, facts in described if facts.get("quantity") in ("amplitude", "envelope")]

    @functools.cached_property
    def lines(self) -> list[DeliveredLine]:
        """Every line of every survey, each placed by the first lots that it was judged in."""
        lines = []
        for survey in self.catalog.surveys:
            steps_by_line = defaultdict(list)
            for step in self.steps(survey):
                steps_by_line[step["line"]].append(step)
            for stem, steps in steps_by_line.items():
                plain = DeliveredLine(survey, stem, self.results / survey / f"{stem}.h5", steps, self.units(survey))
                placed = (lots.place(plain) for lots in self.lots)
                lines.append(next(filter(None, placed), plain))
        return lines

    @functools.cached_property
    def map_lines(self) -> list[MapLine]:
        """The surveys' tracks, and then what the applications draw over them."""
        tracks = []
        for file in self.lineages:
            survey = file.parent.name
            if survey not in self.catalog.surveys or self._accompanies_a_line(file):
                continue
            points = track_points(hdf5.load_columns(file, ("latitude_deg", "longitude_deg")))
            if has_length(points):
                tracks.append(MapLine(f"{survey}/{file.stem}", points, {"kind": "track", "survey": survey}))
        return tracks + [line for part in delivery_parts() for line in part.map_lines(self)]

    def _accompanies_a_line(self, file: Path) -> bool:
        """Return whether a file is a table `<line>.<name>.h5`, whose positions would repeat its line's track."""
        line, _, _ = file.stem.rpartition(".")
        return file.with_name(f"{line}.h5") in self.lineages and hdf5.kind_of(file) == "table"
