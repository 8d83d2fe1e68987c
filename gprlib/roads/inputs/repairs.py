"""Stretches that were laid again, on which later passes and cores supersede the earlier ones.

Repairs are numbered from 1 in the catalog's order, and 0 stands for the road as it was first laid. Each trace and core
shows the road in one of these states. It is superseded unless that state is the last repair at its place.
"""

import numpy as np

from gprlib.core.errors import ParameterError, suggest
from gprlib.core.table import Array, Table
from gprlib.roads.inputs.settings import Repair
from gprlib.roads.records import Repaired, RoadLayout


def place_repairs(repairs: list[Repair], passes: list[str], layout: RoadLayout) -> list[Repaired]:
    """Return the catalog's repairs as stretches of the road, with their lanes and their passes spelled out."""
    stretches = []
    for repair in repairs:
        by = [name for typed in repair.by for name in _passes_named(typed, passes)]
        lanes = [layout.lanes[k].name for k in layout.lanes_of(repair, "repairs")]
        span = layout.span(*layout.extent(repair.ends, "repairs"))
        stretches.append(Repaired(layer="", lanes=lanes, by=by, reason=repair.reason, **span))
    return stretches


def _passes_named(typed: str, passes: list[str]) -> list[str]:
    """Return the passes that a name means: all of one survey's, or one pass by its line or by `survey/line`."""
    matching = [name for name in passes if typed == name or typed in name.split("/", 1)]
    is_a_survey = all(name.startswith(f"{typed}/") for name in matching)
    if not matching or (len(matching) > 1 and not is_a_survey):
        raise ParameterError(f"repairs: '{typed}' is not one survey or pass. {suggest(typed, passes)}")
    return matching


def is_in_repair(repair: Repaired, table: Table, layout: RoadLayout) -> Array:
    """Mark the rows of a table of placed traces or cores that lie in the repair's stretch and lanes."""
    lanes = [layout.lane(name, "repairs") for name in repair.lanes]
    along_m = table["along_m"]
    return np.asarray((along_m >= repair.start_m) & (along_m <= repair.end_m) & np.isin(table["lane"], lanes))


def last_repair(table: Table, repairs: list[Repaired], layout: RoadLayout) -> Array:
    """Return the number of the last repair at each row's place, or 0 where there was none."""
    numbers = np.zeros(table.rows, int)
    for number, repair in enumerate(repairs, 1):
        numbers[is_in_repair(repair, table, layout)] = number
    return numbers


def repair_shown_by_traces(table: Table, name: str, repairs: list[Repaired], layout: RoadLayout) -> Array:
    """Return the number of the repair that each trace of the pass `name` measured, or 0 for the road as first laid."""
    numbers = np.zeros(table.rows, int)
    for number, repair in enumerate(repairs, 1):
        if name in repair.by:
            numbers[is_in_repair(repair, table, layout)] = number
    return numbers


def repair_shown_by_cores(sheet: Table, given: list[Repair], repairs: list[Repaired], layout: RoadLayout) -> Array:
    """Return the number of the repair that each core was taken from, or 0 for the road as first laid.

    `given` has the same repairs as the catalog gives them. Raises ParameterError if one names a core outside it.
    """
    numbers = np.zeros(sheet.rows, int)
    for number, (in_catalog, repair) in enumerate(zip(given, repairs, strict=True), 1):
        cores_there = sheet["core"][is_in_repair(repair, sheet, layout)].tolist()
        for name in in_catalog.cores:
            if name not in cores_there:
                raise ParameterError(f"repairs: No core {name} lies from {repair.from_} to {repair.to}. Correct it.")
        numbers[np.isin(sheet["core"], in_catalog.cores)] = number
    return numbers
