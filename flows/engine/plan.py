"""Works out what a run would do, and why. It changes nothing, and loads neither Prefect nor SciPy."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from flows.catalog.campaign import Campaign
from flows.catalog.files import FileFinder
from flows.engine.results_index import SHEET, ResultsIndex
from flows.recipes.surveys import campaign_jobs, check_own_recipes
from tasks.code import SUMMARIES
from tasks.graph import Job, Node, Output
from tasks.hashing import FileMemo, digest
from tasks.keys import Ingredients, ingredients
from tasks.outputs import stamp
from tasks.raw_files import raw_source
from tasks.store import KeyRecord, Store, read_json
from tasks.wording import changes


class Plan:
    """What a run of some surveys and groups would do.

    `reasons` holds the nodes to compute, `records` those that the store knows, and `pending` the jobs to do.
    """

    def __init__(
        self,
        campaign: Campaign,
        surveys: Sequence[str] = (),
        *,
        store: Store | None = None,
        rehash: bool = False,
        trusted: Iterable[str] = (),
        known_files: dict[str, Any] | None = None,
    ) -> None:
        """`rehash` ignores what is remembered of files; `trusted` are objects that have just been checked.

        `known_files` is the memo of an earlier plan in this process.
        """
        self.campaign = campaign
        self.surveys, self.groups = campaign.chosen(surveys), campaign.chosen_groups(surveys)
        self.store = store or Store(campaign.root)
        self.sound_objects = set(trusted)
        self.store.check_version()
        self._saved = read_json(self.store.folder / "memo.json")
        self.memo = FileMemo(campaign.root, {} if rehash else self._saved.get("files", {}) | (known_files or {}))
        SUMMARIES.update(({} if rehash else self._saved.get("code", {})) | SUMMARIES)
        self.last_keys: dict[str, str] = dict(self._saved.get("keys", {}))
        self.errors: dict[str, str] = dict(self._saved.get("errors", {}))  # by key: steps that failed when last tried
        self.known_errors: dict[Node, str] = {}
        self.index = ResultsIndex(self.store, self.memo, campaign.document.path.name)
        check_own_recipes(campaign)
        finder = FileFinder(campaign.root, self.memo, campaign.confined, campaign.arriving)
        self.builders, self.jobs = campaign_jobs(campaign, surveys, finder)
        self.records: dict[Node, KeyRecord] = {}
        self.reasons: dict[Node, str] = {}
        self.failures: list[dict[str, str]] = []
        self.stale: list[str] = []
        self.pending: list[Job] = []
        for job in self.jobs:
            self._plan(job)

    @property
    def left_out(self) -> list[str]:
        """The catalog's surveys and groups that were not chosen."""
        return [name for name in self.campaign.folders if name not in (*self.surveys, *self.groups)]

    @property
    def wanted(self) -> set[str]:
        return {output.name for job in self.jobs for output in job.outputs} | {
            f"{job.survey}/{SHEET}" for job in self.jobs
        }

    @property
    def dropped(self) -> list[str]:
        """Outputs of earlier runs that the catalog no longer asks for. Another catalog's surveys are its own."""
        wanted, folders, left_out = self.wanted, set(self.campaign.folders), set(self.left_out)
        ours = (
            name for name in self.index.entries if name.split("/")[0] in folders or not self.index.other_catalog(name)
        )
        return [name for name in ours if name not in wanted and name.split("/")[0] not in left_out]

    def save_memo(self) -> None:
        document = {"files": self.memo.known, "keys": self.last_keys, "errors": self.errors, "code": SUMMARIES}
        if document != self._saved:
            self.store.write_json(self.store.folder / "memo.json", document)

    def _plan(self, job: Job) -> None:
        """Decide which of a job's nodes must be computed, and which of its files written."""
        nodes = job.nodes
        if error := next((node.raw.error for node in nodes if node.raw and node.raw.error), None):
            self.failures.append({"survey": job.survey, "line": job.line, "step": "read", "error": error})
            self.stale += [output.name for output in job.outputs]
            return
        for node in nodes:
            if node not in self.records and node not in self.reasons:
                self._look_up(node)
        for output in job.outputs:
            for node in output.parents:
                self._require(node)
        stale = tuple(output for output in job.outputs if not self._is_current(output))
        self.stale += [output.name for output in stale]
        if stale or any(node in self.reasons for node in nodes):
            self.pending.append(replace(job, outputs=stale))

    def _look_up(self, node: Node) -> None:
        """Find a node's record in the store, or else note why it must be computed."""
        made_of = ingredients(node, lambda parent: self.records[parent].content if parent in self.records else None)
        waiting = [parent for parent in node.parents if parent not in self.records]
        if not waiting and (record := self.store.record(digest(made_of))):
            self.records[node] = record
            return
        if not waiting and digest(made_of) in self.errors:
            self.known_errors[node] = self.errors[digest(made_of)]
        self.reasons[node] = self._why(node, made_of, waiting)
        for parent in node.parents:
            self._require(parent)

    def _why(self, node: Node, made_of: Ingredients, waiting: list[Node]) -> str:
        """Return the reason for computing a node, from the record of the last time that it was."""
        last = self.store.record(self.last_keys.get(node.name, "none"))
        if last is None:
            return "not computed before"
        paths = {role: file["path"] for role, file in node.raw.files.items()} if node.raw else {}
        if found := changes(node.label, {**last.ingredients, "used": last.used}, made_of, paths):
            return "; ".join(found)
        if waiting:
            return f"follows {waiting[0].label}" + (f" of {waiting[0].line}" if waiting[0].line != node.line else "")
        return "its input changed"

    def _require(self, node: Node) -> None:
        """Note that a node's object will be read, so that it is remade if the store has lost it."""
        if node in self.reasons or raw_source(node, self.records.get):
            return
        if not self._is_intact(self.records[node].content):
            self.reasons[node] = "its stored result is missing or damaged"
            for parent in node.parents:
                self._require(parent)

    def _is_intact(self, content: str) -> bool:
        if content not in self.sound_objects and self.store.is_intact(content, self.memo):
            self.sound_objects.add(content)
        return content in self.sound_objects

    def _is_current(self, output: Output) -> bool:
        if any(node in self.reasons for node in output.parents):
            return False
        return self.index.is_current(output.name, stamp(output, self.records.__getitem__))
