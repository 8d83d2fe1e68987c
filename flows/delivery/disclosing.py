"""What a report must disclose, and only the campaign can tell: files that were not used, and what edits changed."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import gprlib
from flows.catalog.files import FileFinder, files_under
from flows.delivery.layout import Omission, Unused
from flows.delivery.resolving import packaged_path
from flows.engine.plan import Plan
from flows.recipes.builder import SurveyBuilder
from flows.recipes.surveys import survey_jobs
from gprlib import report
from gprlib.acceptance.chainage import format_chainage, parse_chainage
from gprlib.core.errors import GprError
from gprlib.core.table import Table, rows_of
from gprlib.roads.records import Placement, RoadLayout
from tasks.evaluation import Evaluator, StepFailed
from tasks.graph import Job, Node, ancestry, rewired

JUDGING = ("assess_lots", "assess_road")


def unused_files(plan: Plan, omitted: list[Omission]) -> list[Unused]:
    """Lines that are turned off or failed, and radar files in the campaign's folders that no survey names."""
    root, roads, found = plan.campaign.root, _layouts(plan), []
    named: set[str] = set()
    for survey, builder in plan.builders.items():
        failed = {omission.line for omission in omitted if omission.survey == survey}
        for line in builder.finder.lines(builder.file_names()) if builder.survey.files else ():
            named.add(line.raw.name)
            if builder.survey.lines.get(line.name) is False or failed & {line.name, ""}:
                place = _place(root / line.raw.name, line.part, roads, builder.survey.chainage)
                found.append(Unused(file=packaged_path(line.raw.name, root), survey=survey, line=line.name, **place))
    named |= {node.raw.name for job in _every_job(plan) for node in job.nodes if node.raw}
    used = {(root / name).resolve() for name in named}
    elsewhere = {file.parent for file in used if not file.is_relative_to(root.resolve())}
    beside = (each for folder in sorted(elsewhere) for each in files_under(folder, deep=False))
    for file, kind in (*files_under(root), *beside):
        if kind and kind.name != "h5" and file.resolve() not in used:
            found.append(Unused(file=packaged_path(str(file), root), **_place(file, None, roads, {})))
    return found


def _every_job(plan: Plan) -> Iterator[Job]:
    """Also of the surveys that are not in the package, which are listed as such."""
    yield from plan.jobs
    for survey in set(plan.campaign.catalog.surveys) - set(plan.surveys):
        with suppress(GprError):
            yield from survey_jobs(SurveyBuilder(plan.campaign, survey, FileFinder(plan.campaign.root, plan.memo)))


def _layouts(plan: Plan) -> list[Table]:
    nodes = dict.fromkeys(node for job in plan.jobs for node in job.nodes if node.step == "lay_out_road")
    return [table for node in nodes if isinstance(table := Evaluator(plan.store).value(node), Table)]


def _place(file: Path, part: str | None, roads: list[Table], chainage: dict[str, Any]) -> dict[str, Any]:
    """Its length, and where it lies by its GPS or by its survey's chainage; as far as the file tells."""
    try:
        with report.collect():
            line = gprlib.normalize_distance(gprlib.read(file, part=part))
    except GprError:
        return {}
    if line.distance_m is None or line.spacing_m is None:
        return {}
    length, traces = float(np.ptp(line.distance_m)), Table(line.traces, {"spacing_m": line.spacing_m})
    for road in roads:
        layout = RoadLayout.of(road)
        for lane in (None, layout.lanes[0].name):  # poor GPS still gives the chainage
            with suppress(GprError), report.collect():
                placed = Placement.model_validate(gprlib.place_pass(traces, road, lane=lane).facts["placement"])
                if placed.start_m is not None and placed.end_m is not None:
                    lanes = "" if lane else f"lane {' and '.join(placed.lanes)}, "
                    return {"length_m": length, "chainage": lanes + layout.between(placed.start_m, placed.end_m)}
                break
    if "start" not in chainage:
        return {"length_m": length}
    notation = chainage.get("notation", "metric")
    start, sign = parse_chainage(chainage["start"], notation), -1 if chainage.get("direction") == "decreasing" else 1
    return {
        "length_m": length,
        "chainage": " to ".join(format_chainage(start + d, notation) for d in (0, sign * length)),
    }


def verdicts_changed_by_edits(plan: Plan) -> list[str]:
    """Found by judging again without the picks made by hand."""
    said = []
    for job in (job for job in plan.jobs if job.targets[0].step in JUDGING):
        edited, place = job.targets[0], job.survey if job.survey in plan.groups else f"{job.survey}/{job.line}"
        if (plain := _without_edits(edited)) is edited:
            continue
        evaluator = Evaluator(plan.store)
        try:
            after = _verdicts(evaluator, edited)
        except StepFailed:  # a line that is left out
            continue
        try:
            before = _verdicts(evaluator, plain)
        except StepFailed:
            said.append(f"{place}: without the edits it cannot be judged at all")
            continue
        for lot, now in after.items():
            if (then := before.get(lot, "not assessed")) != now:
                said.append(f"{place}, {lot}: {then} without the edits, {now} with them")
    return said


def _verdicts(evaluator: Evaluator, node: Node) -> dict[str, str]:
    lots = evaluator.value(node)
    assert isinstance(lots, Table)
    found = {}
    for row in rows_of(lots):
        lane = f"lane {row['lane']}, " if "lane" in row else ""
        paid = "" if np.isnan(row["pay_factor"]) else f" at {row['pay_factor']:.2f}"
        found[f"{lane}lot {row['lot']} ({row['from']} to {row['to']}), {row['layer']}"] = row["verdict"] + paid
    return found


def _without_edits(result: Node) -> Node:
    copies: dict[Node, Node] = {}
    for node in ancestry([result]):
        if node.step == "edit_picks":
            copies[node] = copies[node.parents[0]]
        elif all(copies[parent] is parent for parent in node.parents):
            copies[node] = node
        else:
            copies[node] = replace(node, inputs=rewired(node, copies))
    return copies[result]
