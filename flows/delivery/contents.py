"""What a folder of results holds, gathered once for the report, the tables and the maps."""

import functools
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from flows.catalog.model import Catalog
from flows.delivery.judged import Road, files_of, find_jobs, find_roads, load_table
from flows.delivery.layout import Index
from flows.delivery.lines import Line, LineAlone, PassOfRoad
from flows.delivery.units import Shown
from gprlib.core.table import Table, rows_of
from gprlib.io import hdf5
from gprlib.io.maps import MapLine, has_length, track_points
from gprlib.pavement.plots.thickness import VERDICT_COLOURS
from gprlib.pavement.thickness.export import part_of


class Contents:
    def __init__(self, catalog: Catalog, index: Index, results: Path, payload: Path) -> None:
        """`payload` holds the inputs: the index, the catalog and the logo."""
        self.catalog, self.index, self.results, self.payload = catalog, index, results, payload
        self.roads = find_roads(results, list(catalog.surveys))
        self.jobs = find_jobs(results, list(catalog.roads))
        self.folders = [*catalog.surveys, *catalog.roads]
        self.lineages = {
            file: hdf5.load_lineage(file) or {} for name in self.folders for file in self.files(name, "*.h5")
        }

    def files(self, survey: str, pattern: str) -> list[Path]:
        return files_of(self.results / survey, pattern)

    def shown(self, name: str, road: Road | None = None) -> Shown:
        """The units of a survey or a road. A line in US stations is read in them too."""
        own = [road] if road else [each for each in self.roads if each.survey == name]
        stations = bool(own) and all(each.pavement.chainage.notation == "us" for each in own)
        return Shown(stations or self.catalog.units_of(name) == "us")

    @property
    def in_us_units(self) -> bool:
        judged = [*(job.name for job in self.jobs), *(road.survey for road in self.roads)]
        return all(self.shown(name).us for name in judged or [""])

    def worded(self, message: str, folder: str = "") -> str:
        return self.catalog.worded(folder or self.folders[-1], message)

    @functools.cached_property
    def recordings(self) -> list[tuple[Path, dict[str, Any]]]:
        """The results that hold echoes, with their headers."""
        described = ((file, hdf5.describe(file)) for file in self.lineages)
        return [(file, facts) for file, facts in described if facts.get("quantity") in ("amplitude", "envelope")]

    @functools.cached_property
    def lines(self) -> list[Line]:
        steps = defaultdict(list)
        for survey in self.catalog.surveys:
            for step in self.steps(survey):
                steps[survey, step["line"]].append(step)
        alone = {(road.survey, road.line): road for road in self.roads}
        passes = {
            (one.survey, one.line): (job, k) for job in self.jobs[::-1] for k, one in enumerate(job.pooled.passes)
        }
        lines: list[Line] = []
        for (survey, stem), own in steps.items():
            shared = (survey, stem, self.results / survey / f"{stem}.h5", own, self.shown(survey))
            if road := alone.get((survey, stem)):
                lines.append(LineAlone(*shared, road.layers, road))
            elif (survey, stem) in passes:
                layers = load_table(self.results / survey / f"{stem}.layers.h5")
                lines.append(PassOfRoad(*shared, layers, *passes[survey, stem]))
            else:
                lines.append(Line(*shared, None))
        return lines

    def steps(self, survey: str) -> list[dict[str, Any]]:
        """Every step behind the results of a survey, or of a road but for those that its surveys have."""
        members = self.catalog.roads[survey].surveys if survey in self.catalog.roads else []
        theirs = {step["id"] for name in members for step in self.ancestry(name)}
        return [step for step in self.ancestry(survey) if step["id"] not in theirs]

    def ancestry(self, name: str) -> list[dict[str, Any]]:
        """Every step behind a folder's results, inputs first."""
        lineages = (lineage for file, lineage in self.lineages.items() if file.parent.name == name)
        return list({step["id"]: step for lineage in lineages for step in lineage["steps"]}.values())

    def road_table(self, part: str) -> list[dict[str, Any]]:
        """One of the pavement tables for all lines together."""
        tables = ((road, part_of(road.layers if part == "cores" else road.lots, part)) for road in self.roads)
        return [{"survey": road.survey, "line": road.line, **row} for road, table in tables for row in rows_of(table)]

    @functools.cached_property
    def map_lines(self) -> list[MapLine]:
        """The tracks, then the lots by verdict, then the deficient stretches."""
        lines = []
        for file in (file for file in self.lineages if file.parent.name in self.catalog.surveys):
            points = track_points(hdf5.load_columns(file, ("latitude_deg", "longitude_deg")))
            if has_length(points) and not file.name.endswith(".layers.h5"):
                lines.append(
                    MapLine(f"{file.parent.name}/{file.stem}", points, {"kind": "track", "survey": file.parent.name})
                )
        for road in self.roads:
            distance = road.layers["distance_m"]
            parts = [
                ("lot", f"lot {lot['lot']}: {lot['verdict']}", lot, VERDICT_COLOURS[lot["verdict"]])
                for lot in road.verdicts()
            ]
            parts += [
                ("deficient", f"{row.layer} {row.side} its limit", row.facts(), "#FF00C8")
                for row in road.assessment.deficient
            ]
            positions = Table({n: road.layers[n] for n in ("latitude_deg", "longitude_deg") if n in road.layers})
            for kind, name, row, colour in parts:
                rows = np.flatnonzero((distance >= row["start_m"]) & (distance <= row["end_m"]))
                if len(points := track_points(positions.take(rows), 200)) > 1:
                    lines.append(
                        MapLine(
                            f"{road.survey}/{road.line} {name}",
                            points,
                            {"kind": kind, "survey": road.survey, **row},
                            colour,
                        )
                    )
        return lines
