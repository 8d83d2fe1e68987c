"""A line of a package, and where a distance along it lies on the road."""

import functools
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from flows.delivery.judged import Job, Road
from flows.delivery.units import Shown
from gprlib.core.table import Table, rows_of
from gprlib.roads.outputs.plots import round_chainages

Lot = tuple[float, float, str, str]  # start and end by distance, name and verdict
Stretch = tuple[float, float, str]  # start and end by distance, and a name that is the same on every pass


@dataclass(frozen=True)
class Line:
    """One that has no chainage."""

    survey: str
    stem: str
    file: Path
    steps: list[dict[str, Any]]
    shown: Shown
    layers: Table | None

    @property
    def name(self) -> str:
        return f"{self.survey}/{self.stem}"

    def between(self, start_m: float, end_m: float) -> str:
        return f"{self.shown.length(start_m)} to {self.shown.with_unit(end_m)} along the line"

    def lots(self) -> list[Lot]:
        return []

    def deficient(self) -> list[Stretch]:
        return []

    def ticks(self, start_m: float, end_m: float) -> dict[float, str]:
        """Round chainages by distance, if its picture does not have them already."""
        return {}


@dataclass(frozen=True)
class LineAlone(Line):
    road: Road

    def between(self, start_m: float, end_m: float) -> str:
        return " to ".join(map(self.road.pavement.chainage.chainage, (start_m, end_m)))

    def lots(self) -> list[Lot]:
        return [(lot["start_m"], lot["end_m"], f"lot {lot['lot']}", lot["verdict"]) for lot in self.road.verdicts()]

    def deficient(self) -> list[Stretch]:
        return [(each.start_m, each.end_m, f"{self.name} {each.from_}") for each in self.road.assessment.deficient]


@dataclass(frozen=True)
class PassOfRoad(Line):
    job: Job
    number: int

    @functools.cached_property
    def _traces(self) -> Table:
        """Those on the job, in order."""
        readings = self.job.readings
        rows = np.flatnonzero(readings["pass"] == self.number)
        rows = rows[np.argsort(readings["distance_m"][rows], kind="stable")]
        return Table({name: readings[name][rows] for name in ("distance_m", "along_m", "lane", "run", "superseded")})

    def _along(self, distance_m: float) -> float:
        """Beyond its traces on the job, as if it had driven straight on."""
        distance, along = self._traces["distance_m"], self._traces["along_m"]
        before, after = min(distance_m - distance[0], 0), max(distance_m - distance[-1], 0)
        ways = np.sign(along[1] - along[0]), np.sign(along[-1] - along[-2])
        return float(np.interp(distance_m, distance, along) + before * ways[0] + after * ways[1])

    def between(self, start_m: float, end_m: float) -> str:
        if self._traces.rows < 2:
            return super().between(start_m, end_m)
        lanes = " and ".join(self.job.pooled.passes[self.number].lanes)
        return f"lane {lanes}, {self.job.pooled.layout.between(*sorted(map(self._along, (start_m, end_m))))}"

    def _crossings(self, lane: str, start_m: float, end_m: float, standing: bool = False) -> list[tuple[float, float]]:
        """The distances between which it drove a stretch of a lane, each time that it did."""
        traces = self._traces
        inside = (traces["along_m"] >= start_m) & (traces["along_m"] <= end_m)
        inside &= traces["lane"] == self.job.pooled.layout.lane_names.index(lane)
        inside &= traces["superseded"] == 0 if standing else True
        runs = (traces["distance_m"][inside & (traces["run"] == run)] for run in np.unique(traces["run"][inside]))
        return [(float(distance[0]), float(distance[-1])) for distance in runs]

    def lots(self) -> list[Lot]:
        return [
            (*ends, f"lot {lot['lot']}", lot["verdict"])
            for lot in rows_of(self.job.pay)
            for ends in self._crossings(lot["lane"], lot["start_m"], lot["end_m"])
        ] + [
            (*ends, each.reason, "excluded")
            for each in self.job.judged.exclusions
            for lane in each.lanes
            for ends in self._crossings(lane, each.start_m, each.end_m)
        ]

    def deficient(self) -> list[Stretch]:
        return [
            (*ends, f"{each.lane} {each.from_}")
            for each in self.job.judged.deficient
            for ends in self._crossings(each.lane, each.start_m, each.end_m, standing=True)
        ]

    def ticks(self, start_m: float, end_m: float) -> dict[float, str]:
        traces = self._traces.take((self._traces["distance_m"] >= start_m) & (self._traces["distance_m"] <= end_m))
        if traces.rows < 2 or len(np.unique(traces["run"])) > 1:  # it turned round, and keeps its distances
            return {}
        traces = traces.take(np.argsort(traces["along_m"]))
        along = traces["along_m"]
        ticks = round_chainages(self.job.pooled.layout, along[0], along[-1])
        return {float(np.interp(at, along, traces["distance_m"])): text for at, text in ticks.items()}
