"""What a road adds to a package. The pavement application adds what concerns its passes one by one."""

from collections.abc import Iterator
from dataclasses import replace

from flows.applications.pavement.delivery import caveats
from flows.applications.pavement.delivery.tables import SHEET
from flows.applications.road.delivery import chapters, lots, omissions
from flows.applications.road.delivery.lots import RoadLots
from flows.delivery.contents import Contents
from flows.delivery.entries import Doubt, PackageTable
from flows.delivery.part import DeliveryPart
from flows.delivery.report.doubts import set_by_hand
from gprlib.roads.outputs.tables import HEADINGS, MONEY

# The settings that move a place or a verdict, by step.
WATCHED_SETTINGS = {"place_pass": ("antenna_ahead_m", "antenna_right_m"), "assess_road": caveats.JUDGING_SETTINGS}
ROAD_SHEET = replace(
    SHEET,
    headings={**SHEET.headings, "uncertainty": "Uncertainty, as a share of the velocity", "gps_scatter": "GPS scatter"},
    money=("price", "full_amount", "amount", "adjustment"),
)


def _method(contents: Contents) -> Iterator[str]:
    """Say how the passes were measured, and then how they were calibrated and pooled on the road."""
    if contents.ran("place_pass"):
        yield from caveats.method(contents)
        if contents.ran("place_cores"):
            yield caveats.CORES_METHOD
        yield (
            "Each pass was placed on the centreline by its GPS and its wheel, or by known stations. Lots are fixed on "
            "the road, and pool all passes in their lane: each wheel path counts alike, and a stretch driven twice "
            "counts once."
        )


def _doubts(contents: Contents) -> list[Doubt]:
    return set_by_hand(contents, contents.folders, WATCHED_SETTINGS)


def _tables(contents: Contents) -> Iterator[PackageTable]:
    """Give each of a road's tables for all roads together, with money as numbers."""
    for name in ("lots", "pay", "thickness", *HEADINGS):
        rows = [{"road": road.name, **row} for road in contents.lots_of(RoadLots) for row in road.exported(name)]
        if name == "pay":
            rows = [row | {column: float(row[column] or "nan") for column in MONEY} for row in rows]
        yield PackageTable(f"road_{name}", rows, ROAD_SHEET)


PART = DeliveryPart(
    rank=10,
    lots=lots.read_lots,
    outcomes=lots.read_total,
    left_out=omissions.left_out,
    doubts=_doubts,
    chapters=chapters.chapters,
    annexes=chapters.annexes,
    method=_method,
    tables=_tables,
    locate=omissions.locate,
)
