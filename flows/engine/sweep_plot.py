"""One result under several values of a parameter, side by side."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from gprlib.core.declaration import Value
from gprlib.core.radargram import Radargram
from gprlib.core.table import Table
from gprlib.core.volume import Volume
from gprlib.multi_offset.plots import QUANTITIES, draw_field
from gprlib.plots.canvas import legend, literal, new_figure
from gprlib.plots.section import draw_section

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# For each kind of table, the columns to draw against each other.
CURVES = (
    ("distance_m", "_thickness_m", "Distance (m)", "Thickness (m)"),
    ("lot", "pwl", "Lot", "PWL (%)"),
    ("time_ns", "velocity_m_per_ns", "Time (ns)", "Velocity (m/ns)"),
)


def can_draw(value: Value) -> bool:
    return not isinstance(value, Table) or any(
        x in value and any(name.endswith(y) for name in value) for x, y, *_ in CURVES
    )


def sweep_figure(results: dict[str, Any], title: str = "") -> Figure:
    columns = 2 if len(results) in (2, 4) else 3
    rows = -(-len(results) // columns)
    figure = new_figure(5.5 * columns + 1, 4.2 * rows + 0.3)
    panels = figure.subplots(
        rows, columns, squeeze=False, sharey=isinstance(next(iter(results.values())), Table)
    ).ravel()
    for (label, value), axes in zip(results.items(), panels, strict=False):
        if isinstance(value, Radargram) and value.meta.quantity in QUANTITIES:
            draw_field(axes, value, np.nanpercentile(next(iter(results.values())).data, [0.5, 99.5]))
        elif isinstance(value, Radargram):
            draw_section(axes, value)
        elif isinstance(value, Volume):
            x, y, _ = value.axes.values()
            axes.pcolormesh(x, y, np.abs(value.data).mean(axis=2).T)
            axes.set(xlabel="x (m)", ylabel="y (m)", aspect="equal")
        else:
            _draw_table(axes, value)
        axes.set_title(label, loc="left", **literal())
    for axes in panels[len(results) :]:
        axes.axis("off")
    figure.suptitle(title, **literal())
    return figure


def _draw_table(axes: Any, table: Table) -> None:
    x, y, x_label, y_label = next(
        curve for curve in CURVES if curve[0] in table and any(name.endswith(curve[1]) for name in table)
    )
    for name in (name for name in table if name.endswith(y)):
        axes.plot(
            table[x],
            table[name],
            "-" if x == "distance_m" else "o",
            linewidth=1,
            label=name.removesuffix("_thickness_m"),
        )
    axes.set(xlabel=x_label, ylabel=y_label)
    legend(axes)
