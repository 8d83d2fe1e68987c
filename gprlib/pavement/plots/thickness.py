"""Figures of a road's thicknesses, lots and cores."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from gprlib.acceptance.chainage import STATIONS, format_chainage
from gprlib.core.table import Array, Table
from gprlib.core.units import INCH_M
from gprlib.pavement.records import Assessment, OnRoad, Place
from gprlib.pavement.thickness.export import part_of
from gprlib.plots.canvas import COLOURS, legend, literal, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

VERDICT_COLOURS = {"accept": "#1B7F3B", "reject": "#C62828", "not assessed": "#777777"}
MOST_POINTS = 3000


def chainage_ticks(axes: Any, place: Place, as_distance: bool = False) -> None:
    """Labels an axis that runs in distance with round chainages, or with round distances in the same unit."""
    from matplotlib.ticker import MaxNLocator

    unit, limits = STATIONS[place.notation][0], axes.get_xlim()
    low, high = sorted((place.start_m + place.sign * np.array(limits)) / unit)
    ticks = np.array(
        [tick for tick in MaxNLocator(9, steps=[1, 2, 5, 10]).tick_values(low, high) if low <= tick <= high]
    )
    labels = [format_chainage(tick * unit, place.notation, int((ticks % 1).any())) for tick in ticks]
    name = {"metric": "Chainage (km+m)", "metric_100": "Chainage (100 m + m)", "us": "Station (100 ft + ft)"}[
        place.notation
    ]
    if as_distance:
        labels, name = [f"{tick:g}" for tick in ticks], f"Distance along the pass ({'m' if unit == 1 else 'ft'})"
    axes.set_xticks((ticks * unit - place.start_m) * place.sign, labels)
    axes.set_xlabel(name + (f", lane {place.lane}" if place.lane else ""), **literal())
    axes.set_xlim(limits)


def binned(distance: Array, values: Array) -> tuple[Array, Array]:
    """At most MOST_POINTS means, which are NaN where most of a bin is."""
    size = -(-len(values) // MOST_POINTS)
    starts, known = np.arange(0, len(values), size), np.isfinite(values)
    counts, sums = np.add.reduceat(known, starts, dtype=int), np.add.reduceat(np.nan_to_num(values), starts)
    middle = np.minimum(starts + size // 2, len(values) - 1)
    return distance[middle], np.where(2 * counts >= size, sums / np.maximum(counts, 1), np.nan)


def thickness_figure(layers: Table, lots: Table, title: str = "", width_in: float = 12, row_in: float = 2.1) -> Figure:
    road, assessed = OnRoad.of(layers), Assessment.of(lots)
    panels = [(name, f"{name}_thickness_m", 1000, "Thickness (mm)") for name in road.layers]
    extra = (
        ("surface permittivity", "surface_permittivity", 1, "Permittivity (relative)"),
        ("air voids", "air_voids_percent", 1, "Air voids (%)"),
    )
    panels += [panel for panel in extra if panel[1] in layers]
    figure = new_figure(width_in, 0.8 + row_in * len(panels))
    distance = layers["distance_m"]
    for (name, column, scale, label), axes in zip(
        panels, figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0], strict=True
    ):
        x, values = binned(distance, scale * layers[column])
        axes.plot(x, values, color=COLOURS[0], linewidth=0.9)
        if scale == 1000:
            spread = binned(distance, 1000 * layers[f"{name}_uncertainty_m"])[1]
            axes.fill_between(x, values - spread, values + spread, color=COLOURS[0], alpha=0.15, linewidth=0)
            axes.secondary_yaxis(
                "right", functions=(lambda mm: mm / 1000 / INCH_M, lambda inches: inches * INCH_M * 1000)
            ).set_ylabel("(in)")
            for core in (core for core in road.cores if core.layer == name):
                axes.plot(core.distance_m, 1000 * core.core_m, "rx" if core.status == "doubted" else "ko", markersize=5)
        if column == "air_voids_percent":
            beyond = binned(distance, layers["air_voids_outside_range"].astype(float))[1] > 0.5
            axes.plot(
                x,
                np.where(beyond, values, np.nan),
                ".",
                color=COLOURS[4],
                markersize=2,
                label="beyond the cores' range",
            )
            if beyond.any():
                legend(axes, loc="upper right", markerscale=4)
        if not np.isfinite(values).any():
            axes.text(0.5, 0.5, "not seen", ha="center", transform=axes.transAxes)
        _draw_lots(axes, lots, assessed, name, scale)
        axes.set(ylabel=label, xlim=(distance.min(), distance.max()))
        axes.set_title(name, loc="left", fontsize=10, **literal())
        axes.grid(alpha=0.25)
    chainage_ticks(axes, road.chainage)
    figure.suptitle(
        f"{title}\nband: 95% uncertainty{' · dots: cores' if road.cores else ''}"
        f"{' · crosses: doubted cores' if any(core.status == 'doubted' for core in road.cores) else ''}"
        f" · dashed: limits · red: outside them{' · grey: not measured' if assessed.gaps else ''}",
        fontsize=10,
        **literal(),
    )
    return figure


def _draw_lots(axes: Any, lots: Table, assessed: Assessment, name: str, scale: float) -> None:
    own = lots.take(lots["layer"] == name)
    for limit in (*own["lower_limit"][:1], *own["upper_limit"][:1]):
        if np.isfinite(limit):
            axes.axhline(scale * limit, color=VERDICT_COLOURS["reject"], linestyle="--", linewidth=1)
    strip = axes.get_xaxis_transform()
    for stretches, verdict in ((assessed.deficient, "reject"), (assessed.gaps, "not assessed")):
        spans = [(span.start_m, span.end_m - span.start_m) for span in stretches if span.layer == name]
        axes.broken_barh(spans, (0, 1), color=VERDICT_COLOURS[verdict], alpha=0.15, linewidth=0, transform=strip)
    axes.margins(y=0.25)
    for lot, start, end, verdict in zip(own["lot"], own["start_m"], own["end_m"], own["verdict"], strict=True):
        axes.broken_barh(
            [(start, end - start)], (0.87, 0.13), facecolor=VERDICT_COLOURS[verdict], edgecolor="white", transform=strip
        )
        text = f"lot {lot}: {verdict}" if own.rows <= 6 else str(lot) if own.rows <= 30 else ""
        axes.text((start + end) / 2, 0.93, text, color="white", fontsize=7.5, ha="center", va="center", transform=strip)


def cores_figure(layers: Table, title: str = "", side_in: float = 3.8, least_panels: float = 1.5) -> Figure:
    cores = part_of(layers, "cores")
    names = list(dict.fromkeys(cores["layer"].tolist())) or OnRoad.of(layers).layers[:1]
    figure = new_figure(side_in * max(len(names), least_panels), side_in + 0.7)
    for name, axes in zip(names, figure.subplots(1, len(names), squeeze=False)[0], strict=True):
        own = cores.take(cores["layer"] == name)
        axes.plot(1000 * own["core_m"], 1000 * own["uncalibrated_m"], "x", color="0.5", label="before calibration")
        axes.plot(1000 * own["core_m"], 1000 * own["held_out_m"], "o", color=COLOURS[0], label="with the core held out")
        doubted = own.take(own["status"] == "doubted")
        axes.plot(
            1000 * doubted["core_m"],
            1000 * doubted["calibrated_m"],
            "rs",
            fillstyle="none",
            markersize=10,
            label="doubted",
        )
        limits = (min(axes.get_xlim()[0], axes.get_ylim()[0]), max(axes.get_xlim()[1], axes.get_ylim()[1]))
        axes.plot(limits, limits, color="black", linewidth=0.7)
        axes.set(xlabel="Core (mm)", ylabel="Radar (mm)", xlim=limits, ylim=limits, aspect="equal")
        axes.set_title(name, fontsize=10, **literal())
    legend(figure, handles=axes.lines[: 2 + ("doubted" in cores["status"])], loc="outside lower center", ncols=3)
    figure.suptitle(title, fontsize=10, **literal())
    return figure
