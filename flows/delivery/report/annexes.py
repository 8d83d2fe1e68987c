"""The report's annexes on equipment, warnings, parameters and checking."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from flows.delivery.contents import Contents
from flows.delivery.report import roads
from flows.delivery.report.blocks import Heading, Picture, Piece, Text, TextTable
from flows.delivery.report.decision import omissions_table
from gprlib.plots.graph import graph_figure
from tasks.graph import all_steps
from tasks.lineage import outline
from tasks.wording import WORKED_OUT, used_values


def left_out(contents: Contents) -> Iterator[Piece]:
    if (table := omissions_table(contents)).rows:
        yield table


def changes(contents: Contents) -> Iterator[Piece]:
    if rows := [[contents.worded(text)] for text in contents.index.revision.changes]:
        yield TextTable([f"Since revision {contents.index.revision.replaces_letter}"], rows, [1])


def equipment(contents: Contents) -> Iterator[Piece]:
    for name, survey in contents.catalog.surveys.items():
        shown = contents.shown(name)
        rows = [
            [
                *(file.stem, facts.get("instrument", "unknown")),
                f"{facts['antenna_mhz']:g}" if "antenna_mhz" in facts else "unknown",
                *(facts.get("recorded_at", "unknown").replace("T", " "), f"{facts['traces']:,}"),
                shown.length(facts["length_m"]) if "length_m" in facts else "unknown",
            ]
            for file, facts in contents.recordings
            if file.parent.name == name
        ]
        yield Heading(f"Survey {name}", 3)
        if survey.notes and any(name in road.surveys for road in contents.catalog.roads.values()):
            yield Text(survey.notes)
        headings = ["Line", "Instrument", "Antenna (MHz)", "Recorded", "Traces", f"Length ({shown.long})"]
        yield TextTable(headings, rows, [3, 3.2, 1.8, 2.6, 1.4, 1.5])
        yield from roads.instrument_checks(contents, name) if survey.layers else ()


def parameters(contents: Contents) -> Iterator[Piece]:
    yield Text(f"Every step, with the values that it used, in metric units. A value marked * was {WORKED_OUT}.")
    for name in contents.folders:
        yield from (Heading(f"{name}: steps", 3), _method(contents.steps(name)))
        figure = graph_figure(*outline(contents.ancestry(name)))
        yield Picture.of(figure, f"How the results of {name} follow from its files.")


def warnings(contents: Contents) -> Iterator[Piece]:
    said: dict[tuple[bool, str, str], list[str]] = defaultdict(list)
    for survey in contents.folders:
        for step in contents.steps(survey):
            for is_edit, texts in (
                (False, step["warnings"]),
                (True, step["notes"] if step["step"] == "edit_picks" else ()),
            ):
                for text in texts:
                    said[is_edit, step["id"].split("/")[0], contents.catalog.worded(survey, text)].append(step["line"])
    for is_edit, title in ((False, "Warnings"), (True, "Manual edits")):
        rows = [
            [f"{survey} / {', '.join(dict.fromkeys(lines))}", text.replace("`", "")]
            for (kind, survey, text), lines in said.items()
            if kind == is_edit
        ]
        yield Heading(title, 3)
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


def checking(contents: Contents) -> Iterator[Piece]:
    index = contents.index
    raw = "the raw files" if index.raw_included else "the raw files' hashes"
    yield Text(
        f"This report is part of a BagIt package that holds {raw}, the settings and all results. "
        'The command "gprflow verify FOLDER" checks '
        "that nothing has changed; with --key, who signed it; with --recompute, "
        "that the results and this report follow from the raw files."
    )
    yield Text(f"The SHA-256 of gprflow's code: {index.code}.")
    yield Text("Software: " + ", ".join(f"{name} {version}" for name, version in index.software.items()) + ".")
    yield TextTable(["Raw file", "SHA-256"], [list(item) for item in index.raw.items()], [2, 3.6])
