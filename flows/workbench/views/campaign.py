"""The Campaign view: each line's state, the tracks, and the applications' tables."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from flows.catalog.campaign import Campaign
from flows.catalog.document import CatalogError
from flows.engine.plan import Plan
from flows.engine.summary import summarise
from flows.recipes.surveys import recipe_of
from flows.workbench.forms.labels import with_directions
from flows.workbench.part import workbench_parts
from flows.workbench.views.windows import table_view
from gprlib.core.errors import GprError
from gprlib.core.table import Table
from gprlib.io import hdf5
from tasks.graph import Job, Node

Messages = list[dict[str, str]]  # each names its survey, line and step, as in the summary of a run

TRACK_POINTS = 300  # of each line, which is smooth enough on a screen


def campaign_view(plan: Plan, run_failures: Messages) -> dict[str, Any]:
    """Return the state of every survey and group, with the tracks and tables of what has been computed.

    `run_failures` are those of the last run, which may have failed in writing and not in a step.
    """
    warnings = summarise(plan).warnings
    of_surveys = [job for job in plan.jobs if job.survey in plan.builders]
    tracks = (_track(plan, job) for job in of_surveys)
    return {
        "title": _title(plan.campaign),
        "surveys": [_survey(plan, name, warnings, run_failures) for name in plan.builders],
        "groups": [_group(plan, name, warnings, run_failures) for name in plan.groups],
        "tracks": [track for track in tracks if track],
        "tables": [table for job in plan.jobs for table in _tables(plan, job)],
    }


def unfinished_view(campaign: Campaign, error: CatalogError) -> dict[str, Any]:
    """Return the view of a catalog that cannot run yet, with the survey or group whose form is at fault."""
    problem = {"message": error.cause or str(error), "name": error.place[1] if len(error.place) > 1 else ""}
    return {"title": _title(campaign), "surveys": [], "groups": [], "tracks": [], "tables": [], "problem": problem}


def _title(campaign: Campaign) -> str:
    return campaign.catalog.campaign or campaign.root.name


def _survey(plan: Plan, name: str, warnings: Messages, failures: Messages) -> dict[str, Any]:
    builder = plan.builders[name]
    recipe = recipe_of(builder.survey)
    jobs = [job for job in plan.jobs if job.survey == name]
    lines = []
    for line in dict.fromkeys(job.line for job in jobs):
        own = [job for job in jobs if job.line == line]
        facts = {"name": line, "is_recorded": line in builder.line_names}
        lines.append(facts | _state(plan, own, warnings, failures))
    return {
        "name": name,
        "recipe": builder.survey.recipe[0] if builder.survey.recipe_name else "its own steps",
        "kind": recipe.name,
        "takes_positions": "positions" in recipe.keys,
        "lines": lines,
        "results": [output.name for job in jobs for output in job.outputs if output.name.endswith(".h5")],
    }


def _group(plan: Plan, name: str, warnings: Messages, failures: Messages) -> dict[str, Any]:
    section = plan.campaign.catalog.kind_of(name).key
    jobs = [job for job in plan.jobs if job.survey == name]
    return {"name": name, "kind": section, "title": section.capitalize(), **_state(plan, jobs, warnings, failures)}


def _state(plan: Plan, jobs: list[Job], warnings: Messages, failures: Messages) -> dict[str, Any]:
    """Say whether the jobs of a line or a group have failed, are stale, have warnings or are current, and why."""
    places = {(job.survey, job.line) for job in jobs}

    def own(messages: Messages) -> Messages:
        return [message for message in messages if (message["survey"], message["line"]) in places]

    nodes = [node for job in jobs for node in job.nodes]
    is_stale = any((job.survey, job.line) in places for job in plan.pending)
    errors = [failure["error"] for failure in own([*plan.failures, *failures] if is_stale else plan.failures)]
    errors += [plan.known_errors[node] for node in nodes if node in plan.known_errors]
    said = [f"{warning['step']}: {warning['warning']}" for warning in own(warnings)]
    if errors:
        state, messages = "failed", [*dict.fromkeys(errors), *said]
    elif is_stale:
        state, messages = "stale", [_why_stale(plan, nodes), *said]
    else:
        state, messages = "warnings" if said else "current", said
    lines = {job.line for job in jobs}
    return {
        "state": state,
        "messages": [with_directions(message) for message in messages],
        "has_steps": any(node.line in lines for node in nodes),
    }


def _why_stale(plan: Plan, nodes: list[Node]) -> str:
    """Return the reason for which the first of the steps must be computed."""
    for node in nodes:
        if reason := plan.reasons.get(node):
            return reason if reason.startswith(node.label) else f"{node.label}: {reason}"
    return "computed for the view; Run writes its files"


def _track(plan: Plan, job: Job) -> dict[str, Any] | None:
    """Return a recorded line's latitudes and longitudes, from the last of its stored steps that has them."""
    if job.line not in plan.builders[job.survey].line_names:
        return None
    for node in reversed(job.nodes):
        if node.line == job.line and node in plan.records:
            with suppress(GprError):  # an intermediate may have been evicted
                path = plan.store.object_path(plan.records[node].content)
                found = hdf5.load_columns(path, ("latitude_deg", "longitude_deg"))
                if len(found) == 2 and np.isfinite(found["latitude_deg"]).any():
                    rows = np.unique(np.linspace(0, found.rows - 1, TRACK_POINTS).astype(int))
                    thinned = {name: values[rows].tolist() for name, values in found.items()}
                    return {"survey": job.survey, "line": job.line, **thinned}
    return None


def _tables(plan: Plan, job: Job) -> Iterator[dict[str, Any]]:
    """Yield the applications' tables for a job, if its result follows from the catalog as it stands."""
    node = job.targets[0]
    if node not in plan.records:
        return
    heading = job.survey if job.survey in plan.groups else f"{job.survey} / {job.line}"
    for part in workbench_parts().values():
        for declared in part.campaign_tables:
            table = plan.store.get(plan.records[node].content) if declared.step == node.step else None
            if isinstance(table, Table):
                short = declared.shorten(plan.campaign, node, table)
                yield {"title": declared.title, "heading": heading, **table_view(short, short.rows)}
