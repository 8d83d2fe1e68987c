"""Draws a road on the map, with its chainage and its lots' verdicts."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from gprlib.core.table import Array, Table, rows_of
from gprlib.plots.canvas import legend, new_figure
from gprlib.positions.geodesy import metres_per_unit, to_projected
from gprlib.roads.outputs.plots import COLOUR_OF, round_chainages
from gprlib.roads.records import RoadLayout

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LANE_SHARE = 0.012  # a lane's drawn width, as a share of the map's extent. At true scale it would be a hair


@dataclass(frozen=True)
class _DrawnRoad:
    """The road's course in the map's coordinates, as complex numbers, at the middle of each interval."""

    along_m: Array
    points: Array
    one_lane_right: Array  # the step sideways from one drawn lane to the next

    def at(self, along_m: Array, lanes_right: float) -> Array:
        """Return the points at these chainages, a number of drawn lanes to the right of the road's course."""
        return np.interp(along_m, self.along_m, self.points + lanes_right * self.one_lane_right)


def map_figure(intervals: Table, pay: Table, size: tuple[float, float] = (9.5, 4.2)) -> Figure:
    """Return a map of each lot in the colour of its verdict, from the results of `tabulate_road` and `pay_lots`.

    It is to scale, but for the lanes' widths. The road must have coordinates.
    """
    layout = RoadLayout.model_validate(intervals.facts["layout"])
    road = _drawn_road(intervals, layout)
    figure = new_figure(*size)
    axes = figure.add_subplot(xlabel=f"Easting, {layout.crs:.24}", ylabel="Northing")
    _draw_lots(axes, road, pay, layout)
    _draw_chainages(axes, road, layout)
    axes.margins(0.1)
    axes.set_aspect("equal", adjustable="datalim")
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.grid(alpha=0.3)
    if pay.rows:
        legend(axes)
    return figure


def _drawn_road(intervals: Table, layout: RoadLayout) -> _DrawnRoad:
    """Return the road's course, for which that of its first lane stands."""
    assert layout.crs
    lane = intervals.take((intervals["lane"] == layout.lanes[0].name) & (intervals["superseded"] == 0))
    east, north = to_projected(lane["latitude_deg"], lane["longitude_deg"], layout.crs)
    points = (east + 1j * north) / metres_per_unit(layout.crs)
    heading = np.gradient(points) if len(points) > 1 else np.ones(1, complex)
    extent = max(np.ptp(points.real), np.ptp(points.imag))
    one_lane_right = -1j * heading / np.abs(heading) * LANE_SHARE * extent
    return _DrawnRoad((lane["start_m"] + lane["end_m"]) / 2, points, one_lane_right)


def _draw_lots(axes: Any, road: _DrawnRoad, pay: Table, layout: RoadLayout) -> None:
    """Draw each lot along its lane, with the rejected ones on top."""
    left_to_right = [lane.name for lane in sorted(layout.lanes, key=lambda lane: lane.offset_m or (0, 0))]
    in_legend = set()
    for lot in sorted(rows_of(pay), key=lambda lot: lot["verdict"] == "reject"):
        within_m = road.along_m[(road.along_m > lot["start_m"]) & (road.along_m < lot["end_m"])]
        lanes_right = left_to_right.index(lot["lane"]) - (len(left_to_right) - 1) / 2
        line = road.at(np.array([lot["start_m"], *within_m, lot["end_m"]]), lanes_right)
        verdict = lot["verdict"]
        label = None if verdict in in_legend else verdict
        axes.plot(line.real, line.imag, color=COLOUR_OF[verdict], linewidth=3, solid_capstyle="butt", label=label)
        in_legend.add(verdict)


def _draw_chainages(axes: Any, road: _DrawnRoad, layout: RoadLayout) -> None:
    """Draw a tick across the road at each round chainage, with its label on the right."""
    half_tick = len(layout.lanes) / 2 + 1  # in drawn lanes
    for along_m, label in round_chainages(layout, layout.start_m, layout.end_m).items():
        left, right = (road.at(np.array([along_m]), side)[0] for side in (-half_tick, half_tick))
        axes.plot([left.real, right.real], [left.imag, right.imag], "k", linewidth=0.7)
        horizontal = "left" if right.real > left.real else "right"
        vertical = "bottom" if right.imag > left.imag else "top"
        axes.text(right.real, right.imag, label, size=8, ha=horizontal, va=vertical)
