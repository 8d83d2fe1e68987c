"""The chapter on the lines that are judged each by itself, and the annexes on all pavement surveys."""

from collections.abc import Iterator

import numpy as np

from flows.applications.pavement.delivery import radargrams
from flows.applications.pavement.delivery.caveats import pavement_surveys
from flows.applications.pavement.delivery.cores import calibration_by_cores, cores_against_radar
from flows.applications.pavement.delivery.lots import LineLots, LineWithLots
from flows.delivery.contents import Contents
from flows.delivery.entries import Chapter
from flows.delivery.lots.chapters import lots_for_annex, lots_for_chapter
from flows.delivery.lots.tables import deficient_table, lot_statistics
from flows.delivery.report.blocks import Heading, Picture, Piece, Text, TextTable
from flows.delivery.report.surveys import track_map
from flows.delivery.results import load_table
from flows.delivery.units import DisplayUnits, number
from gprlib.core.table import rows_of
from gprlib.pavement.plots.thickness import cores_figure, thickness_figure

# With more lines, or more rows of lots and deficient stretches, their details go into an annex.
MOST_LINES = 3
MOST_ROWS = 150
VELOCITY_SOURCES = {
    "amplitude": "echo amplitudes against the plate",
    "cores": "cores",
    "given": "a given value",
    "none": "nothing",
}
INSTRUMENT_CHECKS = {
    "noise": "Noise, over the plate's amplitude",
    "stability": "Stability: the range of that amplitude",
    "drift": "Drift: its change from before the survey to after",
}


def chapters(contents: Contents) -> Iterator[Chapter]:
    """Give one chapter on all lines that are judged by themselves, if there are any."""
    lines = contents.lots_of(LineLots)
    surveys = list(dict.fromkeys(lots.folder for lots in lines))
    if lines:
        yield Chapter("Pavement, line by line", _chapter(lines, surveys, contents), surveys)


def annexes(contents: Contents) -> Iterator[Chapter]:
    """Give what the chapter has no room for, every radargram, and the checks of the instrument."""
    yield Chapter("the lines in detail", _annex(contents.lots_of(LineLots), contents))
    yield Chapter("the pavement's radargrams", radargrams.every_stretch(contents))
    yield Chapter("checks of the instrument", _instrument_checks(contents))


def _chapter(lines: list[LineLots], surveys: list[str], contents: Contents) -> Iterator[Piece]:
    for survey in surveys:
        notes = contents.catalog.surveys[survey].notes
        if notes:
            yield Text(notes)
    yield from lots_for_chapter(lines)
    if _fit_in_chapter(lines):
        for lots in lines:
            yield from _in_detail(lots, contents.units_of_lots(lots))
    else:
        yield Text(f"An annex has each of the {len(lines)} lines in detail.")
    yield from radargrams.of_interest([line for line in contents.lines if isinstance(line, LineWithLots)])
    for survey in surveys:
        yield from track_map(contents, survey)


def _annex(lines: list[LineLots], contents: Contents) -> Iterator[Piece]:
    yield from lots_for_annex(lines)
    if not _fit_in_chapter(lines):
        for lots in lines:
            yield from _in_detail(lots, contents.units_of_lots(lots))


def _fit_in_chapter(lines: list[LineLots]) -> bool:
    rows = sum(len(lots.rows) + len(lots.deficient) for lots in lines)
    return len(lines) <= MOST_LINES and rows <= MOST_ROWS


