"""Compares an HDF5 result, and its lineage, with its recomputation."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from gprlib.core.comparing import compare
from gprlib.core.declaration import Value
from gprlib.io import hdf5

EXACT = ("id", "line", "label", "step", "params", "inputs", "files", "format", "code")
# What a step worked out for itself, such as a noise level, is less steady than its result, and decides nothing more.
USED_OVER_RESULT = 20
NUMBER = re.compile(r"(\d+(?:\.\d+)?)")


def values_differ(theirs: Value, ours: Value, tolerance: float) -> float | str:
    """Their relative difference if it is within the tolerance; else where they differ."""
    found = compare(theirs, ours)
    size = found["relative_max"]
    return "; ".join(found["differences"][:3]) if size is None or size > tolerance else float(size)


def lineage_differs(theirs: dict[str, Any], ours: dict[str, Any], tolerance: float) -> str | None:
    """The report takes its warnings and edits from it. Its hashes differ between machines, and are checked apart."""
    if {**theirs, "steps": len(theirs["steps"])} != {**ours, "steps": len(ours["steps"])}:
        return "its lineage has other steps"
    for a, b in zip(theirs["steps"], ours["steps"], strict=True):
        changed = [name for name in EXACT if a[name] != b[name]] + ["fields"] * (a.keys() != b.keys())
        changed += [name for name in ("notes", "warnings") if not _same_words(a[name], b[name], tolerance)]
        changed += ["values used"] * (not _close(a["used"], b["used"], USED_OVER_RESULT * tolerance))
        if changed:
            return f"its lineage gives other {changed[0]} for {b['id']}"
    return None


def _same_words(theirs: list[str], ours: list[str], tolerance: float) -> bool:
    """A measured figure may tip by one in its last place."""
    a, b = (NUMBER.split(json.dumps(texts)) for texts in (theirs, ours))
    return a[::2] == b[::2] and all(
        x == y or (tolerance > 0 and abs(float(x) - float(y)) <= 1.01 * 10.0 ** -len(y.partition(".")[2]))
        for x, y in zip(a[1::2], b[1::2], strict=True)
    )


def _close(theirs: Any, ours: Any, tolerance: float) -> bool:
    if isinstance(theirs, dict) and isinstance(ours, dict):
        return theirs.keys() == ours.keys() and all(_close(theirs[key], ours[key], tolerance) for key in ours)
    if isinstance(theirs, list) and isinstance(ours, list):
        return len(theirs) == len(ours) and all(_close(a, b, tolerance) for a, b in zip(theirs, ours, strict=True))
    if isinstance(theirs, float) and isinstance(ours, float):
        return bool(np.isclose(theirs, ours, rtol=tolerance, atol=tolerance / 100, equal_nan=True))
    return bool(theirs == ours)


def layout_differs(delivered: Path, again: Path) -> str | None:
    """Of a result and the same value saved again: other programs read its scales and attributes, which we do not."""
    with hdf5.open_ours(delivered) as theirs, hdf5.open_ours(again) as ours:
        if sorted(theirs) != sorted(ours):
            return "it holds other datasets"
        for name in ("/", *ours):
            a, b = (_described(file, name) for file in (theirs, ours))
            same = name == "/" or np.allclose(_numbers(theirs, name), _numbers(ours, name), 1e-12, 0, True)
            if a != b or not same:
                return f"its dataset or attributes at '{name}' were changed"
    return None


def _described(file: Any, name: str) -> Any:
    item = file if name == "/" else hdf5.member(file, name)
    # The lists that tie scales to datasets hold addresses.
    attributes = {key: str(value) for key, value in item.attrs.items() if not key.endswith("_LIST")}
    return attributes, name != "/" and (item.shape, str(item.dtype), [[s.name for s in d.values()] for d in item.dims])


def _numbers(file: Any, name: str) -> Any:
    array = hdf5.read_array(file, name)
    return array if array.dtype.kind in "fiu" else 0
