"""A step's cache key."""

from collections.abc import Callable
from typing import Any

from gprlib.core import registry
from tasks.code import Code, code_of, library_versions
from tasks.graph import Node, declaration, map_inputs

Ingredients = dict[str, Any]


def code_behind(node: Node) -> Code:
    """Return the code that a node runs: its step's, and that of the format which it reads."""
    modules = [declaration(node.step).module]
    if node.raw and node.raw.format:
        modules.append(registry.formats()[node.raw.format].module)
    return code_of(*modules)


def file_identities(files: dict[str, dict[str, str]]) -> dict[str, str]:
    """Return, by role, each file's hash and how it is read, which a recording's name can decide."""
    return {role: " ".join(filter(None, (file["sha256"], file.get("read_as")))) for role, file in files.items()}


def ingredients(node: Node, content_of: Callable[[Node], str | None]) -> Ingredients:
    """Return all that the step's result depends on, and nothing else: no folder or time. Its digest is the key."""
    code = code_behind(node)
    return {
        "step": node.step,
        "code": code.hash,
        "params": node.params,
        "inputs": map_inputs(node.inputs, content_of),
        "files": file_identities(node.raw.files) if node.raw else {},
        "libraries": library_versions() | code.libraries,
    }
