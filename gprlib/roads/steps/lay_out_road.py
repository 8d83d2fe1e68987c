"""The step that builds a road's centreline, stationing and lanes."""

from itertools import pairwise
from typing import Annotated

import numpy as np

from gprlib.acceptance.chainage import SAME_M, Notation
from gprlib.core.declaration import step
from gprlib.core.errors import ParameterError
from gprlib.core.table import Table
from gprlib.positions import geodesy
from gprlib.roads.geometry.alignment import Alignment, alignment_from_file
from gprlib.roads.geometry.pass_centreline import alignment_from_pass
from gprlib.roads.geometry.stationing import Stationing
from gprlib.roads.inputs.settings import Equation, Lane, Station, Tie
from gprlib.roads.records import RoadLayout, Units

SIDE_M = 8.0  # a little over two lanes: the width of each side of a road without lanes, and too wide for one lane
TOUCHING_M = 0.001  # two lanes may overlap by this, as edges that were converted from feet are rounded
SHORTEST_JOB_M = 1.0  # a shorter job can only be a slip of the pen


@step
def lay_out_road(
    centreline: Annotated[Table, "centreline"] | None = None,
    driven: Table | None = None,
    *,
    lanes: list[Lane] | None = None,
    units: Units = "metric",
    notation: Notation | None = None,
    equations: list[Equation] | None = None,
    crs: Station | None = None,
    alignment: Station | None = None,
    start: Station | None = None,
    reverse: bool = False,
    job_from: Station | None = None,
    job_to: Station | None = None,
    ties: list[Tie] | None = None,
    offset_m: float = 0.0,
) -> Table:
    """Lay out a road: its centreline, its stationing and its lanes. A road's keys set the parameters.

    The centreline comes from a file, or from the smoothed GPS track of one pass. Without either, the road has no
    coordinates, and its passes are placed by their ties.

    The centreline is taken as straight between its points, and each lane keeps the same offsets over the whole job. A
    bend whose points are so far apart that a chord lies 0.5 m inside it gives a warning. Chainages that do not fit the
    length between their coordinates are refused. Stations and station equations follow the usual surveying
    conventions; the checks and their tolerances are our own.

    Args:
        centreline: A table of chainage with latitude and longitude, or with easting and northing; or GeoJSON, KML or
            LandXML.
        driven: In place of a file, a pass with GPS, as `measure_layers` gives it.
        lanes: Each lane's name and edges. By default the centreline's two sides, `right` and `left`.
        units: `us` gives inches, feet and stations in all that people read.
        notation: `metric` stations of 1000 m, `metric_100` of 100 m, or `us` of 100 ft. By default that of the units.
        equations: Station equations along the road, each with `back` and `ahead`.
        crs: The coordinate system of eastings and northings, and of the maps.
        alignment: The line's name, in a file that holds several.
        start: The chainage of the centreline's first point, if its file gives none.
        reverse: Whether such a file was drawn against the chainage. `start` is then that of its last point.
        job_from: Where the job starts. By default where the centreline does, or at the first tie of its pass.
        job_to: Where the job ends. By default where the centreline does, or at the last tie of its pass.
        ties: For a centreline from a pass: two known stations or more on it.
        offset_m: For a centreline from a pass: how far to the right of it the pass ran.

    Returns:
        A table with a row for each vertex of the centreline. `along_m` is its chainage, which runs on through any
        station equation. `east_m` and `north_m` are its position on a plane about the road's middle. A road without
        coordinates has only `along_m`, at the job's two ends. The facts are a `RoadLayout`, which holds the
        stationing, the job's ends, the lanes, and the coordinate system of the maps.

    Examples:
        The example's centreline is 40 m long. If its numbering jumps by 50 m half way along, it ends at 1+090.

        >>> from gprlib.roads.records import RoadLayout
        >>> from gprlib.synthetic.examples import road
        >>> drawing = road.centreline().drop("station_m")
        >>> jump = {"back": "1+020", "ahead": "1+070"}
        >>> laid = gprlib.lay_out_road(drawing, lanes=road.LANES, start="1+000", equations=[jump])
        >>> laid["along_m"].round(2).tolist()
        [1000.0, 1040.0]
        >>> layout = RoadLayout.of(laid)
        >>> layout.between(layout.start_m, layout.end_m)
        '1+000.0 to 1+090.0'
    """
    stationing = Stationing(notation=notation or units)
    for equation in equations or ():
        stationing = stationing.with_equation(equation.back, equation.ahead)
    layout = _layout_of_lanes(lanes or [], stationing, units)

    if centreline is not None:
        found = alignment_from_file(centreline, stationing, crs, alignment, start, reverse)
        known_m = found.line.along_m.tolist()
    elif driven is not None:
        found = alignment_from_pass(driven, ties or [], offset_m, crs, layout)
        known_m = [stationing.along(tie.station, "A tie") for tie in ties or ()]
    else:
        return _without_coordinates(layout, job_from, job_to)

    line = found.line
    layout = layout.but(stationing=found.stationing, origin=found.origin, crs=_system_for_maps(found))
    reach_m = (float(line.along_m[0]), float(line.along_m[-1]))
    start_m = min(known_m) if job_from is None else _on_centreline(job_from, reach_m, layout)
    end_m = max(known_m) if job_to is None else _on_centreline(job_to, reach_m, layout)
    columns = {"along_m": line.along_m, "east_m": line.points.real, "north_m": line.points.imag}
    return Table(columns, _with_ends(layout, start_m, end_m, reach_m).facts())


