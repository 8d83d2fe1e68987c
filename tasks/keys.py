"""A step's cache key."""

from collections.abc import Callable
from typing import Any

from gprlib import registry
from tasks.code import code_hash, library_versions
from tasks.graph import Node, declaration, map_inputs

Ingredients = dict[str, Any]


def ingredients(node: Node, content_of: Callable[[Node], str | None]) -> Ingredients:
    """All that the step's result depends on, and nothing else: no path, time or name. Its digest is the key."""
    modules = [declaration(node.step).module]
    if node.raw and node.raw.format:
        modules.append(registry.formats()[node.raw.format].module)
    return {
        "step": node.step,
        "code": code_hash(*modules),
        "params": node.params,
        "inputs": map_inputs(node.inputs, content_of),
        "files": {role: file["sha256"] for role, file in node.raw.files.items()} if node.raw else {},
        "libraries": library_versions(),
    }
