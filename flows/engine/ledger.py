"""The ledger of a run, which keeps the index of results and the memo true while the jobs finish."""

import time
from contextlib import suppress

from flows.engine.plan import Plan
from flows.engine.progress import Progress
from flows.engine.quality import keep_sheets
from flows.engine.results_index import SHEET
from flows.engine.summary import Entry
from gprlib.core.errors import GprError
from tasks.evaluation import Outcome
from tasks.graph import Job

SAVE_EVERY_S = 1.0  # so that a run which is killed loses little


class RunLedger:
    """Keeps the index of results and the memo up to date as jobs finish."""

    def __init__(self, plan: Plan, progress: Progress) -> None:
        self.plan = plan
        self.progress = progress
        self.outcomes: list[tuple[Job, Outcome]] = []
        self.failures: list[Entry] = []
        self._taken_over: dict[str, str] = {}  # by survey: the other catalog whose results it had
        self._changed = bool(plan.stale or plan.dropped or not all(path.exists() for path in plan.index.paths))
        self._saved_at = time.monotonic()
        most_gb = plan.campaign.catalog.max_store_gb
        self.cap = None if most_gb is None else most_gb * 1e9
        self._sizes = {} if self.cap is None else {path.stem: path.stat().st_size for path in plan.store.objects()}
        plan.last_keys.update({node.name: record.key for node, record in plan.records.items()})

    def clear_stale(self) -> None:
        """Remove old results before new ones are made, so that none poses as current if the run fails or is killed."""
        sheets = {f"{node.survey}/{SHEET}" for node in self.plan.reasons if node.step == "read"} & set(
            self.plan.index.entries
        )
        index, rewritten = self.plan.index, {output.name for job in self.plan.pending for output in job.outputs}
        if index.is_lost:
            index.put_strays_aside(self.plan.wanted, set(self.plan.left_out))
        for name in [*self.plan.dropped, *self.plan.stale, *sheets]:
            survey, _, file = name.partition("/")
            other = index.other_catalog(name) if name in index.entries else None
            if other:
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
        """Record a finished job's keys, errors and files."""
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
        """Return warnings about results that were taken over from another catalog, or were set aside as edited."""
        said = [
            (survey, "", f"These results replace those of {other}, which has a survey of this name too.")
            for survey, other in self._taken_over.items()
        ]
        for file, kept in self.plan.index.kept_aside().items():
            where = kept.relative_to(self.plan.store.root).as_posix()
            said.append((file.split("/")[1], "", f"{file} was not as a run left it, and was kept as {where}."))
        return [{"survey": survey, "line": line, "step": "results", "warning": text} for survey, line, text in said]

    def keep_sheets(self) -> list[Entry]:
        """Bring the quality sheets up to date, and return their warnings."""
        warnings, changed = keep_sheets(
            self.plan, {n: key for _, outcome in self.outcomes for n, key in outcome.keys.items()}
        )
        self._changed |= changed
        return warnings

    def over_cap(self) -> bool:
        """Return whether the store is larger than the catalog's `max_store_gb`."""
        return self.cap is not None and sum(self._sizes.values()) > self.cap

    def _evict_intermediates(self, job: Job, outcome: Outcome) -> None:
        """Discard a finished line's intermediates, so that a long run never needs much more disk than the cap."""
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
        """Write the index of results, if it has changed, and the memo."""
        if self._changed:
            self.plan.index.save()
        self.plan.save_memo()
        self._saved_at = time.monotonic()
