"""A road on the map, with its chainage and its verdicts."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from gprlib.core.table import Table, rows_of
from gprlib.plots.canvas import legend, new_figure
from gprlib.positions.geodesy import metres_per_unit, to_projected
from gprlib.roads.outputs.plots import COLOUR_OF, round_chainages
from gprlib.roads.records import RoadLayout

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LANE_SHARE = 0.012  # of the map's extent: at true scale a lane would be a hair


def map_figure(intervals: Table, pay: Table, size: tuple[float, float] = (9.5, 4.2)) -> Figure:
    """To scale, but for the lanes' widths."""
    layout = RoadLayout.model_validate(intervals.facts["layout"])
    assert layout.crs
    first = intervals.take((intervals["lane"] == layout.lanes[0].name) & (intervals["superseded"] == 0))
    x, y = to_projected(first["latitude_deg"], first["longitude_deg"], layout.crs)
    points, middles = (x + 1j * y) / metres_per_unit(layout.crs), (first["start_m"] + first["end_m"]) / 2
    figure = new_figure(*size)
    axes = figure.add_subplot(xlabel=f"Easting, {layout.crs:.24}", ylabel="Northing")
    heading = np.gradient(points) if len(points) > 1 else np.ones(1, complex)
    right = -1j * heading / np.abs(heading) * LANE_SHARE * max(np.ptp(points.real), np.ptp(points.imag))

    def at(along: np.ndarray, lanes: float) -> np.ndarray:
        return np.interp(along, middles, points + lanes * right)

    order, labelled = sorted(layout.lanes, key=lambda lane: lane.offset_m or (0, 0)), set()
    for lot in sorted(rows_of(pay), key=lambda lot: lot["verdict"] == "reject"):
        along = np.array(
            [lot["start_m"], *middles[(middles > lot["start_m"]) & (middles < lot["end_m"])], lot["end_m"]]
        )
        line = at(along, [lane.name for lane in order].index(lot["lane"]) - (len(order) - 1) / 2)
        label = None if lot["verdict"] in labelled else lot["verdict"]
        axes.plot(
            line.real, line.imag, color=COLOUR_OF[lot["verdict"]], linewidth=3, solid_capstyle="butt", label=label
        )
        labelled.add(lot["verdict"])
    for station, text in round_chainages(layout, layout.start_m, layout.end_m).items():
        tick = np.concatenate([at(np.array([station]), side * (len(order) / 2 + 1)) for side in (-1, 1)])
        axes.plot(tick.real, tick.imag, "k", linewidth=0.7)
        side: dict[str, Any] = {
            "ha": "left" if tick[1].real > tick[0].real else "right",
            "va": "bottom" if tick[1].imag > tick[0].imag else "top",
        }
        axes.text(tick[1].real, tick[1].imag, text, size=8, **side)
    axes.margins(0.1)
    axes.set_aspect("equal", adjustable="datalim")
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.grid(alpha=0.3)
    if labelled:
        legend(axes)
    return figure
