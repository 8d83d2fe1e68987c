"""The results that hold verdicts: a line that is judged by itself, and a road that is judged as a whole."""

import functools
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from flows.delivery.layout import is_litter
from gprlib.core.names import natural_order
from gprlib.core.table import Table, rows_of
from gprlib.io import hdf5
from gprlib.pavement.records import Assessment, Pavement
from gprlib.roads.outputs import export as road_export
from gprlib.roads.outputs.tables import OF_LOTS, OF_READINGS
from gprlib.roads.records import Pooled, RoadAssessment

WORST_FIRST = ("reject", "not assessed", "accept")


@dataclass(frozen=True)
class Road:
    """A line of a pavement survey."""

    survey: str
    line: str
    section: Path
    layers: Table
    lots: Table

    @functools.cached_property
    def pavement(self) -> Pavement:
        return Pavement.of(self.layers)

    @functools.cached_property
    def assessment(self) -> Assessment:
        return Assessment.of(self.lots)

    @property
    def place(self) -> str:
        lane = self.pavement.chainage.lane
        return f"{self.survey} / {self.line}" + (f", lane {lane}" if lane else "")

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


@dataclass(frozen=True)
class Job:
    """A road of the catalog's `roads:`."""

    name: str
    readings: Table
    lots: Table
    pay: Table
    thickness: Table

    @functools.cached_property
    def pooled(self) -> Pooled:
        return Pooled.of(self.readings)

    @functools.cached_property
    def judged(self) -> RoadAssessment:
        return RoadAssessment.of(self.lots)

    def rows(self, part: str) -> list[dict[str, Any]]:
        """As its CSV file has them."""
        table = self.readings if part in OF_READINGS else self.lots if part in OF_LOTS else getattr(self, part)
        return rows_of(road_export.part_of(table, part))


def load_table(path: Path) -> Table:
    table = hdf5.load(path)
    assert isinstance(table, Table)
    return table


def files_of(folder: Path, pattern: str) -> list[Path]:
    found = (file for file in folder.glob(pattern) if not is_litter(file))
    return sorted(found, key=lambda file: natural_order(file.name.split(".")))


def find_roads(results: Path, surveys: list[str]) -> list[Road]:
    roads = []
    for survey in surveys:
        for lots in files_of(results / survey, "*.lots.h5"):
            line = lots.name.removesuffix(".lots.h5")
            layers = load_table(lots.with_name(f"{line}.layers.h5"))
            roads.append(Road(survey, line, lots.with_name(f"{line}.h5"), layers, load_table(lots)))
    return roads


def find_jobs(results: Path, names: list[str]) -> list[Job]:
    parts = ("readings", "lots", "pay", "thickness")
    return [Job(name, *(load_table(results / name / f"{part}.h5") for part in parts)) for name in names]
