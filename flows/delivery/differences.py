"""How two packages differ: in raw files, parameters and lot verdicts."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from flows.delivery.contents import find_roads
from flows.delivery.layout import CAMPAIGN, PAYLOAD, read_index
from flows.lineages import diff_lineages
from gprlib import hdf5
from gprlib.table import rows_of
from tasks.store import RESULTS


def diff_packages(first: Path, second: Path) -> dict[str, list[str]]:
    indexes = [read_index(package) for package in (first, second)]
    folders = [package / PAYLOAD / CAMPAIGN / RESULTS for package in (first, second)]
    old, new = (
        {f.relative_to(folder).as_posix(): hdf5.load_lineage(f) or {} for f in sorted(folder.glob("*/*.h5"))}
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


def _verdicts(results: Path) -> dict[str, str]:
    roads = find_roads(results, sorted(folder.name for folder in results.iterdir()))
    return {
        f"{road.survey}/{road.line} lot {row['lot']} ({row['from']} to {row['to']}), {row['layer']}": row["verdict"]
        + (f" (PWL {row['pwl']:.2f})" if row["pwl"] == row["pwl"] else "")
        + (f" at a pay factor of {row['pay_factor']:.4f}" if row["pay_factor"] == row["pay_factor"] else "")
        for road in roads
        for row in rows_of(road.lots)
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
