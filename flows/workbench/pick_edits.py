"""Picks made by clicking, and repairs of a pavement interface: rows of a line's own table of picks."""

import csv
import io
import json
import math
from contextlib import suppress
from dataclasses import fields
from typing import Any

from flows.catalog.rewriting import NOTHING, put
from flows.workbench import recipe_edits
from flows.workbench.bench import Bench
from flows.workbench.draft import Draft
from gprlib import report
from gprlib.core.errors import DataError, ParameterError
from gprlib.core.names import safe_name
from gprlib.core.radargram import Meta
from gprlib.core.table import Table, rows_of
from gprlib.io import hdf5
from gprlib.io.user_tables.selection import runs_of
from gprlib.positions.anchors import ANCHORS, Frame, as_now, with_anchors
from tasks.evaluation import StepFailed
from tasks.graph import Node, ancestry

Row = dict[str, Any]


def picks_of(bench: Bench, line: str) -> list[Row]:
    """The line's rows of the table that the catalog names. A pavement's come with their stretches numbered."""
    node = next((node for node in bench.nodes_of(line) if node.label == "select_picks"), None)
    table = node and bench.evaluator.value(node)
    if not isinstance(table, Table):
        return []
    with suppress(DataError), report.collect():  # the step that takes them says why
        table = as_now(table, frame) if (frame := _frame(bench, line)) else table
    if not (repair := bench.find("edit_picks", line)):
        return _rows(table.drop("line"))
    layers = (table.take(table["layer"] == name) for name in dict.fromkeys(table["layer"]))
    runs = [run for layer in layers for run in runs_of(layer, repair.params["max_gap_m"])]
    return [row | {"stretch": number} for number, run in enumerate(runs, 1) for row in _rows(run.drop("line"))]


def added(present: list[Row], new: list[Row]) -> list[Row]:
    """The points of a repair become one more stretch."""
    if any("layer" in row for row in new):
        number = 1 + max((row["stretch"] for row in present), default=0)
        return [*present, *(row | {"stretch": number} for row in new)]
    if present and new and not {"time_ns", "depth_m"} & set(present[0]) & set(new[0]):
        raise ParameterError("The line's picks were made on another axis. Undo the change to to_depth, or clear them.")
    return [*present, *new]


def _frame(bench: Bench, line: str) -> Frame | None:
    """Of the line on which picks are made."""
    try:
        if (section := picked_section(bench, line)) is None:
            return None
        path = bench.store.object_path(bench.stored(section))
    except StepFailed:
        return None
    traces, known = hdf5.load_columns(path, ("distance_m", "trace_number", "elevation_m")), hdf5.describe(path)
    with hdf5.open_ours(path) as file:
        axis = json.loads(file.attrs["axis"])["name"]
    meta = Meta(**{field.name: known[field.name] for field in fields(Meta) if field.name in known})
    return Frame(traces, axis, meta) if "distance_m" in traces else None


def anchored_point(bench: Bench, line: str, x: float, y: float) -> Row:
    """A place on the line's own axes, with what keeps it on its echo."""
    if (frame := _frame(bench, line)) is None:
        raise ParameterError(f"Marks are made against distance, which {line} lacks. Give it a trace spacing.")
    point = with_anchors(Table({"distance_m": [round(x, 3)], frame.axis: [round(y, 3)]}), frame)
    return rows_of(point)[0]


def picked_section(bench: Bench, line: str) -> Node | None:
    """The step on whose output the line's picks are made."""
    if picking := bench.find("pick_interfaces", line):
        return picking.parents[0]
    takes_picks = recipe_edits.step_list(bench.builder) and not bench.find("register")
    return result_of(bench, line) if takes_picks and line in bench.builder.line_names else None


def result_of(bench: Bench, line: str) -> Node | None:
    """The step that gives the line's first result file."""
    results = (output.parents[0] for job in bench.jobs for output in job.outputs if output.name.endswith(".h5"))
    return next((node for node in results if node.line == line), None)


def picked_frame(bench: Bench, line: str) -> list[Any] | None:
    """All that decides which echo a pick's distance and time stand for. None if all have their anchors."""
    step = bench.find("edit_picks", line) or bench.find("locate_picks", line)
    if step is None or _is_anchored(bench, step) or not isinstance(section := step.inputs["line"], Node):
        return None
    try:
        path = bench.store.object_path(bench.stored(section))
    except StepFailed:
        return None
    with hdf5.open_ours(path) as file:
        ends = [
            file[name][[0, len(file[name]) - 1]].tolist() for name in ("trace_number", "distance_m") if name in file
        ]
        zero = [bench.evaluator.record(n).used for n in ancestry([section]) if n.step == "time_zero"]
        return [file.attrs["axis"], ends, zero]


def _is_anchored(bench: Bench, step: Node) -> bool:
    wanted = ANCHORS[: 1 if step.step == "edit_picks" else 2]
    seeds = all(seed[name] is not None for seed in step.params.get("horizons") or () for name in wanted)
    with suppress(StepFailed):
        table = bench.evaluator.value(picks) if isinstance(picks := step.inputs.get("picks"), Node) else None
        return seeds and (not isinstance(table, Table) or all(name in table for name in wanted))
    return False


def merge_all_picks(bench: Bench, line: str) -> None:
    """Brings the survey's picks and targets up to date with a changed line, which leaves a run nothing to compute."""
    for own, whole in (("locate_picks", "merge_picks"), ("locate_targets", "join_targets")):
        if bench.find(own, line) and (merged := bench.find(whole)):
            with suppress(StepFailed):  # another line's fault, which that line shows
                bench.evaluator.record(merged)


def with_picks(draft: Draft, bench: Bench, line: str, rows: list[Row]) -> str:
    """The catalog's text with these as the line's picks. The table that it named before is left as it is."""
    place = (*bench.builder.place, "lines", line, "picks")
    if not rows:
        if bench.builder.survey.picks:
            raise ParameterError(f"The line's last pick comes from {bench.builder.survey.picks}. Delete it there.")
        return put(draft.text, place, NOTHING)
    if frame := _frame(bench, line):
        numbers = [name for name in ("distance_m", "time_ns", "depth_m", "layer") if all(name in row for row in rows)]
        anchored = with_anchors(Table({n: [math.nan if r[n] is None else r[n] for r in rows] for n in numbers}), frame)
        rows = [row | {n: anchored[n][k].item() for n in ANCHORS if n in anchored} for k, row in enumerate(rows)]
    stream = io.StringIO()
    writer = csv.DictWriter(stream, list(dict.fromkeys(name for row in rows for name in row)))
    writer.writeheader()
    writer.writerows(rows)
    return draft.with_table(place, f"picks/{bench.builder.name}/{safe_name(line)}.csv", stream.getvalue().encode())


def _rows(table: Table) -> list[Row]:
    return [
        {n: None if isinstance(v, float) and math.isnan(v) else v for n, v in row.items()} for row in rows_of(table)
    ]
