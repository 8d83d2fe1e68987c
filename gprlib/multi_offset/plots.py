"""Figures of gathers, their velocity spectra, and velocity fields."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from gprlib.core.radargram import Radargram
from gprlib.core.table import Array, Table
from gprlib.core.units import LIGHT_M_PER_NS
from gprlib.core.volume import Volume
from gprlib.imaging.velocities import INTERVAL_VELOCITY, STACKING_VELOCITY
from gprlib.multi_offset.gathers import arrival_ns, layout_of
from gprlib.multi_offset.receivers.echo_times import echo_times
from gprlib.plots.canvas import COLOURS, literal, new_figure
from gprlib.plots.section import LABELS, Look, draw_section, draw_wiggles

if TYPE_CHECKING:
    from matplotlib.figure import Figure

QUANTITIES = {
    STACKING_VELOCITY: "Stacking velocity (m/ns)",
    INTERVAL_VELOCITY: "Interval velocity (m/ns)",
    "permittivity": "Relative permittivity",
    "water_content": "Water content (m³/m³)",
}
MEASURES = {"semblance": "Semblance", "ab_semblance": "AB semblance", "stacked_amplitude": "Stacked amplitude"}
KIND_COLOURS = {"linear": "#00B0F0", "hyperbolic": "#FF5020"}
# A long line is thinned to about this many of each, which is all that a figure can show.
MOST_COLUMNS = 1400
MOST_ECHO_DOTS = 100
MOST_ERROR_BARS = 400


def draw_panel(axes: Any, spectra: Volume, gather: int = 0) -> None:
    """Draw the velocity spectrum of one gather, with velocity across and time downwards."""
    _, time, velocities = spectra.axes.values()
    mesh = axes.pcolormesh(velocities, time, spectra.data[gather], cmap="viridis", vmin=0, rasterized=True)
    axes.figure.colorbar(mesh, ax=axes, location="bottom", label=MEASURES[spectra.facts["measure"]])
    axes.set(xlabel="Velocity (m/ns)", ylabel=LABELS["time_ns"], ylim=(time[-1], time[0]))
    axes.locator_params(axis="x", nbins=6)


def draw_field(axes: Any, field: Radargram, limits: Any = None) -> None:
    """Draw a field of velocity, permittivity or water content in colour, and mark where it was not well measured.

    `limits` are the ends of the colour scale. By default they are the field's 1st and 99th percentiles.
    """
    distance, time = field.traces["distance_m"], field.time_ns
    known = field.data[np.isfinite(field.data)]
    if limits is None:
        limits = np.percentile(known, [1, 99]) if len(known) else (0, 1)
    low, high = limits
    half = (field.spacing_m or 1) / 2
    extent = (distance[0] - half, distance[-1] + half, time[-1], time[0])
    shown = field.data[:: math.ceil(len(distance) / MOST_COLUMNS)]
    image = axes.imshow(shown.T, "viridis", extent=extent, aspect="auto", vmin=low, vmax=high)
    axes.figure.colorbar(image, ax=axes, label=QUANTITIES[field.meta.quantity])
    axes.set(xlabel="Midpoint (m)", ylabel=LABELS["time_ns"])
    _mark_low_fold(axes, field)
    echoes = echo_times(field)
    if field.meta.quantity == STACKING_VELOCITY and echoes is not None:
        every = math.ceil(len(distance) / MOST_ECHO_DOTS)
        axes.plot(distance[::every], echoes[::every], ".", color="white", markersize=2.5)
        _veil_below_last_echo(axes, field, echoes)


def _veil_below_last_echo(axes: Any, field: Radargram, echoes_ns: Array) -> None:
    """Make the field pale below each gather's last echo, where no velocity was measured."""
    last_ns = np.nan_to_num(np.fmax.reduce(echoes_ns, axis=1))
    style = {"facecolor": "white", "alpha": 0.6, "linewidth": 0, "step": "mid"}
    axes.fill_between(field.traces["distance_m"], last_ns, field.time_ns[-1], **style)


def _mark_low_fold(axes: Any, line: Radargram) -> None:
    """Hatch the midpoints that lack some offsets, as those at the ends of a line do."""
    low = line.traces["fold"] < line.traces["fold"].max()
    style = {"facecolor": "none", "edgecolor": COLOURS[1], "hatch": "//", "linewidth": 0}
    axes.fill_between(line.traces["distance_m"], 0, 1, where=low, transform=axes.get_xaxis_transform(), **style)


