"""Finds the lane that each trace lies in, and whether the GPS is good enough to say.

A lane is known by its index in the layout's list. The pass's offset is smoothed, and its scatter is measured against
the width of the narrowest lane. Where the GPS cannot tell the lanes apart, the lane must come from the catalog.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from gprlib.core.errors import DataError, ParameterError
from gprlib.core.masks import true_runs
from gprlib.core.table import Array
from gprlib.roads.geometry.chaining import NEAR_ROAD_M
from gprlib.roads.geometry.fixes import FEWEST_FIXES, ProjectedFixes, median_over, robust_sd
from gprlib.roads.records import RoadLayout

NO_LANE = -1
USUAL_LANE_M = 3.6  # a lane's width, where the road gives none
OFFSET_SMOOTHING_M = 20.0  # shorter than a change of lane, which therefore survives the running median
OFFSET_TREND_M = 400.0  # longer than the GPS's errors last, so a running median over it gives the true path
MOST_SCATTER = 1 / 5  # of a lane's width. With more, one smoothed offset in a hundred is half a lane out
MOST_JITTER = 1 / 3  # of a lane's width, from one fix to the next. It may be more, as the smoothing removes most
SURE_SCATTERS = 2.5  # how many standard deviations past an edge a pass must go to have left its lane
CLEAR_SCATTERS = 1.5  # how many its median offset must lie from the next lane
LEAST_MARGIN_M = 0.2  # the least of both margins, however good the GPS
LONGEST_BLIND_M = 50.0  # if the lane changes during a longer gap in the fixes, the traces in the gap have none


@dataclass(frozen=True)
class GpsLanes:
    """What a pass's GPS says of its place across the road. The arrays have a value for each trace."""

    offset_m: Array
    lane: Array
    scatter_m: float  # the standard deviation of the offset, with the driver's own wandering
    doubt: str | None  # why the lanes cannot be told apart, if they cannot


@dataclass(frozen=True)
class LaneAssignment:
    """The lane and offset that each trace of a pass is given, and what gave them."""

    lane: Array  # NO_LANE for a trace that is not used
    offset_m: Array  # NaN if only the lane is known
    source: Literal["GPS", "the catalog", "the only lane"]


def lane_at(offset_m: Array, layout: RoadLayout) -> Array:
    """Return the lane that holds each offset, or NO_LANE. A joint's strip goes before the lanes that it lies over."""
    found = np.full(len(offset_m), NO_LANE, np.int16)
    joints_last = sorted(enumerate(layout.lanes), key=lambda pair: pair[1].joint)
    for index, lane in joints_last:
        if lane.offset_m:
            left_m, right_m = lane.edges
            found[(offset_m >= left_m) & (offset_m <= right_m)] = index
    return found


def describe_offset(offset_m: float) -> str:
    """Return an offset in words, such as `1.8 m right of the centreline`."""
    return f"{abs(offset_m):.1f} m {'right' if offset_m > 0 else 'left'} of the centreline"


