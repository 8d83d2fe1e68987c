"""The report's sections on pavement."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from flows.delivery.contents import Contents, Road, load_table
from flows.delivery.report.blocks import Block, Heading, Picture, Text, TextTable, number
from gprlib import hdf5
from gprlib.pavement.chainage import chainage_at, format_reading
from gprlib.plots.pavement import cores_figure, interpreted_figure, thickness_figure
from gprlib.radargram import Radargram
from gprlib.table import rows_of
from gprlib.units import INCH_M

PAGE_M = 200
MOST_PAGES = 50  # of radargram in a report, which keeps its HTML small enough to send
MOST_IN_SUMMARY = 8
SOURCES = {
    "amplitude": "echo amplitudes against the plate",
    "cores": "cores",
    "given": "a given value",
    "none": "nothing",
}


def _place(road: Road) -> str:
    lane = road.lots.facts["chainage"]["lane"]
    return f"{road.survey} / {road.line}" + (f", lane {lane}" if lane else "")


def _amount(row: dict[str, Any], key: str, road: Road) -> str:
    return format_reading(row[key], row["unit"], road.lots.facts["chainage"]["notation"])


def _deficient(rows: list[tuple[Road, dict[str, Any]]]) -> TextTable:
    cells = [
        [
            _place(road),
            row["layer"],
            row["from"],
            row["to"],
            number(row["end_m"] - row["start_m"]),
            _amount(row, "worst", road),
            f"{'at least' if row['side'] == 'below' else 'at most'} {_amount(row, 'limit', road)}",
        ]
        for road, row in rows
    ]
    return TextTable(
        ["Line", "Layer", "From", "To", "Length (m)", "Worst reading", "Limit"],
        cells,
        [3, 1.6, 1.5, 1.5, 1.2, 2.6, 3.3],
    )


def findings(contents: Contents) -> Iterator[Block]:
    """What the first page says: which lots pass, and what is deficient."""
    lots = [(road, lot) for road in contents.roads for lot in road.verdicts()]
    if not lots:
        yield Text(
            "No lots were judged: "
            + ("the catalog sets no limits." if contents.roads else "there is no pavement survey.")
        )
        return
    counts = [sum(lot["verdict"] == verdict for _, lot in lots) for verdict in ("accept", "reject", "not assessed")]
    yield Text(
        f"Lots: {counts[0]} accepted, {counts[1]} rejected and {counts[2]} not assessed, of {len(lots)}.", strong=True
    )
    # Neighbouring accepted lots share a row, so that a long road still fits the page.
    rows: list[list[str]] = []
    for road, lot in lots:
        if (
            len(lots) > MOST_IN_SUMMARY
            and rows
            and rows[-1][0] == _place(road)
            and rows[-1][4:] == [lot["verdict"], lot["reason"]]
        ):
            rows[-1][1], rows[-1][3] = f"{rows[-1][1].split()[0]} to {lot['lot']}", lot["to"]
        else:
            rows.append([_place(road), str(lot["lot"]), lot["from"], lot["to"], lot["verdict"], lot["reason"]])
    yield TextTable(["Line", "Lot", "From", "To", "Verdict", "Reason"], rows, [3, 1.2, 1.5, 1.5, 1.8, 5.5])
    yield Text("A lot's verdict is that of its worst layer. PWL is the percent within limits.")
    stretches = [(road, row) for road in contents.roads for row in road.lots.facts["deficient"]]
    yield Heading("Deficient stretches", 3)
    if not stretches:
        yield Text("No measured stretch lies outside its limits.")
        return
    stretches.sort(key=lambda pair: pair[1]["start_m"] - pair[1]["end_m"])
    if len(stretches) > MOST_IN_SUMMARY:
        yield Text(f"The {MOST_IN_SUMMARY} longest of {len(stretches)}. Each line's section lists them all.")
    yield _deficient(stretches[:MOST_IN_SUMMARY])


def caveats(contents: Contents) -> Iterator[Block]:
    """What the first page must say of figures that no core supports."""
    unchecked: dict[str, list[str]] = defaultdict(list)
    for road in contents.roads:
        facts = road.layers.facts
        layers = [
            name for name, source in zip(facts["layers"], facts["velocity_sources"], strict=True) if source != "cores"
        ]
        if layers:
            unchecked[", ".join(layers)].append(_place(road))
    for names, places in unchecked.items():
        yield Text(f"No core calibrates the thickness of {names} on {'; '.join(places)}.", strong=True)


def close_calls(contents: Contents) -> Iterator[Block]:
    """Verdicts that an error within the thickness's uncertainty would turn."""
    close = [
        f"{_place(road)}, lot {row['lot']}, {row['layer']} (PWL {row['pwl_low']:.0f} to {row['pwl_high']:.0f})"
        for road in contents.roads
        for row in rows_of(road.lots)
        if row["verdict"] != "not assessed" and row["pwl_low"] < road.lots.facts["min_pwl"] <= row["pwl_high"]
    ]
    if close:
        more = f"; and {len(close) - MOST_IN_SUMMARY} more, in tables/lots.csv" if len(close) > MOST_IN_SUMMARY else ""
        yield Text(
            "Verdicts that an error within the thickness's 95% uncertainty would turn: "
            f"{'; '.join(close[:MOST_IN_SUMMARY])}{more}."
        )


