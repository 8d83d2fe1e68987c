"""The campaign: each line's state, the tracks, and the lots' verdicts."""

from contextlib import suppress
from typing import Any

import numpy as np

from flows.applications.road.recipe import LINE
from flows.catalog.campaign import Campaign
from flows.catalog.document import CatalogError
from flows.engine.plan import Plan
from flows.engine.summary import summarise
from flows.recipes.surveys import recipe_of
from flows.workbench.forms.labels import with_directions
from flows.workbench.views.windows import table_view
from gprlib.acceptance.chainage import format_reading
from gprlib.core.errors import GprError
from gprlib.core.table import Table, rows_of
from gprlib.io import hdf5
from gprlib.pavement.records import Assessment
from tasks.graph import Job

TRACK_POINTS = 300


def campaign_view(plan: Plan, run_failures: list[dict[str, str]]) -> dict[str, Any]:
    """`run_failures` are those of the last run, which may have failed in writing and not in a step."""
    warnings = summarise(plan).warnings
    surveys, tracks, lots = [], [], []
    for name, builder in plan.builders.items():
        jobs = [job for job in plan.jobs if job.survey == name]
        lines = [
            _line(plan, line, [job for job in jobs if job.line == line], warnings, run_failures)
            for line in dict.fromkeys(job.line for job in jobs)
        ]
        recipe = builder.survey.recipe
        title = recipe[0] if len(recipe) == 1 and isinstance(recipe[0], str) else "its own steps"
        results = [output.name for job in jobs for output in job.outputs if output.name.endswith(".h5")]
        surveys.append(
            {
                "name": name,
                "recipe": title,
                "kind": None if recipe_of(builder.survey).is_list else builder.survey.recipe_name,
                "lines": lines,
                "results": results,
            }
        )
        tracks += [track for job in jobs if (track := _track(plan, job))]
        lots += [found for job in jobs if (found := _lots(plan, job))]
    lots += [found for job in plan.jobs if job.survey in plan.groups and (found := _lots(plan, job))]
    roads = [
        _line(plan, LINE, [j for j in plan.jobs if j.survey == name], warnings, run_failures) | {"name": name}
        for name in plan.groups
    ]
    return {"title": _title(plan.campaign), "surveys": surveys, "roads": roads, "tracks": tracks, "lots": lots}


def unfinished_view(campaign: Campaign, error: CatalogError) -> dict[str, Any]:
    """Of a catalog that cannot run yet."""
    problem = {"message": error.cause or str(error), "name": next(iter(error.place[1:2]), "")}
    return {"title": _title(campaign), "surveys": [], "roads": [], "tracks": [], "lots": [], "problem": problem}


def _title(campaign: Campaign) -> str:
    return campaign.catalog.campaign or campaign.root.name


def _line(
    plan: Plan, line: str, jobs: list[Job], warnings: list[dict[str, str]], failures: list[dict[str, str]]
) -> dict[str, Any]:
    def own(entry: dict[str, str]) -> bool:
        return (entry["survey"], entry["line"]) == (jobs[0].survey, line)

    nodes = [node for job in jobs for node in job.nodes]
    stale = any((job.survey, job.line) == (jobs[0].survey, line) for job in plan.pending)
    errors = [failure["error"] for failure in (*plan.failures, *(failures if stale else ())) if own(failure)]
    errors += [plan.known_errors[node] for node in nodes if node in plan.known_errors]
    said = [f"{entry['step']}: {entry['warning']}" for entry in warnings if own(entry)]
    why = next(
        (
            reason if reason.startswith(node.label) else f"{node.label}: {reason}"
            for node in nodes
            if (reason := plan.reasons.get(node))
        ),
        "computed for the view; Run writes its files",
    )
    state = "failed" if errors else "stale" if stale else "warnings" if said else "current"
    messages = [*dict.fromkeys(errors), *([why] if state == "stale" else []), *said]
    return {
        "name": line,
        "state": state,
        "messages": [*map(with_directions, messages)],
        "has_steps": any(node.line == line for node in nodes),
    }


def _track(plan: Plan, job: Job) -> dict[str, Any] | None:
    for node in reversed(job.nodes):
        if node.line == job.line and node in plan.records and job.line in plan.builders[job.survey].line_names:
            with suppress(GprError):  # an intermediate may have been evicted
                found = hdf5.load_columns(
                    plan.store.object_path(plan.records[node].content), ("latitude_deg", "longitude_deg")
                )
                if len(found) == 2 and np.isfinite(found["latitude_deg"]).any():
                    rows = np.unique(np.linspace(0, found.rows - 1, TRACK_POINTS).astype(int))
                    return {"survey": job.survey, "line": job.line, **{n: v[rows].tolist() for n, v in found.items()}}
    return None


def _lots(plan: Plan, job: Job) -> dict[str, Any] | None:
    """Only verdicts that follow from the catalog as it stands."""
    node = job.targets[0]
    judged = node.step in ("assess_lots", "assess_road") and node in plan.records
    lots = plan.store.get(plan.records[node].content) if judged else None
    if not isinstance(lots, Table):
        return None
    notation = plan.campaign.catalog.units_of(job.survey) if "lane" in lots else Assessment.of(lots).chainage.notation
    columns: dict[str, Any] = {
        **{name.capitalize(): lots[name] for name in ("lane", "lot", "layer", "from", "to") if name in lots},
        "Mean": [format_reading(row["mean"], row["unit"], notation).partition(" (")[0] for row in rows_of(lots)],
        "PWL (%)": lots["pwl"].round(2),
        "Pay factor": lots["pay_factor"].round(4),
        **{name.capitalize(): lots[name] for name in ("verdict", "reason")},
    }
    return {"survey": job.survey, "line": job.line, **table_view(Table(columns), lots.rows)}
