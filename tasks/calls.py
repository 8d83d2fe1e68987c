"""Turns a call of a step's task into a node of the graph."""

import inspect
import os
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

from gprlib.core.errors import FileError, ParameterError
from tasks.graph import READERS, Node, ancestry, declaration, rewired
from tasks.hashing import FileMemo
from tasks.raw_files import RawFolder
from tasks.reference import Reference

SURVEY = "tasks"  # stands in a lineage where a catalog's survey would
MERGED = "merged"  # likewise for the line of a step that joins several


def signature_of(name: str) -> inspect.Signature:
    """Return a task's signature: that of the step's gprlib function, with references for its data, and `store`."""
    step, parameters = declaration(name), []
    for parameter in inspect.signature(step.function).parameters.values():
        if parameter.name not in step.inputs:
            loose = name == "read_table"  # as in gprlib.read_table(path, kind)
            parameters.append(parameter.replace(kind=parameter.POSITIONAL_OR_KEYWORD) if loose else parameter)
        elif name not in READERS:
            parameters.append(parameter.replace(annotation=Reference))
    if name in READERS:
        parameters.insert(0, inspect.Parameter("path", inspect.Parameter.POSITIONAL_OR_KEYWORD, annotation=str | Path))
    if any(parameter.name == "store" for parameter in parameters):
        raise ParameterError(f"The step {name} has a parameter `store`, which its task needs for itself. Rename it.")
    store = inspect.Parameter("store", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=str | Path | None)
    return inspect.Signature([*parameters, store], return_annotation=Reference)


def node_of_call(name: str, arguments: dict[str, Any], store: str | Path | None) -> tuple[Node, Path]:
    """Return the node for a call of a task, and the folder of its store.

    That is the folder given, or that of the first input, or the current one.
    """
    step = declaration(name)
    given = {key: arguments[key] for key in step.inputs if arguments.get(key) is not None}
    params = {key: value for key, value in arguments.items() if key not in step.inputs}
    if name in READERS:
        root = Path(store or "").absolute()
        return _reading(name, Path(params.pop("path")), params, root), root
    for key, value in given.items():
        _require_references(name, key, value)
    first = given.get(main := next(iter(step.inputs)))
    if not first:
        raise ParameterError(f"tasks.{name} needs {main}: a reference from another task.", main)
    reference = first[0] if isinstance(first, list | tuple) else first
    line = reference._node.line if reference is first else MERGED
    root = Path(store or reference._root).absolute()
    inputs = {
        key: tuple(_seen_from(root, each) for each in value)
        if isinstance(value, list | tuple)
        else _seen_from(root, value)
        for key, value in given.items()
    }
    return Node(SURVEY, line, name, name, step.validate(params), inputs), root


def _require_references(step: str, key: str, value: Any) -> None:
    for each in value if isinstance(value, list | tuple) else [value]:
        if not isinstance(each, Reference):
            raise ParameterError(
                f"tasks.{step} takes a reference as {key}, not a {type(each).__name__}. Start from tasks.read or "
                f"tasks.read_table; for data in memory, call gprlib.{step}.",
                key,
            )


def _seen_from(root: Path, reference: Reference) -> Node:
    """Return a reference's node, with its raw files named from another store's folder."""
    if reference._root == root:
        return reference._node
    copies: dict[Node, Node] = {}
    for node in ancestry([reference._node]):
        if raw := node.raw:
            files = {role: f | {"path": _name(reference._root / f["path"], root)} for role, f in raw.files.items()}
            raw = replace(raw, name=_name(reference._root / raw.name, root), files=files)
        copies[node] = replace(node, inputs=rewired(node, copies), raw=raw)
    return copies[reference._node]


def _name(path: Path, root: Path) -> str:
    full = Path(os.path.abspath(path))  # noqa: PTH100 - resolving links would rename the file
    return (full.relative_to(root) if full.is_relative_to(root) else full).as_posix()


def _reading(step: str, path: Path, params: dict[str, Any], root: Path) -> Node:
    """Return the node that reads a recording or a table."""
    name, folder = _name(path, root), RawFolder(root, FileMemo(root))
    raw, parts = folder.recording(name) if step == "read" else (folder.table(name), [])
    if raw.error:
        raise FileError(raw.error)
    if len(parts) == 1 and params["part"] is None:  # as a catalog names it, so that the two share a key
        params["part"] = parts[0]
    line = "_".join(filter(None, [PurePosixPath(name).stem, params.get("part")])) if step == "read" else name
    return Node(SURVEY, line, step, step, declaration(step).validate(params), raw=raw)