def instrument_checks(contents: Contents, survey: str) -> Iterator[Block]:
    path = contents.results / survey / "instrument.h5"
    if not path.exists():
        yield Text("There is no metal-plate recording, so the instrument was not checked and no amplitude was used.")
        return
    names = {"noise": "Noise, over the plate's amplitude", "stability": "Stability: the range of that amplitude"}
    rows = [
        [names[r["check"]], number(r["value_percent"], 2), number(r["limit_percent"], 2), r["verdict"]]
        for r in rows_of(load_table(path))
    ]
    yield TextTable(["Check on the plate recording", "Measured (%)", "Limit (%)", "Result"], rows, [4, 2, 2, 2])


def road_section(contents: Contents, road: Road) -> Iterator[Block]:
    facts, inches = road.layers.facts, road.lots.facts["chainage"]["notation"] == "us"
    unit, scale, decimals = ("in", 1 / INCH_M, 2) if inches else ("mm", 1000, 1)
    yield Heading(f"{_place(road)}: layers", 3)
    rows = []
    for name, source in zip(facts["layers"], facts["velocity_sources"], strict=True):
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
        yield Heading(f"{_place(road)}: lots, by {'thickness' if measure == 'm' else 'air voids'}", 3)
        yield _lot_table(road, measure, *((unit, scale, decimals) if measure == "m" else ("%", 1, 2)))
    if road.lots.rows:
        yield Text(
            "Each lot is cut into equal readings, "
            f"each the mean over about {road.lots.facts['averaging_m']:g} m. Q is the quality index of the "
            "lower / upper limit, and PWL the percent within limits estimated from it. "
            "Within is the plain share of the measured length."
        )
    if road.lots.rows and (bands := road.lots.facts["pay"]):
        rules = (f"{b['constant']:g} + {b['slope']:g} x PWL from a PWL of {b['from_pwl']:g}" for b in bands)
        yield Text(
            f"An accepted layer's pay factor is {'; '.join(rules)}. How the layers' factors combine, "
            "and what a rejected lot earns, is for the contract to say."
        )
    if stretches := road.lots.facts["deficient"]:
        yield Heading(f"{_place(road)}: deficient stretches", 3)
        yield _deficient([(road, row) for row in stretches])
    if facts.get("cores"):
        yield from _cores(road, unit, scale, decimals)
    if voids := facts.get("air_voids"):
        low, high = voids["permittivity_range"]
        yield Text(
            f"Air voids come from a curve ({voids['curve']}) fitted to {voids['cores']} cores, "
            f"at permittivities from {low:.2f} to {high:.2f}. "
            f"On {road.layers['air_voids_outside_range'].mean():.0%} of the traces the permittivity lies outside that "
            f"range, and air voids are extrapolated. The held-out error is {voids['held_out_error_points']:.2f} points."
        )
    yield from _radargrams(contents, road)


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
            number(r["pwl"], 2),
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


def _cores(road: Road, unit: str, scale: float, decimals: int) -> Iterator[Block]:
    facts = road.layers.facts
    yield Heading(f"{_place(road)}: cores against radar", 3)
    keys = ("core_m", "uncalibrated_m", "calibrated_m", "held_out_m")
    rows = [
        [c["core"], _chainage(road, c["distance_m"]), c["layer"], *(number(c[key], decimals, scale) for key in keys)]
        for c in facts["cores"]
    ]
    names = ("Core", "Radar before calibration", "Radar after calibration", "Radar with this core held out")
    yield TextTable(
        ["Core", "Chainage", "Layer", *(f"{name} ({unit})" for name in names)], rows, [1, 1.6, 2, 1.5, 2.2, 2.2, 2.2]
    )
    rows = [
        [
            c["layer"],
            str(c["section"]),
            str(c["cores"]),
            number(c["velocity_factor"], 4),
            number(c["held_out_error_percent"], 2),
        ]
        for c in facts["calibration"]
    ]
    yield TextTable(
        ["Layer", "Section", "Cores", "Velocity multiplied by", "Mean held-out error (%)"], rows, [2, 1, 1, 2.5, 3]
    )
    yield Picture.of(
        cores_figure(road.layers, "", 3.2, 3), "Each core against the radar, as calibrated with that core held out."
    )


def _chainage(road: Road, distance_m: float) -> str:
    return chainage_at(road.layers.facts["chainage"], distance_m)


def _radargrams(contents: Contents, road: Road) -> Iterator[Block]:
    total_m = sum(float(np.ptp(each.layers["distance_m"])) for each in contents.roads)
    page_m = contents.index.page_m or PAGE_M * math.ceil(total_m / PAGE_M / MOST_PAGES + 1e-9)
    section, distance = hdf5.load(road.section), road.layers["distance_m"]
    assert isinstance(section, Radargram)
    pages = np.minimum((distance - distance.min()) // page_m, max(round(np.ptp(distance) / page_m + 0.4), 1) - 1)
    yield Heading(f"{_place(road)}: interpreted radargram", 3)
    for page in np.unique(pages):
        rows = np.flatnonzero(pages == page)
        part = slice(rows[0], rows[-1] + 1)
        figure = interpreted_figure(section.take(part), road.layers.take(part), "", (10, 3.9))
        yield Picture.of(
            figure,
            f"{_place(road)}, {_chainage(road, distance[rows[0]])} to {_chainage(road, distance[rows[-1]])}.",
            photo=True,
        )
