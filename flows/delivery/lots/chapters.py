"""Where the full list of lots goes when page 1 has no room for it, and what the report says of how lots are judged."""

from collections.abc import Iterator, Sequence

from flows.delivery.contents import Contents
from flows.delivery.lots.findings import MOST_LOTS
from flows.delivery.lots.record import JudgedLots
from flows.delivery.lots.tables import whole_lots_table
from flows.delivery.report.blocks import Piece, Text

MOST_LOTS_IN_CHAPTER = 150  # three pages


def lots_for_chapter(group: Sequence[JudgedLots]) -> Iterator[Piece]:
    """List the lots that are too many for page 1, or point to the annex if they are too many for a chapter."""
    table = whole_lots_table(group)
    if len(table.rows) > MOST_LOTS_IN_CHAPTER:
        yield Text(f"An annex lists the {len(table.rows)} lots.")
    elif len(table.rows) > MOST_LOTS:
        yield table


def lots_for_annex(group: Sequence[JudgedLots]) -> Iterator[Piece]:
    """List the lots that are too many for a chapter."""
    table = whole_lots_table(group)
    if len(table.rows) > MOST_LOTS_IN_CHAPTER:
        yield table


def lot_method(contents: Contents) -> Iterator[str]:
    """Say how lots are judged, if the package has any that could be."""
    if contents.lots:
        yield (
            "For each lot and limit, the mean and the standard deviation s of the readings give the quality index Q = "
            "(mean - limit) / s, and from it the percent within limits (PWL). A lot is not assessed if too little of "
            "it was measured, or if its gaps or a doubted core could turn its verdict or lower its pay."
        )


def lot_limitations(contents: Contents) -> Iterator[str]:
    """Say what a verdict must not be taken for, if the package has any."""
    if any(lots.rows for lots in contents.lots):
        yield (
            "Neighbouring radar readings are correlated, and noise widens their spread; percent within limits depends "
            "on the averaging length."
        )
        yield (
            "All limits, rounding and pay factors are the settings given in the catalog. No conformance to any "
            "standard is claimed."
        )
