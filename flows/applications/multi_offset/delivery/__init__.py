"""What soundings and multi-receiver surveys add to a package."""

from collections.abc import Iterator

from flows.delivery.contents import Contents
from flows.delivery.entries import PackageTable
from flows.delivery.part import DeliveryPart, SurveyFiles

CAPTIONS = {
    "velocity": "Stacking velocities, and the stack",
    "section": "The finished section",
    "stack": "The stack",
    "ground": "Interval velocity, permittivity and water content",
    "gather": "One gather, and its velocity spectrum",
    "time_shifts": "The receivers' alignment in time",
}


def _method(contents: Contents) -> Iterator[str]:
    if contents.ran("sort_midpoints", "find_events"):
        yield "Velocities were measured from how much later an echo arrives as the antennas move apart."


def _limitations(contents: Contents) -> Iterator[str]:
    if contents.ran("sort_midpoints"):
        yield (
            "The accuracy of gprflow's multi-receiver method has been measured on simulations only. Permittivity and "
            "water content magnify the velocities' errors."
        )
    if contents.ran("find_events"):
        yield (
            "A sounding's events are found automatically, and the weaker ones may be chance alignments. Only those "
            "that can be seen in its gather should be relied on."
        )


def _tables(contents: Contents) -> Iterator[PackageTable]:
    yield PackageTable("events", contents.rows("events"))


PART = DeliveryPart(
    method=_method,
    limitations=_limitations,
    tables=_tables,
    survey_files=SurveyFiles(captions=CAPTIONS, printed=["events.csv", "time_shifts.csv"]),
)
