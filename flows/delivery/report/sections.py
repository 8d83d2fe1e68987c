"""What the report says, in order."""

import csv
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from flows.delivery.contents import Contents
from flows.delivery.report import roads
from flows.delivery.report.blocks import Block, Heading, ListOfContents, Picture, Text, TextTable
from flows.delivery.report.limitations import limitations
from flows.reference import all_steps
from gprlib import hdf5
from gprlib.plots.graph import graph_figure
from gprlib.plots.tracks import map_figure
from tasks.lineage import outline
from tasks.wording import WORKED_OUT, used_values

# What a survey's own pictures show. They come first, in this order, before those of its lines.
PICTURES = {
    "slices": "Slices through the grid",
    "velocity": "Stacking velocities, and the stack",
    "section": "The finished section",
    "stack": "The stack",
    "ground": "Interval velocity, permittivity and water content",
    "gather": "One gather, and its velocity spectrum",
    "time_shifts": "The receivers' alignment in time",
}
MOST_PICTURES = 100  # at full size; with more, each is smaller


def report_blocks(contents: Contents) -> list[Block]:
    surveys = contents.catalog.surveys
    blocks: list[Block] = [*_first_page(contents), ListOfContents()]
    paved = {road.survey for road in contents.roads}
    for number, name in enumerate(sorted(surveys, key=lambda name: name not in paved)):
        blocks += [Heading(f"Survey {name}", new_page=not number, room_mm=150), *_survey(contents, name)]
    for survey in surveys:
        if lines := [line for line in contents.map_lines if line.properties["survey"] == survey]:
            blocks += [Heading("Track maps")] if Heading("Track maps") not in blocks else []
            blocks.append(Picture.of(map_figure(lines, (9, 4.6)), f"{survey}. A dot marks the start of a line."))
    blocks += _warnings(contents)
    blocks.append(Heading("Method", new_page=True))
    blocks.append(Text(f"Every step, with the values that it used. A value marked * was {WORKED_OUT}."))
    for name in surveys:
        blocks += [Heading(f"{name}: steps", 3), _method(contents.steps(name))]
        blocks.append(
            Picture.of(
                graph_figure(*outline(contents.steps(name))), f"How the results of {name} follow from its files."
            )
        )
    blocks += [Heading("Limitations", room_mm=120), *map(Text, limitations(contents))]
    roles = ("Prepared by", "Checked by", "Received for the client")
    return [
        *blocks,
        Heading("Sign-off"),
        TextTable(["", "Name", "Signature", "Date"], [[role, "", "", ""] for role in roles], [2, 3, 3, 1.6], tall=True),
        *_checking(contents),
    ]


def title_of(contents: Contents) -> str:
    return contents.catalog.campaign or "Ground-penetrating radar survey"


def _first_page(contents: Contents) -> Iterator[Block]:
    catalog, index = contents.catalog, contents.index
    yield Heading(title_of(contents), 1)
    details = [[key.replace("_", " ").capitalize(), value] for key, value in catalog.contract.items()]
    yield TextTable([], [*details, ["Report date", index.date], ["Surveys", ", ".join(catalog.surveys)]], [1, 4])
    yield Heading("Findings")
    yield from roads.findings(contents)
    steps = [step for survey in catalog.surveys for step in contents.steps(survey)]
    warnings, edits = (
        sum(len(step["warnings"]) for step in steps),
        sum(len(step["notes"]) for step in steps if step["step"] == "edit_picks"),
    )
    yield Heading("To be aware of", 3)
    yield Text(
        f"Warnings: {warnings}. Manual edits: {edits}. Failed lines left out: {len(index.omitted)}.",
        strong=bool(warnings or edits or index.omitted),
    )
    yield from roads.caveats(contents)
    yield from roads.close_calls(contents)
    for step in steps:
        if step["step"] == "check_instrument":
            yield from (Text(warning, strong=True) for warning in step["warnings"])
    if index.omitted:
        yield TextTable(
            ["Left out", "Why it failed"],
            [[f"{o.survey} / {o.line or 'all lines'}", o.error] for o in index.omitted],
            [1, 3],
        )


