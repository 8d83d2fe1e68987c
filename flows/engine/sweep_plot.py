"""One result under several values of a parameter, side by side."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from flows.application import SweepCurve, applications
from gprlib.core.declaration import Value
from gprlib.core.radargram import Radargram
from gprlib.core.table import Table
from gprlib.core.volume import Volume
from gprlib.plots.canvas import legend, literal, new_figure
from gprlib.plots.section import draw_section

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LOTS = SweepCurve(x="lot", y_suffix="pwl", x_label="Lot", y_label="PWL (%)")


def can_draw(value: Value) -> bool:
    """Return whether a sweep has a picture for this result. A table needs a curve that fits its columns."""
    return not isinstance(value, Table) or _curve_for(value) is not None


def _curve_for(table: Table) -> SweepCurve | None:
    curves = [*(curve for application in applications() for curve in application.sweep_curves), LOTS]
    return next((each for each in curves if each.x in table and any(n.endswith(each.y_suffix) for n in table)), None)


def sweep_figure(results: dict[str, Any], title: str = "") -> Figure:
    """Return a figure with a panel for each result, headed by its key in `results`."""
    first = next(iter(results.values()))
    columns = 2 if len(results) in (2, 4) else 3
    rows = -(-len(results) // columns)
    figure = new_figure(5.5 * columns + 1, 4.2 * rows + 0.3)
    panels = figure.subplots(rows, columns, squeeze=False, sharey=isinstance(first, Table)).ravel()
    for (label, value), axes in zip(results.items(), panels, strict=False):
        _draw_panel(axes, value, first)
        axes.set_title(label, loc="left", **literal())
    for axes in panels[len(results) :]:
        axes.axis("off")
    figure.suptitle(title, **literal())
    return figure


def _draw_panel(axes: Any, value: Value, first: Value) -> None:
    """Draw one result as its application does, or else in the plain way for its type."""
    if any(each.draw_sweep and each.draw_sweep(axes, value, first) for each in applications()):
        return
    if isinstance(value, Radargram):
        draw_section(axes, value)
    elif isinstance(value, Volume):
        x, y, _ = value.axes.values()
        axes.pcolormesh(x, y, np.abs(value.data).mean(axis=2).T)
        axes.set(xlabel="x (m)", ylabel="y (m)", aspect="equal")
    else:
        _draw_table(axes, value)


def _draw_table(axes: Any, table: Table) -> None:
    curve = _curve_for(table)
    assert curve
    for name in (name for name in table if name.endswith(curve.y_suffix)):
        label = name.removesuffix(curve.y_suffix) if curve.y_suffix.startswith("_") else name
        axes.plot(table[curve.x], table[name], "-" if curve.joined else "o", linewidth=1, label=label)
    axes.set(xlabel=curve.x_label, ylabel=curve.y_label)
    legend(axes)
