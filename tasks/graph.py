"""The work to be done, as small descriptions that hold no arrays and can travel to any worker."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from gprlib.core import registry
from gprlib.core.declaration import Step
from gprlib.core.errors import GprError
from gprlib.io import decoding
from gprlib.io.user_tables.parsing import read_table

Writer = Callable[..., Any]
READERS: dict[str, Step] = {f.__name__: f.__dict__["declaration"] for f in (decoding.read, read_table)}


def all_steps() -> dict[str, Step]:
    """Return every step by name, the two that read files included."""
    return {**READERS, **registry.steps()}


def declaration(name: str) -> Step:
    return READERS.get(name) or registry.find_step(name)


@dataclass(frozen=True)
class RawFiles:
    """A recording or a table on disk. `files` gives `path` (relative to the catalog) and `sha256` by role."""

    name: str
    format: str | None = None
    files: dict[str, dict[str, str]] = field(default_factory=dict)
    error: str | None = None  # why it cannot be read, if that is already plain


@dataclass(frozen=True, eq=False)
class Node:
    """One use of a step. `label` is the step's name, with `#2` where a recipe uses it again."""

    survey: str
    line: str
    label: str
    step: str
    params: dict[str, Any]
    inputs: dict[str, Node | tuple[Node, ...]] = field(default_factory=dict)
    raw: RawFiles | None = None

    @property
    def name(self) -> str:
        return f"{self.survey}/{self.line}/{self.label}"

    @property
    def parents(self) -> list[Node]:
        return flatten(self.inputs)


@dataclass(frozen=True, eq=False)
class Output:
    """A file under results/. `writer` is a function of a module, which gets the inputs and options by keyword.

    A writer with a `path` argument writes there, and any other returns a figure. One with a `lineage` argument
    gets the lineage of its first input.
    """

    name: str
    writer: Writer
    inputs: dict[str, Node | tuple[Node, ...]]
    options: dict[str, Any] = field(default_factory=dict)
    modules: tuple[str, ...] = ()  # code that the writer finds at run time

    def __post_init__(self) -> None:
        # What a lambda, a nested function or a partial has captured would be missing from the file's stamp.
        if not inspect.isfunction(self.writer) or "<" in self.writer.__qualname__:
            raise GprError(f"The writer of {self.name} must be a function at the top level of a module.")

    @property
    def parents(self) -> list[Node]:
        return flatten(self.inputs)


@dataclass(frozen=True, eq=False)
class Job:
    """What one worker does in one go: as a rule a line. Jobs of a later `stage` build on earlier ones."""

    survey: str
    line: str
    targets: tuple[Node, ...]
    outputs: tuple[Output, ...] = ()
    stage: int = 0
    flow: str = "common_offset"

    @property
    def nodes(self) -> list[Node]:
        return list(ancestry([*self.targets, *(node for output in self.outputs for node in output.parents)]))


def flatten(inputs: dict[str, Node | tuple[Node, ...]]) -> list[Node]:
    """Return the nodes among some inputs, of which each is a node or several."""
    return [node for given in inputs.values() for node in (given if isinstance(given, tuple) else (given,))]


def map_inputs(inputs: dict[str, Node | tuple[Node, ...]], function: Any) -> dict[str, Any]:
    """Return the inputs with a function applied to each node. Several nodes give a list."""
    return {
        name: [*map(function, given)] if isinstance(given, tuple) else function(given) for name, given in inputs.items()
    }


def rewired(node: Node, copies: dict[Node, Node]) -> dict[str, Node | tuple[Node, ...]]:
    """Return a node's inputs, with each node replaced by its copy."""
    return {name: tuple(v) if isinstance(v, list) else v for name, v in map_inputs(node.inputs, copies.get).items()}


def ancestry(nodes: Iterable[Node], seen: set[Node] | None = None) -> Iterator[Node]:
    """Yield the nodes and all that they need, once each, inputs first."""
    seen = set() if seen is None else seen
    for node in nodes:
        if node not in seen:
            seen.add(node)
            yield from ancestry(node.parents, seen)
            yield node
