"""Reads the lineage that results carry, and compares two of them."""

from pathlib import Path
from typing import Any

from gprlib.core.comparing import compare
from gprlib.core.declaration import Value
from gprlib.core.errors import FileError, GprError
from gprlib.io import hdf5
from tasks.hashing import content_hash
from tasks.lineage import LINEAGE_VERSION, ingredients_of
from tasks.wording import changes


def load_result(path: Path) -> tuple[Value, dict[str, Any]]:
    """A result and its lineage. A picture or table stands for the .h5 beside it."""
    if path.suffix.lower() != ".h5":
        stems = (path.with_suffix(".h5"), path.with_suffix("").with_suffix(".h5")) if path.name else ()
        path = next((file for file in stems if file.is_file()), path)
    try:
        lineage = hdf5.load_lineage(path)
        value = hdf5.load(path)
    except GprError:
        raise
    except Exception as error:  # HDF5 meets damage with errors of every type
        raise FileError(f"{path}: The file is damaged ({error!s:.80}). Run its campaign again.") from error
    if lineage is None:
        raise FileError(f"{path}: This file carries no lineage. Choose a result that `gprflow run` wrote.")
    if lineage["version"] > LINEAGE_VERSION:
        raise FileError(f"{path}: Its lineage was written by a newer gprflow. Upgrade.")
    return value, lineage


def is_unaltered(value: Value, lineage: dict[str, Any]) -> bool:
    return bool(content_hash(value) == lineage["steps"][-1]["content"])


def diff_results(first: Path, second: Path) -> dict[str, Any]:
    (value_a, lineage_a), (value_b, lineage_b) = load_result(first), load_result(second)
    return {"recipe": diff_lineages(lineage_a, lineage_b), "data": compare(value_a, value_b)}


def diff_lineages(first: dict[str, Any], second: dict[str, Any], files: bool = True) -> list[str]:
    before, after = _by_role(first), _by_role(second)
    found = [f"{role} is only in the first" for role in before if role not in after]
    found += [f"{role} is only in the second" for role in after if role not in before]
    shared = [role for role in before if role in after]
    if shared != [role for role in after if role in before]:
        found.append(f"the order differs: {', '.join(before)} -> {', '.join(after)}")
    for role in shared:
        paths = {name: file["path"] for side in (before, after) for name, file in side[role]["paths"].items()}
        found += changes(role, before[role] | ({} if files else {"files": after[role]["files"]}), after[role], paths)
    return list(dict.fromkeys(found))


def _by_role(lineage: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Steps under names that match between two results, even of different lines."""
    steps = {step["id"]: step for step in lineage["steps"]}
    return {
        step["label"] if step["line"] == lineage["line"] else f"{step['line']}/{step['label']}": (
            ingredients_of(step, steps) | {"used": step["used"], "paths": step["files"]}
        )
        for step in steps.values()
    }
