"""Tries several values of one parameter. All that lies before it is shared, and results/ is left alone."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from flows.catalog.campaign import check_campaign
from flows.catalog.document import CatalogError, Document
from flows.engine.plan import Plan
from flows.engine.progress import Progress
from flows.engine.resources import Resources
from flows.engine.server.connection import connected
from flows.engine.sweep_plot import can_draw, sweep_figure
from flows.engine.work import Work
from gprlib.core.errors import suggest
from gprlib.core.names import safe_name
from gprlib.io.files import replacing
from gprlib.plots.canvas import own_style, save_figure
from tasks.evaluation import Evaluator, Outcome
from tasks.graph import Job, Node
from tasks.store import Store, locked

MOST_VALUES = 12


@dataclass
class Swept:
    """What a sweep drew and computed, and the lines that failed or did not change."""

    pictures: list[str] = field(default_factory=list)
    computed: list[dict[str, str]] = field(default_factory=list)
    failed: list[dict[str, str]] = field(default_factory=list)
    unchanged: list[str] = field(default_factory=list)


def sweep(
    document: Document,
    name: str,
    values: list[str],
    line: str | None,
    settings: Sequence[str],
    resources: Resources,
    progress: Progress,
) -> Swept:
    """Run a survey under each value of the parameter `name`, and draw each line's results side by side."""
    if not 2 <= len(values) <= MOST_VALUES:
        raise CatalogError(
            f"A sweep takes 2 to {MOST_VALUES} values, as in: gprflow sweep road.bandpass.high_mhz 400 500 600"
        )
    campaigns = [check_campaign(document, [*settings, f"{name}={value}"]) for value in values]
    setting, store, swept = campaigns[0].settings[-1], Store(campaigns[0].root), Swept()
    with locked(store, progress.say):
        plans = [Plan(campaign, [setting.survey]) for campaign in campaigns]
        store.create()
        swept.failed += plans[0].failures
        # The first value goes ahead alone, so that the others find the shared steps done.
        variants = [_saved_results(plan, line, min(number, 1)) for number, plan in enumerate(plans)]
        value_of = {job: value for value, jobs in zip(values, variants, strict=True) for job in jobs.values()}
        failed: set[Job] = set()

        def finish(job: Job, outcome: Outcome) -> None:
            done = (node for node in job.nodes if node.name in outcome.computed)
            swept.computed += [
                {"survey": n.survey, "line": n.line, "step": n.step, "value": value_of[job]} for n in done
            ]
            swept.failed += [{**failure, "value": value_of[job]} for failure in outcome.failures]
            failed.update([job] if outcome.failures else [])
            progress.advance(job, outcome)

        pending = [
            job
            for plan, jobs in zip(plans, variants, strict=True)
            for job in jobs.values()
            if any(n in plan.reasons for n in job.nodes)
        ]
        if pending:
            with connected(progress.say):
                from flows.engine.prefect_flows import start_flows

                progress.start(len(pending))
                start_flows(Work(store, f"sweep of {name}", pending, resources, finish))
        for stem in variants[0]:
            tried = {value_of[jobs[stem]]: jobs[stem] for jobs in variants if jobs[stem] not in failed}
            path = (
                store.root
                / "sweeps"
                / setting.survey
                / f"{safe_name(f'{stem}.{setting.label}.{setting.parameter}')}.png"
            )
            drawn = _draw(store, tried, f"{setting.survey} / {stem}", f"{setting.label}.{setting.parameter}", path)
            (swept.pictures if drawn else swept.unchanged).append(str(path) if drawn else stem)
    return swept


def _saved_results(plan: Plan, line: str | None, stage: int) -> dict[str, Job]:
    """Return, for each line, a job whose targets are its results and which writes no file."""
    failing = {failure["line"] for failure in plan.failures}
    jobs = {}
    for job in plan.jobs:
        if (saved := tuple(o.parents[0] for o in job.outputs if o.name.endswith(".h5"))) and job.line not in failing:
            jobs[job.line] = replace(job, targets=saved, outputs=(), stage=stage)
    if line is not None and line not in jobs:
        raise CatalogError(f"The survey has no line '{line}'. {suggest(line, jobs)}")
    return {stem: job for stem, job in jobs.items() if line in (None, stem)}


def _draw(store: Store, tried: dict[str, Job], title: str, parameter: str, path: Path) -> bool:
    """Draw the first of a line's results that the parameter changes, and return whether there was one."""
    evaluator = Evaluator(store)
    alternatives: list[tuple[Node, ...]] = list(zip(*(job.targets for job in tried.values()), strict=True))
    for nodes in alternatives:
        if len({evaluator.record(node).content for node in nodes}) > 1 and can_draw(evaluator.value(nodes[0])):
            results = {
                f"{parameter} = {value}": evaluator.value(node) for value, node in zip(tried, nodes, strict=True)
            }
            with replacing(path, store.scratch) as temporary, own_style():
                save_figure(sweep_figure(results, title), temporary)
            return True
    return False