def _draw_traces(axes: Any, offsets: Array, time: Array, traces: Array) -> None:
    """Draw traces as wiggles at their offsets, each scaled to its own largest amplitude."""
    gap = np.ptp(offsets) / max(len(offsets) - 1, 1)
    largest = np.maximum(np.abs(traces).max(axis=1, keepdims=True), 1e-30)
    draw_wiggles(axes, offsets, time, 0.7 * gap * traces / largest)
    axes.set(xlim=(offsets.min() - gap, offsets.max() + gap), ylim=(time[-1], time[0]), xlabel="Offset (m)")


def overview_figure(first: Radargram, raw: Radargram, smooth: Radargram, stack: Radargram, title: str = "") -> Figure:
    """Return a figure of the first receiver's line and the stack, beside the picked and the final velocities."""
    figure = new_figure(14, 8.5)
    top_left, top_right, bottom_left, bottom_right = figure.subplots(2, 2).ravel()
    travelled = np.abs(first.traces["distance_m"] - first.traces["distance_m"][0])
    draw_section(top_left, first.with_columns(distance_m=travelled + first.traces["offset_m"] / 2))
    limits = np.percentile(smooth.data, [0.5, 99.5]) * [0.97, 1.08]  # wider above, as the picks are fast
    draw_field(top_right, raw, limits)
    draw_field(bottom_right, smooth, limits)
    draw_section(bottom_left, stack)
    _mark_low_fold(bottom_left, stack)
    names = ("First receiver, aligned on its first break", "Picked velocities", "Stack", "Final velocities")
    for axes, name in zip((top_left, top_right, bottom_left, bottom_right), names, strict=True):
        axes.set(xlim=bottom_left.get_xlim(), ylim=bottom_left.get_ylim(), xlabel="Midpoint (m)")
        axes.set_title(name, loc="left")
    figure.suptitle(
        f"{title}   (hatched: less than full fold; dots: the echoes, at which alone velocity is measured; "
        "pale: not measured; gain for display only)",
        **literal(),
    )
    return figure


def properties_figure(fields: list[Radargram], title: str = "") -> Figure:
    """Return a figure of fields of the ground's properties, one above another."""
    figure = new_figure(11, 3 * len(fields))
    for axes, field in zip(figure.subplots(len(fields)), fields, strict=True):
        draw_field(axes, field)
    figure.suptitle(f"{title}   (hatched: less than full fold; white: not measured)", **literal())
    return figure


def layers_figure(layers: Table, title: str = "") -> Figure:
    """Return a figure of each layer's depth, velocity and water content along the line, with their uncertainties."""
    figure = new_figure(11, 9)
    shown = {
        ("depth_m", "depth_uncertainty_m"): "Depth of the bottom (m)",
        ("interval_velocity_m_per_ns", "interval_velocity_uncertainty_m_per_ns"): QUANTITIES[INTERVAL_VELOCITY],
        ("water_content", "water_content_uncertainty"): QUANTITIES["water_content"],
    }
    panels = figure.subplots(len(shown), sharex=True)
    for axes, ((value, error), label) in zip(panels, shown.items(), strict=True):
        for number in np.unique(layers["layer"]):
            own = layers.take(layers["layer"] == number)
            own = own.take(slice(None, None, math.ceil(own.rows / MOST_ERROR_BARS)))
            style = {"fmt": ".", "color": COLOURS[(number - 1) % len(COLOURS)], "elinewidth": 0.6}
            axes.errorbar(own["distance_m"], own[value], own[error], label=f"layer {number}", **style)
        axes.set(ylabel=label)
    panels[0].set_ylim(panels[0].get_ylim()[1], 0)
    panels[-1].set(xlabel="Midpoint (m)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")
    figure.suptitle(f"{title}   (bars: two standard errors; nothing is known below the last layer)", **literal())
    return figure


