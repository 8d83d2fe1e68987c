"""The record of judged lots that the report reads. A line that is judged by itself is a road of one lane."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from flows.delivery.entries import Row
from flows.delivery.lines import DeliveredLine
from gprlib.acceptance.contract import SampleKind
from gprlib.acceptance.records import Deficiency, Gap
from gprlib.acceptance.statistics import PayBand


@dataclass(frozen=True, kw_only=True)
class WholeLot:
    """One lot with the verdict of its worst limit. Pay is text, as it was rounded, and is empty if there is none."""

    number: int
    name: str = ""
    start_m: float
    end_m: float
    from_: str
    to: str
    verdict: str
    reason: str
    pay_factor: str
    amount: str = ""


@dataclass(frozen=True)
class AppliedLimit:
    """A limit as it held in one lane. `stretch` is such as `from 1+200 to 1+400`, or empty for the whole lane."""

    name: str
    unit: str
    lower: float | None
    upper: float | None
    stretch: str = ""


@dataclass(frozen=True, kw_only=True)
class JudgedLane:
    """The lots of one lane.

    Attributes:
        name: The lane's name, which is empty for the one lane of a line that is judged by itself.
        rows: Its rows of the table of lots, one for each lot and limit.
        lots: Its lots, each as a whole.
        gaps: The stretches in which something that has a limit was not measured.
    """

    name: str
    limits: Sequence[AppliedLimit]
    rows: Sequence[Row]
    lots: Sequence[WholeLot]
    deficient: Sequence[Deficiency]
    gaps: Sequence[Gap]


@dataclass(frozen=True, kw_only=True)
class JudgedLots(ABC):
    """All lots that were judged together. An application adds its own tables in a subclass.

    Attributes:
        folder: The folder of results that holds them.
        line: The line's name, if they are those of a single line. Such lines share one table on page 1.
        title: What headings call them.
        scope: What page 1 says of their extent, after the folder's name.
        in_us_units: Whether the results themselves are in US stations or units, whatever the catalog says.
        limit_names: The names of the limits, in the contract's order.
        averaging_m: The length of road over which each reading is the mean.
        sample: Whether a lot's statistics are of its readings, or of its sublots' means.
        payment: Sentences that give the total pay, if the lots are priced.
        payment_rule: The sentence that says how that total was worked out.
    """

    folder: str
    line: str | None
    title: str
    scope: str
    in_us_units: bool
    lanes: Sequence[JudgedLane]
    limit_names: Sequence[str]
    averaging_m: float
    sample: SampleKind
    min_pwl: float | None
    pay_bands: Sequence[PayBand]
    payment: Sequence[str] = ()
    payment_rule: str = ""

    @abstractmethod
    def place(self, line: DeliveredLine) -> DeliveredLine | None:
        """Return a line that knows its chainage and these lots, or None if it was not judged in them."""

    @property
    def name(self) -> str:
        return self.folder if self.line is None else f"{self.folder}/{self.line}"

    @property
    def rows(self) -> list[Row]:
        """The rows of all lanes, one for each lot and limit."""
        return [row for lane in self.lanes for row in lane.rows]

    @property
    def whole_lots(self) -> list[WholeLot]:
        return [lot for lane in self.lanes for lot in lane.lots]

    @property
    def deficient(self) -> list[tuple[JudgedLane, Deficiency]]:
        """Every deficient stretch, with its lane."""
        return [(lane, stretch) for lane in self.lanes for stretch in lane.deficient]


def in_lane(place: str, lane: str) -> str:
    """Add a lane to the name of a road or a line, if the lane has a name."""
    return f"{place}, lane {lane}" if lane else place


def name_of_row(place: str, row: Row) -> str:
    """Name a row of any table of lots by its lane, lot, chainage and limit, after the name of its road or line."""
    return f"{in_lane(place, row.get('lane', ''))}, lot {row['lot']} ({row['from']} to {row['to']}), {row['layer']}"


def longest_first(stretch: Deficiency) -> float:
    """Return a key that sorts by falling length. It is rounded, so that last digits cannot change the order."""
    return round(stretch.start_m - stretch.end_m, 1)
