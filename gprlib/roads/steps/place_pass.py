from typing import Literal

import numpy as np

from gprlib import report
from gprlib.core.declaration import step
from gprlib.core.errors import DataError, ParameterError
from gprlib.core.table import Array, Table
from gprlib.pavement.records import OnRoad
from gprlib.roads.geometry.centreline import Centreline, to_plane
from gprlib.roads.geometry.chaining import (
    BESIDE_M,
    REACH_M,
    WHEEL_WARNING,
    Chained,
    beside_the_lanes,
    by_gps,
    by_ties,
    tied_distances,
)
from gprlib.roads.geometry.fixes import FEWEST, Fixes
from gprlib.roads.geometry.lanes import NO_LANE, Across, across, lane_at, tracks
from gprlib.roads.inputs.settings import Station, Tie
from gprlib.roads.records import Placement, RoadLayout

MOST_NAMED = 3  # disagreements in one warning; passes.csv has them all
ODD_START_M = 10.0  # between the catalog's start and the GPS's
MOST_LOST = 0.05  # of what a pass drove within the job's length, before its loss is a warning
STUB_M = 30.0  # a recording that was broken off this soon may have too few fixes, and must not stop the road
FAR_M = 20_000_000.0  # half way round the Earth


@step
def place_pass(
    layers: Table,
    road: Table,
    *,
    ties: list[Tie] | None = None,
    start: Station | None = None,
    direction: Literal["increasing", "decreasing"] | None = None,
    lane: Station | None = None,
    offset_m: float | None = None,
    antenna_ahead_m: float = 0.0,
    antenna_right_m: float = 0.0,
) -> Table:
    """Give each trace of a pass its chainage, offset and lane. A survey's or line's `chainage:` sets the parameters.

    Fixes are projected on the centreline, and the wheel fills in between them. A pass may turn round, change lane or
    leave the road. If its GPS cannot tell the lanes apart, the lane must be given.

    Args:
        ties: Known places, each a `station` with a `mark` or a `distance_m`. They overrule the GPS's chainage.
        start: Without GPS or ties: the chainage at distance 0.
        direction: Whether chainage grows or falls along the line. It is needed with `start`, or with one tie.
        lane: The pass's lane. Where good GPS mostly agrees, the GPS still says where the pass left it.
        offset_m: The pass's wheel path, to the right of the centreline, in place of the GPS's.
        antenna_ahead_m: How far the radar's antenna rode ahead of the GPS's.
        antenna_right_m: How far it rode to the driver's right of it.
    """
    layout, distance = RoadLayout.of(road), layers["distance_m"]
    fixes = Fixes.of(layers, layout.origin) if layout.origin else None
    along, offset = Centreline.of(road).project(fixes.points) if fixes else (np.empty(0), np.empty(0))
    beyond = np.maximum(np.maximum(layout.start_m - along, along - layout.end_m), 0)
    # A line that was flipped runs against the way that it was driven.
    forward = -1 if "trace_number" in layers and layers["trace_number"][-1] < layers["trace_number"][0] else 1
    far_side = fixes is None and _is_on_the_far_side(layers, layout)
    if fixes and not ties:
        chained = by_gps(distance, fixes, along, offset, layout)
        chained.along_m += antenna_ahead_m * forward * chained.rising
        _compare_with_catalog(chained, distance, start, direction, layout)
    elif (far_side or (layout.origin and np.ptp(distance) < STUB_M)) and not ties and start is None:
        chained = Chained.unknown(layers.rows)
    else:
        chained = _tied(layers, ties or [], start, direction, layout)
    within = (chained.along_m >= layout.start_m - 1) & (chained.along_m <= layout.end_m + 1)
    seen = None
    if fixes and within.any():
        rows = np.minimum(np.searchsorted(distance, fixes.wheel_m), layers.rows - 1)
        # Those on the job; or, of a pass that barely reaches it, the nearest.
        outside = np.where(np.abs(along - chained.along_m[rows]) < BESIDE_M, beyond, np.inf)
        if np.isfinite(furthest := np.sort(outside)[FEWEST - 1]):
            on_job = outside <= furthest
            moved = offset + antenna_right_m * forward * chained.rising[rows]
            seen = across(distance, fixes.wheel_m[on_job], moved[on_job], layout)
    lanes, offsets, lane_from = _lanes(seen, within, lane, offset_m, layout)
    overruled = _moved_by_ties(chained, distance, fixes, along, layout) if fixes and ties else []
    if (
        seen
        and not seen.doubt
        and within.any()
        and (seen.lane[within] == lanes[within]).mean() <= 0.5
        and _is_mapped(layout)
    ):
        overruled.append(f"its lane is the catalog's, and the GPS puts it {_beside(seen.offset_m[within])}")
    lanes = np.where(within, lanes, NO_LANE).astype(np.int16)

    (on_road := OnRoad.of(layers)).require_every_trace(layers)
    spacing, used = on_road.spacing_m, lanes != NO_LANE
    length = spacing / (1 + (chained.wheel_error or 0))
    inside = np.clip(np.minimum(chained.along_m - layout.start_m, layout.end_m - chained.along_m) / length + 0.5, 0, 1)
    ways = set((forward * chained.rising)[used].tolist())
    # Traces are placed only near the job, and the pass may have gone on along the road.
    further = along[beside_the_lanes(offset, layout) & (beyond > REACH_M) & (not ties)]
    placement = Placement(
        placed_by="GPS" if (fixes or far_side) and not ties else "ties",
        direction="both" if len(ways) > 1 else "" if not ways else "increasing" if 1 in ways else "decreasing",
        lanes=[layout.lanes[k].name for k in np.unique(lanes[used])],
        lane_from=lane_from if used.any() else "",
        start_m=max(chained.along_m[used].min() - length / 2, layout.start_m) if used.any() else None,
        end_m=min(chained.along_m[used].max() + length / 2, layout.end_m) if used.any() else None,
        driven_m=layers.rows * length,
        off_job_m=max((layers.rows - inside[used].sum()) * length, 0),
        nearest_m=np.hypot(offset, beyond).min() if fixes else FAR_M if far_side else None,
        gps_scatter_m=seen.scatter_m if seen else None,
        wheel_error_percent=None if chained.wheel_error is None else 100 * chained.wheel_error,
        overruled=[layout.worded(text) for text in overruled],
        beyond_m=_beyond_the_job(np.append(chained.along_m, further), road, layout),
        disagreements=[layout.worded(text) for text in chained.disagreements],
    )
    _tell(placement, np.count_nonzero(within & ~used) * length, np.isnan(chained.along_m).sum() * length, layout)
    columns = {"along_m": chained.along_m, "length_m": np.full(layers.rows, length), "offset_m": offsets}
    columns |= {"track_m": tracks(offsets, lanes, chained.run), "lane": lanes, "run": chained.run}
    return Table({**layers, **columns}, layers.facts | {"placement": placement.facts()})


