"""Lists the passes of a road, and checks that there is something to pool."""

import numpy as np

from gprlib import report
from gprlib.core.errors import DataError, ParameterError
from gprlib.core.table import Table
from gprlib.pavement.records import Pavement
from gprlib.roads.records import Pass, Placement, RoadLayout

WRONG_SYSTEM_M = 30.0  # no GPS is further out; a wrong datum is, by 50 to 300 m


def list_passes(tables: list[Table], names: list[str]) -> list[Pass]:
    """Return a record for each placed pass. A recording that comes twice is warned of, and marked as a copy."""
    if len(names) != len(tables) or not all("/" in name for name in names):
        raise ParameterError("pool_passes.names needs a name for each pass, such as monday/FILE_001.", "names")
    passes = []
    first_names: dict[bytes, str] = {}
    for table, name in zip(tables, names, strict=True):
        original = first_names.setdefault(_fingerprint(table), name)
        copy_of = None if original == name else original
        if copy_of:
            report.warn(f"{name} is the same recording as {original}. It was counted once.")
        survey, line = name.split("/", 1)
        placement = Placement.model_validate(table.facts["placement"])
        passes.append(Pass(**dict(placement), survey=survey, line=line, copy_of=copy_of))
    return passes


def _fingerprint(table: Table) -> bytes:
    """Return bytes that two passes share only if they have the same picks of the top layer at the same places."""
    top_layer = Pavement.of(table).layers[0]
    columns = (f"{top_layer}_time_ns", "along_m", "lane", "track_m")
    return b"".join(np.nan_to_num(table[name]).tobytes() for name in columns)


def require_a_pass_on_the_job(passes: list[Pass], layout: RoadLayout) -> None:
    """Raise DataError, with the likely cause, if no pass lies in any lane of the job."""
    if any(each.lanes for each in passes):
        return
    nearest_m = min((each.nearest_m for each in passes if each.nearest_m is not None), default=0)
    if nearest_m > WRONG_SYSTEM_M:
        message = (
            f"No pass comes nearer to the centreline than {nearest_m:.0f} m, so it seems to be in the wrong coordinate "
            "system. Check the road's `crs:`, and that latitude and longitude, or north and east, are not swapped."
        )
    else:
        message = (
            f"No pass lies in a lane between {layout.between(layout.start_m, layout.end_m)}. Check the lanes' "
            "offset_m, the passes' ties, and the centreline's coordinate system (`crs:`)."
        )
    raise DataError(layout.worded(message))
