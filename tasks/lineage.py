"""The lineage that a result carries: every step back to the raw files, complete in itself."""

from collections.abc import Callable
from graphlib import CycleError, TopologicalSorter
from typing import Any

from tasks.graph import Node, ancestry, map_inputs
from tasks.keys import file_identities
from tasks.store import KeyRecord

LINEAGE_VERSION = 1


def lineage_of(result: Node, record_of: Callable[[Node], KeyRecord]) -> dict[str, Any]:
    """Return the lineage of a result: its steps, inputs first and its own last.

    No time is recorded, so equal work gives equal files.
    """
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
    """Return the ingredients of a step's key, rebuilt from the lineage's steps by id."""
    inputs = {
        name: [steps[each]["content"] for each in given] if isinstance(given, list) else steps[given]["content"]
        for name, given in step["inputs"].items()
    }
    files = file_identities(step["files"])
    return {name: step[name] for name in ("step", "code", "params", "libraries")} | {
        "inputs": inputs,
        "files": files,
    }


def parents_of(step: dict[str, Any]) -> list[str]:
    return [name for given in step["inputs"].values() for name in (given if isinstance(given, list) else [given])]


def outline(steps: list[dict[str, Any]]) -> tuple[dict[str, list[str]], set[str]]:
    """Return the steps as a graph of boxes, each with its parents, and the boxes that read files.

    Lines that are treated alike share their boxes.
    """

    def kind(step: dict[str, Any]) -> str:
        beside = step["files"] and step["files"]["data"]["path"] == step["line"]
        return step["line"].rpartition("/")[2] if beside and step["step"] == "read" else step["label"]

    groups: dict[str, list[dict[str, Any]]] = {}
    for step in steps:
        groups.setdefault(kind(step), []).append(step)
    names: dict[str, str] = {}
    for label, members in groups.items():
        files = members[0]["files"]
        one = (
            f"{label}: {files['data']['path'].rpartition('/')[2]}" if files and members[0]["label"] == label else label
        )
        names |= {step["id"]: f"{label} (x{len(members)})" if len(members) > 1 else one for step in members}
    parents: dict[str, list[str]] = {}
    for step in steps:
        known = parents.setdefault(names[step["id"]], [])
        known += [name for name in dict.fromkeys(names[parent] for parent in parents_of(step)) if name not in known]
    try:
        parents = {name: parents[name] for name in TopologicalSorter(parents).static_order()}
    except CycleError:  # lines whose steps come in different orders
        parents = {
            name: [p for p in inputs if p in list(parents)[:index]]
            for index, (name, inputs) in enumerate(parents.items())
        }
    return parents, {names[step["id"]] for step in steps if step["files"]}