def gather_figure(
    gathers: Radargram, spectra: Volume, raw: Radargram, smooth: Radargram, title: str = "", at_m: float | None = None
) -> Figure:
    """Return a figure of one gather beside its velocity spectrum, with the picked and the final velocities on it.

    The gather is the nearest to `at_m`, or by default the middle one.
    """
    layout = layout_of(gathers)
    index = len(layout.rows) // 2 if at_m is None else int(np.abs(layout.midpoints_m - at_m).argmin())
    figure = new_figure(10, 7)
    left, right = figure.subplots(1, 2, sharey=True)
    _draw_traces(left, layout.offsets_m, gathers.time_ns, layout.dense(gathers.data, slice(index, index + 1))[0])
    left.set_ylabel(LABELS["time_ns"])
    draw_panel(right, spectra, index)
    right.plot(raw.data[index], raw.time_ns, color="white", label="picked")
    right.plot(smooth.data[index], smooth.time_ns, "--", color=KIND_COLOURS["hyperbolic"], label="final")
    right.legend(facecolor="0.7", loc="lower right")
    figure.suptitle(f"{title}: gather at {layout.midpoints_m[index]:.2f} m", **literal())
    return figure


def shifts_figure(recordings: list[Radargram], aligned: list[Radargram], title: str = "") -> Figure:
    """Return a figure of the mean trace of each receiver's air recording, or line, before and after its shift."""
    live = [(raw, line.traces) for raw, line in zip(recordings, aligned, strict=True) if "shift_ns" in line.traces]
    offsets, shifts = (np.array([table[name][0] for _, table in live]) for name in ("offset_m", "shift_ns"))
    period = 1000 / (aligned[0].meta.antenna_mhz or 500)
    figure = new_figure(11, 6)
    panels = {"As recorded": np.zeros_like(shifts), "Aligned": shifts}
    for axes, (name, moved) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        breaks = offsets / LIGHT_M_PER_NS - shifts + moved
        time = np.linspace(breaks.min() - period, breaks.max() + 3 * period, 500)
        means = (
            np.interp(time - shift, raw.time_ns, raw.data.mean(axis=0) - np.median(raw.data))
            for (raw, _), shift in zip(live, moved, strict=True)
        )
        _draw_traces(axes, offsets, time, np.array(list(means)))
        axes.set(ylabel="Time (ns)", title=name)
    axes.plot(np.sort(offsets), np.sort(offsets) / LIGHT_M_PER_NS, color=COLOURS[2], label="offset / c")
    axes.legend(loc="upper right")
    figure.suptitle(f"{title}: the air wave at each receiver", **literal())
    return figure


def sounding_figure(gather: Radargram, linear: Volume, hyperbolic: Volume, events: Table, title: str = "") -> Figure:
    """Return a figure of a sounding beside its two velocity spectra, with each event drawn and numbered on them."""
    figure = new_figure(15, 7.5)
    left, *panels = figure.subplots(1, 3, sharey=True, width_ratios=(1.4, 1, 1))
    draw_section(left, gather, Look(display_gain=False))
    left.set(xlabel="Offset (m)", title="Gather")
    offset = np.sort(gather.traces["offset_m"])
    rows = list(zip(events["kind"], events["time_ns"], events["velocity_m_per_ns"], strict=True))
    for axes, kind, spectra in zip(panels, KIND_COLOURS, (linear, hyperbolic), strict=True):
        draw_panel(axes, spectra)
        axes.set(title=f"{kind.capitalize()} moveout", ylabel="")
        for number, (found, time, velocity) in enumerate(rows, 1):
            if found == kind:
                label = f"{number}: {velocity:.3f} m/ns, {time:.3g} ns"
                own = np.linspace(events["first_offset_m"][number - 1], events["last_offset_m"][number - 1], 100)
                curve = arrival_ns(kind, time, velocity, own)
                left.plot(own, curve, color=KIND_COLOURS[kind], linewidth=1.3, label=label)
                box = {"facecolor": "white", "alpha": 0.8, "pad": 1, "linewidth": 0}
                left.annotate(str(number), (own[-1], curve[-1]), ha="right", va="center", bbox=box)
                axes.plot(velocity, time, "o", markerfacecolor="none", color="white", markersize=11)
                axes.annotate(str(number), (velocity, time), (8, -4), textcoords="offset points", color="white")
    latest = max((arrival_ns(*row, offset)[-1] for row in rows), default=np.inf)
    left.set_ylim(min(1.6 * latest, gather.time_ns[-1]), gather.time_ns[0])
    if rows:
        left.legend(loc="lower left", fontsize=8)
    figure.suptitle(title, **literal())
    return figure
