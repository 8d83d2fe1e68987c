"""The step that puts each trace of a pass on the road."""

from typing import Literal

import numpy as np

from gprlib.core.declaration import step
from gprlib.core.table import Table
from gprlib.pavement.records import OnRoad
from gprlib.roads.geometry.chaining import PassChainage, chainage_from_gps
from gprlib.roads.geometry.fixes import is_off_the_plane, projected_fixes
from gprlib.roads.geometry.lanes import assign_lanes, lane_overruled, lanes_from_gps, wheel_paths
from gprlib.roads.geometry.placement import (
    TracePlaces,
    compare_with_catalog,
    compare_with_gps,
    report_placement,
    summarise_placement,
)
from gprlib.roads.geometry.ties import chainage_from_catalog, is_flipped
from gprlib.roads.inputs.settings import Station, Tie
from gprlib.roads.records import RoadLayout

BROKEN_OFF_M = 30.0  # a recording that ends this soon may have too few fixes, and must not stop the whole road
OVERHANG_M = 1.0  # a trace this far outside the job is kept, as part of its length may lie within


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

    The GPS fixes are projected on the centreline. The wheel gives the distance between them: it is scaled to the GPS,
    and held to it by a running median over 60 m. A pass may turn round, change lane or leave the road. With ties, the
    chainage is linear between them instead. The lane is that of the smoothed offset. The method is our own.

    A place is good to about the GPS's own error. If the offset scatters by more than a fifth of a lane, or runs along
    a lane's edge, the lane must be given. A steady error of a whole lane cannot be seen, so give the lane of any pass
    that had no differential GPS.

    Args:
        layers: The pass, as `measure_layers` gives it.
        road: The result of `lay_out_road`.
        ties: Known places, each a `station` with a `mark` or a `distance_m`. They overrule the GPS's chainage.
        start: Without GPS or ties: the chainage at distance 0.
        direction: Whether chainage grows or falls along the line. It is needed with `start`, or with one tie.
        lane: The pass's lane. Where good GPS mostly agrees, the GPS still says where the pass left it.
        offset_m: The pass's wheel path, to the right of the centreline, in place of the GPS's.
        antenna_ahead_m: How far the radar's antenna rode ahead of the GPS's.
        antenna_right_m: How far it rode to the driver's right of it.

    Returns:
        The table of layers, with six more columns. `along_m` is the trace's continuous chainage, or NaN if it has no
        place. `length_m` is the length of road that it stands for. `offset_m` is its offset to the right of the
        centreline, and `track_m` the median of that while the pass stays in one lane; both are NaN if only the lane is
        known. `lane` is the index of its lane from 0, or -1 if it is not used. `run` counts the pass's runs along the
        road from 0. The facts gain `placement`, a `Placement` that becomes the pass's row in `passes.csv`.

    Examples:
        This pass was driven back from 1+040, 1.8 m left of the centreline. Its wheel is made to read 1% long.

        >>> from gprlib.synthetic.examples import road
        >>> driven = road.layers(lane=2)
        >>> placed = gprlib.place_pass(driven.assign(distance_m=1.01 * driven["distance_m"]), road.layout())
        >>> found = placed.facts["placement"]
        >>> found["direction"], found["lanes"], round(found["wheel_error_percent"], 1)
        ('decreasing', ['2'], 1.0)
        >>> placed["along_m"][[0, -1]].round(2).tolist(), round(float(placed["track_m"][0]), 2)
        ([1039.95, 1000.05], -1.8)
    """
    layout, distance_m = RoadLayout.of(road), layers["distance_m"]
    fixes = projected_fixes(layers, road, layout)
    off_the_plane = fixes is None and is_off_the_plane(layers, layout)
    is_broken_off = layout.origin is not None and np.ptp(distance_m) < BROKEN_OFF_M
    forward = -1 if is_flipped(layers) else 1  # the way that the vehicle drove along the line

    # Along the road.
    if fixes and not ties:
        chainage = chainage_from_gps(distance_m, fixes, layout)
        chainage.along_m += antenna_ahead_m * forward * chainage.sense
        compare_with_catalog(chainage, distance_m, start, direction, layout)
    elif (off_the_plane or is_broken_off) and not ties and start is None:
        chainage = PassChainage.unknown(layers.rows)
    else:
        chainage = chainage_from_catalog(layers, ties or [], start, direction, layout)
    travel = forward * chainage.sense
    on_job = (chainage.along_m >= layout.start_m - OVERHANG_M) & (chainage.along_m <= layout.end_m + OVERHANG_M)

    # Across the road.
    gps_lanes = None
    if fixes and on_job.any():
        gps_lanes = lanes_from_gps(distance_m, chainage.along_m, fixes, antenna_right_m * travel, layout)
    lanes = assign_lanes(gps_lanes, on_job, lane, offset_m, layout)

    # The record of the pass, with where the catalog went against its GPS.
    overruled = compare_with_gps(chainage, distance_m, fixes, layout) if fixes and ties else []
    overruled += lane_overruled(gps_lanes, lanes, on_job, layout)
    line = OnRoad.of(layers)
    line.require_every_trace(layers)
    places = TracePlaces(
        placed_by="GPS" if (fixes or off_the_plane) and not ties else "ties",
        fixes=fixes,
        is_off_the_plane=off_the_plane,
        chainage=chainage,
        travel=travel,
        on_job=on_job,
        gps_lanes=gps_lanes,
        lanes=lanes,
        trace_length_m=line.spacing_m / (1 + (chainage.wheel_error or 0)),
    )
    placement = summarise_placement(places, overruled, road, layout)
    report_placement(placement, places, layout)

    columns = {
        "along_m": chainage.along_m,
        "length_m": np.full(layers.rows, places.trace_length_m),
        "offset_m": lanes.offset_m,
        "track_m": wheel_paths(lanes, chainage.run),
        "lane": lanes.lane,
        "run": chainage.run,
    }
    return Table({**layers, **columns}, layers.facts | {"placement": placement.facts()})
