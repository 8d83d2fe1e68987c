"""Where a road's lots lie: cut by length, or read from the user's table of lots."""

from itertools import pairwise

import numpy as np

from gprlib.acceptance.chainage import HAIR_M, SAME_M
from gprlib.acceptance.division import lot_edges
from gprlib.acceptance.inputs import LotPlan
from gprlib.core.errors import DataError
from gprlib.core.table import Array, Table
from gprlib.roads.records import RoadLayout

SHORT_TON_T = 0.90718474
USUAL_T_PER_M = (0.01, 30)  # from a thin strip along a joint, to a metre's depth over a whole carriageway
LEAST_LEFTOVER_M = 1.0  # a shorter stretch between two lots is rounding, and is not worth a warning


def by_length(layout: RoadLayout, lot_m: float, min_last_lot_m: float, spacing_m: float) -> list[list[LotPlan]]:
    """Return each lane's lots, counted from the job's start."""
    edges_m = lot_edges(layout.start_m, layout.end_m, lot_m, min_last_lot_m, spacing_m)
    return [[LotPlan(start, end) for start, end in pairwise(edges_m)] for _ in layout.lanes]


def from_table(table: Table, layout: RoadLayout) -> list[list[LotPlan]]:
    """Return each lane's lots in order, from the user's table. A row without a lane is a lot in each lane."""
    by_lane: list[list[LotPlan]] = [[] for _ in layout.lanes]
    for row, tonnes in enumerate(_tonnes(table, layout).tolist()):
        lot, lanes = _lot_in_row(table, row, tonnes, layout)
        for lane in lanes:
            by_lane[lane].append(lot)
    for name, lots in zip(layout.lane_names, by_lane, strict=True):
        lots.sort(key=lambda lot: lot.start_m)
        _refuse_overlaps(lots, name, layout)
        _warn_of_leftovers(lots, name, layout)
    return by_lane


def _lot_in_row(table: Table, row: int, tonnes: float, layout: RoadLayout) -> tuple[LotPlan, list[int]]:
    """Return the lot that one row of the table describes, and the lanes in which it lies."""
    unit_m = table.facts.get("metres_per_unit", {}).get("from_m")
    ends = str(table["from_m"][row]), str(table["to_m"][row])
    what = f"The lot from {ends[0]} to {ends[1]}"
    start_m, end_m = layout.extent(ends, what, unit_m)
    asked_m = np.ptp([layout.stationing.along(text, what, unit_m) for text in ends])
    typed_lane = table["lane"][row] if "lane" in table else ""
    lanes = [layout.lane(typed_lane, what)] if typed_lane else list(range(len(layout.lanes)))
    if asked_m > end_m - start_m + 2 * SAME_M:
        raise DataError(f"{what} reaches beyond the job, {layout.between(layout.start_m, layout.end_m)}. Mend it.")
    if np.isfinite(tonnes) and len(lanes) > 1:
        raise DataError(f"{what} has a tonnage but no lane. Give each lane's lot its own row.")
    if np.isfinite(tonnes) and not USUAL_T_PER_M[0] < tonnes / (end_m - start_m) < USUAL_T_PER_M[1]:
        raise DataError(f"{what} cannot hold {tonnes:g} t. Check its unit, and write no thousands separator.")
    name = " ".join(str(table[column][row]) for column in ("name", "day") if column in table).strip()
    return LotPlan(start_m, end_m, name, tonnes), lanes


def _tonnes(table: Table, layout: RoadLayout) -> Array:
    """Return each row's mass in tonnes, or NaN. A column headed `Tonnage` is in the job's own unit."""
    is_us = layout.units == "us"
    if "tons" in table and not is_us:
        layout.warn("The lots' column Tons was read as short tons, of 0.907 t. For metric ones, head it `Tonnes`.")
    tonnes_per_unit = {"tonnes": 1.0, "tons": SHORT_TON_T, "tonnage": SHORT_TON_T if is_us else 1.0}
    given = [factor * table[name] for name, factor in tonnes_per_unit.items() if name in table]
    return np.asarray(np.fmin.reduce([np.full(table.rows, np.nan), *given]))


def _refuse_overlaps(lots: list[LotPlan], lane: str, layout: RoadLayout) -> None:
    """Raise DataError if two of a lane's sorted lots overlap."""
    for one, other in pairwise(lots):
        if one.end_m > other.start_m + HAIR_M:
            raise DataError(
                f"The lots {layout.between(one.start_m, one.end_m)} and {layout.between(other.start_m, other.end_m)} "
                f"overlap in lane {lane}, so that stretch would be paid twice. Correct them."
            )


def leftovers(lot_ends_m: list[tuple[float, float]], layout: RoadLayout) -> list[tuple[float, float]]:
    """Return the stretches of the job that lie before, between or after a lane's sorted lots."""
    starts_m = [layout.start_m, *(end_m for _, end_m in lot_ends_m)]
    ends_m = [*(start_m for start_m, _ in lot_ends_m), layout.end_m]
    return [(start, end) for start, end in zip(starts_m, ends_m, strict=True) if end - start > LEAST_LEFTOVER_M]


def _warn_of_leftovers(lots: list[LotPlan], lane: str, layout: RoadLayout) -> None:
    """Warn of the stretches of a lane that lie in none of its sorted lots."""
    left = [layout.between(*ends_m) for ends_m in leftovers([(lot.start_m, lot.end_m) for lot in lots], layout)]
    if left:
        layout.warn(f"Lane {lane} is in no lot from {', and '.join(left)}, and is not judged there.")
