"""Draws a line's thicknesses with its lots, and its cores against the radar."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from gprlib.core.table import Table
from gprlib.core.units import INCH_M
from gprlib.pavement.plots.along import binned, chainage_ticks
from gprlib.pavement.records import Assessment, OnRoad
from gprlib.pavement.thickness.export import part_of
from gprlib.plots.canvas import COLOURS, legend, literal, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

VERDICT_COLOURS = {"accept": "#1B7F3B", "reject": "#C62828", "not assessed": "#777777"}
MM_PER_M = 1000
# With more lots than these, the band of lots has no room for each one's verdict, or even for its number.
MOST_LOTS_WITH_VERDICT = 6
MOST_LOTS_WITH_NUMBER = 30


@dataclass(frozen=True)
class _ProfilePanel:
    """One quantity that is drawn along the line."""

    name: str  # as the table of lots has it
    column: str
    label: str
    scale: float = 1  # from the column's unit to the label's


def thickness_figure(layers: Table, lots: Table, title: str = "", width_in: float = 12, row_in: float = 2.1) -> Figure:
    """Return a figure with a panel for each layer's thickness along the line, with its uncertainty, cores and lots.

    The surface's permittivity and the air voids get panels too, if the table has them.
    """
    line, assessment = OnRoad.of(layers), Assessment.of(lots)
    panels = [_ProfilePanel(name, f"{name}_thickness_m", "Thickness (mm)", MM_PER_M) for name in line.layers]
    if "surface_permittivity" in layers:
        panels.append(_ProfilePanel("surface permittivity", "surface_permittivity", "Permittivity (relative)"))
    if "air_voids_percent" in layers:
        panels.append(_ProfilePanel("air voids", "air_voids_percent", "Air voids (%)"))

    figure = new_figure(width_in, 0.8 + row_in * len(panels))
    all_axes = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for panel, axes in zip(panels, all_axes, strict=True):
        _draw_profile(axes, layers, line, panel)
        _draw_lots(axes, lots.take(lots["layer"] == panel.name), assessment, panel)
        axes.set(ylabel=panel.label, xlim=(layers["distance_m"].min(), layers["distance_m"].max()))
        axes.set_title(panel.name, loc="left", fontsize=10, **literal())
        axes.grid(alpha=0.25)
    chainage_ticks(all_axes[-1], line.chainage)
    figure.suptitle(f"{title}\n{_key(line, assessment)}", fontsize=10, **literal())
    return figure


def _key(line: OnRoad, assessment: Assessment) -> str:
    """Return the line of text that explains the marks which the figure of thicknesses has."""
    entries = ["band: 95% uncertainty"]
    if line.cores:
        entries.append("dots: cores")
    if any(core.status == "doubted" for core in line.cores):
        entries.append("crosses: doubted cores")
    entries += ["dashed: limits", "red: outside them"]
    if assessment.gaps:
        entries.append("grey: not measured")
    return " · ".join(entries)


def _draw_profile(axes: Any, layers: Table, line: OnRoad, panel: _ProfilePanel) -> None:
    """Draw one quantity along the line: a thickness with its uncertainty and cores, or air voids with their doubts."""
    x, values = binned(layers["distance_m"], panel.scale * layers[panel.column])
    axes.plot(x, values, color=COLOURS[0], linewidth=0.9)
    if panel.column.endswith("_thickness_m"):
        _, spread = binned(layers["distance_m"], MM_PER_M * layers[f"{panel.name}_uncertainty_m"])
        axes.fill_between(x, values - spread, values + spread, color=COLOURS[0], alpha=0.15, linewidth=0)
        to_and_from_inches = (lambda mm: mm / MM_PER_M / INCH_M, lambda inches: inches * INCH_M * MM_PER_M)
        axes.secondary_yaxis("right", functions=to_and_from_inches).set_ylabel("(in)")
        for core in line.cores:
            if core.layer == panel.name:
                marker = "rx" if core.status == "doubted" else "ko"
                axes.plot(core.distance_m, MM_PER_M * core.core_m, marker, markersize=5)
    if panel.column == "air_voids_percent":
        _, share_outside = binned(layers["distance_m"], layers["air_voids_outside_range"].astype(float))
        extrapolated = share_outside > 0.5
        marked = np.where(extrapolated, values, np.nan)
        axes.plot(x, marked, ".", color=COLOURS[4], markersize=2, label="beyond the cores' range")
        if extrapolated.any():
            legend(axes, loc="upper right", markerscale=4)
    if not np.isfinite(values).any():
        axes.text(0.5, 0.5, "not seen", ha="center", transform=axes.transAxes)


def _draw_lots(axes: Any, lots: Table, assessment: Assessment, panel: _ProfilePanel) -> None:
    """Draw one quantity's limits, deficient stretches and gaps, and along the top its `lots`, coloured by verdict."""
    if lots.rows:
        for limit in (lots["lower_limit"][0], lots["upper_limit"][0]):
            if np.isfinite(limit):
                axes.axhline(panel.scale * limit, color=VERDICT_COLOURS["reject"], linestyle="--", linewidth=1)
    along_axis = axes.get_xaxis_transform()  # x in metres, and y in shares of the panel's height
    for stretches, verdict in ((assessment.deficient, "reject"), (assessment.gaps, "not assessed")):
        bars = [(span.start_m, span.end_m - span.start_m) for span in stretches if span.layer == panel.name]
        axes.broken_barh(bars, (0, 1), color=VERDICT_COLOURS[verdict], alpha=0.15, linewidth=0, transform=along_axis)

    axes.margins(y=0.25)  # room for the band of lots
    for lot, start, end, verdict in zip(lots["lot"], lots["start_m"], lots["end_m"], lots["verdict"], strict=True):
        band = {"facecolor": VERDICT_COLOURS[verdict], "edgecolor": "white", "transform": along_axis}
        axes.broken_barh([(start, end - start)], (0.87, 0.13), **band)
        if lots.rows <= MOST_LOTS_WITH_NUMBER:
            text = f"lot {lot}: {verdict}" if lots.rows <= MOST_LOTS_WITH_VERDICT else str(lot)
            style = {"color": "white", "fontsize": 7.5, "ha": "center", "va": "center"}
            axes.text((start + end) / 2, 0.93, text, transform=along_axis, **style)


