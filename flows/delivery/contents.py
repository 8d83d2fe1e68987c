"""What a folder of results holds, gathered once for the report, the tables and the maps."""

import functools
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from flows.catalog.model import Catalog
from flows.delivery.layout import Index
from gprlib import hdf5
from gprlib.maps import MapLine, has_length, track_points
from gprlib.names import natural_order
from gprlib.pavement.export import part_of
from gprlib.plots.pavement import VERDICT_COLOURS
from gprlib.table import Table, rows_of

WORST_FIRST = ("reject", "not assessed", "accept")


@dataclass(frozen=True)
class Road:
    """A line of a pavement survey."""

    survey: str
    line: str
    section: Path
    layers: Table
    lots: Table

    def verdicts(self) -> list[dict[str, Any]]:
        """Each lot as a whole: its worst layer decides."""
        found = []
        for number in np.unique(self.lots["lot"]):
            rows = rows_of(self.lots.take(self.lots["lot"] == number))
            verdict = min((row["verdict"] for row in rows), key=WORST_FIRST.index)
            why = "; ".join(f"{row['layer']}: {row['reason']}" for row in rows if row["reason"])
            found.append(
                {
                    **{k: rows[0][k] for k in ("lot", "start_m", "end_m", "from", "to")},
                    "verdict": verdict,
                    "reason": why,
                }
            )
        return found


def load_table(path: Path) -> Table:
    table = hdf5.load(path)
    assert isinstance(table, Table)
    return table


def find_roads(results: Path, surveys: list[str]) -> list[Road]:
    roads = []
    for survey in surveys:
        for lots in sorted((results / survey).glob("*.lots.h5"), key=natural_order):
            line = lots.name.removesuffix(".lots.h5")
            layers = load_table(lots.with_name(f"{line}.layers.h5"))
            roads.append(Road(survey, line, lots.with_name(f"{line}.h5"), layers, load_table(lots)))
    return roads


class Contents:
    def __init__(self, catalog: Catalog, index: Index, results: Path) -> None:
        self.catalog, self.index, self.results = catalog, index, results
        self.roads = find_roads(results, list(catalog.surveys))
        self.lineages = {
            file: hdf5.load_lineage(file) or {} for survey in catalog.surveys for file in self.files(survey, "*.h5")
        }

    def files(self, survey: str, pattern: str) -> list[Path]:
        return sorted((self.results / survey).glob(pattern), key=lambda file: natural_order(file.name.split(".")))

    def steps(self, survey: str) -> list[dict[str, Any]]:
        """Every step behind the survey's results, inputs first."""
        lineages = (lineage for file, lineage in self.lineages.items() if file.parent.name == survey)
        return list({step["id"]: step for lineage in lineages for step in lineage["steps"]}.values())

    def road_table(self, part: str) -> list[dict[str, Any]]:
        """One of the pavement tables for all lines together."""
        tables = ((road, part_of(road.layers if part == "cores" else road.lots, part)) for road in self.roads)
        return [{"survey": road.survey, "line": road.line, **row} for road, table in tables for row in rows_of(table)]

    @functools.cached_property
    def map_lines(self) -> list[MapLine]:
        """The tracks, then the lots by verdict, then the deficient stretches."""
        lines = []
        for file in self.lineages:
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
                ("deficient", f"{row['layer']} {row['side']} its limit", row, "#FF00C8")
                for row in road.lots.facts["deficient"]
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
