"""How two packages differ: in raw files, parameters and lot verdicts."""

import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from flows.delivery.judged import files_of, find_roads, load_table
from flows.delivery.layout import CAMPAIGN, PAYLOAD, read_index
from flows.lineage.results import diff_lineages
from gprlib.core.table import rows_of
from gprlib.io import hdf5
from gprlib.roads.records import Payment
from tasks.store import RESULTS

FIGURE = re.compile(r"(\d+\.\d+)")
ALIKE = 0.002  # of a PWL, a pay factor or a total


def diff_packages(first: Path, second: Path) -> dict[str, list[str]]:
    indexes = [read_index(package) for package in (first, second)]
    folders = [package / PAYLOAD / CAMPAIGN / RESULTS for package in (first, second)]
    old, new = (
        {f.relative_to(folder).as_posix(): hdf5.load_lineage(f) or {} for f in files_of(folder, "*/*.h5")}
        for folder in folders
    )
    shared = [name for name in old if name in new]
    changes = (
        f"{old[n]['survey']}/{old[n]['line']}: {text}"
        for n in shared
        for text in diff_lineages(old[n], new[n], files=False)
    )
    contents = ({name: lineage["steps"][-1]["content"] for name, lineage in side.items()} for side in (old, new))
    return {
        "inputs": _changed(index.raw for index in indexes),
        "parameters": list(dict.fromkeys(changes)),
        "lots": _changed(map(_verdicts, folders), show=True),
        "results": _changed(contents),
        "software": _changed((index.software for index in indexes), show=True),
    }


def verdicts_differ(first: Path, second: Path) -> list[str]:
    """Between two folders of results, beyond what last digits explain."""
    old, new = ({name: FIGURE.split(text) for name, text in _verdicts(each).items()} for each in (first, second))

    def alike(a: list[str], b: list[str]) -> bool:
        figures = (list(map(float, each[1::2])) for each in (a, b))
        return a[::2] == b[::2] and all(math.isclose(x, y, rel_tol=ALIKE) for x, y in zip(*figures, strict=True))

    unlike = (name for name in {**old, **new} if not alike(old.get(name, []), new.get(name, [])))
    return [
        f"{name}: {''.join(old.get(name, 'absent'))}, against {''.join(new.get(name, 'absent'))}" for name in unlike
    ]


def _verdicts(results: Path) -> dict[str, str]:
    roads = find_roads(results, sorted(folder.name for folder in results.iterdir()))
    lots = [(f"{road.survey}/{road.line}", row) for road in roads for row in rows_of(road.lots)]
    money = {}
    for file in sorted(results.glob("*/pay.h5")):
        if hdf5.kind_of(file) == "table":  # and not a line of that name
            job, rows = file.parent.name, rows_of(load_table(file.with_name("lots.h5")))
            lots += [(f"{job}, lane {row['lane']},", row) for row in rows]
            money[f"{job}, total"] = Payment.of(load_table(file)).total or "not priced"
    return money | {
        f"{place} lot {row['lot']} ({row['from']} to {row['to']}), {row['layer']}": row["verdict"]
        + (f" (PWL {row['pwl']:.2f})" if row["pwl"] == row["pwl"] else "")
        + (f" at a pay factor of {row['pay_factor']:.4f}" if row["pay_factor"] == row["pay_factor"] else "")
        for place, row in lots
    }


def _changed(sides: Iterable[dict[str, Any]], show: bool = False) -> list[str]:
    old, new = sides
    found = []
    for name in {**old, **new}:
        if old.get(name) != new.get(name):
            verb = "added" if name not in old else "removed" if name not in new else "changed"
            found.append(
                f"{name}: {old.get(name, 'absent')} -> {new.get(name, 'absent')}" if show else f"{name}: {verb}"
            )
    return found
