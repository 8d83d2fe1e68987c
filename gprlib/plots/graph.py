"""A lineage as a graph of steps."""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING

from gprlib.plots.canvas import literal, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def graph_figure(parents: dict[str, list[str]], sources: set[str]) -> Figure:
    """Boxes from the top down, each just above the first that uses it. `parents` lists inputs first."""
    height: dict[str, int] = defaultdict(int)
    for name in reversed(parents):
        for parent in parents[name]:
            height[parent] = max(height[parent], height[name] + 1)
    places: dict[str, tuple[float, int]] = {}
    depth: dict[str, int] = {}
    for name, inputs in parents.items():
        depth[name] = 1 + max((depth[parent] for parent in inputs), default=0)
    for name in sorted(
        parents, key=lambda name: (height[name], -depth[name])
    ):  # each above its user where there is room
        users = [places[user][0] for user in parents if name in parents[user] and height[user] == height[name] - 1]
        free = (
            x
            for x in (min(users, default=0) + k for k in range(len(parents)))
            if (x, height[name]) not in places.values()
        )
        places[name] = (next(free), height[name])
    columns, rows = (max(place[k] for place in places.values()) + 1 for k in (0, 1))
    figure = new_figure(max(2.3 * columns + 1, 7), 0.42 * rows + 0.1, layout=None)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-0.9, max(columns, 2.5) - 0.35), ylim=(-0.6, rows - 0.4))
    axes.axis("off")
    boxes = {}
    for name, (x, y) in places.items():
        box = {
            "boxstyle": "round,pad=0.3",
            "facecolor": "#FFF3D6" if name in sources else "#E3EEF8",
            "edgecolor": "0.4",
            "linewidth": 0.6,
        }
        shown = name if len(name) < 34 else f"{name[:14]}…{name[-17:]}"
        boxes[name] = axes.text(
            x, y, shown, ha="center", va="center", fontsize=8, bbox=box, zorder=3, **literal()
        ).get_bbox_patch()
    for name, inputs in parents.items():
        for parent in inputs:
            passing = places[parent][0] == places[name][0] and height[parent] > height[name] + 1
            arrow = {
                "arrowstyle": "-|>",
                "color": "0.35",
                "linewidth": 0.7,
                "patchA": boxes[parent],
                "patchB": boxes[name],
            }
            arrow |= {
                "connectionstyle": f"arc3,rad={min(4 / (height[parent] - height[name]), 1.8) if passing else 0}",
                "shrinkA": 0,
                "shrinkB": 0,
            }
            axes.annotate(
                "",
                places[name],
                places[parent],
                arrowprops=arrow,
                zorder=4 if not passing and height[parent] == height[name] + 1 else 2,
            )
    return figure
