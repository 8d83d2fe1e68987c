"""What each of a road's tables knows beside its columns, as typed records.

A table stores its record as its `facts`, so the fields' names are a stored format. Every place along the road is a
continuous chainage in metres: see `geometry.stationing`.
"""

from typing import Any, Literal

from gprlib import report
from gprlib.acceptance.chainage import SAME_M
from gprlib.acceptance.contract import SampleKind
from gprlib.acceptance.records import CoreCheck, Deficiency, Gap, Span, Sublot
from gprlib.acceptance.statistics import PayBand
from gprlib.core.errors import ParameterError, suggest
from gprlib.core.records import Record
from gprlib.core.units import in_us_units
from gprlib.io.user_tables.kinds import plain
from gprlib.pavement.records import CoreCalibration, VoidCurve
from gprlib.roads.geometry.stationing import Stationing
from gprlib.roads.inputs.settings import InLanes, Lane

Units = Literal["metric", "us"]


class RoadLayout(Record):
    """The facts of `lay_out_road`'s table: the road's stationing, the job's ends, the lanes and the units.

    A lane is known elsewhere by its index in `lanes`. Where a method takes `what`, that names the catalog key or the
    core that a text came from, for an error's message.
    """

    stationing: Stationing
    start_m: float
    end_m: float
    lanes: list[Lane]
    lanes_given: bool  # if not, the lanes are the two sides of the centreline
    units: Units
    origin: tuple[float, float] | None  # latitude and longitude of the plane's zero; None without coordinates
    crs: str | None  # the projected coordinate system of the maps

    @property
    def lane_names(self) -> list[str]:
        """Return the lanes' names, in order."""
        return [lane.name for lane in self.lanes]

    @property
    def has_offsets(self) -> bool:
        """Say whether every lane has its edges, so that an offset tells the lane."""
        return all(lane.offset_m for lane in self.lanes)

    @property
    def outer_edges_m(self) -> tuple[float, float]:
        """Return the leftmost and the rightmost edge of the lanes. A lane without edges counts as the centreline."""
        edges_m = [edge_m for lane in self.lanes for edge_m in lane.offset_m or (0,)]
        return min(edges_m), max(edges_m)

    def label(self, along_m: float, end: bool = False) -> str:
        """Return a place's chainage as it is written. At a station equation, an `end` has the chainage back."""
        return self.stationing.label(along_m, end)

    def span(self, start_m: float, end_m: float) -> dict[str, Any]:
        """Return the fields with which a `Span` gives its ends: `start_m`, `end_m`, `from` and `to`."""
        ends = {"from": self.label(start_m), "to": self.label(end_m, end=True)}
        return {"start_m": float(start_m), "end_m": float(end_m), **ends}

    def between(self, start_m: float, end_m: float) -> str:
        """Return a stretch in words, such as `12+000.0 to 12+200.0`."""
        return f"{self.label(start_m)} to {self.label(end_m, end=True)}"

    def worded(self, message: str) -> str:
        """Return a message with its metric lengths converted, if the road is read in US units."""
        return in_us_units(message) if self.units == "us" else message

    def warn(self, message: str) -> None:
        """Give a warning in the road's units."""
        report.warn(self.worded(message))

    def find_lane(self, typed: str) -> int | None:
        """Return the index of the lane that a user named, or None. `Lane 1`, `1` and `1.0` all name the lane `1`."""
        if typed in self.lane_names:
            return self.lane_names.index(typed)
        loose_names = [plain(name).removeprefix("lane_") for name in self.lane_names]
        loose = plain(typed.removesuffix(".0")).removeprefix("lane_")
        return loose_names.index(loose) if loose_names.count(loose) == 1 else None

    def lane(self, typed: str, what: str) -> int:
        """Return the index of the lane that a user named. Raises ParameterError if the road has no such lane."""
        index = self.find_lane(typed)
        if index is None:
            raise ParameterError(f"{what}: The road has no lane '{typed}'. {suggest(typed, self.lane_names)}")
        return index

    def lanes_of(self, stretch: InLanes, what: str) -> list[int]:
        """Return the indices of the lanes that a stretch names, or of all lanes if it names none."""
        return [self.lane(name, what) for name in stretch.lanes] or list(range(len(self.lanes)))

    def extent(
        self, ends: tuple[str | None, str | None], what: str, unit_m: float | None = None
    ) -> tuple[float, float]:
        """Return the start and end of the part of a stretch that lies within the job.

        Two `ends` may be written in either order, and one that is None is the job's own. A plain number is in units of
        `unit_m`. Raises ParameterError if the stretch covers nothing of the job.
        """
        first, last = ends
        start_m = self.start_m if first is None else self._snapped(self.stationing.along(first, what, unit_m))
        end_m = self.end_m if last is None else self._snapped(self.stationing.along(last, what, unit_m))
        if first is not None and last is not None:
            start_m, end_m = sorted((start_m, end_m))
        start_m, end_m = max(start_m, self.start_m), min(end_m, self.end_m)
        if end_m <= start_m:
            raise ParameterError(
                f"{what}: {first or 'The start'} to {last or 'the end'} covers nothing of the job, which runs "
                f"from {self.between(self.start_m, self.end_m)}. Correct it."
            )
        return start_m, end_m

    def _snapped(self, along_m: float) -> float:
        """Return the job's start or end if a place differs from it only by rounding, and otherwise the place."""
        for job_end_m in (self.start_m, self.end_m):
            if abs(job_end_m - along_m) <= SAME_M:
                return job_end_m
        return along_m


