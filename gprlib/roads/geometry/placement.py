"""Sums up where a pass was placed, and warns of whatever casts doubt on that."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from gprlib import report
from gprlib.core.table import Array, Table
from gprlib.roads.geometry.chaining import ODD_WHEEL_ERROR, WHEEL_REACH_M, PassChainage, is_near_the_lanes
from gprlib.roads.geometry.fixes import ProjectedFixes
from gprlib.roads.geometry.lanes import NO_LANE, GpsLanes, LaneAssignment
from gprlib.roads.records import Placement, RoadLayout

ODD_SHIFT_M = 10.0  # a GPS is seldom further out, so a larger difference from the catalog's chainage is reported
MOST_LOST_SHARE = 0.05  # if more of a pass than this lies beside the lanes, their offsets may be wrong
MOST_NAMED = 3  # disagreements in one warning; passes.csv has them all
LEAST_BEYOND_M = 1.0  # a shorter stretch outside the job is not recorded
HALF_EARTH_M = 20_000_000.0  # stands for the distance to a pass that the road's plane does not reach


@dataclass(frozen=True)
class TracePlaces:
    """All that `place_pass` found out about the traces of one pass."""

    placed_by: Literal["GPS", "ties"]
    fixes: ProjectedFixes | None
    is_off_the_plane: bool  # whether its positions lie on the far side of the Earth
    chainage: PassChainage
    travel: Array  # for each trace, +1 if the vehicle drove up-chainage and -1 if it drove down
    on_job: Array  # whether each trace lies between the job's ends, in a lane or not
    gps_lanes: GpsLanes | None
    lanes: LaneAssignment
    trace_length_m: float  # of road, corrected for the wheel's error

    @property
    def used(self) -> Array:
        """Mark the traces that lie in a lane of the job."""
        return np.asarray(self.lanes.lane != NO_LANE)


def compare_with_catalog(
    chainage: PassChainage, distance_m: Array, start: str | None, direction: str | None, layout: RoadLayout
) -> None:
    """Warn if the catalog's `start` or `direction` contradicts a chainage that came from the GPS."""
    placed = np.flatnonzero(np.isfinite(chainage.along_m))
    if not len(placed):
        return
    first = placed[0]
    sense = chainage.sense[first]
    if direction and (direction == "increasing") != (sense > 0):
        layout.warn(f"The catalog calls the pass {direction}, but its GPS runs the other way. The GPS was followed.")
    gps_start_m = chainage.along_m[first] - sense * distance_m[first]
    if start is not None and abs(layout.stationing.along(start, "chainage.start") - gps_start_m) > ODD_SHIFT_M:
        layout.warn(
            f"The catalog starts the pass at {start}, but its GPS at {layout.label(gps_start_m)}. The GPS was "
            "followed; `ties` would overrule it."
        )


def compare_with_gps(chainage: PassChainage, distance_m: Array, fixes: ProjectedFixes, layout: RoadLayout) -> list[str]:
    """Warn if the GPS contradicts a chainage that came from ties. Return the remark, if there is one."""
    shift_m = float(np.median(np.interp(fixes.wheel_m, distance_m, chainage.along_m) - fixes.along_m))
    if abs(shift_m) > ODD_SHIFT_M:
        way = "further along" if shift_m > 0 else "further back"
        remark = f"its ties put it {abs(shift_m):.0f} m {way} than its GPS does"
        layout.warn(f"The pass may be misplaced: {remark}. The ties were followed.")
        return [remark]
    return []


def summarise_placement(places: TracePlaces, overruled: list[str], road: Table, layout: RoadLayout) -> Placement:
    """Return the record of a placed pass. `overruled` has the remarks on how the catalog went against its GPS."""
    chainage, used, length_m = places.chainage, places.used, places.trace_length_m
    used_m = chainage.along_m[used]
    # A trace stands for its own length of road, so one at an end of the job counts in part.
    share_on_job = np.clip(np.minimum(used_m - layout.start_m, layout.end_m - used_m) / length_m + 0.5, 0, 1)
    return Placement(
        placed_by=places.placed_by,
        direction=_direction(places.travel[used]),
        lanes=[layout.lanes[k].name for k in np.unique(places.lanes.lane[used])],
        lane_from=places.lanes.source if used.any() else "",
        start_m=max(used_m.min() - length_m / 2, layout.start_m) if used.any() else None,
        end_m=min(used_m.max() + length_m / 2, layout.end_m) if used.any() else None,
        driven_m=len(used) * length_m,
        off_job_m=max((len(used) - share_on_job.sum()) * length_m, 0),
        nearest_m=_nearest_approach_m(places, layout),
        gps_scatter_m=places.gps_lanes.scatter_m if places.gps_lanes else None,
        wheel_error_percent=None if chainage.wheel_error is None else 100 * chainage.wheel_error,
        overruled=[layout.worded(text) for text in overruled],
        beyond_m=_driven_beyond_the_job(places, road, layout),
        disagreements=[layout.worded(text) for text in chainage.disagreements],
    )


