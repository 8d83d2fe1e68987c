"""What grids, horizons and repeated surveys add to a package."""

from collections.abc import Iterator

from flows.delivery.contents import Contents
from flows.delivery.entries import PackageTable
from flows.delivery.part import DeliveryPart, SurveyFiles


def _method(contents: Contents) -> Iterator[str]:
    if contents.ran("build_cube"):
        yield "Parallel lines were joined into a volume. Each slice shows the strength of the echoes at one depth."
    if contents.ran("find_changes"):
        yield "Two surveys of one line were aligned and subtracted, to show what changed between them."


def _tables(contents: Contents) -> Iterator[PackageTable]:
    yield PackageTable("changes", contents.rows("changes"))


PART = DeliveryPart(
    method=_method,
    tables=_tables,
    survey_files=SurveyFiles(
        captions={"slices": "Slices through the grid"},
        overlays={"picks": "with its horizons"},
        printed=["changes.csv"],
    ),
)
