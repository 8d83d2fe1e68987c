"""The editing state of one survey: its steps under one version of the catalog, ready to be looked at."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from flows.catalog.campaign import Campaign
from flows.catalog.files import FileFinder
from flows.recipes.surveys import campaign_jobs
from gprlib.core.errors import GprError, ParameterError, suggest
from gprlib.core.table import Table
from tasks.evaluation import Evaluator
from tasks.graph import Node, ancestry
from tasks.hashing import FileMemo, digest, signature
from tasks.keys import ingredients
from tasks.raw_files import raw_source
from tasks.store import Store, locked


class EditingState:
    """The steps of a survey, or of a group with its surveys, under one version of the catalog.

    A step's result is taken from the store, or computed into it as a run would. `builder` is that of the survey, or
    of the group's first survey.
    """

    def __init__(self, campaign: Campaign, name: str, memo: FileMemo) -> None:
        self.campaign = campaign
        self.memo = memo
        self.store = Store(campaign.root)
        self.store.check_version()
        finder = FileFinder(campaign.root, memo, campaign.confined)
        builders, self.jobs = campaign_jobs(campaign, [name], finder)
        self.builder = next(iter(builders.values()))
        self.nodes = list(dict.fromkeys(node for job in self.jobs for node in job.nodes))
        self.evaluator = Evaluator(self.store, self._take_lock)
        self._lock: ExitStack | None = None

    def nodes_of(self, line: str) -> list[Node]:
        """Return a line's steps in their order. A line that the survey lacks is refused."""
        nodes = [node for node in self.nodes if node.line == line]
        if not nodes:
            lines = {job.line for job in self.jobs}
            raise ParameterError(f"The survey '{self.builder.name}' has no line '{line}'. {suggest(line, lines)}")
        return nodes

    def find(self, step: str, line: str | None = None) -> Node | None:
        """Return the first use of a step on a line, or on any line if none is named."""
        return next((node for node in self.nodes if node.step == step and line in (None, node.line)), None)

    def result_of(self, line: str) -> Node | None:
        """Return the step that gives the line's first result file."""
        results = (output.parents[0] for job in self.jobs for output in job.outputs if output.name.endswith(".h5"))
        return next((node for node in results if node.line == line), None)

    def table(self, node: Node) -> Table:
        """Return the table that a step gives."""
        with self.evaluator.overlapping():
            value = self.evaluator.value(node)
        assert isinstance(value, Table)
        return value

    def has_computed(self, step: str) -> bool:
        """Say whether every use of the step is in the store. Finding out computes nothing."""
        contents: dict[Node, str] = {}
        for node in ancestry(node for node in self.nodes if node.step == step):
            if node.raw and node.raw.error:
                return False
            record = self.store.record(digest(ingredients(node, contents.get)))
            if not record:
                return False
            contents[node] = record.content
        return True

    def stored(self, node: Node) -> str:
        """Return the content hash of a step's result, which is then in the store and sound, to be read in parts."""
        content = self.evaluator.record(node).content
        self.store.note_checked(self.evaluator.outcome.sound_objects, self.memo)
        if not self.store.was_checked(content, self.memo):
            value = self.evaluator.value(node)
            if raw_source(node, self.evaluator.record):  # of which a run keeps no copy
                self._take_lock()
                content = self.store.put(value)
                self.store.note_checked({content: signature(self.store.object_path(content))}, self.memo)
        return self.evaluator.record(node).content

    def stored_path(self, node: Node) -> Path:
        """Return the file in the store that holds a step's result."""
        return self.store.object_path(self.stored(node))

    @contextmanager
    def working(self) -> Iterator["EditingState"]:
        """Release the campaign's lock at the end of the block.

        The lock is taken only once a step must be computed, so that looking never waits for a run.
        """
        try:
            yield self
        finally:
            self.store.note_checked(self.evaluator.outcome.sound_objects, self.memo)
            if self._lock:
                self._lock.close()

    def _take_lock(self) -> None:
        if self._lock is None:
            lock = ExitStack()
            lock.enter_context(locked(self.store, _refuse))
            self._lock = lock
            self.store.create()


def _refuse(message: str) -> None:
    raise GprError("A run is working on this campaign. Try again when it has finished.")
