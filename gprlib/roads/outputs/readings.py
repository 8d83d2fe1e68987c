"""Gathers the calibrated passes of a road into one table of readings, with a row for each trace on the job."""

import numpy as np

from gprlib.core.table import Array, Table
from gprlib.pavement.cores.air_voids import void_columns
from gprlib.pavement.cores.passes import CoredPass
from gprlib.pavement.thickness.layers import Flag
from gprlib.roads.geometry.lanes import NO_LANE
from gprlib.roads.inputs.repairs import is_in_repair, last_repair, repair_shown_by_traces
from gprlib.roads.records import Pooled

PLACE_COLUMNS = ("along_m", "length_m", "offset_m", "track_m", "lane", "run", "distance_m")


def pooled_readings(passes: dict[int, CoredPass], pooled: Pooled) -> Table:
    """Return the readings of all passes, which are keyed by their index in `pooled.passes`, with `pooled` as facts."""
    of_each = [_columns_of_pass(number, cored, pooled) for number, cored in passes.items()]
    return Table({name: np.concatenate([columns[name] for columns in of_each]) for name in of_each[0]}, pooled.facts())


def _columns_of_pass(number: int, cored: CoredPass, pooled: Pooled) -> dict[str, Array]:
    """Return the columns of the readings for those traces of one pass that lie in a lane.

    Every pass gets the same columns. Those of a layer that it does not have are empty, and flagged as not seen.
    """
    table, layout = cored.table, pooled.layout
    blank = np.full(table.rows, np.nan)
    not_seen = np.full(table.rows, Flag.not_seen, np.uint8)
    repair_shown = repair_shown_by_traces(table, cored.name, pooled.repairs, layout)
    superseded = repair_shown != last_repair(table, pooled.repairs, layout)

    columns = {"pass": np.full(table.rows, number, np.int32)}
    columns |= {name: table[name] for name in PLACE_COLUMNS}
    columns["superseded"] = superseded.astype(np.uint8)
    for name in pooled.measures:
        columns[f"{name}_thickness_m"] = table.get(f"{name}_thickness_m", blank)
        columns[f"{name}_uncertainty_m"] = table.get(f"{name}_uncertainty_m", blank)
        columns[f"{name}_flag"] = table.get(f"{name}_flag", not_seen)
    for name in pooled.layers:
        columns[f"{name}_time_ns"] = table.get(f"{name}_time_ns", blank).astype(np.float32)
    if cored.day in pooled.air_voids:
        columns |= void_columns(pooled.air_voids[cored.day], table.get("surface_permittivity", blank))
    elif pooled.air_voids:
        columns |= {"air_voids_percent": blank, "air_voids_outside_range": np.zeros(table.rows, np.uint8)}

    in_a_lane = table["lane"] != NO_LANE
    return {name: column[in_a_lane] for name, column in columns.items()}


def warn_of_unmeasured_repairs(readings: Table, pooled: Pooled) -> None:
    """Warn of each lane of a repair in which the earlier readings are superseded and no later pass replaces them."""
    for repair in pooled.repairs:
        standing = is_in_repair(repair, readings, pooled.layout) & (readings["superseded"] == 0)
        for name in repair.lanes:
            in_lane = readings["lane"] == pooled.layout.lane(name, "repairs")
            if not (standing & in_lane).any():
                pooled.layout.warn(
                    f"No pass of the repair from {repair.from_} to {repair.to} drove lane {name}, which is left "
                    "without readings there. Give the repair its `lanes`."
                )
