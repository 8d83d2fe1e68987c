"""Draws lots and deficient stretches over a line's radargram."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from gprlib.pavement.plots.thickness import VERDICT_COLOURS
from gprlib.plots.canvas import literal

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# As shares of the picture's height and width.
LOT_BAND_HEIGHT = 0.07
DEFICIENT_BAR_HEIGHT = 0.05
NARROWEST_NAMED_LOT = 0.2  # a narrower lot has no room for its name


@dataclass(frozen=True)
class Marks:
    """What to draw over a radargram, by distance along the line."""

    lots: list[tuple[float, float, str, str]]  # start, end, name and verdict
    deficient: list[tuple[float, float]]  # start and end
    ticks: dict[float, str]  # chainages, where the axis does not show them already


def mark_lots(figure: Figure, marks: Marks) -> None:
    """Add a band of lots, coloured by verdict, above a radargram, and a red bar under each deficient stretch."""
    axes = figure.axes[0]
    limits = axes.get_xlim()
    left, right = sorted(limits)
    for start, end, name, verdict in marks.lots:
        if end > left and start < right:
            _draw_lot(axes, start, end, f"{name:.24}: {verdict}", VERDICT_COLOURS.get(verdict, "0.45"), (left, right))

    bars = [(start, end - start) for start, end in marks.deficient if end > left and start < right]
    red, along_axis = VERDICT_COLOURS["reject"], axes.get_xaxis_transform()
    axes.broken_barh(bars, (0, DEFICIENT_BAR_HEIGHT), color=red, linewidth=0, transform=along_axis, zorder=3)
    if marks.ticks:
        axes.set_xticks(list(marks.ticks), list(marks.ticks.values()))
        axes.set_xlabel("Chainage")
    key = ". Red bar: outside a limit" if bars else ""
    axes.set_xlabel(axes.get_xlabel() + key, **literal())
    axes.set_xlim(limits)


def _draw_lot(axes: Any, start: float, end: float, text: str, colour: str, shown: tuple[float, float]) -> None:
    """Draw the part of one lot that lies within the `shown` distances: its band, its ends and, if it fits, its text."""
    left, right = shown
    first, last = max(start, left), min(end, right)
    along_axis = axes.get_xaxis_transform()  # x in metres, and y in shares of the picture's height
    above = {"transform": along_axis, "clip_on": False}
    axes.broken_barh([(first, last - first)], (1, LOT_BAND_HEIGHT), color=colour, lw=0, **above)
    axes.vlines([x for x in (start, end) if left < x < right], 0, 1 + LOT_BAND_HEIGHT, "white", lw=1.2, **above)
    if last - first > NARROWEST_NAMED_LOT * (right - left):
        style = {"color": "white", "size": 8, "ha": "center", "va": "center", **literal()}
        axes.text((first + last) / 2, 1 + LOT_BAND_HEIGHT / 2, text, transform=along_axis, **style)
