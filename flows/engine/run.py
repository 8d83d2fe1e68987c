"""A whole run: lock the campaign, plan, clear stale results, run the flows, and keep the books."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress

from flows.application import applications
from flows.catalog.campaign import Campaign
from flows.catalog.document import CatalogError
from flows.engine.garbage import collect_garbage
from flows.engine.plan import Plan
from flows.engine.quality import keep_sheets
from flows.engine.resources import Resources
from flows.engine.results_index import SHEET
from flows.engine.runners import check_resources
from flows.engine.server.connection import connected
from flows.engine.summary import Entry, Summary, summarise
from flows.engine.work import Work
from flows.recipes.surveys import flow_of
from gprlib.core.errors import GprError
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
    in_flow: Callable[[Work], object] | None = None,
) -> Summary:
    """A flow gives `in_flow` to do the work. The command finds a server itself, and needs none if no step must run."""
    progress, resources = progress or Progress(), resources or Resources()
    check_resources(resources)
    store = Store(campaign.root)
    with locked(store, progress.say), ExitStack() as connection:
        plan = Plan(campaign, surveys)
        store.create()
        books = Books(plan, progress)
        dropped = plan.dropped
        if in_flow is None and plan.reasons:
            connection.enter_context(connected(progress.say, resources.use_profile))
            from flows.engine.prefect_flows import start_flows

            in_flow = start_flows
        try:
            books.clear_stale()
            if plan.pending:
                progress.start(len(plan.pending))
            if in_flow:
                in_flow(_work(plan, books, resources))
            else:  # at most files to write again
                for job in plan.pending:
                    books.finish(job, Evaluator(store).do(job))
        except BaseException:
            with suppress(GprError):  # the first error is the one to tell
                books.save()
            raise
        odd_lines = books.keep_sheets()
        plan.index.forget_unwritten()
        books.save()
        summary = summarise(plan, books.outcomes)
        if books.over_cap():
            with suppress(CatalogError):  # of a survey that was not run: what it needs is unknown, so all stays
                collect_garbage(Plan(campaign), max_bytes=books.cap)
        checks = [application.check_run for application in applications() if application.check_run]
        summary.warnings += [warning for check in checks for warning in check(plan)]
        summary.warnings += [*odd_lines, *books.remarks()]
        summary.failed += books.failures
    summary.removed = [name for name in dropped if name not in plan.index.entries]
    for survey in _out_of_date(plan):
        warning = "These results are out of date with the catalog. Run this survey too."
        summary.warnings.append({"survey": survey, "line": "", "step": "catalog", "warning": warning})
    return summary


def _work(plan: Plan, books: "Books", resources: Resources) -> Work:
    def of_flow(flow: str) -> Summary:
        surveys = [name for name in (*plan.surveys, *plan.groups) if flow_of(plan.campaign.catalog, name) == flow]
        return summarise(plan, books.outcomes).of_surveys(surveys)

    lot_steps = {step for application in applications() for step in application.lot_steps}
    return Work(
        store=plan.store,
        title=plan.campaign.catalog.campaign or plan.campaign.root.name,
        jobs=plan.pending,
        resources=resources,
        finish=books.finish,
        summarise=of_flow,
        judged=tuple(job for job in plan.jobs if job.targets[0].step in lot_steps),
    )


def _out_of_date(plan: Plan) -> Iterator[str]:
    """Surveys that this run left out, and whose results no longer match the catalog."""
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


class Books:
    """Keeps the index of results and the memo up to date as jobs finish."""

    def __init__(self, plan: Plan, progress: Progress) -> None:
        self.plan = plan
        self.progress = progress
        self.outcomes: list[tuple[Job, Outcome]] = []
        self.failures: list[Entry] = []
        self._taken_over: dict[str, str] = {}  # by survey: the other catalog whose results it had
        self._changed = bool(plan.stale or plan.dropped or not all(path.exists() for path in plan.index.paths))
        self._saved_at = time.monotonic()
        self.cap = None if (most := plan.campaign.catalog.max_store_gb) is None else most * 1e9
        self._sizes = {} if self.cap is None else {path.stem: path.stat().st_size for path in plan.store.objects()}
        plan.last_keys.update({node.name: record.key for node, record in plan.records.items()})

    def clear_stale(self) -> None:
        """Old results go before new ones are made, so none poses as current if the run fails or is killed."""
        sheets = {f"{node.survey}/{SHEET}" for node in self.plan.reasons if node.step == "read"} & set(
            self.plan.index.entries
        )
        index, rewritten = self.plan.index, {output.name for job in self.plan.pending for output in job.outputs}
        if index.is_lost:
            index.put_strays_aside(self.plan.wanted, set(self.plan.left_out))
        for name in [*self.plan.dropped, *self.plan.stale, *sheets]:
            survey, _, file = name.partition("/")
            if name in index.entries and (other := index.other_catalog(name)):
                self._taken_over[survey] = other
            try:
                index.remove(name)
            except GprError as error:  # held open; writing it anew will be tried all the same
                if name not in rewritten | sheets:
                    self.failures.append({"survey": survey, "line": file, "step": "remove", "error": str(error)})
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

    def remarks(self) -> list[Entry]:
        said = [
            (survey, "", f"These results replace those of {other}, which has a survey of this name too.")
            for survey, other in self._taken_over.items()
        ]
        for file, kept in self.plan.index.kept_aside().items():
            where = kept.relative_to(self.plan.store.root).as_posix()
            said.append((file.split("/")[1], "", f"{file} was not as a run left it, and was kept as {where}."))
        return [{"survey": survey, "line": line, "step": "results", "warning": text} for survey, line, text in said]

    def keep_sheets(self) -> list[Entry]:
        warnings, changed = keep_sheets(
            self.plan, {n: key for _, outcome in self.outcomes for n, key in outcome.keys.items()}
        )
        self._changed |= changed
        return warnings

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
