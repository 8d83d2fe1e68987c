from itertools import pairwise
from typing import Annotated

import numpy as np

from gprlib.acceptance.chainage import Notation
from gprlib.core.declaration import step
from gprlib.core.errors import DataError, ParameterError
from gprlib.core.table import Table
from gprlib.positions import geodesy
from gprlib.roads.geometry.alignment import Alignment, checked, from_file
from gprlib.roads.geometry.centreline import lengths_along
from gprlib.roads.geometry.chaining import by_ties, tied_distances
from gprlib.roads.geometry.fixes import Fixes
from gprlib.roads.geometry.stationing import SAME_M, Stationing
from gprlib.roads.inputs.settings import Equation, Lane, Station, Tie
from gprlib.roads.records import RoadLayout, Units

SIDE_M = 8.0  # without lanes, each side of the centreline is taken as far as two lanes reach
VERTEX_M, SMOOTH_M = 5.0, 60.0  # of a centreline from a pass: the GPS's jitter goes, and a bend stays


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

    The centreline comes from a file, or from one pass with GPS. Without either, the road has no coordinates, and its
    passes are placed by their ties.

    Args:
        centreline: A table of chainage with latitude and longitude, or with easting and northing; or GeoJSON, KML or
            LandXML.
        lanes: Each lane's name and edges. By default the centreline's two sides, `right` and `left`.
        units: `us` gives inches, feet and stations in all that people read.
        notation: `metric` stations of 1000 m, `metric_100` of 100 m, or `us` of 100 ft. By default that of the units.
        equations: Station equations along the road, each with `back` and `ahead`.
        crs: The coordinate system of eastings and northings, and of the maps.
        alignment: The line's name, in a file that holds several.
        start: The chainage of the centreline's first point, if its file gives none.
        reverse: Whether such a file was drawn against the chainage. `start` is then that of its last point.
        job_from: Where the job starts. By default where the centreline does.
        job_to: Where the job ends.
        ties: For a centreline from a pass: two known stations or more on it.
        offset_m: For a centreline from a pass: how far to the right of it the pass ran.
    """
    stationing = Stationing(notation=notation or units)
    for equation in equations or ():
        stationing = stationing.with_equation(equation.back, equation.ahead)
    sides = [Lane(name="right", offset_m=(0, SIDE_M)), Lane(name="left", offset_m=(-SIDE_M, 0))]
    layout = RoadLayout(
        stationing=stationing,
        start_m=0,
        end_m=0,
        lanes=_checked_lanes(lanes) if lanes else sides,
        lanes_given=bool(lanes),
        units=units,
        origin=None,
        crs=None,
    )
    for lane in (lane for lane in lanes or () if lane.offset_m and lane.edges[1] - lane.edges[0] > SIDE_M):
        layout.warn(
            f"Lane {lane.name} is {lane.edges[1] - lane.edges[0]:.1f} m wide, and is paid so. If its offset_m are "
            "meant in feet, write them as `12 ft`: a bare number is metres."
        )
    if not lanes:
        layout.warn("The road has no `lanes:`, so each side of the centreline counts as one. Give its lanes.")
    if centreline is not None:
        found = from_file(centreline, stationing, crs, alignment, start, reverse)
        ends = found.line.along_m[[0, -1]].tolist()
    elif driven is not None:
        found, ends = _from_pass(driven, ties or [], offset_m, layout, crs)
    elif job_from is None or job_to is None:
        raise ParameterError("A road needs a `centreline:`; or, if it was driven without GPS, `from:` and `to:`.")
    else:
        ends = sorted(stationing.along(text, "The road") for text in (job_from, job_to))
        return Table({"along_m": np.array(ends)}, _bounded(layout, ends, ends, None, None).facts())
    layout = layout.but(stationing=found.stationing, origin=found.origin, crs=_for_maps(found, crs))
    line = found.line
    columns = {"along_m": line.along_m, "east_m": line.points.real, "north_m": line.points.imag}
    return Table(columns, _bounded(layout, ends, line.along_m[[0, -1]].tolist(), job_from, job_to).facts())


def _checked_lanes(lanes: list[Lane]) -> list[Lane]:
    if len({lane.name.lower() for lane in lanes}) < len(lanes):
        raise ParameterError("Two lanes have the same name. Rename one.", "lanes")
    if all(lane.joint for lane in lanes):
        raise ParameterError("The road has joints, but no lane. Add its lanes.", "lanes")
    for joints in (False, True):
        placed = sorted((lane for lane in lanes if lane.offset_m and lane.joint == joints), key=lambda lane: lane.edges)
        for left, right in pairwise(placed):
            if left.edges[1] > right.edges[0] + 1e-3:
                raise ParameterError(
                    f"The lanes {left.name} and {right.name} overlap. Correct their offset_m, which is negative on the "
                    "left; or mark a strip over both with `joint: true`.",
                    "lanes",
                )
    return lanes


def _bounded(
    layout: RoadLayout, ends: list[float], reach: list[float], first: str | None, last: str | None
) -> RoadLayout:
    """The job lies between `ends`, unless it is given others within the centreline's `reach`."""
    for k, text in enumerate((first, last)):
        if text is not None:
            ends[k] = layout.stationing.along(text, "The road")
            if not reach[0] - SAME_M <= ends[k] <= reach[1] + SAME_M:
                raise ParameterError(f"The job reaches {text}, beyond its centreline: {layout.between(*reach)}.")
    if ends[1] - ends[0] < 1:
        raise ParameterError("The road's `to` must lie after its `from`. Correct them.")
    for along, _ in layout.stationing.equations:
        if not reach[0] < along < reach[1]:
            layout.warn(f"The station equation at {layout.label(along, end=True)} lies outside the centreline.")
    return layout.but(start_m=round(ends[0], 6), end_m=round(ends[1], 6))