def _in_detail(lots: LineLots, units: DisplayUnits) -> Iterator[Piece]:
    """Give all that the report says of one line: its layers, lots, deficient stretches, gaps, cores and air voids."""
    yield Heading(f"{lots.title}: layers", 3)
    yield _layers_table(lots, units)
    yield Picture.of(thickness_figure(lots.layers_table, lots.lots_table, "", 9.5, 1.6), "Thickness along the road.")
    yield from lot_statistics(lots, units)
    if lots.rows and lots.pay_bands:
        yield Text("How the layers' pay factors combine, and what a rejected lot earns, is for the contract to say.")
    if lots.deficient:
        yield Heading(f"{lots.title}: deficient stretches", 3)
        yield deficient_table(lots.deficient, units)
    if lots.assessment.gaps:
        yield Heading(f"{lots.title}: stretches that were not measured", 3)
        yield _gaps_table(lots, units)
    yield from cores_against_radar(lots, units)
    yield from calibration_by_cores(lots)
    if lots.pavement.cores:
        caption = "Each core against the radar, as calibrated with that core held out."
        yield Picture.of(cores_figure(lots.layers_table, "", 3.2, 3), caption)
    yield from _air_voids(lots)


def _layers_table(lots: LineLots, units: DisplayUnits) -> TextTable:
    """Tabulate each layer's coverage, and its means over the traces on which it has a thickness."""
    layers, unit = lots.layers_table, units.thickness
    rows = []
    for layer, source in zip(lots.pavement.layers, lots.pavement.velocity_sources, strict=True):
        seen = np.isfinite(layers[f"{layer}_thickness_m"])
        thickness_m, uncertainty_m, permittivity = (
            layers[f"{layer}_{column}"][seen].mean() if seen.any() else None
            for column in ("thickness_m", "uncertainty_m", "permittivity")
        )
        rows.append(
            [
                layer,
                number(100 * seen.mean()),
                unit.figure(thickness_m),
                unit.figure(uncertainty_m),
                number(permittivity, 2),
                VELOCITY_SOURCES[source],
            ]
        )
    columns = {
        "Layer": 2,
        "Coverage (% of traces)": 2,
        f"Mean ({unit.name})": 1.5,
        f"95% uncertainty ({unit.name})": 2,
        "Relative permittivity": 2,
        "Velocity from": 4,
    }
    return TextTable.of(columns, rows)


def _gaps_table(lots: LineLots, units: DisplayUnits) -> TextTable:
    """Tabulate the gaps of every layer, whether it has a limit or not."""
    rows = [
        [gap.layer, gap.from_, gap.to, units.length(gap.end_m - gap.start_m), gap.cause] for gap in lots.assessment.gaps
    ]
    return TextTable.of(
        {"Layer": 1.6, "From": 1.5, "To": 1.5, f"Length ({units.length_unit})": 1.2, "Cause": 5.9}, rows
    )


def _air_voids(lots: LineLots) -> Iterator[Text]:
    """Say what a line's air voids rest on, if it has any."""
    curve = lots.pavement.air_voids
    if curve:
        low, high = curve.permittivity_range
        outside = lots.layers_table["air_voids_outside_range"].mean()
        yield Text(
            f"Air voids come from a curve ({curve.curve}) fitted to {curve.cores} cores, at permittivities from "
            f"{low:.2f} to {high:.2f}. On {outside:.0%} of the traces the permittivity lies outside that range, and "
            f"air voids are extrapolated. The held-out error is {curve.held_out_error_points:.2f} points."
        )


def _instrument_checks(contents: Contents) -> Iterator[Piece]:
    """Tabulate the checks on each pavement survey's plate recording, or say that it has none."""
    for survey in pavement_surveys(contents):
        yield Heading(f"Survey {survey}", 3)
        file = contents.results / survey / "instrument.h5"
        if not file.exists():
            yield Text(
                "There is no metal-plate recording, so the instrument was not checked and no amplitude was used."
            )
            continue
        rows = [
            [
                INSTRUMENT_CHECKS[row["check"]],
                number(row["value_percent"], 2),
                number(row["limit_percent"], 2),
                row["verdict"],
            ]
            for row in rows_of(load_table(file))
        ]
        yield TextTable(["Check on the plate recording", "Measured (%)", "Limit (%)", "Result"], rows, [4, 2, 2, 2])