def _survey(contents: Contents, name: str) -> Iterator[Block]:
    if notes := contents.catalog.surveys[name].notes:
        yield Text(notes)
    rows = []
    for file in contents.lineages:
        if (
            file.parent.name == name
            and (facts := hdf5.describe(file))
            and facts["quantity"] in ("amplitude", "envelope")
        ):
            antenna = f"{facts['antenna_mhz']:g}" if "antenna_mhz" in facts else "unknown"
            length = f"{facts['length_m']:.1f}" if "length_m" in facts else "unknown"
            rows.append(
                [
                    file.stem,
                    facts.get("instrument", "unknown"),
                    antenna,
                    facts.get("recorded_at", "unknown").replace("T", " "),
                    f"{facts['traces']:,}",
                    length,
                ]
            )
    if rows:
        yield TextTable(
            ["Line", "Instrument", "Antenna (MHz)", "Recorded", "Traces", "Length (m)"],
            rows,
            [3, 3.2, 1.8, 2.6, 1.4, 1.5],
        )
    own = [road for road in contents.roads if road.survey == name]
    if own:
        yield Heading(f"{name}: checks of the instrument on its plate", 3)
        yield from roads.instrument_checks(contents, name)
        for road in own:
            yield from roads.road_section(contents, road)
        return
    many = sum(1 for _ in contents.results.glob("*/*.png")) > MOST_PICTURES
    for file in sorted(contents.files(name, "*.png"), key=lambda file: [*PICTURES, file.stem].index(file.stem)):
        title = PICTURES.get(file.stem) or f"Line {file.stem.replace('.', ', ')}"
        yield Picture.of(file, f"{title} (results/{name}/{file.name})", photo=True, most_pixels=800 if many else 1300)
    for file in contents.files(name, "*.csv"):
        headings, *cells = csv.reader(file.read_text("utf-8-sig").splitlines())
        if file.name.endswith(("events.csv", "time_shifts.csv", "changes.csv")):
            yield Heading(f"{name}: {file.stem.replace('_', ' ').replace('.', ', ')}", 3)
            yield (
                TextTable(
                    [_heading(text) for text in headings],
                    [[_short(cell) for cell in row] for row in cells],
                    [1] * len(headings),
                )
                if cells
                else Text("None.")
            )


def _heading(name: str) -> str:
    for suffix, unit in hdf5.UNITS.items():
        if name.endswith(suffix):
            return f"{name.removesuffix(suffix).replace('_', ' ').capitalize()} ({unit})"
    return name.replace("_", " ").capitalize()


def _short(cell: str) -> str:
    try:
        return f"{float(cell):.4g}"
    except ValueError:
        return cell


def _warnings(contents: Contents) -> Iterator[Block]:
    said: dict[tuple[bool, str, str], list[str]] = defaultdict(list)
    for survey in contents.catalog.surveys:
        for step in contents.steps(survey):
            for is_edit, texts in (
                (False, step["warnings"]),
                (True, step["notes"] if step["step"] == "edit_picks" else ()),
            ):
                for text in texts:
                    said[is_edit, survey, text].append(step["line"])
    for is_edit, title in ((False, "Warnings"), (True, "Manual edits")):
        rows = [
            [f"{survey} / {', '.join(dict.fromkeys(lines))}", text.replace("`", "")]
            for (kind, survey, text), lines in said.items()
            if kind == is_edit
        ]
        yield Heading(title)
        yield TextTable(["Where", "What"], rows, [1, 3]) if rows else Text("None.")


def _method(steps: list[dict[str, Any]]) -> TextTable:
    by_label: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for step in steps:
        by_label[step["label"]].append(step)
    rows = []
    for label, members in by_label.items():
        values: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
        for step in members:
            for name, text in used_values(step).items():
                if (step["step"], name) != ("calibrate_cores", "calibration"):  # which has a table of its own
                    values[name][text].append(step["line"])
        parts = [
            f"{name} = "
            + ", ".join(
                text if len(lines) == len(members) else f"{text} ({', '.join(lines)})"
                for text, lines in options.items()
            )
            for name, options in values.items()
        ]
        declared = all_steps().get(members[0]["step"])
        rows.append([label, _first_sentence(declared.summary) if declared else "", "\n".join(parts)])
    return TextTable(["Step", "What it does", "Parameters"], rows, [2, 4, 5])


def _first_sentence(summary: str) -> str:
    """The others are for whoever writes a catalog."""
    return re.split(r"(?<!\bal)\. (?=[A-Z])", summary)[0].removesuffix(".").replace("`", "") + "."


def _checking(contents: Contents) -> Iterator[Block]:
    index = contents.index
    yield Heading("Checking this report")
    raw = "the raw files" if index.raw_included else "the raw files' hashes"
    yield Text(
        f"This report is part of a BagIt package that holds {raw}, the settings and all results. "
        'The command "gprflow verify FOLDER" checks '
        "that nothing has changed; with --key, who signed it; with --recompute, "
        "that the results follow from the raw files."
    )
    yield Text("Software: " + ", ".join(f"{name} {version}" for name, version in index.software.items()) + ".")
    yield TextTable(["Raw file", "SHA-256"], [list(item) for item in index.raw.items()], [2, 3.6])
