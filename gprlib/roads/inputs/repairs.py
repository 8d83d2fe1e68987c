"""Stretches that were laid again, where a later pass supersedes the earlier ones."""

import numpy as np

from gprlib.core.errors import ParameterError, suggest
from gprlib.core.table import Array, Table
from gprlib.roads.inputs.settings import Repair
from gprlib.roads.records import Repaired, RoadLayout


def repaired(repairs: list[Repair], passes: list[str], layout: RoadLayout) -> list[Repaired]:
    """With each survey that `by` names spelled out as its passes."""
    found = []
    for repair in repairs:
        by = []
        for typed in repair.by:
            matching = [name for name in passes if typed in (name, *name.split("/", 1))]
            if not matching or (len(matching) > 1 and not all(name.startswith(f"{typed}/") for name in matching)):
                raise ParameterError(f"repairs: '{typed}' is not one survey or pass. {suggest(typed, passes)}")
            by += matching
        lanes = [layout.lanes[k].name for k in layout.lanes_of(repair, "repairs")]
        span = layout.span(*layout.extent(repair.ends, "repairs"))
        found.append(Repaired(layer="", lanes=lanes, by=by, reason=repair.reason, **span))
    return found


def within(repair: Repaired, table: Table, layout: RoadLayout) -> Array:
    lanes = [layout.lane(name, "repairs") for name in repair.lanes]
    along = table["along_m"]
    return np.asarray((along >= repair.start_m) & (along <= repair.end_m) & np.isin(table["lane"], lanes))


def last_repair(table: Table, repairs: list[Repaired], layout: RoadLayout) -> Array:
    """For each row, the number of the last repair at its place, from 1; or 0."""
    found = np.zeros(table.rows, int)
    for number, repair in enumerate(repairs, 1):
        found[within(repair, table, layout)] = number
    return found


def shows(table: Table, name: str, repairs: list[Repaired], layout: RoadLayout) -> Array:
    """For each trace of a pass, the number of the repair whose work it shows; 0 for the road as first laid."""
    found = np.zeros(table.rows, int)
    for number, repair in enumerate(repairs, 1):
        if name in repair.by:
            found[within(repair, table, layout)] = number
    return found


def cores_show(sheet: Table, given: list[Repair], repairs: list[Repaired], layout: RoadLayout) -> Array:
    """Likewise for each core."""
    found = np.zeros(sheet.rows, int)
    for number, (names, repair) in enumerate(zip((each.cores for each in given), repairs, strict=True), 1):
        there = sheet["core"][within(repair, sheet, layout)].tolist()
        if odd := [name for name in names if name not in there]:
            raise ParameterError(f"repairs: No core {odd[0]} lies from {repair.from_} to {repair.to}. Correct it.")
        found[np.isin(sheet["core"], names)] = number
    return found
