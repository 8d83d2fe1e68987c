"""Figures of slices, and of change between surveys."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING

import numpy as np

from gprlib.core.radargram import Radargram
from gprlib.core.table import Array, Table
from gprlib.core.volume import Volume
from gprlib.plots.canvas import COLOURS, legend, literal, new_figure
from gprlib.plots.section import Look, draw_section, section_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LEAST_CONTRAST = 3  # of yellow over the usual level of a slice, so that mere noise stays dim
SATURATED_PERCENTILE = 99.5  # so that one hot spot does not darken the rest of its slice
FRINGE = 0.7  # of a neighbour's contrast; a slice with less may hold only the tail of that one's echoes
FAINTEST = 1e-4  # of the strongest slice: 80 dB, below which a recording holds only rounding


def slices_figure(slices: Volume, title: str = "") -> Figure:
    (_, x), (_, y), (name, middles) = slices.axes.items()
    half, thickness, signed = slices.facts["cell_m"] / 2, slices.facts["thickness"], slices.facts["values"] == "signed"
    aspect = float(np.clip(len(y) / len(x), 0.15, 3))
    columns = int(np.clip(round(np.sqrt(len(middles) * aspect * 1.3)), 1, min(len(middles), 6)))
    rows = -(-len(middles) // columns)
    figure = new_figure(13, min(rows * (12 / columns * aspect + 0.35) + 1, 40))
    panels = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    highs = _scales(slices.data)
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
        f"{title}{basis}\n{scale}; white is empty. Each slice has its own scale, from 0 to its "
        f"{SATURATED_PERCENTILE:g}th percentile; further where it is only noise,\n"
        "or the fringe of the next slice's target. (%) is the scale's end against the strongest slice's: "
        "colours do not compare between slices.",
        fontsize=11,
        **literal(),
    )
    return figure


def _scales(slices: Array) -> Array:
    """The end of each slice's colour scale: a multiple of its own median, because echoes fade many times over with
    depth. The multiple follows the neighbours' too, so that a target's faint fringe is not drawn as brightly as it.
    """
    usual, strongest = np.nanpercentile(np.abs(slices), [50, SATURATED_PERCENTILE], axis=(0, 1))
    usual = np.maximum(usual, FAINTEST * (strongest.max() or 1))
    contrast = np.maximum(strongest / usual, LEAST_CONTRAST)
    apart = np.arange(len(contrast))[:, None] - np.arange(len(contrast))
    return np.asarray(usual * (contrast * FRINGE ** (apart**2.0)).max(axis=1))  # an envelope falls off as a Gaussian


def horizons_figure(line: Radargram, picks: Table, title: str = "", look: Look | None = None) -> Figure:
    """The line with its picks. Under a datum its axis is elevation."""
    figure = section_figure(line, title, look, "a horizon fades with its quality")
    axes = figure.axes[0]
    vertical = picks[line.axis.name if line.meta.datum_elevation_m is None else "z_m"]
    for name, colour in zip(dict.fromkeys(picks["horizon"].tolist()), itertools.cycle(COLOURS[1:6])):
        own = picks["horizon"] == name
        quality = picks["quality"][own]  # a single pick has none
        sizes, alpha = np.where(np.isnan(quality), 36, 5), 0.15 + 0.85 * np.nan_to_num(quality, nan=1) ** 2
        axes.scatter(picks["distance_m"][own], vertical[own], sizes, color=colour, alpha=alpha, linewidths=0)
        axes.plot([], [], "o", color=colour, label=name)
    if picks.rows:
        legend(axes, loc="lower right")
    return figure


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
