"""The stretches that are listed beside a table of lots, and the cores that bear on it, as typed records."""

from typing import Literal

from pydantic import AliasChoices, Field

from gprlib.core.records import Record


class CoreCheck(Record):
    """One layer of one core, beside what the radar measured there."""

    core: str
    distance_m: float
    layer: str
    core_m: float
    uncalibrated_m: float | None
    calibrated_m: float | None
    held_out_m: float | None  # the radar's thickness as calibrated by the other cores
    status: Literal["used", "doubted", "not seen"] = "used"


class Span(Record):
    """A stretch of one layer, by distance along the line and by chainage."""

    layer: str
    start_m: float
    end_m: float
    from_: str = Field(validation_alias=AliasChoices("from", "from_"), serialization_alias="from")
    to: str


class Sublot(Span):
    """A part of a lot. It has no mean if less than half of it was measured."""

    lot: int
    unit: str
    mean: float | None
    coverage_percent: float


class Deficiency(Span):
    """A stretch whose readings lie outside a limit."""

    unit: str
    side: Literal["below", "above"]
    limit: float
    worst: float


class Gap(Span):
    """A stretch that was not measured."""

    cause: str
