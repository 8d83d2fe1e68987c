"""A whole run: lock the campaign, plan, clear stale results, run the flows, and keep the books."""

import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress

from flows.catalog.campaign import Campaign
from flows.catalog.document import CatalogError
from flows.garbage import collect_garbage
from flows.planning import Plan
from flows.prefect_server.connection import connected
from flows.resources import Resources
from flows.runners import check_resources
from flows.summary import Summary, summarise
from gprlib.errors import GprError
from tasks.evaluation import Evaluator, Outcome
from tasks.graph import Job
from tasks.store import Store, locked

SAVE_EVERY_S = 1.0


class Progress:
    """Hears how a run is going. This one says nothing."""

    def say(self, message: str) -> None:
        pass

    def start(self, jobs: int) -> None:
        pass

    def advance(self, job: Job, outcome: Outcome) -> None:
        pass


def run_campaign(
    campaign: Campaign,
    surveys: Sequence[str] = (),
    resources: Resources | None = None,
    progress: Progress | None = None,
) -> Summary:
    progress, resources = progress or Progress(), resources or Resources()
    check_resources(resources)
    store = Store(campaign.root)
    with locked(store, progress.say), ExitStack() as connection:
        plan = Plan(campaign, surveys)
        store.create()
        books = Books(plan, progress)
        dropped = plan.dropped
        if plan.reasons:
            connection.enter_context(connected(progress.say))
        try:
            books.clear_stale()
            if plan.pending:
                progress.start(len(plan.pending))
            if plan.reasons:
                from flows.prefect_flows import run_flows

                run_flows(store, campaign.catalog.campaign or campaign.root.name, plan.pending, resources, books.finish)
            else:  # at most files to write again, for which no step runs
                for job in plan.pending:
                    books.finish(job, Evaluator(store).do(job))
        except BaseException:
            with suppress(GprError):  # the first error is the one to tell
                books.save()
            raise
        books.save()
        summary = summarise(plan, books.outcomes)
        if books.over_cap():
            with suppress(CatalogError):  # of a survey that was not run: what it needs is unknown, so all stays
                collect_garbage(Plan(campaign), max_bytes=books.cap)
    summary.removed = dropped
    for survey in _out_of_date(plan):
        warning = "These results are out of date with the catalog. Run this survey too."
        summary.warnings.append({"survey": survey, "line": "", "step": "catalog", "warning": warning})
    return summary


def _out_of_date(plan: Plan) -> Iterator[str]:
    """Surveys that this run left out, and whose results no longer match the catalog."""
    for survey in sorted({name.split("/")[0] for name in plan.index.entries} - set(plan.surveys)):
        try:
            other = Plan(plan.campaign, [survey])
        except CatalogError:
            yield survey
        else:
            if other.dropped or any(other.index.entries.get(name, {}).get("stamp") for name in other.stale):
                yield survey


class Books:
    """Keeps the index of results and the memo up to date as jobs finish."""

    def __init__(self, plan: Plan, progress: Progress) -> None:
        self.plan = plan
        self.progress = progress
        self.outcomes: list[tuple[Job, Outcome]] = []
        self._changed = bool(plan.stale or plan.dropped)
        self._saved_at = time.monotonic()
        self.cap = None if (most := plan.campaign.catalog.max_store_gb) is None else most * 1e9
        self._sizes = {} if self.cap is None else {path.stem: path.stat().st_size for path in plan.store.objects()}
        plan.last_keys.update({node.name: record.key for node, record in plan.records.items()})

    def clear_stale(self) -> None:
        """Old results go before new ones are made, so none poses as current if the run fails or is killed."""
        for name in [*self.plan.dropped, *self.plan.stale]:
            self.plan.index.remove(name)
        for job in self.plan.pending:
            for output in job.outputs:
                self.plan.index.expect(output.name)
        self.save()

    def finish(self, job: Job, outcome: Outcome) -> None:
        plan = self.plan
        self.outcomes.append((job, outcome))
        plan.last_keys.update(outcome.keys)
        plan.errors = {
            key: error for key, error in plan.errors.items() if key not in outcome.keys.values()
        } | outcome.errors
        for name, published in outcome.published.items():
            plan.index.add(name, published)
        plan.store.note_checked(outcome.sound_objects, plan.memo)
        self._sizes |= {content: seen[0] for content, seen in outcome.sound_objects.items()}
        if self.over_cap():
            self._evict_intermediates(job, outcome)
        if time.monotonic() - self._saved_at > SAVE_EVERY_S:
            self.save()
        self.progress.advance(job, outcome)

    def over_cap(self) -> bool:
        return self.cap is not None and sum(self._sizes.values()) > self.cap

    def _evict_intermediates(self, job: Job, outcome: Outcome) -> None:
        """As each line finishes, so that a long run never needs much more disk than the cap."""
        records = {node: self.plan.store.record(outcome.keys.get(node.name, "none")) for node in job.nodes}
        wanted = {
            n.name for other in self.plan.jobs for n in (*other.targets, *(p for o in other.outputs for p in o.parents))
        }
        wanted |= {parent.name for node in job.nodes for parent in node.parents if parent.line != node.line}
        kept = {record.content for node, record in records.items() if record and node.name in wanted}
        for node, record in records.items():
            if record and node.name in outcome.computed and node.line == job.line and record.content not in kept:
                with suppress(OSError):  # on Windows, a worker may have it open
                    self.plan.store.discard(record.content)
                    self._sizes.pop(record.content, None)

    def save(self) -> None:
        if self._changed:
            self.plan.index.save()
        self.plan.save_memo()
        self._saved_at = time.monotonic()
