"""What a table of lots knows beside its rows, as typed records."""

from typing import Literal

from pydantic import AliasChoices, Field

from gprlib.core.records import Record


class CoreCheck(Record):
    """One layer of one core, beside the radar."""

    core: str
    distance_m: float
    layer: str
    core_m: float
    uncalibrated_m: float | None
    calibrated_m: float | None
    held_out_m: float | None
    status: Literal["used", "doubted", "not seen"] = "used"


class Span(Record):
    """A stretch of one layer, by distance along the line and by chainage."""

    layer: str
    start_m: float
    end_m: float
    from_: str = Field(validation_alias=AliasChoices("from", "from_"), serialization_alias="from")
    to: str


class Sublot(Span):
    lot: int
    unit: str
    mean: float | None
    coverage_percent: float


class Deficiency(Span):
    unit: str
    side: Literal["below", "above"]
    limit: float
    worst: float


class Gap(Span):
    cause: str
