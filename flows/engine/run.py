"""A whole run: lock the campaign, plan, clear stale results, run the flows, and record what they made."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress

from flows.application import applications
from flows.catalog.campaign import Campaign
from flows.catalog.document import CatalogError
from flows.engine.garbage import collect_garbage
from flows.engine.ledger import RunLedger
from flows.engine.plan import Plan
from flows.engine.progress import Progress
from flows.engine.resources import Resources
from flows.engine.runners import check_resources
from flows.engine.server.connection import connected
from flows.engine.summary import Summary, summarise
from flows.engine.work import Work
from flows.recipes.surveys import flow_of
from gprlib.core.errors import GprError
from tasks.evaluation import Evaluator
from tasks.store import Store, locked


def run_campaign(
    campaign: Campaign,
    surveys: Sequence[str] = (),
    resources: Resources | None = None,
    progress: Progress | None = None,
    in_flow: Callable[[Work], object] | None = None,
) -> Summary:
    """Bring the results of the named surveys and groups up to date, or of all, and return what was done.

    A caller inside a Prefect flow gives `in_flow` to do the work. Otherwise a server is found, and Prefect is
    imported, only if some step must run.
    """
    progress, resources = progress or Progress(), resources or Resources()
    check_resources(resources)
    store = Store(campaign.root)
    with locked(store, progress.say), ExitStack() as connection:
        plan = Plan(campaign, surveys)
        store.create()
        ledger = RunLedger(plan, progress)
        dropped = plan.dropped
        if in_flow is None and plan.reasons:
            connection.enter_context(connected(progress.say, resources.use_profile))
            from flows.engine.prefect_flows import start_flows

            in_flow = start_flows
        try:
            ledger.clear_stale()
            if plan.pending:
                progress.start(len(plan.pending))
            if in_flow:
                in_flow(_work(plan, ledger, resources))
            else:  # at most files to write again
                for job in plan.pending:
                    ledger.finish(job, Evaluator(store).do(job))
        except BaseException:
            with suppress(GprError):  # the first error is the one to tell
                ledger.save()
            raise
        odd_lines = ledger.keep_sheets()
        plan.index.forget_unwritten()
        ledger.save()
        summary = summarise(plan, ledger.outcomes)
        if ledger.over_cap():
            with suppress(CatalogError):  # of a survey that was not run: what it needs is unknown, so all stays
                collect_garbage(Plan(campaign), max_bytes=ledger.cap)
        checks = [application.check_run for application in applications() if application.check_run]
        summary.warnings += [warning for check in checks for warning in check(plan)]
        summary.warnings += [*odd_lines, *ledger.remarks()]
        summary.failed += ledger.failures
    summary.removed = [name for name in dropped if name not in plan.index.entries]
    for survey in _out_of_date(plan):
        warning = "These results are out of date with the catalog. Run this survey too."
        summary.warnings.append({"survey": survey, "line": "", "step": "catalog", "warning": warning})
    return summary


def _work(plan: Plan, ledger: RunLedger, resources: Resources) -> Work:
    """Return what the flows need to know of a run."""

    def of_flow(flow: str) -> Summary:
        surveys = [name for name in (*plan.surveys, *plan.groups) if flow_of(plan.campaign.catalog, name) == flow]
        return summarise(plan, ledger.outcomes).of_surveys(surveys)

    lot_steps = {step for application in applications() for step in application.lot_steps}
    return Work(
        store=plan.store,
        title=plan.campaign.catalog.campaign or plan.campaign.root.name,
        jobs=plan.pending,
        resources=resources,
        finish=ledger.finish,
        summarise=of_flow,
        judged=tuple(job for job in plan.jobs if job.targets[0].step in lot_steps),
    )


def _out_of_date(plan: Plan) -> Iterator[str]:
    """Yield the surveys that this run left out, and whose results no longer match the catalog."""
    for survey in sorted(
        {name.split("/")[0] for name in plan.index.entries if not plan.index.other_catalog(name)}
        - {*plan.surveys, *plan.groups}
    ):
        try:
            other = Plan(plan.campaign, [survey])
        except CatalogError:
            yield survey
        else:
            stale = (name for name in other.stale if other.index.entries.get(name, {}).get("stamp"))
            if any(name.startswith(f"{survey}/") for name in (*other.dropped, *stale)):
                yield survey
