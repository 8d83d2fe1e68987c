"""How two packages differ: in raw files, parameters, verdicts, results and software."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from flows.delivery.entries import Row
from flows.delivery.layout import CAMPAIGN, PAYLOAD, read_index
from flows.delivery.lots.record import name_of_row
from flows.delivery.part import delivery_parts
from flows.delivery.results import files_of
from flows.lineage.results import diff_lineages
from gprlib.io import hdf5
from tasks.store import RESULTS

FIGURE = re.compile(r"(\d+\.\d+)")
ALIKE = 0.002  # the relative difference of a PWL, a pay factor or a total that last digits can explain


def diff_packages(first: Path, second: Path) -> dict[str, list[str]]:
    """Return what changed from one package to another, as sentences by subject."""
    old_index, new_index = read_index(first), read_index(second)
    old_results, new_results = (package / PAYLOAD / CAMPAIGN / RESULTS for package in (first, second))
    old, new = _lineages(old_results), _lineages(new_results)
    parameters = [
        f"{lineage['survey']}/{lineage['line']}: {text}"
        for name, lineage in old.items()
        if name in new
        for text in diff_lineages(lineage, new[name], files=False)
    ]
    return {
        "inputs": _changed_names(old_index.raw, new_index.raw),
        "parameters": list(dict.fromkeys(parameters)),
        "lots": _changed_values(_outcomes(old_results), _outcomes(new_results)),
        "results": _changed_names(_content_hashes(old), _content_hashes(new)),
        "software": _changed_values(old_index.software, new_index.software),
    }


def verdicts_differ(first: Path, second: Path) -> list[str]:
    """Return the outcomes that differ between two folders of results by more than last digits can explain."""
    old, new = _outcomes(first), _outcomes(second)
    return [
        f"{name}: {old.get(name, 'absent')}, against {new.get(name, 'absent')}"
        for name in {**old, **new}
        if not (name in old and name in new and _alike(old[name], new[name]))
    ]


def _alike(first: str, second: str) -> bool:
    """Return whether two texts have the same words, and nearly the same figures."""
    ours, theirs = FIGURE.split(first), FIGURE.split(second)  # words and figures by turns
    if ours[::2] != theirs[::2]:
        return False
    figures = zip(ours[1::2], theirs[1::2], strict=True)
    return all(math.isclose(float(a), float(b), rel_tol=ALIKE) for a, b in figures)


def _outcomes(results: Path) -> dict[str, str]:
    """Return, as text by name, the applications' own outcomes and then the verdict on each lot and limit."""
    folders = sorted(folder for folder in results.iterdir() if folder.is_dir())
    outcomes: dict[str, str] = {}
    verdicts: dict[str, str] = {}
    for part in delivery_parts():
        for folder in folders:
            if part.outcomes:
                outcomes |= part.outcomes(folder)
            for lots in part.lots(folder):
                verdicts |= {name_of_row(lots.name, row): _verdict_in_words(row) for row in lots.rows}
    return outcomes | verdicts


def _verdict_in_words(row: Row) -> str:
    text = str(row["verdict"])
    if not math.isnan(row["pwl"]):
        text += f" (PWL {row['pwl']:.2f})"
    if not math.isnan(row["pay_factor"]):
        text += f" at a pay factor of {row['pay_factor']:.4f}"
    return text


def _lineages(results: Path) -> dict[str, dict[str, Any]]:
    files = files_of(results, "*/*.h5")
    return {file.relative_to(results).as_posix(): hdf5.load_lineage(file) or {} for file in files}


def _content_hashes(lineages: dict[str, dict[str, Any]]) -> dict[str, str]:
    return {name: lineage["steps"][-1]["content"] for name, lineage in lineages.items()}


def _changed_names(old: Mapping[str, str], new: Mapping[str, str]) -> list[str]:
    """Say which entries were added, removed or changed."""
    return [
        f"{name}: {'added' if name not in old else 'removed' if name not in new else 'changed'}"
        for name in {**old, **new}
        if old.get(name) != new.get(name)
    ]


def _changed_values(old: Mapping[str, str], new: Mapping[str, str]) -> list[str]:
    """Give the old and the new value of each entry that differs."""
    return [
        f"{name}: {old.get(name, 'absent')} -> {new.get(name, 'absent')}"
        for name in {**old, **new}
        if old.get(name) != new.get(name)
    ]