def _layout_of_lanes(lanes: list[Lane], stationing: Stationing, units: Units) -> RoadLayout:
    """Return a layout that has its lanes, which are checked, but as yet no ends and no coordinates."""
    if lanes:
        _require_distinct_lanes(lanes)
    sides = [Lane(name="right", offset_m=(0, SIDE_M)), Lane(name="left", offset_m=(-SIDE_M, 0))]
    layout = RoadLayout(
        stationing=stationing,
        start_m=0,
        end_m=0,
        lanes=lanes or sides,
        lanes_given=bool(lanes),
        units=units,
        origin=None,
        crs=None,
    )
    for lane in lanes:
        if lane.offset_m and lane.width_m > SIDE_M:
            layout.warn(
                f"Lane {lane.name} is {lane.width_m:.1f} m wide, and is paid so. If its offset_m are "
                "meant in feet, write them as `12 ft`: a bare number is metres."
            )
    if not lanes:
        layout.warn("The road has no `lanes:`, so each side of the centreline counts as one. Give its lanes.")
    return layout


def _require_distinct_lanes(lanes: list[Lane]) -> None:
    """Raise ParameterError if two lanes share a name or overlap, or if all are joints. A joint may lie over lanes."""
    if len({lane.name.lower() for lane in lanes}) < len(lanes):
        raise ParameterError("Two lanes have the same name. Rename one.", "lanes")
    if all(lane.joint for lane in lanes):
        raise ParameterError("The road has joints, but no lane. Add its lanes.", "lanes")
    for is_joint in (False, True):
        alike = [lane for lane in lanes if lane.offset_m and lane.joint == is_joint]
        for left, right in pairwise(sorted(alike, key=lambda lane: lane.edges)):
            if left.edges[1] > right.edges[0] + TOUCHING_M:
                raise ParameterError(
                    f"The lanes {left.name} and {right.name} overlap. Correct their offset_m, which is negative on the "
                    "left; or mark a strip over both with `joint: true`.",
                    "lanes",
                )


def _without_coordinates(layout: RoadLayout, job_from: str | None, job_to: str | None) -> Table:
    """Return a road that has only its two ends, which may be given in either order."""
    if job_from is None or job_to is None:
        raise ParameterError("A road needs a `centreline:`; or, if it was driven without GPS, `from:` and `to:`.")
    start_m, end_m = sorted(layout.stationing.along(text, "The road") for text in (job_from, job_to))
    layout = _with_ends(layout, start_m, end_m, reach_m=(start_m, end_m))
    return Table({"along_m": np.array([start_m, end_m])}, layout.facts())


def _on_centreline(text: str, reach_m: tuple[float, float], layout: RoadLayout) -> float:
    """Return the along_m of one end of the job, which must lie within the centreline's `reach_m`."""
    along_m = layout.stationing.along(text, "The road")
    if not reach_m[0] - SAME_M <= along_m <= reach_m[1] + SAME_M:
        raise ParameterError(f"The job reaches {text}, beyond its centreline: {layout.between(*reach_m)}.")
    return along_m


def _with_ends(layout: RoadLayout, start_m: float, end_m: float, reach_m: tuple[float, float]) -> RoadLayout:
    """Return the layout with the job's ends, and warn of each station equation outside the centreline's `reach_m`."""
    if end_m - start_m < SHORTEST_JOB_M:
        raise ParameterError("The road's `to` must lie after its `from`. Correct them.")
    for along_m, _ in layout.stationing.equations:
        if not reach_m[0] < along_m < reach_m[1]:
            layout.warn(f"The station equation at {layout.label(along_m, end=True)} lies outside the centreline.")
    return layout.but(start_m=round(start_m, 6), end_m=round(end_m, 6))


def _system_for_maps(found: Alignment) -> str:
    """Return the alignment's own coordinate system if that is projected, and otherwise a local one that is."""
    if found.crs and geodesy.coordinate_system(found.crs).is_projected:
        return str(found.crs)
    return geodesy.local_system(*found.origin)
