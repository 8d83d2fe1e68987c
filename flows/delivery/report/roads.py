"""The report's sections on pavement lines that are judged each by itself."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from flows.delivery.contents import Contents
from flows.delivery.judged import Road, load_table
from flows.delivery.lines import Line, LineAlone
from flows.delivery.report import radargrams
from flows.delivery.report.blocks import Heading, Picture, Piece, Text, TextTable
from flows.delivery.report.decision import MOST_LOTS, line_lots
from flows.delivery.units import Shown, number, pwl_text
from gprlib.core.table import rows_of
from gprlib.core.units import INCH_M
from gprlib.pavement.plots.thickness import cores_figure, thickness_figure

MOST_LINES, MOST_ROWS = 3, 150  # in detail, and of lots, before the annexes
SOURCES = {
    "amplitude": "echo amplitudes against the plate",
    "cores": "cores",
    "given": "a given value",
    "none": "nothing",
}


def chapter(contents: Contents) -> Iterator[Piece]:
    for survey in dict.fromkeys(road.survey for road in contents.roads):
        if notes := contents.catalog.surveys[survey].notes:
            yield Text(notes)
    if len((table := _all_lots(contents)).rows) > MOST_LOTS:
        yield table if len(table.rows) <= MOST_ROWS else Text(f"An annex lists the {len(table.rows)} lots.")
    if _is_short(contents):
        for road in contents.roads:
            yield from _in_detail(contents, road)
    else:
        yield Text(f"An annex has each of the {len(contents.roads)} lines in detail.")
    lines: list[Line] = [line for line in contents.lines if isinstance(line, LineAlone)]
    yield from radargrams.of_interest(contents, lines)


def annex(contents: Contents) -> Iterator[Piece]:
    if len((table := _all_lots(contents)).rows) > MOST_ROWS:
        yield table
    for road in () if _is_short(contents) else contents.roads:
        yield from _in_detail(contents, road)


def _all_lots(contents: Contents) -> TextTable:
    return line_lots([road for road in contents.roads if road.lots.rows])


def _is_short(contents: Contents) -> bool:
    rows = sum(road.lots.rows + len(road.assessment.deficient) for road in contents.roads)
    return len(contents.roads) <= MOST_LINES and rows <= MOST_ROWS


def _deficient(road: Road, shown: Shown) -> TextTable:
    cells = [
        [
            *(row.layer, row.from_, row.to, shown.length(row.end_m - row.start_m), shown.reading(row.worst, row.unit)),
            f"{'at least' if row.side == 'below' else 'at most'} {shown.reading(row.limit, row.unit)}",
        ]
        for row in road.assessment.deficient
    ]
    headings = ["Layer", "From", "To", f"Length ({shown.long})", "Worst reading", "Limit"]
    return TextTable(headings, cells, [1.6, 1.5, 1.5, 1.2, 2.6, 3.3])


def _gaps(road: Road, shown: Shown) -> TextTable:
    cells = [[g.layer, g.from_, g.to, shown.length(g.end_m - g.start_m), g.cause] for g in road.assessment.gaps]
    return TextTable(["Layer", "From", "To", f"Length ({shown.long})", "Cause"], cells, [1.6, 1.5, 1.5, 1.2, 5.9])


def instrument_checks(contents: Contents, survey: str) -> Iterator[Piece]:
    path = contents.results / survey / "instrument.h5"
    if not path.exists():
        yield Text("There is no metal-plate recording, so the instrument was not checked and no amplitude was used.")
        return
    names = {
        "noise": "Noise, over the plate's amplitude",
        "stability": "Stability: the range of that amplitude",
        "drift": "Drift: its change from before the survey to after",
    }
    rows = [
        [names[r["check"]], number(r["value_percent"], 2), number(r["limit_percent"], 2), r["verdict"]]
        for r in rows_of(load_table(path))
    ]
    yield TextTable(["Check on the plate recording", "Measured (%)", "Limit (%)", "Result"], rows, [4, 2, 2, 2])


def _in_detail(contents: Contents, road: Road) -> Iterator[Piece]:
    known, shown = road.pavement, contents.shown(road.survey, road)
    unit, scale, decimals = ("in", 1 / INCH_M, 2) if shown.us else ("mm", 1000, 1)
    yield Heading(f"{road.place}: layers", 3)
    rows = []
    for name, source in zip(known.layers, known.velocity_sources, strict=True):
        seen = np.isfinite(road.layers[f"{name}_thickness_m"])
        means = [
            road.layers[f"{name}_{part}"][seen].mean() if seen.any() else None
            for part in ("thickness_m", "uncertainty_m", "permittivity")
        ]
        rows.append(
            [
                name,
                number(100 * seen.mean()),
                number(means[0], decimals, scale),
                number(means[1], decimals, scale),
                number(means[2], 2),
                SOURCES[source],
            ]
        )
    yield TextTable(
        [
            "Layer",
            "Coverage (% of traces)",
            f"Mean ({unit})",
            f"95% uncertainty ({unit})",
            "Relative permittivity",
            "Velocity from",
        ],
        rows,
        [2, 2, 1.5, 2, 2, 4],
    )
    yield Picture.of(thickness_figure(road.layers, road.lots, "", 9.5, 1.6), "Thickness along the road.")
    for measure in dict.fromkeys(road.lots["unit"].tolist()):
        yield Heading(f"{road.place}: lots, by {'thickness' if measure == 'm' else 'air voids'}", 3)
        yield _lot_table(road, measure, *((unit, scale, decimals) if measure == "m" else ("%", 1, 2)))
    if road.lots.rows:
        yield Text(
            "Each lot is cut into equal readings, "
            f"each the mean over about {shown.with_unit(road.assessment.averaging_m)}. Q is the quality index of the "
            "lower / upper limit, and PWL the percent within limits estimated from it. "
            "Within is the plain share of the measured length."
        )
    if road.lots.rows and road.assessment.pay:
        yield Text("How the layers' pay factors combine, and what a rejected lot earns, is for the contract to say.")
    if road.assessment.deficient:
        yield Heading(f"{road.place}: deficient stretches", 3)
        yield _deficient(road, shown)
    if road.assessment.gaps:
        yield Heading(f"{road.place}: stretches that were not measured", 3)
        yield _gaps(road, shown)
    if known.cores:
        yield from _cores(road, unit, scale, decimals)
    if voids := known.air_voids:
        low, high = voids.permittivity_range
        yield Text(
            f"Air voids come from a curve ({voids.curve}) fitted to {voids.cores} cores, "
            f"at permittivities from {low:.2f} to {high:.2f}. "
            f"On {road.layers['air_voids_outside_range'].mean():.0%} of the traces the permittivity lies outside that "
            f"range, and air voids are extrapolated. The held-out error is {voids.held_out_error_points:.2f} points."
        )


def _lot_table(road: Road, measure: str, unit: str, scale: float, decimals: int) -> TextTable:
    def pair(lower: float, upper: float, *how: Any) -> str:
        return number(lower, *how) + ("" if math.isnan(upper) else f" / {number(upper, *how)}")

    rows = [
        [
            str(r["lot"]),
            r["layer"],
            f"{r['from']} to {r['to']}",
            pair(r["lower_limit"], r["upper_limit"], decimals, scale),
            str(r["n"]),
            number(r["mean"], decimals, scale),
            number(r["sd"], decimals + 1, scale),
            pair(r["q_lower"], r["q_upper"], 2),
            pwl_text(r["pwl"], road.assessment.min_pwl),
            number(r["within_percent"]),
            number(r["coverage_percent"]),
            number(r["pay_factor"], 4),
            r["verdict"],
        ]
        for r in rows_of(road.lots.take(road.lots["unit"] == measure))
    ]
    headings = [
        "Lot",
        "Layer",
        "Chainage",
        f"Lower / upper limit ({unit})",
        "n",
        f"Mean ({unit})",
        f"s ({unit})",
        "Q",
        "PWL (%)",
        "Within (%)",
        "Coverage (%)",
        "Pay factor",
        "Verdict",
    ]
    return TextTable(headings, rows, [0.75, 1.6, 3.3, 1.3, 0.95, 1.15, 1.1, 1.1, 1.25, 1.25, 1.7, 1.25, 1.6])


def _cores(road: Road, unit: str, scale: float, decimals: int) -> Iterator[Piece]:
    yield Heading(f"{road.place}: cores against radar", 3)
    rows = [
        [
            *(c.core, _chainage(road, c.distance_m), c.layer),
            *(number(m, decimals, scale) for m in (c.core_m, c.uncalibrated_m, c.calibrated_m, c.held_out_m)),
            c.status,
        ]
        for c in road.pavement.cores
    ]
    names = ("Core", "Radar before calibration", "Radar after calibration", "Radar with this core held out")
    headings = ["Core", "Chainage", "Layer", *(f"{name} ({unit})" for name in names), "Status"]
    yield TextTable(headings, rows, [1, 1.6, 2, 1.5, 2.2, 2.2, 2.2, 1.5])
    rows = [
        [c.layer, str(c.section), str(c.cores), number(c.velocity_factor, 4), number(c.held_out_error_percent, 2)]
        for c in road.pavement.calibration
    ]
    yield TextTable(
        ["Layer", "Section", "Cores", "Velocity multiplied by", "Mean held-out error (%)"], rows, [2, 1, 1, 2.5, 3]
    )
    yield Picture.of(
        cores_figure(road.layers, "", 3.2, 3), "Each core against the radar, as calibrated with that core held out."
    )


def _chainage(road: Road, distance_m: float) -> str:
    return road.pavement.chainage.chainage(distance_m)