def cores_figure(layers: Table, title: str = "", side_in: float = 3.8, least_panels: float = 1.5) -> Figure:
    """Return a figure with a square panel for each cored layer, in which the radar is plotted against the cores.

    The figure is at least `least_panels` panels wide, so that its title and legend fit.
    """
    cores = part_of(layers, "cores")
    names = list(dict.fromkeys(cores["layer"].tolist())) or OnRoad.of(layers).layers[:1]
    figure = new_figure(side_in * max(len(names), least_panels), side_in + 0.7)
    for name, axes in zip(names, figure.subplots(1, len(names), squeeze=False)[0], strict=True):
        before, held_out, doubted = _draw_cores(axes, cores.take(cores["layer"] == name))
        axes.set_title(name, fontsize=10, **literal())
    handles = [before, held_out, doubted] if "doubted" in cores["status"] else [before, held_out]
    legend(figure, handles=handles, loc="outside lower center", ncols=3)
    figure.suptitle(title, fontsize=10, **literal())
    return figure


def _draw_cores(axes: Any, cores: Table) -> list[Any]:
    """Plot the radar against one layer's cores, with the line of equality.

    Returns the three sets of markers, for the legend: before calibration, held out, and doubted.
    """
    core_mm = MM_PER_M * cores["core_m"]
    markers = axes.plot(core_mm, MM_PER_M * cores["uncalibrated_m"], "x", color="0.5", label="before calibration")
    markers += axes.plot(core_mm, MM_PER_M * cores["held_out_m"], "o", color=COLOURS[0], label="with the core held out")
    doubted = cores["status"] == "doubted"
    calibrated_mm = MM_PER_M * cores["calibrated_m"]
    markers += axes.plot(
        core_mm[doubted], calibrated_mm[doubted], "rs", fillstyle="none", markersize=10, label="doubted"
    )
    both_axes = (*axes.get_xlim(), *axes.get_ylim())
    limits = (min(both_axes), max(both_axes))
    axes.plot(limits, limits, color="black", linewidth=0.7)
    axes.set(xlabel="Core (mm)", ylabel="Radar (mm)", xlim=limits, ylim=limits, aspect="equal")
    return list(markers)
