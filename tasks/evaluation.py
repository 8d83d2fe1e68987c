"""Does a job: finds each step in the store or computes it, then writes the job's files."""

from __future__ import annotations

import platform
import traceback
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from gprlib import report
from gprlib.core import registry
from gprlib.core.declaration import Value
from gprlib.core.errors import DataError, GprError
from gprlib.core.file_format import Source
from gprlib.core.memory import reusing_memory, spilling_to
from gprlib.core.radargram import Radargram
from gprlib.core.table import Table
from gprlib.io import hdf5
from tasks.code import own_version
from tasks.graph import Job, Node, Output, RawFiles, ancestry, declaration, map_inputs
from tasks.hashing import Signature, content_hash, digest, signature
from tasks.keys import code_behind, ingredients
from tasks.lineage import lineage_of
from tasks.outputs import publish
from tasks.raw_files import contents_of, raw_source
from tasks.running import require_as_hashed
from tasks.store import KeyRecord, Store

_T = TypeVar("_T")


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
    task_runs: dict[str, str] = field(default_factory=dict)  # the id of each node's, under Prefect


class StepFailed(Exception):
    """A step or a writer failed. The message is for the user, and names the file."""

    def __init__(self, step: str, message: str) -> None:
        super().__init__(message)
        self.step = step


class _ContentMoved(Exception):
    """A recomputed object differs from its record, as on another machine, so later keys must be found again."""


