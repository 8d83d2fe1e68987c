"""What tasks pass to each other in place of arrays."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any

from gprlib.core.errors import GprError
from tasks.evaluation import Evaluator, StepFailed
from tasks.graph import Node, ancestry, rewired
from tasks.lineage import lineage_of
from tasks.store import KeyRecord, Store


class Reference:
    """A step's result in a store. It knows how it was made, so it is made again if the store has since lost it."""

    def __init__(self, node: Node, record: KeyRecord, root: Path) -> None:
        self._node, self._record, self._root = node, record, root

    def __repr__(self) -> str:
        return f"Reference({self._node.label} of {self._node.line}, content {self.content[:12]})"

    @property
    def content(self) -> str:
        """The hash of the result's arrays and metadata."""
        return self._record.content

    @property
    def used(self) -> dict[str, Any]:
        """The step's parameters, with the values that it took from the data."""
        return deepcopy({**self._record.ingredients["params"], **self._record.used})

    @property
    def warnings(self) -> list[str]:
        return list(self._record.warnings)

    def load(self) -> Any:
        """Return the Radargram, Table or Volume."""
        with as_own_error():
            return evaluator_at(self._root).value(self._node)

    def lineage(self) -> dict[str, Any]:
        """Return every step back to the raw files, as a result file carries it."""
        evaluator = evaluator_at(self._root)
        with as_own_error():
            return deepcopy(lineage_of(_labelled(self._node, evaluator), evaluator.record))


def evaluator_at(root: Path) -> Evaluator:
    """Return an evaluator for work outside a campaign's run.

    It takes no lock, since objects and records appear whole or not at all.
    """
    store = Store(root)
    store.check_version()
    store.scratch = store.folder / "incoming"  # a campaign's run empties its own scratch folder when it ends
    return Evaluator(store, before_computing=store.create)


@contextmanager
def as_own_error() -> Iterator[None]:
    """Make a failed step raise the kind of error that its gprlib function does."""
    try:
        yield
    except StepFailed as failure:
        kind = type(failure.__cause__) if isinstance(failure.__cause__, GprError) else GprError
        raise kind(str(failure)) from failure.__cause__


def _labelled(result: Node, evaluator: Evaluator) -> Node:
    """Return the same graph with each step once, however many copies reached it, and under a name of its own."""
    unique: dict[str, Node] = {}
    copies: dict[Node, Node] = {}
    for node in ancestry([result]):
        identity = f"{evaluator.record(node).key} {node.line} {node.raw and node.raw.name}"
        identity += str([id(copies[parent]) for parent in node.parents])  # a copy of a file is another file
        if identity not in unique:
            earlier = sum((other.line, other.step) == (node.line, node.step) for other in unique.values())
            unique[identity] = replace(
                node, label=f"{node.step}#{earlier + 1}" if earlier else node.step, inputs=rewired(node, copies)
            )
        copies[node] = unique[identity]
    return copies[result]
