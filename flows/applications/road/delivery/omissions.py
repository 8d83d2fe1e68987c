"""What was left out of a road or overruled on it, with its chainage and length."""

from collections.abc import Iterator, Sequence

import numpy as np

import gprlib
from flows.applications.pavement.delivery.cores import core_not_used, voids_extrapolated
from flows.applications.road.delivery.lots import RoadLots
from flows.delivery.contents import Contents
from flows.delivery.entries import LeftOut
from flows.delivery.lots.findings import not_measured
from flows.delivery.lots.record import in_lane
from flows.engine.plan import Plan
from gprlib import report
from gprlib.acceptance.pooling import standing
from gprlib.core.errors import GprError
from gprlib.core.masks import true_runs
from gprlib.core.radargram import Radargram
from gprlib.core.table import Table
from gprlib.roads.inputs.lots import leftovers
from gprlib.roads.records import Placement, RoadLayout
from tasks.evaluation import Evaluator


def left_out(contents: Contents) -> Iterator[LeftOut]:
    """Give, road by road, the stretches that were not judged, the unused cores, the gaps, and the unused passes."""
    roads = contents.lots_of(RoadLots)
    for road in roads:
        yield from _excluded_and_repaired(road)
        yield from _in_no_lot(road)
        yield from _unused_cores(road)
        yield from _extrapolated_voids(road)
        yield from not_measured(road)
        yield from _of_passes(road, roads)
        yield from _driven_but_not_judged(road, roads)


def _stretch(road: RoadLots, kind: str, lanes: Sequence[str], start_m: float, end_m: float, detail: str) -> LeftOut:
    where = in_lane(road.name, " and ".join(lanes))
    return LeftOut(kind, where, road.pooled.layout.between(start_m, end_m), end_m - start_m, detail, road.name)


def _excluded_and_repaired(road: RoadLots) -> Iterator[LeftOut]:
    for exclusion in road.assessment.exclusions:
        yield _stretch(road, "Excluded", exclusion.lanes, exclusion.start_m, exclusion.end_m, exclusion.reason)
    for repair in road.pooled.repairs:
        detail = f"{repair.reason}; now read by {', '.join(repair.by)}"
        yield _stretch(road, "Superseded by a repair", repair.lanes, repair.start_m, repair.end_m, detail)


def _in_no_lot(road: RoadLots) -> Iterator[LeftOut]:
    """Give the stretches of each lane that lie before, between or after its lots."""
    for lane in road.lanes:
        for start_m, end_m in leftovers([(lot.start_m, lot.end_m) for lot in lane.lots], road.pooled.layout):
            yield _stretch(road, "In no lot, or under no limit", [lane.name], start_m, end_m, "")


def _unused_cores(road: RoadLots) -> Iterator[LeftOut]:
    """Give the cores that could not be compared with the radar, and then the layers of cores that were refused."""
    pooled = road.pooled
    for unused in pooled.unused_cores:
        yield LeftOut("Core not used", road.name, unused.place, detail=f"core {unused.core}: {unused.cause}")
    for core in pooled.cores:
        if core.status != "used" and core.layer in pooled.layers:  # a sum of layers would repeat them
            yield core_not_used(core, in_lane(road.name, core.lane), pooled.layout.label(core.distance_m))


def _extrapolated_voids(road: RoadLots) -> Iterator[LeftOut]:
    """Give the extent of extrapolated air voids in each lane that is judged by them."""
    if "air_voids_outside_range" not in road.readings_table:
        return
    for number, lane in enumerate(road.lanes):
        traces = standing(road.readings_table, number)
        if traces.rows and any(row["unit"] == "%" for row in lane.rows):
            length_per_trace_m = np.ptp(traces["along_m"]) / traces.rows  # passes that overlap share the road
            beyond_m = traces["along_m"][traces["air_voids_outside_range"] > 0]
            where = in_lane(road.name, lane.name)
            yield from voids_extrapolated(beyond_m, length_per_trace_m, road.pooled.layout.label, where, road.name)


def _of_passes(road: RoadLots, roads: Sequence[RoadLots]) -> Iterator[LeftOut]:
    """Give the passes that no road judges, and those whose GPS the catalog overruled."""
    judged = {one_pass.name for other in roads for one_pass in other.pooled.passes if one_pass.lanes}
    for one_pass in (one_pass for one_pass in road.pooled.passes if not one_pass.copy_of):
        if one_pass.name not in judged:
            detail = f"it lies in no lane of {road.name}"
            yield LeftOut("Pass off the job", one_pass.name, "", one_pass.driven_m, detail, road.name)
        start_m, end_m = one_pass.start_m, one_pass.end_m
        if start_m is not None and end_m is not None:
            chainage = road.pooled.layout.between(start_m, end_m)
            for how in one_pass.overruled:
                yield LeftOut("GPS overruled", one_pass.name, chainage, end_m - start_m, how, road.name)


def _driven_but_not_judged(road: RoadLots, roads: Sequence[RoadLots]) -> Iterator[LeftOut]:
    """Give the stretches of the centreline that were driven outside the job, unless another road judges them."""
    driven = [stretch for one_pass in road.pooled.passes if not one_pass.copy_of for stretch in one_pass.beyond_m]
    layouts = [other.pooled.layout for other in roads if set(other.surveys) & set(road.surveys)]
    judged = [(layout.start_m, layout.end_m) for layout in layouts]
    edges_m = np.unique([*driven, *judged])
    middles_m = (edges_m[1:] + edges_m[:-1]) / 2
    unjudged = np.array([_lies_in(at_m, driven) and not _lies_in(at_m, judged) for at_m in middles_m], bool)
    for first, stop in true_runs(unjudged):
        detail = "it lies outside the road's from and to"
        yield _stretch(road, "Driven, but not judged", [], edges_m[first], edges_m[stop], detail)


def _lies_in(place_m: float, stretches: Sequence[tuple[float, float]]) -> bool:
    return any(start_m < place_m < end_m for start_m, end_m in stretches)


def locate(plan: Plan, survey: str | None, line: Radargram) -> str | None:
    """Say where an unused recording lies by its GPS, on the first of the plan's roads that it touches."""
    traces = Table(line.traces, {"spacing_m": line.spacing_m})
    for node in dict.fromkeys(node for job in plan.jobs for node in job.nodes if node.step == "lay_out_road"):
        road = Evaluator(plan.store).value(node)
        assert isinstance(road, Table)
        place = _place_on(road, traces)
        if place:
            return place
    return None


def _place_on(road: Table, traces: Table) -> str | None:
    """Give the lanes and the chainage of some traces. A GPS that is too poor for the lane still gives the chainage."""
    layout = RoadLayout.of(road)
    for assumed_lane in (None, layout.lanes[0].name):
        try:
            with report.collect():
                placed = Placement.model_validate(gprlib.place_pass(traces, road, lane=assumed_lane).facts["placement"])
        except GprError:
            continue
        if placed.start_m is None or placed.end_m is None:
            return None
        chainage = layout.between(placed.start_m, placed.end_m)
        return chainage if assumed_lane else f"lane {' and '.join(placed.lanes)}, {chainage}"
    return None
