"""The radargram of a road, with its picks, its doubts and a depth scale."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from gprlib.acceptance.chainage import Notation
from gprlib.core.parallel import map_traces
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array, Table
from gprlib.core.units import INCH_M, LIGHT_M_PER_NS
from gprlib.pavement.picking.horizons import Horizons
from gprlib.pavement.picking.picks import layer_columns
from gprlib.pavement.plots.thickness import binned, chainage_ticks
from gprlib.pavement.records import Pavement, Place
from gprlib.pavement.thickness.layered import USUAL_PERMITTIVITY
from gprlib.pavement.thickness.layers import Flag
from gprlib.plots.canvas import legend, literal, new_figure
from gprlib.plots.section import Look, draw_section

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LAYER_COLOURS = ("#00B0F0", "#FF8000", "#20D060", "#F060D0", "#F0E020")  # bright, to show on a radargram
DOUBTS = (Flag.too_thin, Flag.cores_disagree, Flag.implausible)
FAINT = 0.1  # of the weakest named echo; a fainter interface is no rival to it
ALL_SEEN = 0.95  # of the sound traces; unless every layer is seen so well, the whole record is shown


def interpreted_figure(
    line: Radargram,
    layers: Table,
    title: str = "",
    size: tuple[float, float] = (12, 6),
    distance_in: Notation | None = None,
) -> Figure:
    """The radargram with its picks, and each core as the times that its thicknesses would take.

    A pass of a road has no chainage of its own. It is drawn against distance, in the unit of `distance_in`.
    """
    road = Pavement.of(layers)
    road = road.but(chainage=Place(notation=distance_in)) if distance_in else road
    samples = int(np.count_nonzero(line.time_ns <= _deepest_ns(layers, road)))
    shown = line.with_data(map_traces(line.data, lambda block: block[:, :samples], samples))
    figure = new_figure(*size)
    axes = figure.add_subplot()
    below = shown.data[:: -(-shown.trace_count // 300), shown.time_ns > road.period_ns]
    limit = 1.5 * float(np.percentile(np.abs(below), 99.5)) if below.size else None
    draw_section(axes, shown, Look(display_gain=False), limit)
    _draw_picks(axes, layers, road)
    _draw_cores(axes, layers, road)
    _add_depth_scale(axes, layers, road)
    axes.set_ylabel("Two-way time after the surface (ns)")
    axes.set_title(title, loc="left", **literal())
    chainage_ticks(axes, road.chainage, as_distance=bool(distance_in))
    entries = dict(zip(*axes.get_legend_handles_labels()[::-1], strict=True))
    legend(figure, handles=list(entries.values()), loc="outside lower center", ncols=5)
    return figure


def _deepest_ns(layers: Table, road: Pavement) -> float:
    """Deep enough for every interface that was found, named or not, and for one that the picks could have missed."""
    times = layer_columns(layers, road, "time_ns")
    sure = np.isfinite(times) & (layer_columns(layers, road, "ambiguous") == 0)
    if (sure.sum(axis=1) <= ALL_SEEN * np.count_nonzero(layers["repaired"] == 0)).any():
        return np.inf
    designed_ns = 2 * sum(design or 0 for design in road.designs_m) * USUAL_PERMITTIVITY**0.5 / LIGHT_M_PER_NS
    horizons, weakest = Horizons.of(layers), np.nanmedian(np.abs(layer_columns(layers, road, "echo")), axis=1).min()
    found_ns = np.max(np.append(horizons.time_ns[np.abs(horizons.echo) >= FAINT * weakest], 0))
    return float(max(2 * np.nanmax(times), 2 * designed_ns, found_ns + 2 * road.period_ns))


def _draw_picks(axes: Any, layers: Table, road: Pavement) -> None:
    distance, times = layers["distance_m"], layer_columns(layers, road, "time_ns")

    def draw(time: Array, where: Array, **style: Any) -> None:
        if np.isfinite(time[where]).any():
            x, y = binned(distance, np.where(where, time, np.nan))
            # A leap to another echo is no interface, so the line breaks there.
            leaps = np.flatnonzero(np.abs(np.diff(y)) > road.period_ns / 2) + 1
            axes.plot(np.insert(x, leaps, np.nan), np.insert(y, leaps, np.nan), **style)

    for name, colour, time in zip(road.layers, LAYER_COLOURS, times, strict=False):
        doubtful = (layers.get(f"{name}_ambiguous", 0) > 0) | np.isin(layers[f"{name}_flag"], DOUBTS)
        axes.plot([], [], color=colour, linewidth=1.2, label=f"bottom of {name}")
        draw(time, ~doubtful, color=colour, linewidth=1.2)
        draw(time, doubtful, color=colour, gapcolor="red", dashes=(2, 2), linewidth=2, label=f"{name}, doubtful")
        manual = layers.get(f"{name}_manual", np.zeros(layers.rows)) > 0
        draw(time, manual, color=colour, linewidth=4, alpha=0.6, label=f"{name}, by hand")
    for time in Horizons.of(layers).time_ns:
        unnamed = ~(np.abs(time - times) < road.period_ns / 10).any(axis=0)
        draw(time, unnamed, color="#B080FF", linestyle=":", linewidth=1.2, label="other interface")


def _draw_cores(axes: Any, layers: Table, road: Pavement) -> None:
    distance, times = layers["distance_m"], np.vstack([np.zeros(layers.rows), layer_columns(layers, road, "time_ns")])
    for core in road.cores:
        if distance.min() <= core.distance_m <= distance.max() and core.calibrated_m:
            k = road.layers.index(core.layer)
            top, bottom = times[k : k + 2, np.abs(distance - core.distance_m).argmin()]
            style, label = (":x", "doubted core") if core.status == "doubted" else ("-_", "core")
            ends = [top, top + (bottom - top) * core.core_m / core.calibrated_m]
            axes.plot([core.distance_m] * 2, ends, style, color="red", linewidth=1, markersize=9, label=label)


def _add_depth_scale(axes: Any, layers: Table, road: Pavement) -> None:
    """Through each layer's median time and thickness, and on at the last velocity. It cannot fit every trace."""
    known = [velocity for velocity in road.velocities_m_per_ns[:1] if velocity]
    if np.isfinite(surface := layers.get("surface_permittivity", np.nan)).any():
        known.append(LIGHT_M_PER_NS / np.sqrt(np.nanmedian(surface)))
    velocity = known[0] if known else LIGHT_M_PER_NS / USUAL_PERMITTIVITY**0.5
    times, depths = [0.0], [0.0]
    within = np.diff(layer_columns(layers, road, "time_ns"), axis=0, prepend=0)
    for name, time in zip(road.layers, within, strict=True):
        if not (seen := np.isfinite(thickness := layers[f"{name}_thickness_m"])).any():
            break
        times.append(times[-1] + np.median(time[seen]))
        depths.append(depths[-1] + np.median(thickness[seen]))
        velocity = LIGHT_M_PER_NS / np.sqrt(np.median(layers[f"{name}_permittivity"][seen]))
    unit, scale = ("in", 1 / INCH_M) if road.chainage.notation == "us" else ("mm", 1000)
    label = f"{'Typical' if known or len(times) > 1 else 'Guessed'} depth ({unit})"
    far = 1000.0  # ns, beyond any record
    t, z = (
        [-far, *times, far],
        scale * np.array([-far * velocity / 2, *depths, depths[-1] + (far - times[-1]) * velocity / 2]),
    )
    scale_axes = axes.secondary_yaxis(
        "right", functions=(lambda ns: np.interp(ns, t, z), lambda depth: np.interp(depth, z, t))
    )
    scale_axes.set_ylabel(label)
    scale_axes.set_yticks(
        [
            tick
            for tick in scale_axes.yaxis.get_major_locator().tick_values(0, np.interp(max(axes.get_ylim()), t, z))
            if tick >= 0
        ]
    )