def _for_maps(found: Alignment, crs: str | None) -> str:
    system = geodesy.coordinate_system(given) if (given := crs or found.crs) else None
    return str(given) if system and system.is_projected else geodesy.local_system(*found.origin)


def _from_pass(
    driven: Table, ties: list[Tie], offset_m: float, layout: RoadLayout, crs: str | None
) -> tuple[Alignment, list[float]]:
    """The pass's smoothed track, moved sideways. The job lies between the outer ties."""
    from scipy.signal import savgol_filter

    if len(ties) < 2:
        raise ParameterError("A centreline from a pass needs two `ties` or more, which give it its chainage.", "ties")
    known = np.flatnonzero(np.isfinite(driven.get("latitude_deg", np.array([np.nan]))))
    middle = known[len(known) // 2] if len(known) else None
    origin = (0.0, 0.0) if middle is None else (driven["latitude_deg"][middle], driven["longitude_deg"][middle])
    if middle is None or (fixes := Fixes.of(driven, origin)) is None:
        raise DataError("The pass that is to give the centreline has no GPS. Choose another.")
    wheel = np.linspace(fixes.wheel_m[0], fixes.wheel_m[-1], max(int(np.ptp(fixes.wheel_m) / VERTEX_M), 4) + 1)
    window = min(int(SMOOTH_M / VERTEX_M), len(wheel) - 1) | 1
    rough = np.interp(wheel, fixes.wheel_m, fixes.points)
    east, north = savgol_filter([rough.real, rough.imag], min(window, len(wheel)), 2)
    at, stations = tied_distances(driven, ties), np.array([layout.stationing.along(t.station, "A tie") for t in ties])
    heading = np.gradient(east + 1j * north)
    way = 1 if stations[at.argmax()] > stations[at.argmin()] else -1
    points = east + 1j * north + 1j * offset_m * way * heading / np.abs(heading)
    # On a bend the centreline is longer or shorter than the pass beside it.
    length = lengths_along(points)
    chained = by_ties(length, at + np.interp(at, wheel, length - wheel), stations, None, layout)
    for said in chained.disagreements:
        layout.warn(f"The centreline's ties and its pass disagree: from {said}.")
    line = checked(chained.along_m[::way], points[::way], layout.stationing)
    return Alignment(line, origin, layout.stationing, crs), [stations.min(), stations.max()]
