"""Reads the lots of a road, and finds them again along each of its passes."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from flows.applications.pavement.delivery.cores import CoredLots
from flows.applications.pavement.delivery.lines import DeficiencyOnLine, LotOnLine, PavementLine
from flows.delivery.entries import Row
from flows.delivery.lines import DeliveredLine
from flows.delivery.lots.record import AppliedLimit, JudgedLane, WholeLot
from flows.delivery.results import load_table
from gprlib.acceptance.chainage import Notation
from gprlib.core.table import Table, rows_of
from gprlib.io import hdf5
from gprlib.roads.outputs.export import money_in_words, part_of
from gprlib.roads.outputs.plots import round_chainages
from gprlib.roads.outputs.tables import OF_LOTS, OF_READINGS
from gprlib.roads.records import Payment, Pooled, RoadAssessment

NEGLIGIBLE_M = 1.0  # a shorter stretch between two ends that should meet is not worth naming


@dataclass(frozen=True, kw_only=True)
class RoadLots(CoredLots):
    """The lots of one road, whose results lie in the folder `path`.

    The two large tables are read when they are first used, since a comparison of verdicts needs neither.
    """

    path: Path
    lots_table: Table
    pay_table: Table
    assessment: RoadAssessment

    @functools.cached_property
    def readings_table(self) -> Table:
        return load_table(self.path / "readings.h5")

    @functools.cached_property
    def thickness_table(self) -> Table:
        return load_table(self.path / "thickness.h5")

    @functools.cached_property
    def pooled(self) -> Pooled:
        return Pooled.of(self.readings_table)

    def exported(self, name: str) -> list[Row]:
        """Return the rows that the road's CSV file of this name has."""
        tables = {"lots": self.lots_table, "pay": self.pay_table, "thickness": self.thickness_table}
        tables |= dict.fromkeys(OF_LOTS, self.lots_table)
        tables |= dict.fromkeys(OF_READINGS, self.readings_table)
        return rows_of(part_of(tables[name], name))

    def place(self, line: DeliveredLine) -> DeliveredLine | None:
        names = [one_pass.name for one_pass in self.pooled.passes]
        if line.name not in names:
            return None
        layers = load_table(line.file.with_name(f"{line.stem}.layers.h5"))
        return PassOfRoad(**vars(line), layers=layers, road=self, number=names.index(line.name))

    def core_rows(self) -> list[Row]:
        return self.exported("cores")

    def calibration_rows(self) -> list[Row]:
        return self.exported("calibration")

    def uncalibrated(self) -> dict[str, list[str]]:
        return self.pooled.uncalibrated

    def checked_by_cores(self) -> list[bool]:
        return [survey not in self.pooled.uncalibrated for survey in self.surveys]

    @property
    def surveys(self) -> list[str]:
        return list(dict.fromkeys(one_pass.survey for one_pass in self.pooled.passes))


@dataclass(frozen=True)
class PassOfRoad(PavementLine):
    """A line that was pooled into a road, of whose passes it has this `number`, from 0."""

    road: RoadLots
    number: int

    @functools.cached_property
    def _traces(self) -> Table:
        """Its traces that lie on the job, by rising distance along the line."""
        readings = self.road.readings_table
        rows = np.flatnonzero(readings["pass"] == self.number)
        rows = rows[np.argsort(readings["distance_m"][rows], kind="stable")]
        return Table({name: readings[name][rows] for name in ("distance_m", "along_m", "lane", "run", "superseded")})

    def _along(self, distance_m: float) -> float:
        """Convert a distance along the line to one along the road; off the job, as if it had driven straight on."""
        distances_m, along_m = self._traces["distance_m"], self._traces["along_m"]
        before_m = min(distance_m - distances_m[0], 0) * np.sign(along_m[1] - along_m[0])
        after_m = max(distance_m - distances_m[-1], 0) * np.sign(along_m[-1] - along_m[-2])
        return float(np.interp(distance_m, distances_m, along_m) + before_m + after_m)

    def _drives(self, lane: str, start_m: float, end_m: float, counted: bool = False) -> list[tuple[float, float]]:
        """Return the distances between which it drove a stretch of a lane, for each time that it did.

        With `counted`, the traces that a repair superseded are left out.
        """
        traces = self._traces
        inside = (traces["along_m"] >= start_m) & (traces["along_m"] <= end_m)
        inside &= traces["lane"] == self.road.pooled.layout.lane_names.index(lane)
        if counted:
            inside &= traces["superseded"] == 0
        runs = (traces["distance_m"][inside & (traces["run"] == run)] for run in np.unique(traces["run"][inside]))
        return [(float(distances_m[0]), float(distances_m[-1])) for distances_m in runs]

    def between(self, start_m: float, end_m: float) -> str:
        if self._traces.rows < 2:
            return super().between(start_m, end_m)
        lanes = " and ".join(self.road.pooled.passes[self.number].lanes)
        first_m, last_m = sorted([self._along(start_m), self._along(end_m)])
        return f"lane {lanes}, {self.road.pooled.layout.between(first_m, last_m)}"

    def lots(self) -> list[LotOnLine]:
        lots = [
            LotOnLine(*ends_m, f"lot {lot.number}", lot.verdict)
            for lane in self.road.lanes
            for lot in lane.lots
            for ends_m in self._drives(lane.name, lot.start_m, lot.end_m)
        ]
        exclusions = [
            LotOnLine(*ends_m, exclusion.reason, "excluded")
            for exclusion in self.road.assessment.exclusions
            for lane in exclusion.lanes
            for ends_m in self._drives(lane, exclusion.start_m, exclusion.end_m)
        ]
        return lots + exclusions

    def deficient(self) -> list[DeficiencyOnLine]:
        return [
            DeficiencyOnLine(*ends_m, f"{lane.name} {stretch.from_}")
            for lane, stretch in self.road.deficient
            for ends_m in self._drives(lane.name, stretch.start_m, stretch.end_m, counted=True)
        ]

    def ticks(self, start_m: float, end_m: float) -> dict[float, str]:
        distances_m = self._traces["distance_m"]
        traces = self._traces.take((distances_m >= start_m) & (distances_m <= end_m))
        if traces.rows < 2 or len(np.unique(traces["run"])) > 1:  # it turned round, and keeps its distances
            return {}
        traces = traces.take(np.argsort(traces["along_m"]))
        along_m = traces["along_m"]
        chainages = round_chainages(self.road.pooled.layout, along_m[0], along_m[-1])
        return {float(np.interp(at_m, along_m, traces["distance_m"])): text for at_m, text in chainages.items()}

    @property
    def picture_notation(self) -> Notation:
        return "us" if self.units.us else "metric"


