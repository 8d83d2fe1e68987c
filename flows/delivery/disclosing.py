"""What a report must disclose, and only the campaign can tell: files that were not used, and what edits changed."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

import gprlib
from flows.application import applications
from flows.catalog.files import FileFinder, files_under
from flows.delivery.layout import Omission, Unused
from flows.delivery.lots.record import name_of_row
from flows.delivery.part import delivery_parts, editing_steps
from flows.delivery.resolving import packaged_path
from flows.engine.plan import Plan
from flows.recipes.builder import SurveyBuilder
from flows.recipes.surveys import survey_jobs
from gprlib import report
from gprlib.core.errors import GprError
from gprlib.core.table import Table, rows_of
from tasks.evaluation import Evaluator, StepFailed
from tasks.graph import Job, Node, ancestry, rewired


def unused_files(plan: Plan, omitted: list[Omission]) -> list[Unused]:
    """Return the lines that are turned off or failed, and then the radar files that no survey names.

    Those are looked for in the campaign's folders, and beside any of its files that lie elsewhere.
    """
    root = plan.campaign.root
    found = []
    named = {node.raw.name for job in _every_job(plan) for node in job.nodes if node.raw}
    for survey, builder in plan.builders.items():
        failed = {omission.line for omission in omitted if omission.survey == survey}  # "" stands for every line
        lines = builder.finder.lines(builder.file_names()) if builder.survey.files else []
        for line in lines:
            named.add(line.raw.name)
            if builder.survey.lines.get(line.name) is False or failed & {line.name, ""}:
                unused = Unused(file=packaged_path(line.raw.name, root), survey=survey, line=line.name)
                found.append(_located(unused, root / line.raw.name, line.part, plan))
    used = {(root / name).resolve() for name in named}
    other_folders = {file.parent for file in used if not file.is_relative_to(root.resolve())}
    beside = (each for folder in sorted(other_folders) for each in files_under(folder, deep=False))
    for file, kind in (*files_under(root), *beside):
        if kind and kind.name != "h5" and file.resolve() not in used:
            found.append(_located(Unused(file=packaged_path(str(file), root)), file, None, plan))
    return found


def _every_job(plan: Plan) -> Iterator[Job]:
    """Give the plan's jobs, and those of the surveys that are not in the package, which are listed as such."""
    yield from plan.jobs
    for survey in set(plan.campaign.catalog.surveys) - set(plan.surveys):
        with suppress(GprError):
            yield from survey_jobs(SurveyBuilder(plan.campaign, survey, FileFinder(plan.campaign.root, plan.memo)))


def _located(unused: Unused, file: Path, part: str | None, plan: Plan) -> Unused:
    """Add a line's length as far as its file tells it, and its chainage if an application can work that out."""
    try:
        with report.collect():
            line = gprlib.normalize_distance(gprlib.read(file, part=part))
    except GprError:
        return unused
    if line.distance_m is None or line.spacing_m is None:
        return unused
    places = (each.locate(plan, unused.survey, line) for each in delivery_parts() if each.locate)
    chainage = next(filter(None, places), None)
    return unused.model_copy(update={"length_m": float(np.ptp(line.distance_m)), "chainage": chainage})


def verdicts_changed_by_edits(plan: Plan) -> list[str]:
    """Judge all lots again without the edits made by hand, and say which verdicts or pay factors then differ."""
    lot_steps = {step for application in applications() for step in application.lot_steps}
    changes = []
    for job in (job for job in plan.jobs if job.targets[0].step in lot_steps):
        edited = job.targets[0]
        unedited = _without_edits(edited)
        if unedited is edited:
            continue
        place = job.survey if job.survey in plan.groups else f"{job.survey}/{job.line}"
        evaluator = Evaluator(plan.store)
        try:
            with_edits = _verdicts(evaluator, edited, place)
        except StepFailed:  # a line that is left out
            continue
        try:
            without_edits = _verdicts(evaluator, unedited, place)
        except StepFailed:
            changes.append(f"{place}: without the edits it cannot be judged at all")
            continue
        for lot, verdict in with_edits.items():
            other_verdict = without_edits.get(lot, "not assessed")
            if other_verdict != verdict:
                changes.append(f"{lot}: {other_verdict} without the edits, {verdict} with them")
    return changes


def _verdicts(evaluator: Evaluator, node: Node, place: str) -> dict[str, str]:
    """Return the verdict and pay factor in each row of the table of lots that a node gives, by the row's name."""
    lots = evaluator.value(node)
    assert isinstance(lots, Table)
    verdicts = {}
    for row in rows_of(lots):
        paid = "" if math.isnan(row["pay_factor"]) else f" at {row['pay_factor']:.2f}"
        verdicts[name_of_row(place, row)] = row["verdict"] + paid
    return verdicts


def _without_edits(result: Node) -> Node:
    """Return a copy of a node whose ancestry skips every editing step, or the node itself if it has none."""
    editing = editing_steps()
    copies: dict[Node, Node] = {}
    for node in ancestry([result]):
        if node.step in editing:
            copies[node] = copies[node.parents[0]]
        elif all(copies[parent] is parent for parent in node.parents):
            copies[node] = node
        else:
            copies[node] = replace(node, inputs=rewired(node, copies))
    return copies[result]