class Placement(Record):
    """Where one pass was placed, and how well. `place_pass` stores it in its table's facts, under `placement`."""

    placed_by: Literal["GPS", "ties"]
    direction: Literal["increasing", "decreasing", "both", ""]  # as it was driven; empty if no trace is used
    lanes: list[str]
    lane_from: Literal["GPS", "the catalog", "the only lane", ""]
    start_m: float | None  # of the traces that are used
    end_m: float | None
    driven_m: float  # its whole length
    off_job_m: float  # the part of that which is in no lane of the job
    nearest_m: float | None = None  # how near its GPS came to the job's stretch of the centreline
    gps_scatter_m: float | None = None  # across the road, with the driver's own wandering
    wheel_error_percent: float | None = None  # positive if the wheel reads long
    disagreements: list[str]  # where the wheel and the GPS or ties disagree
    overruled: list[str]  # how the catalog went against a good GPS
    beyond_m: list[tuple[float, float]]  # stretches of the centreline that it drove outside the job


class Pass(Placement):
    """One pass of a road, with the survey and line that it came from."""

    survey: str
    line: str
    copy_of: str | None = None  # the pass that is the same recording, and is counted in its place

    @property
    def name(self) -> str:
        """Return the name by which users know the pass, such as `monday/FILE_001`."""
        return f"{self.survey}/{self.line}"


class Sheet(Record):
    """The facts of `place_cores`'s table."""

    measures: list[str]  # the layers, and any sum of layers, that have a column


class RoadCore(CoreCheck):
    """One layer of one core on a road, beside the radar. Its `distance_m` is a continuous chainage."""

    lane: str
    passes: list[str]  # those that measured the layer there
    superseded: bool = False  # whether the road was repaired there after the core was taken
    remarks: str = ""


class UnusedCore(Record):
    """A core that could not be compared with any pass, and why."""

    core: str
    place: str  # its chainage as written, or empty if it has none
    cause: str


class DayCalibration(CoreCalibration):
    """What the cores of one section did to one layer of one survey."""

    survey: str
    own_cores: int  # those of the cores that this survey drove over itself


class Repaired(Span):
    """A stretch that was laid again. It holds for all layers, so `layer` is empty."""

    lanes: list[str]
    by: list[str]  # the passes that measured it afterwards
    reason: str


class Pooled(Record):
    """The facts of `pool_passes`'s table of readings, which has a row for each trace on the job.

    A measure is a layer, or a sum of neighbouring layers such as `wearing+binder`. Each has the columns
    `<measure>_thickness_m`, `_uncertainty_m` and `_flag`. A layer also has `_time_ns`, the time of its bottom's echo.
    """

    layout: RoadLayout
    passes: list[Pass]
    layers: list[str]
    measures: list[str]
    spacing_m: float  # the widest trace spacing of any pass
    sections_m: list[float]  # where the construction changes
    cores: list[RoadCore]
    unused_cores: list[UnusedCore]
    calibration: list[DayCalibration]
    uncalibrated: dict[str, list[str]]  # by survey: the layers that no core calibrates
    air_voids: dict[str, VoidCurve]  # by survey
    repairs: list[Repaired]


class RoadGap(Gap):
    """A stretch of one lane that has no reading."""

    lane: str


class RoadDeficiency(Deficiency):
    """A stretch of one lane whose readings lie outside a limit."""

    lane: str


class RoadSublot(Sublot):
    """One sublot of one lane, with its mean."""

    lane: str


class Excluded(Span):
    """A stretch that is not judged, such as a bridge. It holds for all layers, so `layer` is empty."""

    lanes: list[str]
    reason: str


class Held(Span):
    """The lower and upper figures of one limit, over the stretch of one lane on which they hold."""

    lane: str
    unit: str
    lower: float | None
    upper: float | None


class NextCore(Record):
    """A place at which one more core would help most, and why."""

    along_m: float
    chainage: str
    lane: str
    reason: str


class RoadAssessment(Record):
    """The facts of `assess_road`'s table of lots."""

    layout: RoadLayout
    averaging_m: float
    sample: SampleKind = "readings"
    min_pwl: float | None
    pay: list[PayBand]
    measures: dict[str, str]  # what each limit is on, by the limit's name
    limits: list[Held]
    sublots: list[RoadSublot]
    deficient: list[RoadDeficiency]
    gaps: list[RoadGap]
    exclusions: list[Excluded]
    next_cores: list[NextCore]


class Payment(Record):
    """The facts of `pay_lots`'s table, which has a row for each whole lot. Money is text, so that it stays decimal."""

    layout: RoadLayout
    rule: str  # how the factors combine and money is rounded, in words
    currency: str
    total: str | None
    adjustment: str | None
    unpriced: int  # lots that the total leaves out