def lanes_from_gps(
    distance_m: Array, along_m: Array, fixes: ProjectedFixes, antenna_offset_m: Array, layout: RoadLayout
) -> GpsLanes | None:
    """Return each trace's offset and lane by the GPS, or None if too few fixes agree with the traces' chainage.

    The traces lie at `distance_m` on the wheel and `along_m` on the road. For each, `antenna_offset_m` is the offset
    of the radar's antenna less that of the GPS's.
    """
    trace_of_fix = np.minimum(np.searchsorted(distance_m, fixes.wheel_m), len(distance_m) - 1)
    agrees = np.abs(fixes.along_m - along_m[trace_of_fix]) < NEAR_ROAD_M
    if agrees.sum() < FEWEST_FIXES:
        return None
    # The fixes on the job are used. If a pass barely reaches the job, the nearest few are.
    beyond_m = fixes.beyond_job_m(layout)
    used = agrees & (beyond_m <= np.sort(beyond_m[agrees])[FEWEST_FIXES - 1])
    wheel_m = fixes.wheel_m[used]
    offset_m = (fixes.offset_m + antenna_offset_m[trace_of_fix])[used]

    smooth_m = median_over(offset_m, wheel_m, OFFSET_SMOOTHING_M)
    scatter_m = robust_sd(smooth_m - median_over(offset_m, wheel_m, OFFSET_TREND_M))
    jitter_m = robust_sd(np.diff(offset_m, 2)) / np.sqrt(6)  # white noise's second difference has 6 times its variance
    width_m = _narrowest_lane_m(layout)
    margin_m = min(max(SURE_SCATTERS * scatter_m, LEAST_MARGIN_M), width_m / 4)
    lane_of_fix = _steady_lanes(smooth_m, margin_m, layout)

    doubt: str | None
    if scatter_m > MOST_SCATTER * width_m or jitter_m > MOST_JITTER * width_m:
        doubt = f"its offset wanders by {2 * max(scatter_m, jitter_m):.1f} m to either side"
    else:
        doubt = _doubt_at_an_edge(smooth_m, lane_of_fix, max(CLEAR_SCATTERS * scatter_m, LEAST_MARGIN_M), layout)
    return GpsLanes(
        offset_m=np.interp(distance_m, wheel_m, smooth_m),
        lane=_lanes_of_traces(distance_m, wheel_m, lane_of_fix),
        scatter_m=max(scatter_m, jitter_m),
        doubt=doubt,
    )


def _narrowest_lane_m(layout: RoadLayout) -> float:
    """Return the width of the narrowest lane that is not a joint, or 0 if none has offsets."""
    width_m = min((lane.width_m for lane in layout.lanes if lane.offset_m and not lane.joint), default=0)
    return width_m if layout.lanes_given else min(width_m, USUAL_LANE_M)


def _steady_lanes(offset_m: Array, margin_m: float, layout: RoadLayout) -> Array:
    """Return the lane at each offset, such that a pass keeps its lane while it only brushes an edge.

    A stretch within `margin_m` of an edge takes the lane that the pass was in before and after it. It keeps its own
    lanes if those two differ, or if it makes up most of the pass and lies mostly in another lane.
    """
    lanes = lane_at(offset_m, layout)
    is_clear = (lane_at(offset_m - margin_m, layout) == lanes) & (lane_at(offset_m + margin_m, layout) == lanes)
    for start, stop in true_runs(~is_clear):
        neighbours = {int(lanes[k]) for k in (start - 1, stop) if 0 <= k < len(lanes)}
        if len(neighbours) != 1:
            continue
        (neighbour,) = neighbours
        is_mostly_elsewhere = (lanes[start:stop] != neighbour).mean() > 0.5
        is_most_of_the_pass = stop - start > len(lanes) / 2
        if not (is_mostly_elsewhere and is_most_of_the_pass):
            lanes[start:stop] = neighbour
    return lanes


def _doubt_at_an_edge(offset_m: Array, lanes: Array, margin_m: float, layout: RoadLayout) -> str | None:
    """Return the doubt in words if the pass, where it is in its commonest lane, lies within `margin_m` of another."""
    candidates, counts = np.unique(lanes, return_counts=True)
    commonest = candidates[counts.argmax()]
    usual_m = float(np.median(offset_m[lanes == commonest]))
    within_margin = set(lane_at(usual_m + np.array([-margin_m, 0, margin_m]), layout).tolist()) - {NO_LANE}
    if len(within_margin) > 1 or (within_margin and commonest == NO_LANE):
        return f"it runs along an edge of the lanes {' and '.join(layout.lanes[k].name for k in sorted(within_margin))}"
    return None


def _lanes_of_traces(distance_m: Array, wheel_m: Array, lane_of_fix: Array) -> Array:
    """Give each trace the lane of the nearest fix, or NO_LANE if the lane changed unseen in a long gap around it."""
    after = np.clip(np.searchsorted(wheel_m, distance_m), 1, len(wheel_m) - 1)
    before = after - 1
    nearest = np.where(distance_m - wheel_m[before] < wheel_m[after] - distance_m, before, after)
    changed_unseen = (np.diff(wheel_m) > LONGEST_BLIND_M) & (np.diff(lane_of_fix) != 0)
    return np.where(changed_unseen[before], NO_LANE, lane_of_fix[nearest]).astype(np.int16)


