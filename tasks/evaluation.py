"""Does a job: finds each step in the store or computes it, then writes the job's files."""

from __future__ import annotations

import hashlib
import platform
import traceback
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gprlib import registry, report
from gprlib.declaration import Value
from gprlib.errors import DataError, FileError, GprError
from gprlib.formats.base import Source
from gprlib.radargram import Radargram
from gprlib.reading import naming
from tasks.code import own_version
from tasks.graph import Job, Node, Output, RawFiles, ancestry, declaration, map_inputs
from tasks.hashing import Signature, content_hash, digest, signature
from tasks.keys import ingredients
from tasks.outputs import publish
from tasks.store import Record, Store

# Runs `work` for a node, as a Prefect task or directly; the flag says that the store already has the answer.
StepRunner = Callable[[Node, Callable[[], Record], bool], Record]


@dataclass
class Outcome:
    """What became of a job. Nodes are known by name, and files by their output's."""

    keys: dict[str, str] = field(default_factory=dict)
    computed: set[str] = field(default_factory=set)
    published: dict[str, dict[str, Any]] = field(default_factory=dict)
    sound_objects: dict[str, Signature] = field(default_factory=dict)
    errors: dict[str, str] = field(default_factory=dict)  # by key
    failures: list[dict[str, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class StepFailed(Exception):
    def __init__(self, step: str, message: str) -> None:
        super().__init__(message)
        self.step = step


class _ContentMoved(Exception):
    """A recomputed object differs from its record, as on another machine, so later keys must be found again."""


def _files_behind(node: Node) -> str:
    """What a step's error is about: its line's recording, and the side files that it reads itself.

    A step on many lines has none.
    """
    direct = [
        *node.parents,
        *(table for parent in node.parents if parent.step == "select_rows" for table in parent.parents),
    ]
    own = next((n for n in ancestry([node]) if n.raw and n.line == node.line), None)
    names = dict.fromkeys(n.raw.name for n in (own, *direct) if n and n.raw)
    return " with ".join(names)


class Evaluator:
    """Works backwards from what is wanted, so that an object is loaded or remade only if something needs it."""

    def __init__(self, store: Store, run_step: StepRunner = lambda node, work, cached: work()) -> None:
        self.store = store
        self.run_step = run_step
        self.outcome = Outcome()
        self._records: dict[Node, Record] = {}
        self._held: dict[str, Value] = {}
        self._readers: Counter[Node] = Counter()
        # During a job, HDF5 files are written while the next step is computed or the figures are drawn.
        self._writer = ThreadPoolExecutor(1)
        self._storing: Future[None] | None = None
        self._overlapping = False

    def do(self, job: Job) -> Outcome:
        self._readers.update(parent for node in job.nodes for parent in node.parents)
        self._readers.update(parent for output in job.outputs for parent in output.parents)
        self._overlapping = True
        writing = []
        with self._failing(job):
            for node in job.targets:
                self._retrying(self.record, node)
            for output in job.outputs:
                values = self._retrying(map_inputs, output.inputs, self.value)
                if output.name.endswith(".h5"):
                    writing.append(self._writer.submit(self._publish, job, output, values))
                else:
                    self._publish(job, output, values)
                del values
                self._release(output.parents)
        self._overlapping = False
        with self._failing(job):
            self._wait_for_store()
        for future in writing:
            future.result()
        return self.outcome

    def _publish(self, job: Job, output: Output, values: dict[str, Any]) -> None:
        with self._failing(job), self._blaming("write", output.name):  # the job's other files can still be right
            self.outcome.published[output.name] = publish(output, values, self.record, self.store)

    def record(self, node: Node) -> Record:
        if node not in self._records:
            if node.raw and node.raw.error:
                raise StepFailed(node.step, node.raw.error)
            found = self.store.record(digest(self._ingredients(node)))
            self._remember(node, self.run_step(node, lambda: found, True) if found else self._compute(node))
        return self._records[node]

    def value(self, node: Node) -> Value:
        content = self.record(node).content
        if content not in self._held:
            self._wait_for_store()
            if (stored := self.store.get(content)) is not None:
                self._held[content] = stored
                self._note_sound(content)
            else:
                self._remake(node, content)
        return self._held[content]

    def _note_sound(self, content: str) -> None:
        with suppress(OSError):
            self.outcome.sound_objects[content] = signature(self.store.object_path(content))

    def _remake(self, node: Node, content: str) -> None:
        if self.store.object_path(content).exists():
            self.outcome.warnings.append(f"The stored result of {node.label} was damaged, and was computed again.")
            self.store.discard(content)
        self._remember(node, self._compute(node))
        if self._records[node].content != content:
            self._records = {node: self._records[node]}
            raise _ContentMoved

    def _retrying(self, function: Callable[..., Any], *arguments: Any) -> Any:
        while True:
            with suppress(_ContentMoved):
                return function(*arguments)

    def _remember(self, node: Node, record: Record) -> None:
        self._records[node] = record
        self.outcome.keys[node.name] = record.key

    def _ingredients(self, node: Node) -> dict[str, Any]:
        return ingredients(node, lambda parent: self.record(parent).content)

    def _compute(self, node: Node) -> Record:
        inputs = map_inputs(node.inputs, self.value)
        made_of = self._ingredients(node)

        def work() -> Record:
            source = _files_behind(node)
            with self._blaming(node.step, source), report.collect() as said:
                files = self._open(node.raw) if node.raw else {}
                value = declaration(node.step).call({**inputs, **files, **node.params})
                if (
                    isinstance(value, Radargram)
                    and value.holds_echoes
                    and not np.isfinite([value.data.min(), value.data.max()]).all()
                ):
                    raise DataError(f"{node.label} gave samples that are not finite numbers. Choose milder parameters.")
                content = content_hash(value)
                software = {"gprflow": own_version(), "python": platform.python_version()}
                record = Record(digest(made_of), made_of, content, said.used, said.notes, said.warnings, software)
            self._wait_for_store()
            self._storing = self._writer.submit(self._keep, node, None if content in self._held else value, record)
            self._held[content] = value
            if not self._overlapping:
                self._wait_for_store()
            return record

        try:
            record = self.run_step(node, work, False)
        except StepFailed as failure:
            self.outcome.errors[digest(made_of)] = str(failure)
            raise
        inputs.clear()  # Prefect may keep `work` alive
        self._release(node.parents, keep=record.content)
        return record

    def _keep(self, node: Node, value: Value | None, record: Record) -> None:
        """The object, unless the store has it, and only then its record: a step with a record is finished."""
        with self._blaming(node.step, _files_behind(node)):
            if value is not None:
                self.store.put(value, record.content)
                self._note_sound(record.content)
            self.store.put_record(record)
        self.outcome.computed.add(node.name)

    def _wait_for_store(self) -> None:
        storing, self._storing = self._storing, None
        if storing:
            storing.result()

    def _release(self, nodes: list[Node], keep: str | None = None) -> None:
        """Let go of values that nothing else in the job reads."""
        self._readers.subtract(nodes)
        wanted = {
            keep,
            *(record.content for node, record in self._records.items() if self._readers[node] > 0),
        }
        self._held = {content: value for content, value in self._held.items() if content in wanted}

    def _open(self, raw: RawFiles) -> dict[str, Any]:
        """The files in memory, checked to be the very bytes that the key stands for."""
        contents: dict[str, Any] = {}
        for role, file in raw.files.items():
            with naming(file["path"]):
                contents[role] = (self.store.root / file["path"]).read_bytes()
            if hashlib.sha256(contents[role]).hexdigest() != file["sha256"]:
                raise FileError(f"{file['path']} changed during the run. Wait until it is complete, then run again.")
        source = Source(raw.name.rpartition("/")[2], contents)
        return {"source": source} | ({"kind": registry.formats()[raw.format]} if raw.format else {})

    @contextmanager
    def _blaming(self, step: str, file: str) -> Iterator[None]:
        prefix = f"{file}: " if file else ""
        try:
            yield
        except GprError as error:
            raise StepFailed(step, str(error) if file in str(error) else f"{prefix}{error}") from error
        except MemoryError as error:
            raise StepFailed(step, f"{prefix}Out of memory. Use fewer --workers, or cut the line.") from error
        except Exception as error:
            log = self.store.folder / "errors.log"
            with suppress(OSError), log.open("a", encoding="utf-8") as stream:
                stream.write(f"{file}, {step}\n{traceback.format_exc()}\n")
            message = f"{prefix}A fault in the program ({error!r}). Please report it, with {log}."
            raise StepFailed(step, message) from error

    @contextmanager
    def _failing(self, job: Job) -> Iterator[None]:
        try:
            yield
        except StepFailed as failure:
            entry = {"survey": job.survey, "line": job.line, "step": failure.step, "error": str(failure)}
            self.outcome.failures.append(entry)