def _moved_by_ties(chained: Chained, distance: Array, fixes: Fixes, along: Array, layout: RoadLayout) -> list[str]:
    shift = float(np.median(np.interp(fixes.wheel_m, distance, chained.along_m) - along))
    if not abs(shift) > ODD_START_M:
        return []
    said = f"its ties put it {abs(shift):.0f} m {'further along' if shift > 0 else 'further back'} than its GPS does"
    layout.warn(f"The pass may be misplaced: {said}. The ties were followed.")
    return [said]


def _beyond_the_job(along_m: Array, road: Table, layout: RoadLayout) -> list[tuple[float, float]]:
    if not len(driven := along_m[np.isfinite(along_m)]):
        return []
    first, last = max(driven.min(), road["along_m"].min()), min(driven.max(), road["along_m"].max())
    stretches = ((first, min(last, layout.start_m)), (max(first, layout.end_m), last))
    return [(float(start), float(end)) for start, end in stretches if end - start > 1]


def _is_mapped(layout: RoadLayout) -> bool:
    return all(lane.offset_m for lane in layout.lanes)


def _is_on_the_far_side(layers: Table, layout: RoadLayout) -> bool:
    """Of the Earth, where the road's plane does not reach."""
    if not layout.origin or not (known := np.isfinite(layers.get("latitude_deg", np.nan))).any():
        return False
    return not np.isfinite(to_plane(layers["latitude_deg"][known], layers["longitude_deg"][known], layout.origin)).any()


def _tied(layers: Table, ties: list[Tie], start: str | None, direction: str | None, layout: RoadLayout) -> Chained:
    if not ties and start is None:
        lacking = "The pass has no usable GPS" if layout.origin else "The road has no centreline"
        raise DataError(
            f"{lacking}, so the pass cannot be placed. Give its line `chainage: {{ties: [{{mark: 1, station: ...}}, "
            "...], lane: ...}`, or `chainage: {start: ..., direction: ..., lane: ...}`."
        )
    ties = ties or [Tie(station=str(start), distance_m=0)]
    if len(ties) == 1 and direction is None:
        raise ParameterError("One station does not say which way the pass ran. Add `direction:` to its `chainage:`.")
    stations = np.array([layout.stationing.along(tie.station, "chainage") for tie in ties])
    rising = {"increasing": 1, "decreasing": -1}.get(direction or "")
    return by_ties(layers["distance_m"], tied_distances(layers, ties), stations, rising, layout)


