"""What each of a road's tables knows about the whole, as typed records. Places are in `along_m`: see `stationing`."""

from typing import Any, Literal

from gprlib import report
from gprlib.acceptance.records import CoreCheck, Deficiency, Gap, Span, Sublot
from gprlib.acceptance.statistics import PayBand
from gprlib.core.errors import ParameterError, suggest
from gprlib.core.records import Record
from gprlib.core.units import in_us_units
from gprlib.io.user_tables.kinds import plain
from gprlib.pavement.records import CoreCalibration, VoidCurve
from gprlib.roads.geometry.stationing import SAME_M, Stationing
from gprlib.roads.inputs.settings import InLanes, Lane

Units = Literal["metric", "us"]


class RoadLayout(Record):
    """Of the centreline, whose table has `along_m`, and where it is known `east_m` and `north_m` from `origin`."""

    stationing: Stationing
    start_m: float
    end_m: float
    lanes: list[Lane]
    lanes_given: bool
    units: Units
    origin: tuple[float, float] | None  # latitude and longitude
    crs: str | None  # projected, for maps

    def label(self, along_m: float, end: bool = False) -> str:
        return self.stationing.label(along_m, end)

    def span(self, start_m: float, end_m: float) -> dict[str, Any]:
        """The fields of a `Span`."""
        ends = {"from": self.label(start_m), "to": self.label(end_m, end=True)}
        return {"start_m": float(start_m), "end_m": float(end_m), **ends}

    def between(self, start_m: float, end_m: float) -> str:
        return f"{self.label(start_m)} to {self.label(end_m, end=True)}"

    def worded(self, message: str) -> str:
        return in_us_units(message) if self.units == "us" else message

    def warn(self, message: str) -> None:
        report.warn(self.worded(message))

    def find_lane(self, typed: str) -> int | None:
        """Its index. `Lane 1` and `1` are one name."""
        names = [plain(lane.name).removeprefix("lane_") for lane in self.lanes]
        exact = next((k for k, lane in enumerate(self.lanes) if lane.name == typed), None)
        name = plain(typed.removesuffix(".0")).removeprefix("lane_")  # as a spreadsheet may write a number
        return names.index(name) if exact is None and names.count(name) == 1 else exact

    def lane(self, typed: str, what: str) -> int:
        if (found := self.find_lane(typed)) is None:
            raise ParameterError(f"{what}: The road has no lane '{typed}'. {suggest(typed, self.lane_names)}")
        return found

    @property
    def lane_names(self) -> list[str]:
        return [lane.name for lane in self.lanes]

    def lanes_of(self, stretch: InLanes, what: str) -> list[int]:
        return [self.lane(name, what) for name in stretch.lanes] or list(range(len(self.lanes)))

    def extent(
        self, ends: tuple[str | None, str | None], what: str, unit_m: float | None = None
    ) -> tuple[float, float]:
        """A stretch's start and end within the job, in either order. An end that is not given is the job's."""
        start, end = (
            own if text is None else self.stationing.along(text, what, unit_m)
            for text, own in zip(ends, (self.start_m, self.end_m), strict=True)
        )
        if None not in ends:
            start, end = sorted((start, end))
        start, end = (self._snapped(each) for each in (start, end))
        if min(end, self.end_m) - max(start, self.start_m) <= 0:
            raise ParameterError(
                f"{what}: {ends[0] or 'The start'} to {ends[1] or 'the end'} covers nothing of the job, which runs "
                f"from {self.between(self.start_m, self.end_m)}. Correct it."
            )
        return max(start, self.start_m), min(end, self.end_m)

    def _snapped(self, along_m: float) -> float:
        return next((end for end in (self.start_m, self.end_m) if abs(end - along_m) <= SAME_M), along_m)


class Placement(Record):
    """Of one pass. Its table of layers gains `along_m`, `length_m`, `offset_m`, `track_m`, `lane` and `run`."""

    placed_by: Literal["GPS", "ties"]
    direction: Literal["increasing", "decreasing", "both", ""]
    lanes: list[str]
    lane_from: Literal["GPS", "the catalog", "the only lane", ""]
    start_m: float | None
    end_m: float | None
    driven_m: float
    off_job_m: float
    nearest_m: float | None = None  # from the centreline
    gps_scatter_m: float | None = None  # across the road, with the driver's own wandering
    wheel_error_percent: float | None = None  # positive if the wheel reads long
    disagreements: list[str]
    overruled: list[str]  # how the catalog went against a good GPS
    beyond_m: list[tuple[float, float]]  # stretches of the centreline that it drove outside the job


class Pass(Placement):
    survey: str
    line: str
    copy_of: str | None = None

    @property
    def name(self) -> str:
        return f"{self.survey}/{self.line}"


class Sheet(Record):
    """Of the placed cores, whose table has a row for each: `core`, `along_m`, `lane`, `unused` and the readings."""

    measures: list[str]


class RoadCore(CoreCheck):
    """`distance_m` is along the road."""

    lane: str
    passes: list[str]
    superseded: bool = False
    remarks: str = ""


class UnusedCore(Record):
    core: str
    place: str
    cause: str


class DayCalibration(CoreCalibration):
    survey: str
    own_cores: int


class Repaired(Span):
    """`layer` is not used."""

    lanes: list[str]
    by: list[str]
    reason: str


class Pooled(Record):
    """Of the readings: a row for each trace on the job, with `<measure>_thickness_m`, `_uncertainty_m` and `_flag`.

    A measure is a layer, or a sum of neighbouring layers such as `wearing+binder`. A layer also has the
    `_time_ns` of its bottom.
    """

    layout: RoadLayout
    passes: list[Pass]
    layers: list[str]
    measures: list[str]
    spacing_m: float  # the widest
    sections_m: list[float]
    cores: list[RoadCore]
    unused_cores: list[UnusedCore]
    calibration: list[DayCalibration]
    uncalibrated: dict[str, list[str]]  # by survey: the layers that no core calibrates
    air_voids: dict[str, VoidCurve]  # by survey
    repairs: list[Repaired]


class RoadGap(Gap):
    lane: str


class RoadDeficiency(Deficiency):
    lane: str


class RoadSublot(Sublot):
    lane: str


class Excluded(Span):
    """`layer` is not used."""

    lanes: list[str]
    reason: str


class Held(Span):
    """A limit's figures over a stretch of one lane."""

    lane: str
    unit: str
    lower: float | None
    upper: float | None


class NextCore(Record):
    along_m: float
    chainage: str
    lane: str
    reason: str


class RoadAssessment(Record):
    """Of the table of lots."""

    layout: RoadLayout
    averaging_m: float
    min_pwl: float | None
    pay: list[PayBand]
    measures: dict[str, str]  # by the name of each limit
    limits: list[Held]
    sublots: list[RoadSublot]
    deficient: list[RoadDeficiency]
    gaps: list[RoadGap]
    exclusions: list[Excluded]
    next_cores: list[NextCore]


class Payment(Record):
    """Of the table with a row for each lot as a whole. Money is text, so that it stays decimal."""

    layout: RoadLayout
    rule: str  # how the factors combine and money is rounded, in words
    currency: str
    total: str | None
    adjustment: str | None
    unpriced: int  # lots that the total leaves out
