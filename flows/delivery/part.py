"""The declaration of what one application adds to a package and its report, and the search for all of them."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from flows.application import applications

if TYPE_CHECKING:
    from flows.delivery.contents import Contents
    from flows.delivery.entries import Chapter, Doubt, LeftOut, PackageTable
    from flows.delivery.lots.record import JudgedLots
    from flows.delivery.report.blocks import Piece
    from flows.engine.plan import Plan
    from gprlib.core.radargram import Radargram
    from gprlib.io.maps import MapLine


def _nothing(*_: object) -> tuple[()]:
    return ()


@dataclass(frozen=True)
class SurveyFiles:
    """How an application's files are shown in the plain chapter, which a survey gets if no other covers it.

    Attributes:
        captions: The caption of each picture of a whole survey, by the file's stem. These come first, in this order.
        overlays: The words after "Line A, " for a picture `<line>.<key>.png`, which replaces the line's own.
        printed: The endings of the names of the CSV files that are printed in full.
    """

    captions: Mapping[str, str] = field(default_factory=dict)
    overlays: Mapping[str, str] = field(default_factory=dict)
    printed: Sequence[str] = ()


@dataclass(frozen=True)
class StepRoles:
    """The steps of an application that the report treats specially.

    Attributes:
        editing: Steps that apply a person's edits to their first input. Their notes are listed as manual edits, and
            the lots are judged again without them.
        tabulated: By step, the used values that a chapter shows, and that the annex of parameters leaves out.
    """

    editing: Sequence[str] = ()
    tabulated: Mapping[str, Sequence[str]] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class DeliveryPart:
    """All that one application adds to a package. Every field may be left out.

    Each function is called for every package, and gives nothing if the package holds none of the application's
    results. `verify --recompute` calls it again and compares, so it may depend on nothing but its arguments.

    Attributes:
        rank: Applications appear in the report by rising rank, and then by name.
        findings: Gives what page 1 says under "Findings", after any lots.
        left_out: Gives what was left out or overruled, for page 1, an annex and `left_out.csv`.
        doubts: Gives what page 1 must say against its own figures.
        chapters: Gives the chapters that follow page 1.
        annexes: Gives the annexes. One without pieces is dropped.
        method: Gives the paragraphs of the chapter "Method".
        limitations: Gives the paragraphs of the chapter "Limitations".
        tables: Gives the tables, each of which becomes a CSV file and a sheet of the workbook.
        map_lines: Gives what is drawn over the tracks on the package's maps.
        survey_files: How the application's pictures and tables are shown in a survey's plain chapter.
        steps: The steps that the report treats specially.
        lots: Reads the judged lots in one folder of results. Their findings, close calls and changes between
            revisions then need no further code.
        outcomes: Reads the other figures that a decision rests on from one folder of results, as text by name. A
            revision and `gprflow diff` list those that changed.
        locate: Says where a recording that gave no result lies, given its survey if it has one; or returns None.
    """

    rank: int = 50
    findings: Callable[[Contents], Iterable[Piece]] = _nothing
    left_out: Callable[[Contents], Iterable[LeftOut]] = _nothing
    doubts: Callable[[Contents], Iterable[Doubt]] = _nothing
    chapters: Callable[[Contents], Iterable[Chapter]] = _nothing
    annexes: Callable[[Contents], Iterable[Chapter]] = _nothing
    method: Callable[[Contents], Iterable[str]] = _nothing
    limitations: Callable[[Contents], Iterable[str]] = _nothing
    tables: Callable[[Contents], Iterable[PackageTable]] = _nothing
    map_lines: Callable[[Contents], Iterable[MapLine]] = _nothing
    survey_files: SurveyFiles = SurveyFiles()
    steps: StepRoles = StepRoles()
    lots: Callable[[Path], Iterable[JudgedLots]] = _nothing
    outcomes: Callable[[Path], Mapping[str, str]] | None = None
    locate: Callable[[Plan, str | None, Radargram], str | None] | None = None


@functools.cache
def delivery_parts() -> tuple[DeliveryPart, ...]:
    """Return the part of every installed application that has one, in the order of the report."""
    by_name = sorted(applications(), key=lambda application: application.name)
    parts = [application.delivery() for application in by_name if application.delivery]
    return tuple(sorted(parts, key=lambda part: part.rank))


def editing_steps() -> set[str]:
    """Return the names of all steps that apply a person's edits."""
    return {step for part in delivery_parts() for step in part.steps.editing}