def _files_behind(node: Node) -> str:
    """Return the files that a step's error is about: its line's recording, and the side files it reads itself.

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

    def __init__(self, store: Store, before_computing: Callable[[], None] = lambda: None) -> None:
        self.store = store
        self.before_computing = before_computing
        self.made: set[Node] = set()  # computed here, and not found in the store
        self.outcome = Outcome()
        self._records: dict[Node, KeyRecord] = {}
        self._held: dict[str, Value] = {}
        self._readers: Counter[Node] = Counter()
        # During a job, HDF5 files are written while the next step is computed or the figures are drawn.
        self._writer = ThreadPoolExecutor(1)
        self._storing: Future[None] | None = None
        self._overlapping = False
        # Those that the job writes as results; and of them, those whose object was written as just that file.
        self._results: set[Node] = set()
        self._as_results: set[Node] = set()

    def do(self, job: Job, call: Callable[[Node], None] = lambda node: None) -> Outcome:
        """Compute a job's targets and write its files. Failures are recorded in the outcome, and not raised.

        `call` is given each node just before it is needed, to evaluate it and its inputs through their tasks.
        """
        self._readers.update(parent for node in job.nodes for parent in node.parents)
        self._readers.update(parent for output in job.outputs for parent in output.parents)
        self._results = {output.parents[0] for output in job.outputs if output.writer is hdf5.save}
        writing = []
        # A failure to store is told beside that of a later step, and not in its place.
        with self._failing(job), self.overlapping(), self._failing(job), reusing_memory():
            for node in job.targets:
                call(node)
                self.record(node)
            for output in job.outputs:
                for node in output.parents:
                    call(node)
                values = self._retrying(map_inputs, output.inputs, self._value)
                if output.name.endswith(".h5"):
                    writing.append(self._writer.submit(self._publish, job, output, values))
                else:
                    self._publish(job, output, values)
                del values
                self._release(output.parents)
        for future in writing:
            future.result()
        return self.outcome

    def _publish(self, job: Job, output: Output, values: dict[str, Any]) -> None:
        """Write one of a job's files. A radargram or a volume shares its file with the store's object."""
        with self._failing(job), self._blaming("write", output.name):  # the job's other files can still be right
            node, linked_object = output.parents[0], None
            if (
                output.writer is hdf5.save
                and not isinstance(values["value"], Table)
                and not raw_source(node, self.record)
            ):
                linked_object = self.record(node).content
            is_written = node in self._as_results
            self.outcome.published[output.name] = publish(
                output, values, self.record, self.store, linked_object, is_written
            )
            if linked_object:
                self._note_sound(linked_object)  # as a link changes its signature

    def record(self, node: Node) -> KeyRecord:
        """Return a node's record, computing the node only if the store has none for its key."""
        return self._retrying(self._record, node)

    def value(self, node: Node) -> Value:
        """Return a node's value, from memory or the store, or by computing it."""
        return self._retrying(self._value, node)

    @contextmanager
    def overlapping(self) -> Iterator[None]:
        """Store each object while the next step is computed. All are in the store when the block ends."""
        self._overlapping = True
        try:
            yield
        finally:
            self._overlapping = False
            self._wait_for_store()

    def computed_again(self, node: Node) -> Value:
        """Return a node's value as computed from its inputs, whatever the store holds. Nothing is kept."""
        return self._run(node, self._retrying(map_inputs, node.inputs, self._value), self._ingredients(node))[0]

    def _record(self, node: Node) -> KeyRecord:
        if node not in self._records:
            if node.raw and node.raw.error:
                raise StepFailed(node.step, node.raw.error)
            found = self.store.record(digest(self._ingredients(node)))
            self._remember(node, found or self._compute(node))
        return self._records[node]

    def _value(self, node: Node) -> Value:
        content = self._record(node).content
        if content not in self._held:
            self._wait_for_store()
            with spilling_to(self.store.scratch):
                stored = self.store.get(content)
            if stored is not None:
                self._held[content] = stored
                self._note_sound(content)
            elif not self._read_again(node, content):
                self._remake(node, content)
        return self._held[content]

    def _read_again(self, node: Node, content: str) -> bool:
        """Decode a raw file again, since the store keeps no copy, and return whether that gave the content."""
        if not (source := raw_source(node, self._record)):
            return False
        value, record = self._run(source, {}, self._ingredients(source))
        if record.content == content:
            self._held[content] = value
        return record.content == content

    def _note_sound(self, content: str) -> None:
        with suppress(OSError):
            self.outcome.sound_objects[content] = signature(self.store.object_path(content))

    def _remake(self, node: Node, content: str) -> None:
        """Compute a node whose object is missing or damaged. Raise `_ContentMoved` if it comes out otherwise."""
        if self.store.object_path(content).exists():
            self.outcome.warnings.append(f"The stored result of {node.label} was damaged, and was computed again.")
            self.store.discard(content)
        self._remember(node, self._compute(node))
        if self._records[node].content != content:
            self._records = {node: self._records[node]}
            raise _ContentMoved

    def _retrying(self, function: Callable[..., _T], *arguments: Any) -> _T:
        """Call a function again for as long as recomputed objects change the keys under it."""
        while True:
            with suppress(_ContentMoved):
                return function(*arguments)

    def _remember(self, node: Node, record: KeyRecord) -> None:
        self._records[node] = record
        self.outcome.keys[node.name] = record.key

    def _ingredients(self, node: Node) -> dict[str, Any]:
        return ingredients(node, lambda parent: self._record(parent).content)

    def _compute(self, node: Node) -> KeyRecord:
        """Run a node's step on its inputs, hand the result to the store, and return its record."""
        inputs = map_inputs(node.inputs, self._value)
        made_of = self._ingredients(node)
        self.before_computing()
        try:
            value, record = self._run(node, inputs, made_of)
            del inputs
            record_of = (self._records | {node: record}).__getitem__
            new = None if record.content in self._held or raw_source(node, record_of) else value
            if new is not None:  # one object at a time, to bound the memory; a record alone can queue behind it
                self._wait_for_store()
            is_result = new is not None and node in self._results and not isinstance(new, Table)
            lineage = (
                lineage_of(node, lambda each: record if each is node else self._record(each)) if is_result else None
            )
            self._storing = self._writer.submit(self._keep, node, new, record, lineage, self._storing)
            self._held[record.content] = value
            if not self._overlapping:
                self._wait_for_store()
        except StepFailed as failure:
            self.outcome.errors[digest(made_of)] = str(failure)
            raise
        self.made.add(node)
        self._release(node.parents, keep=record.content)
        return record

    def _run(self, node: Node, inputs: dict[str, Any], made_of: dict[str, Any]) -> tuple[Value, KeyRecord]:
        """Call a node's step, and return its value with a record of what it used and said."""
        with self._blaming(node.step, _files_behind(node)), report.collect() as said, spilling_to(self.store.scratch):
            files = self._open(node.raw) if node.raw else {}
            value = declaration(node.step).call({**inputs, **files, **node.params})
            require_as_hashed(code_behind(node).parts)
            if (
                isinstance(value, Radargram)
                and value.holds_echoes
                and all(value.data is not getattr(given, "data", None) for given in inputs.values())
                and not np.isfinite([value.data.min(), value.data.max()]).all()
            ):
                raise DataError(f"{node.label} gave samples that are not finite numbers. Choose milder parameters.")
            software = {"gprflow": own_version(), "python": platform.python_version()}
            content = content_hash(value)
            return value, KeyRecord(digest(made_of), made_of, content, said.used, said.notes, said.warnings, software)

    def _keep(
        self,
        node: Node,
        value: Value | None,
        record: KeyRecord,
        lineage: dict[str, Any] | None,
        after: Future[None] | None,
    ) -> None:
        """Store the object, unless the store has it, and only then its record: a step with a record is finished."""
        if after:
            after.result()
        with self._blaming(node.step, _files_behind(node)):
            if value is not None:
                if lineage and not self.store.object_path(record.content).exists():
                    self._as_results.add(node)
                self.store.put(value, record.content, lineage)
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
        source = Source(raw.name.rpartition("/")[2], contents_of(raw, self.store.root))
        return {"source": source} | ({"kind": registry.formats()[raw.format]} if raw.format else {})

    @contextmanager
    def _blaming(self, step: str, file: str) -> Iterator[None]:
        """Turn any error into a `StepFailed` that names the file. An unforeseen one is also logged in the store."""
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
        """Record a `StepFailed` as a failure of the job, and carry on after the block."""
        try:
            yield
        except StepFailed as failure:
            entry = {"survey": job.survey, "line": job.line, "step": failure.step, "error": str(failure)}
            self.outcome.failures.append(entry)