def assign_lanes(
    gps: GpsLanes | None, on_job: Array, lane_name: str | None, offset_m: float | None, layout: RoadLayout
) -> LaneAssignment:
    """Choose between the GPS's lanes and the catalog's `lane_name` and `offset_m`, for the traces marked `on_job`.

    Good GPS is followed, unless the catalog gives an offset, or names a lane in which the GPS puts no more than half
    of the pass. Raises DataError if the road has several lanes, and neither says which.
    """

    def assignment(lane: Array | int) -> Array:
        return np.where(on_job, lane, NO_LANE).astype(np.int16)

    given = _lane_in_catalog(lane_name, offset_m, layout)
    is_unknown = given is None and len(layout.lanes) > 1
    if gps and layout.has_offsets and not gps.doubt:
        if given is not None and _mostly_differs(gps, given, on_job):
            layout.warn(
                f"The catalog puts the pass in lane {layout.lanes[given].name}, but its GPS puts it "
                f"{_usual_offset(gps, on_job)}. The catalog was followed: check that it is right."
            )
        elif offset_m is None:
            return LaneAssignment(assignment(gps.lane), gps.offset_m, "GPS")
    elif gps and layout.has_offsets and offset_m is None:
        poor = f"The GPS is too poor to tell the lanes apart: {gps.doubt}."
        if is_unknown:
            raise DataError(layout.worded(f"{poor} Give the line its lane in the catalog: `chainage: {{lane: ...}}`."))
        layout.warn(f"{poor} The lane was taken from the catalog.")
    if is_unknown and on_job.any():
        cause = "The lanes have no offset_m" if gps else "The pass has no GPS on the job"
        raise DataError(f"{cause}, so its lane is unknown. Give the line `chainage: {{lane: ...}}`.")
    offsets_m = np.full(len(on_job), np.nan if offset_m is None else offset_m)
    if given is None:
        return LaneAssignment(assignment(0), offsets_m, "the only lane")
    return LaneAssignment(assignment(given), offsets_m, "the catalog")


def lane_overruled(gps: GpsLanes | None, lanes: LaneAssignment, on_job: Array, layout: RoadLayout) -> list[str]:
    """Return a remark if the pass was given a lane that its good GPS contradicts, and otherwise none."""
    if gps and layout.has_offsets and not gps.doubt and _mostly_differs(gps, lanes.lane, on_job):
        return [f"its lane is the catalog's, and the GPS puts it {_usual_offset(gps, on_job)}"]
    return []


def _lane_in_catalog(name: str | None, offset_m: float | None, layout: RoadLayout) -> int | None:
    """Return the lane that the catalog names or that holds its offset. Raises ParameterError if the two conflict."""
    lane = None if name is None else layout.lane(name, "chainage.lane")
    if offset_m is None:
        return lane
    if lane is None:
        lane = int(lane_at(np.array([offset_m]), layout)[0])
        fits = lane != NO_LANE
    else:
        named = layout.lanes[lane]
        fits = not named.offset_m or named.edges[0] <= offset_m <= named.edges[1]
    if not fits:
        raise ParameterError("chainage.offset_m lies outside the pass's lane. Left is negative.", "offset_m")
    return lane


def _mostly_differs(gps: GpsLanes, lane: Array | int, on_job: Array) -> bool:
    return bool((gps.lane == lane)[on_job].mean() <= 0.5)


def _usual_offset(gps: GpsLanes, on_job: Array) -> str:
    return describe_offset(float(np.median(gps.offset_m[on_job])))


def wheel_paths(lanes: LaneAssignment, run: Array) -> Array:
    """Return each trace's wheel path, which is the median offset of the pass for as long as it stays in that lane."""
    changes = np.flatnonzero((np.diff(lanes.lane) != 0) | (np.diff(run) != 0)) + 1
    return np.concatenate([np.full(len(stay), np.median(stay)) for stay in np.split(lanes.offset_m, changes)])
