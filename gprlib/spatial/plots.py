"""Figures of slices, and of change between surveys."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from gprlib.plots.canvas import COLOURS, literal, new_figure
from gprlib.plots.section import Look, draw_section
from gprlib.radargram import Radargram
from gprlib.table import Array, Table
from gprlib.volume import Volume

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LEAST_CONTRAST = 3  # of yellow over the usual level of a slice, so that mere noise stays dim
FASTEST_FADE = 0.7  # of the colour scale, from one slice to the next


def slices_figure(slices: Volume, title: str = "") -> Figure:
    (_, x), (_, y), (name, middles) = slices.axes.items()
    half, thickness, signed = slices.facts["cell_m"] / 2, slices.facts["thickness"], slices.facts["values"] == "signed"
    aspect = float(np.clip(len(y) / len(x), 0.15, 3))
    columns = int(np.clip(round(np.sqrt(len(middles) * aspect * 1.3)), 1, min(len(middles), 6)))
    rows = -(-len(middles) // columns)
    figure = new_figure(13, min(rows * (12 / columns * aspect + 0.35) + 1, 40))
    panels = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    usual, strongest = np.nanpercentile(np.abs(slices.data), [50, 99.5], axis=(0, 1))
    highs = _scales(np.maximum(strongest, LEAST_CONTRAST * usual))
    for index, (middle, axes) in enumerate(zip(middles, panels, strict=False)):
        image = slices.data[..., index].T
        high = highs[index]
        extent = (x[0] - half, x[-1] + half, y[0] - half, y[-1] + half)
        axes.imshow(
            image,
            "RdBu_r" if signed else "viridis",
            origin="lower",
            extent=extent,
            vmin=-high if signed else 0,
            vmax=high,
        )
        span = f"{middle - thickness / 2:.3g} to {middle + thickness / 2:.3g} {name.rpartition('_')[2]}"
        axes.set_title(f"{span} ({100 * high / (highs.max() or 1):.3g}%)", fontsize=9, y=1)
        axes.tick_params(labelsize=8)
    for axes in panels[len(middles) :]:
        axes.axis("off")
    on_map = slices.facts["crs"] and not slices.facts["origin"]
    figure.supxlabel(f"Easting (m), {slices.facts['crs']}" if on_map else "x (m)", fontsize=10)
    figure.supylabel("Northing (m)" if on_map else "y (m)", fontsize=10)
    scale = "red is positive" if signed else "yellow is strong"
    basis = f"   (depth from {slices.facts['depth_from']})" if "depth_from" in slices.facts else ""
    figure.suptitle(
        f"{title}{basis}\n{scale}; white is empty; (%) is the end of a slice's colour scale, "
        "against the strongest slice's",
        fontsize=11,
        **literal(),
    )
    return figure


def _scales(strengths: Array) -> Array:
    """The ends of the colour scales, from the top down. They follow the echoes' decay, but never rise and fall only
    slowly, so that the faint fringe above and below a target is not drawn as brightly as the target.
    """
    scales = np.maximum.accumulate(strengths[::-1])[::-1].copy()
    for index in range(1, len(scales)):
        scales[index] = max(scales[index], FASTEST_FADE * scales[index - 1])
    return scales


def change_figure(
    baseline: Radargram, registered: Radargram, differences: Radargram, changes: Table, title: str = ""
) -> Figure:
    from matplotlib.patches import Rectangle

    figure = new_figure(12, 10)
    panels = figure.subplots(3, sharex=True, sharey=True)
    names = (f"{title}: baseline", "Repeat, registered to it", f"Difference, on its own scale. Changes: {changes.rows}")
    for axes, line, name in zip(panels, (baseline, registered, differences), names, strict=True):
        draw_section(
            axes, line, Look(display_gain=line is not differences, clip_percent=99.9 if line is differences else 99)
        )
        axes.set_title(name, loc="left", **literal())
        for start, end, top, bottom in zip(
            *(changes[key] for key in ("start_m", "end_m", "top_ns", "bottom_ns")), strict=True
        ):
            axes.add_patch(
                Rectangle((start, top), end - start, bottom - top, fill=False, edgecolor=COLOURS[1], linewidth=1.5)
            )
    return figure
