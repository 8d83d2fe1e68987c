"""Lots and deficient stretches, drawn over a road's radargram."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from gprlib.pavement.plots.thickness import VERDICT_COLOURS
from gprlib.plots.canvas import literal

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BAND = 0.07  # of the picture's height


@dataclass(frozen=True)
class Marks:
    """By distance along the line."""

    lots: list[tuple[float, float, str, str]]  # start, end, name and verdict
    deficient: list[tuple[float, float]]
    ticks: dict[float, str]  # chainages, where the axis does not show them already


def mark_lots(figure: Figure, marks: Marks) -> None:
    axes = figure.axes[0]
    (low, high), strip = sorted(limits := axes.get_xlim()), axes.get_xaxis_transform()
    for start, end, name, verdict in (lot for lot in marks.lots if lot[1] > low and lot[0] < high):
        first, last, colour = max(start, low), min(end, high), VERDICT_COLOURS.get(verdict, "0.45")
        axes.broken_barh([(first, last - first)], (1, BAND), color=colour, transform=strip, clip_on=False, lw=0)
        axes.vlines(
            [x for x in (start, end) if low < x < high], 0, 1 + BAND, "white", lw=1.2, transform=strip, clip_on=False
        )
        if last - first > (high - low) / 5:
            look = {"color": "white", "size": 8, "ha": "center", "va": "center", **literal()}
            axes.text((first + last) / 2, 1 + BAND / 2, f"{name:.24}: {verdict}", transform=strip, **look)
    spans = [(start, end - start) for start, end in marks.deficient if end > low and start < high]
    axes.broken_barh(spans, (0, 0.05), color=VERDICT_COLOURS["reject"], linewidth=0, transform=strip, zorder=3)
    if marks.ticks:
        axes.set_xticks(list(marks.ticks), list(marks.ticks.values()))
        axes.set_xlabel("Chainage")
    axes.set_xlabel(axes.get_xlabel() + ". Red bar: outside a limit" * bool(spans), **literal())
    axes.set_xlim(limits)