def _compare_with_catalog(
    chained: Chained, distance: Array, start: str | None, direction: str | None, layout: RoadLayout
) -> None:
    if not len(placed := np.flatnonzero(np.isfinite(chained.along_m))):
        return
    way = chained.rising[placed[0]]
    if direction and (direction == "increasing") != (way > 0):
        layout.warn(f"The catalog calls the pass {direction}, but its GPS runs the other way. The GPS was followed.")
    at_zero = chained.along_m[placed[0]] - way * distance[placed[0]]
    if start is not None and abs(layout.stationing.along(start, "chainage.start") - at_zero) > ODD_START_M:
        layout.warn(
            f"The catalog starts the pass at {start}, but its GPS at {layout.label(at_zero)}. The GPS was followed; "
            "`ties` would overrule it."
        )


def _lanes(
    seen: Across | None, within: Array, name: str | None, offset_m: float | None, layout: RoadLayout
) -> tuple[Array, Array, Literal["GPS", "the catalog", "the only lane"]]:
    """Each trace's lane and offset, and what gave the lane."""
    given = None if name is None else layout.lane(name, "chainage.lane")
    if offset_m is not None:
        holding = int(lane_at(np.array([offset_m]), layout)[0])
        if (given is None and holding == NO_LANE) or (given is not None and not _holds(layout, given, offset_m)):
            raise ParameterError("chainage.offset_m lies outside the pass's lane. Left is negative.", "offset_m")
        given = holding if given is None else given
    if seen and not seen.doubt and _is_mapped(layout):
        if given is not None and (seen.lane[within] == given).mean() <= 0.5:
            layout.warn(
                f"The catalog puts the pass in lane {layout.lanes[given].name}, but its GPS puts it "
                f"{_beside(seen.offset_m[within])}. The catalog was followed: check that it is right."
            )
        elif offset_m is None:
            return seen.lane, seen.offset_m, "GPS"
    elif seen and seen.doubt and _is_mapped(layout) and offset_m is None:
        poor = f"The GPS is too poor to tell the lanes apart: {seen.doubt}."
        if given is None and len(layout.lanes) > 1:
            raise DataError(layout.worded(f"{poor} Give the line its lane in the catalog: `chainage: {{lane: ...}}`."))
        layout.warn(f"{poor} The lane was taken from the catalog.")
    if given is None and len(layout.lanes) > 1 and within.any():
        cause = "The lanes have no offset_m" if seen else "The pass has no GPS on the job"
        raise DataError(f"{cause}, so its lane is unknown. Give the line `chainage: {{lane: ...}}`.")
    offsets = np.full(len(within), np.nan if offset_m is None else offset_m)
    return np.full(len(within), given or 0), offsets, "the only lane" if given is None else "the catalog"


def _holds(layout: RoadLayout, lane: int, offset_m: float) -> bool:
    own = layout.lanes[lane]
    return not own.offset_m or own.edges[0] <= offset_m <= own.edges[1]


def _beside(offset_m: Array) -> str:
    usual = float(np.median(offset_m))
    return f"{abs(usual):.1f} m {'right' if usual > 0 else 'left'} of the centreline"


def _tell(placement: Placement, beside_m: float, unplaced_m: float, layout: RoadLayout) -> None:
    on_job = placement.driven_m - placement.off_job_m
    report.used(direction=placement.direction, lanes=placement.lanes)
    report.note(
        layout.worded(f"Of the {placement.driven_m:.0f} m driven, {placement.off_job_m:.0f} m lay off the job.")
    )
    if not placement.lanes:
        away = f": it comes no nearer than {placement.nearest_m:.0f} m to the centreline" if placement.nearest_m else ""
        layout.warn(f"No part of the pass lies in a lane of the job{away}. It was not used.")
    elif beside_m > MOST_LOST * on_job:
        layout.warn(f"{beside_m:.0f} m of the pass lie beside the lanes, and were not used. Check the lanes' offset_m.")
    if placement.lanes and unplaced_m > on_job:
        layout.warn(f"{unplaced_m:.0f} m of the pass lie far from the job or from any GPS fix, and were not used.")
    if abs(error := placement.wheel_error_percent or 0) > 100 * WHEEL_WARNING:
        layout.warn(
            f"The wheel reads {abs(error):.1f}% {'long' if error > 0 else 'short'} against the {placement.placed_by}, "
            "which was followed. Calibrate it."
        )
    if said := placement.disagreements:
        more = f"; and in {len(said) - MOST_NAMED} more places" if len(said) > MOST_NAMED else ""
        layout.warn(f"The wheel and the {placement.placed_by} disagree: {'; '.join(said[:MOST_NAMED])}{more}.")
