"""The report's sections on a road that is judged as a whole job."""

from collections.abc import Iterator
from typing import Any

from flows.delivery.contents import Contents
from flows.delivery.judged import Job
from flows.delivery.lines import Line, PassOfRoad
from flows.delivery.report import radargrams
from flows.delivery.report.blocks import Heading, Picture, Piece, Text, TextTable
from flows.delivery.report.decision import MOST_LOTS, whole_lots
from flows.delivery.units import Shown, number, pwl_text
from gprlib.core.table import rows_of
from gprlib.roads.outputs.export import in_words
from gprlib.roads.outputs.map_plot import map_figure
from gprlib.roads.outputs.plots import diagram_figure, plan_figure

MOST_ROWS = 50  # of a table before the annexes: a page
MOST_DIAGRAMS = 4

Row = dict[str, Any]


def chapter(job: Job, contents: Contents) -> Iterator[Piece]:
    """A few pages, however long the road."""
    shown, layout = contents.shown(job.name), job.judged.layout
    if notes := contents.catalog.roads[job.name].notes:
        yield Text(notes)
    if job.pay.rows > MOST_LOTS:
        yield whole_lots(job) if job.pay.rows <= 3 * MOST_ROWS else Text(f"An annex lists the {job.pay.rows} lots.")
    if layout.crs:
        yield Picture.of(map_figure(job.thickness, job.pay), "The lots and their verdicts. The lanes are drawn wider.")
    yield Picture.of(plan_figure(job.readings, job.lots, "", 9.5), "The road from above, straightened.")
    if job.lots.rows <= MOST_ROWS:
        yield from _lots(job, shown)
    yield from _diagrams(job, slice(MOST_DIAGRAMS))
    if rows := sorted(job.rows("deficient"), key=lambda row: round(row["start_m"] - row["end_m"], 1)):
        yield Heading(f"{job.name}: deficient stretches", 3)
        if len(rows) > MOST_ROWS // 2:
            yield Text(f"The {MOST_ROWS // 2} longest of {len(rows)}. An annex lists them all.")
        yield _deficient(rows[: MOST_ROWS // 2], shown)
    passes: list[Line] = [line for line in contents.lines if isinstance(line, PassOfRoad) and line.job is job]
    yield from radargrams.of_interest(contents, passes)
    if len(job.rows("calibration")) <= MOST_ROWS // 2:
        yield from _calibration(job)
    if rows := job.rows("next_cores"):
        yield Heading(f"{job.name}: where further cores would settle most", 3)
        cells = [[row["lane"], row["chainage"], row["reason"]] for row in rows]
        yield TextTable(["Lane", "Chainage", "Why"], cells, [1, 1.6, 10])


def annex(job: Job, contents: Contents) -> Iterator[Piece]:
    """All that the chapter had no room for."""
    shown = contents.shown(job.name)
    if job.pay.rows > 3 * MOST_ROWS:
        yield whole_lots(job)
    if job.lots.rows > MOST_ROWS:
        yield from _lots(job, shown)
    yield from _diagrams(job, slice(MOST_DIAGRAMS, None))
    if len(rows := job.rows("deficient")) > MOST_ROWS // 2:
        yield Heading(f"{job.name}: deficient stretches", 3)
        yield _deficient(rows, shown)
    yield from _passes(job, shown)
    yield from _cores(job, shown)
    if len(job.rows("calibration")) > MOST_ROWS // 2:
        yield from _calibration(job)


def _diagrams(job: Job, lanes: slice) -> Iterator[Picture]:
    for lane in list(dict.fromkeys(job.lots["lane"].tolist()))[lanes]:
        yield Picture.of(diagram_figure(job.readings, job.lots, "", 9.5, lane), f"Lane {lane} along the chainage.")


def _deficient(rows: list[Row], shown: Shown) -> TextTable:
    cells = [
        [
            *(row["lane"], row["from"], row["to"], shown.length(row["end_m"] - row["start_m"]), row["layer"]),
            *(shown.reading(row["worst"], row["unit"]), f"{row['side']} {shown.reading(row['limit'], row['unit'])}"),
        ]
        for row in rows
    ]
    headings = ["Lane", "From", "To", f"Length ({shown.long})", "Limit on", "Worst reading", "Lies"]
    return TextTable(headings, cells, [1, 1.6, 1.6, 1.4, 1.8, 2, 2.5])


def _lots(job: Job, shown: Shown) -> Iterator[Piece]:
    if not job.lots.rows:
        return
    cells = [
        [row["lane"], str(row["lot"]), row["layer"], f"{row['from']} to {row['to']}"]
        + [shown.limits(row["lower_limit"], row["upper_limit"], row["unit"]), str(row["n"])]
        + [shown.reading(row[name], row["unit"]) for name in ("mean", "sd")]
        + [pwl_text(row["pwl"], job.judged.min_pwl), number(row["coverage_percent"])]
        + [number(row["pay_factor"], 4), row["verdict"]]
        for row in rows_of(job.lots)
    ]
    headings = ["Lane", "Lot", "Limit on", "Chainage", "Limit", "n", "Mean", "s", "PWL (%)", "Coverage (%)"]
    yield Heading(f"{job.name}: lots", 3)
    yield TextTable(
        [*headings, "Pay factor", "Verdict"], cells, [1, 0.8, 1.6, 3.3, 2.5, 0.9, 1.6, 1.4, 1.3, 1.7, 1.3, 1.6]
    )
    yield Text("n counts places on the road, and s is the standard deviation of the readings.")
    if any(job.pay["quantity"]):
        names = ("lane", "lot", "verdict", "quantity", "unit", "price", "pay_factor", "amount", "adjustment")
        yield Heading(f"{job.name}: pay", 3)
        cells = [[str(row[name]) for name in names] for row in rows_of(job.pay)]
        yield TextTable([name.replace("_", " ").capitalize() for name in names], cells, [1, 1, 2, 2, 1, 2, 2, 2, 2])
        yield Text(" ".join(in_words(job.pay)[1:]))


def _passes(job: Job, shown: Shown) -> Iterator[Piece]:
    cells = [
        [
            f"{row['survey']}/{row['line']}",
            row["placed_by"],
            row["direction"],
            row["lanes"],
            row["lane_from"],
            row["from"],
            row["to"],
            shown.length(row["off_job_m"]),
            number(row["wheel_error_percent"]),
        ]
        for row in job.rows("passes")
    ]
    headings = ["Pass", "Placed by", "Direction", "Lanes", "Lane from", "From", "To", f"Off the job ({shown.long})"]
    yield Heading(f"{job.name}: passes", 3)
    yield TextTable([*headings, "Wheel long by (%)"], cells, [3.2, 1.3, 1.9, 1.1, 1.8, 1.6, 1.6, 1.5, 1.5])


def _cores(job: Job, shown: Shown) -> Iterator[Piece]:
    if rows := job.rows("cores"):
        readings = ("core_m", "uncalibrated_m", "calibrated_m", "held_out_m")
        cells = [
            [
                *(row[n] for n in ("core", "chainage", "lane", "layer")),
                *(shown.reading(row[n]) for n in readings),
                row["status"],
            ]
            for row in rows
        ]
        headings = ["Core", "Chainage", "Lane", "Layer", "Core", "Radar before", "Radar after", "With it held out"]
        yield Heading(f"{job.name}: cores against radar", 3)
        yield TextTable([*headings, "Status"], cells, [1.2, 1.6, 0.9, 2.5, 1.6, 1.6, 1.6, 1.6, 2])


def _calibration(job: Job) -> Iterator[Piece]:
    if rows := job.rows("calibration"):
        yield Heading(f"{job.name}: calibration by cores", 3)
        cells = [
            [
                *(str(row[n]) for n in ("survey", "layer", "section", "cores", "own_cores")),
                number(row["velocity_factor"], 4),
                number(row["held_out_error_percent"], 2),
            ]
            for row in rows
        ]
        headings = ["Survey", "Layer", "Section", "Cores", "Under its own passes", "Velocity multiplied by"]
        yield TextTable([*headings, "Mean held-out error (%)"], cells, [2, 2.5, 1.2, 1, 2, 2, 2.2])
