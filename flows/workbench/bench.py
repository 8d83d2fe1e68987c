"""A survey's steps, ready to be looked at: each is taken from the store, or computed into it as a run would."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from flows.catalog.campaign import Campaign
from flows.catalog.files import FileFinder
from flows.recipes.builder import SurveyBuilder
from flows.recipes.surveys import survey_jobs
from gprlib.errors import GprError, ParameterError, suggest
from tasks.evaluation import Evaluator
from tasks.graph import Node
from tasks.hashing import FileMemo
from tasks.store import Record, Store, locked


class Bench:
    def __init__(self, campaign: Campaign, survey: str, memo: FileMemo) -> None:
        campaign.chosen([survey])
        self.store, self.memo = Store(campaign.root), memo
        self.store.check_version()
        self.builder = SurveyBuilder(campaign, survey, FileFinder(campaign.root, memo, campaign.confined))
        self.jobs = survey_jobs(self.builder)
        self.nodes = list(dict.fromkeys(node for job in self.jobs for node in job.nodes))
        self.evaluator = Evaluator(self.store, self._run_step)
        self._lock: ExitStack | None = None

    def nodes_of(self, line: str) -> list[Node]:
        if found := [node for node in self.nodes if node.line == line]:
            return found
        lines = {job.line for job in self.jobs}
        raise ParameterError(f"The survey '{self.builder.name}' has no line '{line}'. {suggest(line, lines)}")

    def find(self, step: str, line: str | None = None) -> Node | None:
        return next((node for node in self.nodes if node.step == step and line in (None, node.line)), None)

    def stored(self, node: Node) -> str:
        """The content hash of the node's object, which is then in the store and sound, to be read in parts."""
        content = self.evaluator.record(node).content
        self.store.note_checked(self.evaluator.outcome.sound_objects, self.memo)
        if not self.store.was_checked(content, self.memo):
            self.evaluator.value(node)
        return self.evaluator.record(node).content

    @contextmanager
    def working(self) -> Iterator["Bench"]:
        """The campaign is locked only once a step must be computed, so that looking never waits for a run."""
        try:
            yield self
        finally:
            self.store.note_checked(self.evaluator.outcome.sound_objects, self.memo)
            if self._lock:
                self._lock.close()

    def _run_step(self, node: Node, work: Callable[[], Record], cached: bool) -> Record:
        if not cached and self._lock is None:
            lock = ExitStack()
            lock.enter_context(locked(self.store, _refuse))
            self._lock = lock
            self.store.create()
        return work()


def _refuse(message: str) -> None:
    raise GprError("A run is working on this campaign. Try again when it has finished.")
