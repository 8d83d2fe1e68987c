"""The annexes of every report: omissions, changes, equipment, warnings, parameters and checking."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

from flows.delivery.contents import Contents
from flows.delivery.part import delivery_parts, editing_steps
from flows.delivery.report.blocks import Heading, Picture, Piece, Text, TextTable
from flows.delivery.report.omissions import omissions_table
from gprlib.plots.graph import graph_figure
from tasks.graph import all_steps
from tasks.lineage import outline
from tasks.wording import WORKED_OUT, used_values


def left_out(contents: Contents) -> Iterator[Piece]:
    """List all that was left out or overruled."""
    table = omissions_table(contents)
    if table.rows:
        yield table


def changes(contents: Contents) -> Iterator[Piece]:
    """List all that changed since the package that this one replaces."""
    revision = contents.index.revision
    rows = [[contents.worded(text)] for text in revision.changes]
    if rows:
        yield TextTable([f"Since revision {revision.replaces_letter}"], rows, [1])


def equipment(contents: Contents) -> Iterator[Piece]:
    """List each survey's recordings with what their headers say."""
    for survey in contents.catalog.surveys:
        units = contents.units(survey)
        rows = [
            [
                file.stem,
                header.get("instrument", "unknown"),
                f"{header['antenna_mhz']:g}" if "antenna_mhz" in header else "unknown",
                header.get("recorded_at", "unknown").replace("T", " "),
                f"{header['traces']:,}",
                units.length(header["length_m"]) if "length_m" in header else "unknown",
            ]
            for file, header in contents.recordings
            if file.parent.name == survey
        ]
        headings = ["Line", "Instrument", "Antenna (MHz)", "Recorded", "Traces", f"Length ({units.length_unit})"]
        yield Heading(f"Survey {survey}", 3)
        yield TextTable(headings, rows, [3, 3.2, 1.8, 2.6, 1.4, 1.5])


def warnings_and_edits(contents: Contents) -> Iterator[Piece]:
    """List the steps' warnings, and then the notes of the steps that apply a person's edits."""
    editing = editing_steps()
    yield Heading("Warnings", 3)
    yield _messages(contents, lambda step: step["warnings"])
    yield Heading("Manual edits", 3)
    yield _messages(contents, lambda step: step["notes"] if step["step"] in editing else [])


def _messages(contents: Contents, messages_of: Callable[[dict[str, Any]], list[str]]) -> Piece:
    """Tabulate the steps' messages, each once with all the lines of a survey that have it."""
    lines_by_message = defaultdict(list)
    for folder in contents.folders:
        for step in contents.steps(folder):
            survey = step["id"].split("/")[0]
            for message in messages_of(step):
                lines_by_message[survey, contents.worded(message, folder)].append(step["line"])
    rows = [
        [f"{survey} / {', '.join(dict.fromkeys(lines))}", message.replace("`", "")]
        for (survey, message), lines in lines_by_message.items()
    ]
    return TextTable(["Where", "What"], rows, [1, 3]) if rows else Text("None.")


def parameters(contents: Contents) -> Iterator[Piece]:
    """Give each folder's steps as a table of the values that they used, and as a graph."""
    yield Text(f"Every step, with the values that it used, in metric units. A value marked * was {WORKED_OUT}.")
    for folder in contents.folders:
        yield Heading(f"{folder}: steps", 3)
        yield _steps_table(contents.steps(folder))
        figure = graph_figure(*outline(contents.ancestry(folder)))
        yield Picture.of(figure, f"How the results of {folder} follow from its files.")


def _steps_table(steps: list[dict[str, Any]]) -> TextTable:
    """Tabulate steps by their label, so that a step which ran on several lines has one row."""
    by_label = defaultdict(list)
    for step in steps:
        by_label[step["label"]].append(step)
    rows = []
    for label, runs in by_label.items():
        declared = all_steps().get(runs[0]["step"])
        rows.append([label, _first_sentence(declared.summary) if declared else "", "\n".join(_used(runs))])
    return TextTable(["Step", "What it does", "Parameters"], rows, [2, 4, 5])


def _used(runs: list[dict[str, Any]]) -> Iterator[str]:
    """Word each value that a step used, and name the lines where they did not all use the same."""
    lines_by_value: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for run in runs:
        tabulated = {name for part in delivery_parts() for name in part.steps.tabulated.get(run["step"], ())}
        for name, text in used_values(run).items():
            if name not in tabulated:
                lines_by_value[name][text].append(run["line"])
    for name, values in lines_by_value.items():
        texts = (text if len(lines) == len(runs) else f"{text} ({', '.join(lines)})" for text, lines in values.items())
        yield f"{name} = {', '.join(texts)}"


def _first_sentence(summary: str) -> str:
    """Return the first sentence of a step's summary. The others are for whoever writes a catalog."""
    return re.split(r"(?<!\bal)\. (?=[A-Z])", summary)[0].removesuffix(".").replace("`", "") + "."


def checking(contents: Contents) -> Iterator[Piece]:
    """Say how to check the package, and list the software and the raw files that it was made from."""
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