def _is_a_road(folder: Path) -> bool:
    """Return whether a folder holds a road's results, and not a survey's with a line that is called `pay`."""
    files = [folder / f"{name}.h5" for name in ("pay", "readings")]
    return all(file.exists() and hdf5.kind_of(file) == "table" for file in files)


def read_total(folder: Path) -> dict[str, str]:
    """Read the total pay of the road whose results a folder holds, if it holds any."""
    if not _is_a_road(folder):
        return {}
    return {f"{folder.name}, total": Payment.of(load_table(folder / "pay.h5")).total or "not priced"}


def read_lots(folder: Path) -> Iterator[RoadLots]:
    """Read the lots of the road whose results a folder holds, if it holds any."""
    if not _is_a_road(folder):
        return
    lots, pay = load_table(folder / "lots.h5"), load_table(folder / "pay.h5")
    assessment, payment = RoadAssessment.of(lots), Payment.of(pay)
    layout = assessment.layout
    yield RoadLots(
        folder=folder.name,
        line=None,
        title=folder.name,
        scope=layout.between(layout.start_m, layout.end_m),
        in_us_units=layout.units == "us",
        lanes=[_lane(name, lots, pay, assessment) for name in layout.lane_names],
        limit_names=list(assessment.measures),
        averaging_m=assessment.averaging_m,
        sample=assessment.sample,
        min_pwl=assessment.min_pwl,
        pay_bands=assessment.pay,
        payment=money_in_words(payment),
        payment_rule="" if payment.total is None else payment.rule,
        path=folder,
        lots_table=lots,
        pay_table=pay,
        assessment=assessment,
    )


def _lane(name: str, lots: Table, pay: Table, assessment: RoadAssessment) -> JudgedLane:
    """Gather one lane's share of a road's tables."""
    whole_lots = [
        WholeLot(
            number=row["lot"],
            name=row["name"],
            start_m=row["start_m"],
            end_m=row["end_m"],
            from_=row["from"],
            to=row["to"],
            verdict=row["verdict"],
            reason=row["reason"],
            pay_factor=row["pay_factor"],
            amount=row["amount"],
        )
        for row in rows_of(pay.take(pay["lane"] == name))
    ]
    return JudgedLane(
        name=name,
        limits=list(_limits(name, whole_lots, assessment)),
        rows=rows_of(lots.take(lots["lane"] == name)),
        lots=whole_lots,
        deficient=[stretch for stretch in assessment.deficient if stretch.lane == name],
        gaps=[gap for gap in assessment.gaps if gap.lane == name],
    )


def _limits(lane: str, lots: list[WholeLot], assessment: RoadAssessment) -> Iterator[AppliedLimit]:
    """Give the limits of one lane, each named with the layers that it sums if they have another name."""
    lane_m = max((lot.end_m for lot in lots), default=0) - min((lot.start_m for lot in lots), default=0)
    for limit in (limit for limit in assessment.limits if limit.lane == lane):
        layers = assessment.measures[limit.layer].replace("+", " + ")
        everywhere = limit.end_m - limit.start_m > lane_m - NEGLIGIBLE_M
        yield AppliedLimit(
            name=limit.layer if layers == limit.layer else f"{limit.layer} ({layers})",
            unit=limit.unit,
            lower=limit.lower,
            upper=limit.upper,
            stretch="" if everywhere else f"from {limit.from_} to {limit.to}",
        )
