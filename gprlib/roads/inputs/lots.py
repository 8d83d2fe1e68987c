"""Where a road's lots lie, and which limit holds where."""

from dataclasses import dataclass, replace
from itertools import combinations, pairwise

import numpy as np

from gprlib.core.errors import DataError, ParameterError, suggest
from gprlib.core.table import Array, Table
from gprlib.pavement.readings import cut_into
from gprlib.roads.geometry.stationing import SAME_M
from gprlib.roads.inputs.settings import AIR_VOIDS, RoadLimit
from gprlib.roads.inputs.sums import sum_name
from gprlib.roads.records import Pooled, RoadLayout

SHORT_TON_T = 0.90718474
USUAL_T_PER_M = (0.01, 30)  # from a thin strip along a joint, to a metre's depth over a whole carriageway


@dataclass(frozen=True)
class LotPlan:
    lane: int
    start_m: float
    end_m: float
    name: str = ""
    tonnes: float = np.nan


def by_length(layout: RoadLayout, lot_m: float, min_last_lot_m: float) -> list[LotPlan]:
    # The same remainder must make a lot whether the job is stated in metres or in feet.
    edges = cut_into([layout.start_m, layout.end_m], lot_m, max(min_last_lot_m - SAME_M, 2 * SAME_M))
    return [LotPlan(lane, start, end) for lane in range(len(layout.lanes)) for start, end in pairwise(edges)]


def from_table(table: Table, layout: RoadLayout) -> list[LotPlan]:
    """A row without a lane is a lot in each lane."""
    units, lots = table.facts.get("metres_per_unit", {}), []
    tonnes = _tonnes(table, layout)
    for row in range(table.rows):
        ends, typed = (
            (str(table["from_m"][row]), str(table["to_m"][row])),
            table["lane"][row] if "lane" in table else "",
        )
        what = f"The lot from {ends[0]} to {ends[1]}"
        start, end = layout.extent(ends, what, units.get("from_m"))
        asked = np.ptp([layout.stationing.along(text, what, units.get("from_m")) for text in ends])
        lanes = [layout.lane(typed, what)] if typed else range(len(layout.lanes))
        if asked > end - start + 2 * SAME_M:
            raise DataError(f"{what} reaches beyond the job, {layout.between(layout.start_m, layout.end_m)}. Mend it.")
        if len(lanes) > 1 and np.isfinite(tonnes[row]):
            raise DataError(f"{what} has a tonnage but no lane. Give each lane's lot its own row.")
        if not USUAL_T_PER_M[0] < tonnes[row] / (end - start) < USUAL_T_PER_M[1] and np.isfinite(tonnes[row]):
            raise DataError(f"{what} cannot hold {tonnes[row]:g} t. Check its unit, and write no thousands separator.")
        name = " ".join(str(table[column][row]) for column in ("name", "day") if column in table).strip()
        lots += [LotPlan(lane, start, end, name, float(tonnes[row])) for lane in lanes]
    lots.sort(key=lambda lot: (lot.lane, lot.start_m))
    for one, other in pairwise(lots):
        if one.lane == other.lane and one.end_m > other.start_m + 1e-6:
            raise DataError(
                f"The lots {layout.between(one.start_m, one.end_m)} and {layout.between(other.start_m, other.end_m)} "
                f"overlap in lane {layout.lanes[one.lane].name}, so that stretch would be paid twice. Correct them."
            )
    _warn_of_leftovers(lots, layout)
    return lots


def _tonnes(table: Table, layout: RoadLayout) -> Array:
    """A bare `Tonnage` is in the job's own unit."""
    own = SHORT_TON_T if layout.units == "us" else 1.0
    if "tons" in table and own == 1:
        layout.warn("The lots' column Tons was read as short tons, of 0.907 t. For metric ones, head it `Tonnes`.")
    given = [factor * table[n] for n, factor in (("tonnes", 1), ("tons", SHORT_TON_T), ("tonnage", own)) if n in table]
    return np.asarray(np.fmin.reduce([np.full(table.rows, np.nan), *given]))


