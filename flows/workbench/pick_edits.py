"""Picks that are made by clicking, which become rows of a line's own table of picks."""

import csv
import io
import json
import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from typing import Any

from flows.catalog.rewriting import NOTHING, put
from flows.workbench.draft import Draft
from flows.workbench.editing_state import EditingState
from flows.workbench.part import line_additions
from gprlib import report
from gprlib.core.errors import DataError, ParameterError
from gprlib.core.names import safe_name
from gprlib.core.radargram import Meta
from gprlib.core.table import Table, rows_of
from gprlib.io import hdf5
from gprlib.positions.anchors import ANCHORS, Frame, as_now, with_anchors
from tasks.evaluation import StepFailed
from tasks.graph import Node, ancestry

Row = dict[str, Any]

SELECTING = "select_picks"  # the label of the step that takes a line's rows from the table that the catalog names
READ_FOR_ANCHORS = ("distance_m", "time_ns", "depth_m", "layer")  # the columns that `with_anchors` looks at


def plain_rows(picks: Table) -> list[Row]:
    """Return a table's rows for the page, with None for a missing number and without the line's name."""
    return [
        {name: None if isinstance(value, float) and math.isnan(value) else value for name, value in row.items()}
        for row in rows_of(picks.drop("line"))
    ]


@dataclass(frozen=True)
class LinePicking:
    """How one line takes picks.

    Attributes:
        section: The step on whose output picks are made, or None if they cannot be made by clicking.
        step: The name of the step that takes them as its input `picks`, with the radargram as `line`.
        anchors: The columns that keep a pick on its echo when the line changes.
        seeds: Any further points that the step was given, which need the same anchors.
        as_rows: Turns the line's table of picks into rows for the page.
    """

    section: Node | None
    step: str
    anchors: Sequence[str] = ANCHORS
    seeds: Sequence[Mapping[str, Any]] = ()
    as_rows: Callable[[Table], list[Row]] = plain_rows


def picking_of(state: EditingState, line: str) -> LinePicking | None:
    """Return how the line takes picks, or None if no application uses picks on it."""
    offers = (additions.picking(state, line) for additions in line_additions())
    return next((offer for offer in offers if offer), None)


def picked_section(state: EditingState, line: str) -> Node | None:
    """Return the step on whose output the line's picks are made."""
    picking = picking_of(state, line)
    return picking.section if picking else None


def picks_of(state: EditingState, line: str) -> list[Row]:
    """Return the line's rows of the table that the catalog names, on the line's present axes."""
    node = next((node for node in state.nodes_of(line) if node.label == SELECTING), None)
    table = state.evaluator.value(node) if node else None
    if not isinstance(table, Table):
        return []
    with suppress(DataError), report.collect():  # the step that takes them says why
        if frame := _frame(state, line):
            table = as_now(table, frame)
    picking = picking_of(state, line)
    return picking.as_rows(table) if picking else plain_rows(table)


def added(present: list[Row], new: list[Row]) -> list[Row]:
    """Return both lists as one, unless one is in time and the other in depth."""
    if present and new and not {"time_ns", "depth_m"} & set(present[0]) & set(new[0]):
        raise ParameterError("The line's picks were made on another axis. Undo the change to to_depth, or clear them.")
    return [*present, *new]


def anchored_point(state: EditingState, line: str, x: float, y: float) -> Row:
    """Return a place on the line's own axes, with the anchors that keep it on its echo."""
    frame = _frame(state, line)
    if frame is None:
        raise ParameterError(f"Marks are made against distance, which {line} lacks. Give it a trace spacing.")
    point = with_anchors(Table({"distance_m": [round(x, 3)], frame.axis: [round(y, 3)]}), frame)
    return rows_of(point)[0]


def axes_under_picks(state: EditingState, line: str) -> list[Any] | None:
    """Return all that decides which echo a pick's distance and time stand for, or None if every pick is anchored."""
    picking = picking_of(state, line)
    step = state.find(picking.step, line) if picking else None
    if picking is None or step is None or _is_anchored(state, step, picking):
        return None
    section = step.inputs["line"]
    if not isinstance(section, Node):
        return None
    try:
        path = state.stored_path(section)
    except StepFailed:
        return None
    with hdf5.open_ours(path) as file:
        columns = [file[name] for name in ("trace_number", "distance_m") if name in file]
        ends = [column[[0, len(column) - 1]].tolist() for column in columns]
        zeroing = [state.evaluator.record(node).used for node in ancestry([section]) if node.step == "time_zero"]
        return [file.attrs["axis"], ends, zeroing]


def with_picks(draft: Draft, state: EditingState, line: str, rows: list[Row]) -> str:
    """Return the catalog's text with `rows` as the line's picks. The table that it named before is left as it is."""
    place = (*state.builder.place, "lines", line, "picks")
    if not rows:
        if state.builder.survey.picks:
            raise ParameterError(f"The line's last pick comes from {state.builder.survey.picks}. Delete it there.")
        return put(draft.text, place, NOTHING)
    if frame := _frame(state, line):
        rows = _with_anchors(rows, frame)
    stream = io.StringIO()
    writer = csv.DictWriter(stream, list(dict.fromkeys(name for row in rows for name in row)))
    writer.writeheader()
    writer.writerows(rows)
    return draft.with_table(place, f"picks/{state.builder.name}/{safe_name(line)}.csv", stream.getvalue().encode())


def _with_anchors(rows: list[Row], frame: Frame) -> list[Row]:
    names = [name for name in READ_FOR_ANCHORS if all(name in row for row in rows)]
    picks = Table({name: [math.nan if row[name] is None else row[name] for row in rows] for name in names})
    anchored = with_anchors(picks, frame)
    anchors = [name for name in ANCHORS if name in anchored]
    return [row | {name: anchored[name][index].item() for name in anchors} for index, row in enumerate(rows)]


def _frame(state: EditingState, line: str) -> Frame | None:
    """Return the axes of the radargram on which picks are made, or None if it fails or has no distance."""
    section = picked_section(state, line)
    if section is None:
        return None
    try:
        path = state.stored_path(section)
    except StepFailed:
        return None
    traces = hdf5.load_columns(path, ("distance_m", "trace_number", "elevation_m"))
    known = hdf5.describe(path)
    with hdf5.open_ours(path) as file:
        axis = json.loads(file.attrs["axis"])["name"]
    meta = Meta(**{field.name: known[field.name] for field in fields(Meta) if field.name in known})
    return Frame(traces, axis, meta) if "distance_m" in traces else None


def _is_anchored(state: EditingState, step: Node, picking: LinePicking) -> bool:
    """Say whether all the points that the step takes have their anchors."""
    if any(seed[name] is None for seed in picking.seeds for name in picking.anchors):
        return False
    picks = step.inputs.get("picks")
    try:
        table = state.evaluator.value(picks) if isinstance(picks, Node) else None
    except StepFailed:
        return False
    return not isinstance(table, Table) or all(name in table for name in picking.anchors)
