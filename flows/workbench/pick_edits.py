"""Picks made by clicking, and repairs of a pavement interface: rows of a line's own table of picks."""

import csv
import io
import math
from contextlib import suppress
from typing import Any

from flows.catalog.rewriting import NOTHING, put
from flows.workbench.bench import Bench
from flows.workbench.draft import Draft
from gprlib import hdf5
from gprlib.errors import ParameterError
from gprlib.names import safe_name
from gprlib.table import Table, rows_of
from gprlib.tables.selection import runs_of
from tasks.evaluation import StepFailed
from tasks.graph import Node, ancestry

Row = dict[str, Any]


def picks_of(bench: Bench, line: str) -> list[Row]:
    """The line's rows of the table that the catalog names. A pavement's come with their stretches numbered."""
    node = next((node for node in bench.nodes_of(line) if node.label == "select_picks"), None)
    table = node and bench.evaluator.value(node)
    if not isinstance(table, Table):
        return []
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


def picked_frame(bench: Bench, line: str) -> list[Any] | None:
    """All that decides which echo a pick's distance and time stand for. None if the line has no picks to move."""
    step = bench.find("edit_picks", line) or bench.find("locate_picks", line)
    if step is None or not isinstance(section := step.inputs["line"], Node):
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


def merge_all_picks(bench: Bench, line: str) -> None:
    """Brings the survey's table of picks up to date with a changed line, which leaves a run nothing to compute."""
    if bench.find("locate_picks", line) and (merged := bench.find("merge_picks")):
        with suppress(StepFailed):  # another line's fault, which that line shows
            bench.evaluator.record(merged)


def with_picks(draft: Draft, bench: Bench, line: str, rows: list[Row]) -> str:
    """The catalog's text with these as the line's picks. The table that it named before is left as it is."""
    place = (*bench.builder.place, "lines", line, "picks")
    if not rows:
        if bench.builder.survey.picks:
            raise ParameterError(f"The line's last pick comes from {bench.builder.survey.picks}. Delete it there.")
        return put(draft.text, place, NOTHING)
    stream = io.StringIO()
    writer = csv.DictWriter(stream, list(dict.fromkeys(name for row in rows for name in row)))
    writer.writeheader()
    writer.writerows(rows)
    return draft.with_table(place, f"picks/{bench.builder.name}/{safe_name(line)}.csv", stream.getvalue().encode())


def _rows(table: Table) -> list[Row]:
    return [
        {n: None if isinstance(v, float) and math.isnan(v) else v for n, v in row.items()} for row in rows_of(table)
    ]
