"""Figures of a road's layers."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from gprlib.pavement.chainage import STATIONS, format_chainage
from gprlib.pavement.export import part_of
from gprlib.plots.canvas import COLOURS, legend, literal, new_figure
from gprlib.plots.section import Look, draw_section
from gprlib.radargram import Radargram
from gprlib.table import Array, Table
from gprlib.units import INCH_M

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LAYER_COLOURS = ("#00B0F0", "#FF8000", "#20D060", "#F060D0", "#F0E020")  # bright, to show on a radargram
VERDICT_COLOURS = {"accept": "#1B7F3B", "reject": "#C62828", "not assessed": "#777777"}
MOST_POINTS = 3000


def chainage_ticks(axes: Any, place: dict[str, Any]) -> None:
    """Labels an axis that runs in distance with round chainages."""
    from matplotlib.ticker import MaxNLocator

    unit, limits = STATIONS[place["notation"]][0], axes.get_xlim()
    low, high = sorted((place["start_m"] + place["sign"] * np.array(limits)) / unit)
    ticks = np.array(
        [tick for tick in MaxNLocator(9, steps=[1, 2, 5, 10]).tick_values(low, high) if low <= tick <= high]
    )
    labels = [format_chainage(tick * unit, place["notation"], int((ticks % 1).any())) for tick in ticks]
    axes.set_xticks((ticks * unit - place["start_m"]) * place["sign"], labels)
    name = {"metric": "Chainage (km+m)", "metric_100": "Chainage (100 m + m)", "us": "Station (100 ft + ft)"}[
        place["notation"]
    ]
    axes.set_xlabel(name + (f", lane {place['lane']}" if place["lane"] else ""), **literal())
    axes.set_xlim(limits)


def _binned(distance: Array, values: Array) -> tuple[Array, Array]:
    """At most MOST_POINTS means, which are NaN where most of a bin is."""
    size = -(-len(values) // MOST_POINTS)
    starts, known = np.arange(0, len(values), size), np.isfinite(values)
    counts, sums = np.add.reduceat(known, starts, dtype=int), np.add.reduceat(np.nan_to_num(values), starts)
    middle = np.minimum(starts + size // 2, len(values) - 1)
    return distance[middle], np.where(2 * counts >= size, sums / np.maximum(counts, 1), np.nan)


def interpreted_figure(line: Radargram, layers: Table, title: str = "", size: tuple[float, float] = (12, 6)) -> Figure:
    """The radargram with its picks, and each core as the times that its thicknesses would take."""
    names, distance = layers.facts["layers"], layers["distance_m"]
    deepest = max(
        (np.nanmax(t) for t in (layers[f"{n}_time_ns"] for n in names) if np.isfinite(t).any()), default=np.inf
    )
    shown = line.with_data(line.data[:, line.time_ns <= max(1.3 * deepest, deepest + 1)].copy())
    figure = new_figure(*size)
    axes = figure.add_subplot()
    below = shown.data[:: -(-shown.trace_count // 300), shown.time_ns > layers.facts["period_ns"]]
    draw_section(
        axes, shown, Look(display_gain=False), 1.5 * float(np.percentile(np.abs(below), 99.5)) if below.size else None
    )
    for name, colour in zip(names, LAYER_COLOURS, strict=False):
        time = layers[f"{name}_time_ns"]
        axes.plot(*_binned(distance, time), color=colour, linewidth=1, label=f"bottom of {name}")
        if np.any(manual := layers.get(f"{name}_manual", 0)):
            axes.plot(
                *_binned(distance, np.where(manual, time, np.nan)),
                color=colour,
                linewidth=4,
                alpha=0.6,
                label=f"{name}, by hand",
            )
    cores = [
        core
        for core in layers.facts.get("cores", ())
        if distance.min() <= core["distance_m"] <= distance.max() and core["calibrated_m"]
    ]
    for number, core in enumerate(cores):
        row, k = np.abs(distance - core["distance_m"]).argmin(), names.index(core["layer"])
        top, bottom = layers[f"{names[k - 1]}_time_ns"][row] if k else 0, layers[f"{core['layer']}_time_ns"][row]
        time = top + (bottom - top) * core["core_m"] / core["calibrated_m"]
        axes.plot(
            [core["distance_m"]] * 2,
            [top, time],
            "-_",
            color="red",
            linewidth=1,
            markersize=9,
            label=None if number else "core",
        )
    axes.set_ylabel("Two-way time after the surface (ns)")
    axes.set_title(title, loc="left", **literal())
    chainage_ticks(axes, layers.facts["chainage"])
    legend(axes, loc="lower right", ncols=4)
    return figure


def thickness_figure(layers: Table, lots: Table, title: str = "", width_in: float = 12, row_in: float = 2.1) -> Figure:
    panels = [(name, f"{name}_thickness_m", 1000, "Thickness (mm)") for name in layers.facts["layers"]]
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
        x, values = _binned(distance, scale * layers[column])
        axes.plot(x, values, color=COLOURS[0], linewidth=0.9)
        if scale == 1000:
            spread = _binned(distance, 1000 * layers[f"{name}_uncertainty_m"])[1]
            axes.fill_between(x, values - spread, values + spread, color=COLOURS[0], alpha=0.15, linewidth=0)
            axes.secondary_yaxis(
                "right", (lambda mm: mm / 1000 / INCH_M, lambda inches: inches * INCH_M * 1000)
            ).set_ylabel("(in)")
            cores = [core for core in layers.facts.get("cores", ()) if core["layer"] == name]
            axes.plot(
                [core["distance_m"] for core in cores], [1000 * core["core_m"] for core in cores], "ko", markersize=4
            )
        if column == "air_voids_percent":
            beyond = _binned(distance, layers["air_voids_outside_range"].astype(float))[1] > 0.5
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
        _draw_lots(axes, lots, name, scale)
        axes.set(ylabel=label, xlim=(distance.min(), distance.max()))
        axes.set_title(name, loc="left", fontsize=10, **literal())
        axes.grid(alpha=0.25)
    chainage_ticks(axes, layers.facts["chainage"])
    figure.suptitle(
        f"{title}\nband: 95% uncertainty{' · dots: cores' if layers.facts.get('cores') else ''} · dashed: "
        "limits · shaded: outside them",
        fontsize=10,
        **literal(),
    )
    return figure


def _draw_lots(axes: Any, lots: Table, name: str, scale: float) -> None:
    own = lots.take(lots["layer"] == name)
    for limit in (*own["lower_limit"][:1], *own["upper_limit"][:1]):
        if np.isfinite(limit):
            axes.axhline(scale * limit, color=VERDICT_COLOURS["reject"], linestyle="--", linewidth=1)
    strip = axes.get_xaxis_transform()
    spans = [(row["start_m"], row["end_m"] - row["start_m"]) for row in lots.facts["deficient"] if row["layer"] == name]
    axes.broken_barh(spans, (0, 1), color=VERDICT_COLOURS["reject"], alpha=0.15, linewidth=0, transform=strip)
    axes.margins(y=0.25)
    for lot, start, end, verdict in zip(own["lot"], own["start_m"], own["end_m"], own["verdict"], strict=True):
        axes.broken_barh(
            [(start, end - start)], (0.87, 0.13), facecolor=VERDICT_COLOURS[verdict], edgecolor="white", transform=strip
        )
        text = f"lot {lot}: {verdict}" if own.rows <= 6 else str(lot) if own.rows <= 30 else ""
        axes.text((start + end) / 2, 0.93, text, color="white", fontsize=7.5, ha="center", va="center", transform=strip)


def cores_figure(layers: Table, title: str = "", side_in: float = 3.8, least_panels: float = 1.5) -> Figure:
    cores = part_of(layers, "cores")
    names = list(dict.fromkeys(cores["layer"].tolist())) or layers.facts["layers"][:1]
    figure = new_figure(side_in * max(len(names), least_panels), side_in + 0.7)
    for name, axes in zip(names, figure.subplots(1, len(names), squeeze=False)[0], strict=True):
        own = cores.take(cores["layer"] == name)
        axes.plot(1000 * own["core_m"], 1000 * own["uncalibrated_m"], "x", color="0.5", label="before calibration")
        axes.plot(1000 * own["core_m"], 1000 * own["held_out_m"], "o", color=COLOURS[0], label="with the core held out")
        limits = (min(axes.get_xlim()[0], axes.get_ylim()[0]), max(axes.get_xlim()[1], axes.get_ylim()[1]))
        axes.plot(limits, limits, color="black", linewidth=0.7)
        axes.set(xlabel="Core (mm)", ylabel="Radar (mm)", xlim=limits, ylim=limits, aspect="equal")
        axes.set_title(name, fontsize=10, **literal())
    legend(figure, handles=axes.lines[:2], loc="outside lower center", ncols=2)
    figure.suptitle(title, fontsize=10, **literal())
    return figure
