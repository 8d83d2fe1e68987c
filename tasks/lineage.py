"""The lineage that a result carries: every step back to the raw files, complete in itself."""

from collections.abc import Callable
from typing import Any

from tasks.graph import Node, ancestry, map_inputs
from tasks.store import Record

LINEAGE_VERSION = 1


def lineage_of(result: Node, record_of: Callable[[Node], Record]) -> dict[str, Any]:
    """Steps come inputs first, the result's own last. No time is recorded, so equal work gives equal files."""
    steps = []
    for node in ancestry([result]):
        record = record_of(node)
        steps.append({
            "id": node.name,
            "line": node.line,
            "label": node.label,
            "step": node.step,
            "params": record.ingredients["params"],
            "used": {**record.ingredients["params"], **record.used},
            "inputs": map_inputs(node.inputs, lambda parent: parent.name),
            "files": node.raw.files if node.raw else {},
            "format": node.raw.format if node.raw else None,
            "notes": record.notes,
            "warnings": record.warnings,
            "key": record.key,
            "code": record.ingredients["code"],
            "content": record.content,
            "libraries": record.ingredients["libraries"],
            "software": record.software,
        })  # fmt: skip
    return {"version": LINEAGE_VERSION, "survey": result.survey, "line": result.line, "steps": steps}


def ingredients_of(step: dict[str, Any], steps: dict[str, dict[str, Any]]) -> dict[str, Any]:
    """The ingredients of a step's key, rebuilt from the lineage's steps by id."""
    inputs = {
        name: [steps[each]["content"] for each in given] if isinstance(given, list) else steps[given]["content"]
        for name, given in step["inputs"].items()
    }
    files = {role: file["sha256"] for role, file in step["files"].items()}
    return {name: step[name] for name in ("step", "code", "params", "libraries")} | {
        "inputs": inputs,
        "files": files,
    }
