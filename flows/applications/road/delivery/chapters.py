"""The chapter on each road, which has a few pages however long the road is, and the annex with all the rest."""

from collections.abc import Iterator

from flows.applications.pavement.delivery import radargrams
from flows.applications.pavement.delivery.cores import calibration_by_cores, cores_against_radar
from flows.applications.road.delivery.lots import PassOfRoad, RoadLots
from flows.applications.road.keys import RoadCatalogKeys
from flows.delivery.contents import Contents
from flows.delivery.entries import Chapter
from flows.delivery.lots.chapters import lots_for_annex, lots_for_chapter
from flows.delivery.lots.record import longest_first
from flows.delivery.lots.tables import deficient_table, lot_statistics
from flows.delivery.report.blocks import Heading, Picture, Piece, Text, TextTable
from flows.delivery.units import DisplayUnits, number
from gprlib.core.table import rows_of
from gprlib.roads.outputs.map_plot import map_figure
from gprlib.roads.outputs.plots import diagram_figure, plan_figure

# What the chapter has room for.
PAGE_ROWS = 50
HALF_PAGE_ROWS = 25
MOST_DIAGRAMS = 4
FIGURE_WIDTH_IN = 9.5
PAY_COLUMNS = {
    "lane": 1,
    "lot": 1,
    "verdict": 2,
    "quantity": 2,
    "unit": 1,
    "price": 2,
    "pay_factor": 2,
    "amount": 2,
    "adjustment": 2,
}


def chapters(contents: Contents) -> Iterator[Chapter]:
    """Give a chapter on each road, which covers its surveys too."""
    for road in contents.lots_of(RoadLots):
        yield Chapter(f"Road {road.name}", _chapter(road, contents), road.surveys)


def annexes(contents: Contents) -> Iterator[Chapter]:
    """Give one annex on all roads."""
    pieces = (piece for road in contents.lots_of(RoadLots) for piece in _annex(road, contents))
    yield Chapter("the roads in detail", pieces)


def _chapter(road: RoadLots, contents: Contents) -> Iterator[Piece]:
    units = contents.units(road.name)
    notes = RoadCatalogKeys.of(contents.catalog).roads[road.name].notes
    if notes:
        yield Text(notes)
    yield from lots_for_chapter([road])
    if road.assessment.layout.crs:
        caption = "The lots and their verdicts. The lanes are drawn wider."
        yield Picture.of(map_figure(road.thickness_table, road.pay_table), caption)
    plan = plan_figure(road.readings_table, road.lots_table, "", FIGURE_WIDTH_IN)
    yield Picture.of(plan, "The road from above, straightened.")
    if len(road.rows) <= PAGE_ROWS:
        yield from _lots_and_pay(road, units)
    yield from _diagrams(road, slice(MOST_DIAGRAMS))
    deficient = sorted(road.deficient, key=lambda in_lane: longest_first(in_lane[1]))
    if deficient:
        yield Heading(f"{road.title}: deficient stretches", 3)
        if len(deficient) > HALF_PAGE_ROWS:
            yield Text(f"The {HALF_PAGE_ROWS} longest of {len(deficient)}. An annex lists them all.")
        yield deficient_table(deficient[:HALF_PAGE_ROWS], units)
    passes = [line for line in contents.lines if isinstance(line, PassOfRoad) and line.road is road]
    yield from radargrams.of_interest(passes)
    if len(road.calibration_rows()) <= HALF_PAGE_ROWS:
        yield from calibration_by_cores(road)
    if road.assessment.next_cores:
        yield Heading(f"{road.title}: where further cores would settle most", 3)
        rows = [[core.lane, core.chainage, core.reason] for core in road.assessment.next_cores]
        yield TextTable(["Lane", "Chainage", "Why"], rows, [1, 1.6, 10])


def _annex(road: RoadLots, contents: Contents) -> Iterator[Piece]:
    units = contents.units(road.name)
    yield from lots_for_annex([road])
    if len(road.rows) > PAGE_ROWS:
        yield from _lots_and_pay(road, units)
    yield from _diagrams(road, slice(MOST_DIAGRAMS, None))
    if len(road.deficient) > HALF_PAGE_ROWS:
        yield Heading(f"{road.title}: deficient stretches", 3)
        yield deficient_table(road.deficient, units)
    yield Heading(f"{road.title}: passes", 3)
    yield _passes_table(road, units)
    for survey in road.surveys:
        notes = contents.catalog.surveys[survey].notes
        if notes:
            yield Text(f"Survey {survey}: {notes}")
    yield from cores_against_radar(road, units)
    if len(road.calibration_rows()) > HALF_PAGE_ROWS:
        yield from calibration_by_cores(road)


def _diagrams(road: RoadLots, chosen: slice) -> Iterator[Picture]:
    """Draw the thickness along the chainage, for a slice of the lanes that have lots."""
    for lane in [lane.name for lane in road.lanes if lane.rows][chosen]:
        figure = diagram_figure(road.readings_table, road.lots_table, "", FIGURE_WIDTH_IN, lane)
        yield Picture.of(figure, f"Lane {lane} along the chainage.")


def _lots_and_pay(road: RoadLots, units: DisplayUnits) -> Iterator[Piece]:
    """Tabulate the lots' statistics, and their money if they have a price."""
    yield from lot_statistics(road, units)
    if any(road.pay_table["quantity"]):
        headings = [name.replace("_", " ").capitalize() for name in PAY_COLUMNS]
        rows = [[str(row[name]) for name in PAY_COLUMNS] for row in rows_of(road.pay_table)]
        yield Heading(f"{road.title}: pay", 3)
        yield TextTable(headings, rows, list(PAY_COLUMNS.values()))
        yield Text(" ".join([*road.payment, road.payment_rule]))


def _passes_table(road: RoadLots, units: DisplayUnits) -> TextTable:
    """Tabulate where each pass was placed, and by what."""
    rows = [
        [
            f"{row['survey']}/{row['line']}",
            *(row[name] for name in ("placed_by", "direction", "lanes", "lane_from", "from", "to")),
            units.length(row["off_job_m"]),
            number(row["wheel_error_percent"]),
        ]
        for row in road.exported("passes")
    ]
    columns = {
        "Pass": 3.2,
        "Placed by": 1.3,
        "Direction": 1.9,
        "Lanes": 1.1,
        "Lane from": 1.8,
        "From": 1.6,
        "To": 1.6,
        f"Off the job ({units.length_unit})": 1.5,
        "Wheel long by (%)": 1.5,
    }
    return TextTable.of(columns, rows)