def _direction(travel: Array) -> Literal["increasing", "decreasing", "both", ""]:
    went_up, went_down = (travel > 0).any(), (travel < 0).any()
    if went_up:
        return "both" if went_down else "increasing"
    return "decreasing" if went_down else ""


def _nearest_approach_m(places: TracePlaces, layout: RoadLayout) -> float | None:
    """Return how near the pass's GPS came to the job's stretch of the centreline, or None if it has no GPS."""
    if places.fixes:
        return float(np.hypot(places.fixes.offset_m, places.fixes.beyond_job_m(layout)).min())
    return HALF_EARTH_M if places.is_off_the_plane else None


def _driven_beyond_the_job(places: TracePlaces, road: Table, layout: RoadLayout) -> list[tuple[float, float]]:
    """Return the stretches of the centreline, before the job and after it, that the pass drove too."""
    driven_m = places.chainage.along_m[np.isfinite(places.chainage.along_m)]
    fixes = places.fixes
    if fixes and places.placed_by == "GPS":
        # Traces are placed only near the job, but the fixes show how much further the pass went along the road.
        further = is_near_the_lanes(fixes.offset_m, layout) & (fixes.beyond_job_m(layout) > WHEEL_REACH_M)
        driven_m = np.append(driven_m, fixes.along_m[further])
    if not len(driven_m):
        return []
    first_m = float(max(driven_m.min(), road["along_m"].min()))
    last_m = float(min(driven_m.max(), road["along_m"].max()))
    before, after = (first_m, min(last_m, layout.start_m)), (max(first_m, layout.end_m), last_m)
    return [(start_m, end_m) for start_m, end_m in (before, after) if end_m - start_m > LEAST_BEYOND_M]


def report_placement(placement: Placement, places: TracePlaces, layout: RoadLayout) -> None:
    """Record the pass's direction and lanes, and warn of road that was lost and of a wheel that is wrong."""
    report.used(direction=placement.direction, lanes=placement.lanes)
    lengths = f"Of the {placement.driven_m:.0f} m driven, {placement.off_job_m:.0f} m lay off the job."
    report.note(layout.worded(lengths))
    _warn_of_lost_road(placement, places, layout)
    _warn_of_wheel(placement, layout)


def _warn_of_lost_road(placement: Placement, places: TracePlaces, layout: RoadLayout) -> None:
    if not placement.lanes:
        away = f": it comes no nearer than {placement.nearest_m:.0f} m to the centreline" if placement.nearest_m else ""
        layout.warn(f"No part of the pass lies in a lane of the job{away}. It was not used.")
        return
    used_m = placement.driven_m - placement.off_job_m
    beside_m = np.count_nonzero(places.on_job & ~places.used) * places.trace_length_m
    unplaced_m = np.isnan(places.chainage.along_m).sum() * places.trace_length_m
    if beside_m > MOST_LOST_SHARE * used_m:
        layout.warn(f"{beside_m:.0f} m of the pass lie beside the lanes, and were not used. Check the lanes' offset_m.")
    if unplaced_m > used_m:
        layout.warn(f"{unplaced_m:.0f} m of the pass lie far from the job or from any GPS fix, and were not used.")


def _warn_of_wheel(placement: Placement, layout: RoadLayout) -> None:
    error_percent = placement.wheel_error_percent or 0
    if abs(error_percent) > 100 * ODD_WHEEL_ERROR:
        layout.warn(
            f"The wheel reads {abs(error_percent):.1f}% {'long' if error_percent > 0 else 'short'} against the "
            f"{placement.placed_by}, which was followed. Calibrate it."
        )
    if placement.disagreements:
        named, others = placement.disagreements[:MOST_NAMED], placement.disagreements[MOST_NAMED:]
        more = f"; and in {len(others)} more places" if others else ""
        layout.warn(f"The wheel and the {placement.placed_by} disagree: {'; '.join(named)}{more}.")