def _warn_of_leftovers(lots: list[LotPlan], layout: RoadLayout) -> None:
    for k, lane in enumerate(layout.lanes):
        edges = [layout.start_m, *(e for lot in lots if lot.lane == k for e in (lot.start_m, lot.end_m)), layout.end_m]
        if left := [layout.between(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if b - a > 1]:
            layout.warn(f"Lane {lane.name} is in no lot from {', and '.join(left)}, and is not judged there.")


@dataclass(frozen=True)
class Rule:
    """A limit, with where it holds."""

    name: str
    measure: str
    bounds: tuple[float | None, float | None]
    lanes: list[int]
    start_m: float
    end_m: float

    @property
    def unit(self) -> str:
        return "%" if self.measure == AIR_VOIDS else "m"

    def lies_in(self, other: "Rule") -> bool:
        return set(self.lanes) <= set(other.lanes) and other.start_m <= self.start_m and self.end_m <= other.end_m

    def meets(self, other: "Rule") -> bool:
        shared = min(self.end_m, other.end_m) - max(self.start_m, other.start_m)
        return self.name == other.name and bool(set(self.lanes) & set(other.lanes)) and shared > 1e-6


def rules_of(limits: list[RoadLimit], pooled: Pooled) -> list[Rule]:
    """Where two limits of one name overlap, the one that lies within the other is its exception."""
    layout, rules = pooled.layout, []
    for limit in limits:
        what = f"The limit {limit.name}"
        lanes = [k for k in layout.lanes_of(limit, what) if limit.lanes or not layout.lanes[k].joint]
        name = AIR_VOIDS if limit.is_voids else limit.name
        rules.append(Rule(name, _measure(limit, limits, pooled), limit.bounds, lanes, *layout.extent(limit.ends, what)))
    for one, other in combinations(rules, 2):
        if one.name == other.name and one.measure != other.measure:
            raise ParameterError(f"Two limits are named {one.name}, but are on different layers. Rename one.")
        if one.meets(other) and one.lies_in(other) == other.lies_in(one):
            shared = layout.between(max(one.start_m, other.start_m), min(one.end_m, other.end_m))
            raise ParameterError(
                f"Two limits on {one.name} both hold from {shared}. Give them their own `from`, `to` or `lanes`."
            )
    return [_with_outer_bounds(rule, rules) for rule in rules]


def _measure(limit: RoadLimit, limits: list[RoadLimit], pooled: Pooled) -> str:
    if limit.is_voids:
        return AIR_VOIDS
    parts = limit.layers or next((each.layers for each in limits if each.name == limit.name and each.layers), [])
    if limit.name in pooled.layers and parts not in ([], [limit.name]):
        raise ParameterError(f"The limit {limit.name} has a layer's name, but is on other layers. Rename it.")
    for name in parts or [limit.name]:
        if name not in pooled.layers:
            remedy = suggest(name, pooled.layers) + ("" if parts else " For a sum of layers, add `layers:`.")
            raise ParameterError(f"The limit {limit.name}: No survey has a layer '{name}'. {remedy}")
    if (measure := sum_name(sorted(parts or [limit.name], key=pooled.layers.index))) not in pooled.measures:
        raise ParameterError(f"The limit {limit.name}: Its layers do not lie on each other. List all between them.")
    return measure


def _with_outer_bounds(rule: Rule, rules: list[Rule]) -> Rule:
    """An exception that gives one bound keeps the other: adding a maximum must not lift the minimum."""
    bounds = rule.bounds
    outer = [other for other in rules if other is not rule and other.meets(rule) and rule.lies_in(other)]
    for other in sorted(outer, key=_size):
        lower, upper = (theirs if own is None else own for own, theirs in zip(bounds, other.bounds, strict=True))
        bounds = lower, upper
    if bounds[0] is not None and bounds[1] is not None and bounds[0] >= bounds[1]:
        raise ParameterError(f"An exception to the limit {rule.name} crosses the bound that it keeps. Give it both.")
    return replace(rule, bounds=bounds)


def _size(rule: Rule) -> tuple[float, int]:
    return rule.end_m - rule.start_m, len(rule.lanes)


def bounds_at(rules: list[Rule], middles_m: Array) -> Array:
    """(cell, lower and upper) of one lane's rules of one name: infinite for no bound, and NaN where none holds."""
    found = np.full((len(middles_m), 2), np.nan)
    for rule in sorted(rules, key=_size, reverse=True):
        own = [side * np.inf if bound is None else bound for bound, side in zip(rule.bounds, (-1, 1), strict=True)]
        found[(middles_m > rule.start_m) & (middles_m < rule.end_m)] = own
    return found
