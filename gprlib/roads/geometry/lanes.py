"""Which lane each trace lies in, and whether the GPS is good enough to say."""

from dataclasses import dataclass

import numpy as np

from gprlib.core.masks import true_runs
from gprlib.core.table import Array
from gprlib.roads.geometry.fixes import median_over, spread
from gprlib.roads.records import RoadLayout

NO_LANE = -1
SMOOTH_M, TREND_M = 20.0, 400.0  # a change of lane takes longer than the first; GPS errors last less than the second
# Against the narrowest lane's width. More scatter than this, and one reading in a hundred strays half a lane.
MOST_SCATTER, MOST_JITTER = 1 / 5, 1 / 3
SURE_SCATTERS, LEAST_MARGIN_M = 2.5, 0.2  # how far past an edge a pass must go to have left its lane
CLEAR_SCATTERS = 1.5  # how far from the next lane it must lie on the whole
BLIND_M = 50.0  # a gap in the fixes that could hide a change of lane


@dataclass(frozen=True)
class Across:
    """For each trace of a pass."""

    offset_m: Array
    lane: Array
    scatter_m: float
    doubt: str | None  # why the lanes cannot be told apart


def lane_at(offset_m: Array, layout: RoadLayout, joints: bool = True) -> Array:
    found = np.full(len(offset_m), NO_LANE, np.int16)
    for k, lane in sorted(enumerate(layout.lanes), key=lambda pair: pair[1].joint):
        if lane.offset_m and (joints or not lane.joint):
            found[(offset_m >= lane.edges[0]) & (offset_m <= lane.edges[1])] = k
    return found


def across(distance: Array, wheel_m: Array, offset_m: Array, layout: RoadLayout) -> Across:
    """From the offsets of the fixes that lie on the job, at `wheel_m`. Traces lie at `distance`."""
    smooth = median_over(offset_m, wheel_m, SMOOTH_M)
    scatter = spread(smooth - median_over(offset_m, wheel_m, TREND_M))
    width = min((float(np.ptp(lane.edges)) for lane in layout.lanes if lane.offset_m and not lane.joint), default=0)
    width = width if layout.lanes_given else min(width, 3.6)
    lanes = _steadied(smooth, layout, min(max(SURE_SCATTERS * scatter, LEAST_MARGIN_M), width / 4))
    jitter = spread(np.diff(offset_m, 2)) / np.sqrt(6)
    doubt = _on_an_edge(smooth, lanes, layout, max(CLEAR_SCATTERS * scatter, LEAST_MARGIN_M))
    if scatter > MOST_SCATTER * width or jitter > MOST_JITTER * width:
        doubt = f"its offset wanders by {2 * max(scatter, jitter):.1f} m to either side"
    after = np.clip(np.searchsorted(wheel_m, distance), 1, len(wheel_m) - 1)
    nearest = after - (distance - wheel_m[after - 1] < wheel_m[after] - distance)
    blind = (np.diff(wheel_m) > BLIND_M) & (np.diff(lanes) != 0)
    lane = np.where(blind[after - 1], NO_LANE, lanes[nearest]).astype(np.int16)
    return Across(np.interp(distance, wheel_m, smooth), lane, max(scatter, jitter), doubt)


def _steadied(offset_m: Array, layout: RoadLayout, margin_m: float) -> Array:
    """A pass keeps its lane while it only brushes an edge, unless it then goes on into the next."""
    lanes = lane_at(offset_m, layout)
    sure = (lane_at(offset_m - margin_m, layout) == lanes) & (lane_at(offset_m + margin_m, layout) == lanes)
    for start, stop in true_runs(~sure):
        beside = {int(lanes[k]) for k in (start - 1, stop) if 0 <= k < len(lanes)}
        if len(beside) == 1 and not (lanes[start:stop] != next(iter(beside))).mean() > 0.5 < (stop - start) / len(
            lanes
        ):
            lanes[start:stop] = beside.pop()
    return lanes


def _on_an_edge(offset_m: Array, lanes: Array, layout: RoadLayout, margin_m: float) -> str | None:
    """Whether the pass, in its commonest lane, lies too near the next to tell."""
    commonest = int(np.bincount(lanes - NO_LANE).argmax()) + NO_LANE
    usual = float(np.median(offset_m[lanes == commonest]))
    near = {int(lane) for lane in lane_at(usual + np.array([-margin_m, 0, margin_m]), layout)} - {NO_LANE}
    if len(near) > 1 or (near and commonest == NO_LANE):
        return f"it runs along an edge of the lanes {' and '.join(layout.lanes[k].name for k in sorted(near))}"
    return None


def tracks(offset_m: Array, lane: Array, run: Array) -> Array:
    """Each trace's wheel path: the median offset over its pass's stay in the lane."""
    edges = np.flatnonzero((np.diff(lane) != 0) | (np.diff(run) != 0)) + 1
    return np.concatenate([np.full(len(stay), np.median(stay)) for stay in np.split(offset_m, edges)])
