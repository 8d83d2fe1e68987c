"""A map of tracks, lots and deficient stretches."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from gprlib.io.maps import MapLine
from gprlib.plots.canvas import legend, literal, new_figure
from gprlib.positions.geodesy import local_system, to_projected

if TYPE_CHECKING:
    from matplotlib.figure import Figure

WIDTHS = {"track": 1.2, "lot": 5, "deficient": 2}
MOST_NAMES = 12


def map_figure(lines: list[MapLine], size: tuple[float, float] = (9, 5.5)) -> Figure:
    """In the UTM zone of the first line."""
    system = local_system(lines[0].points[0, 1], lines[0].points[0, 0])
    figure = new_figure(*size)
    axes = figure.add_subplot(xlabel=f"Easting (m), {system}", ylabel="Northing (m)")
    tracks, labelled = sum(line.properties["kind"] == "track" for line in lines), set()
    for line in lines:
        x, y = to_projected(line.points[:, 1], line.points[:, 0], system)
        kind = line.properties["kind"]
        label = f"lot: {line.properties['verdict']}" if kind == "lot" else kind
        axes.plot(
            x,
            y,
            color=line.colour,
            linewidth=WIDTHS.get(kind, WIDTHS["deficient"]),
            solid_capstyle="butt",
            label=None if label in labelled else label,
        )
        labelled.add(label)
        if kind == "lot" and len(lines) - tracks < 60:
            axes.annotate(
                str(line.properties["lot"]),
                (x[len(x) // 2], y[len(x) // 2]),
                (5, -12),
                textcoords="offset points",
                fontsize=8,
            )
        elif kind == "track" and tracks <= MOST_NAMES:
            axes.plot(x[0], y[0], "k.")
            step = 10 * sum(
                np.allclose(other.points[0], line.points[0], atol=1e-4, rtol=0)
                for other in lines[: [id(o) for o in lines].index(id(line))]
            )
            axes.annotate(
                line.name, (x[0], y[0]), (6, -10 - step), textcoords="offset points", fontsize=7.5, **literal()
            )
    axes.margins(0.08)
    axes.set_aspect("equal", adjustable="datalim")
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.grid(alpha=0.3)
    legend(axes)
    return figure
