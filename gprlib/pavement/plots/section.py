"""Draws the radargram of a line of pavement, with its picks, its doubts, its cores and a depth scale."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from gprlib.acceptance.chainage import Notation
from gprlib.core.parallel import map_traces
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array, Table
from gprlib.core.units import INCH_M, LIGHT_M_PER_NS
from gprlib.pavement.picking.horizons import Horizons
from gprlib.pavement.picking.picks import layer_columns
from gprlib.pavement.plots.along import binned, chainage_ticks
from gprlib.pavement.records import Pavement, Place
from gprlib.pavement.thickness.layered import USUAL_VELOCITY_M_PER_NS, interval_times
from gprlib.pavement.thickness.layers import Flag
from gprlib.plots.canvas import legend, literal, new_figure
from gprlib.plots.section import Look, draw_section

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LAYER_COLOURS = ("#00B0F0", "#FF8000", "#20D060", "#F060D0", "#F0E020")  # bright, to show on a radargram
OTHER_INTERFACE_COLOUR = "#B080FF"
DOUBTFUL_FLAGS = (Flag.too_thin, Flag.cores_disagree, Flag.implausible)  # a pick is drawn, but gave no thickness
FAINT_SHARE = 0.1  # of the weakest named echo; a fainter interface is no alternative to it, and may be cut off
WELL_SEEN_SHARE = 0.95  # of the sound traces; unless every layer is seen so well, the whole record is shown
BEYOND_ANY_RECORD_NS = 1000.0


def interpreted_figure(
    line: Radargram,
    layers: Table,
    title: str = "",
    size: tuple[float, float] = (12, 6),
    distance_in: Notation | None = None,
) -> Figure:
    """Return a figure of the flattened line with its picks, and each core as the time that its thickness would take.

    A pass of a road has no chainage of its own. It is drawn against distance, in the unit of `distance_in`.
    """
    pavement = Pavement.of(layers)
    if distance_in:
        pavement = pavement.but(chainage=Place(notation=distance_in))
    samples = int(np.count_nonzero(line.time_ns <= _deepest_ns(layers, pavement)))
    shown = line.with_data(map_traces(line.data, lambda block: block[:, :samples], samples))

    figure = new_figure(*size)
    axes = figure.add_subplot()
    draw_section(axes, shown, Look(display_gain=False), _colour_limit(shown, pavement.period_ns))
    _draw_picks(axes, layers, pavement)
    _draw_cores(axes, layers, pavement)
    _add_depth_scale(axes, layers, pavement)
    axes.set_ylabel("Two-way time after the surface (ns)")
    axes.set_title(title, loc="left", **literal())
    chainage_ticks(axes, pavement.chainage, as_distance=bool(distance_in))
    handles, labels = axes.get_legend_handles_labels()
    one_for_each_label = dict(zip(labels, handles, strict=True))
    legend(figure, handles=list(one_for_each_label.values()), loc="outside lower center", ncols=5)
    return figure


def _colour_limit(line: Radargram, period_ns: float) -> float | None:
    """Return the amplitude at which the colours saturate, from the echoes under the much stronger surface, if any."""
    under_surface = line.data[:: math.ceil(line.trace_count / 300), line.time_ns > period_ns]
    return 1.5 * float(np.percentile(np.abs(under_surface), 99.5)) if under_surface.size else None


def _deepest_ns(layers: Table, pavement: Pavement) -> float:
    """Return the time down to which the picture goes, or infinity for the whole record if any layer is poorly seen.

    It takes in every interface that was found, named or not, and any that the picks could have missed: twice the
    deepest pick's time, and twice the design's.
    """
    times_ns = layer_columns(layers, pavement, "time_ns")
    sure = np.isfinite(times_ns) & (layer_columns(layers, pavement, "ambiguous") == 0)
    sound_traces = np.count_nonzero(layers["repaired"] == 0)
    if (sure.sum(axis=1) <= WELL_SEEN_SHARE * sound_traces).any():
        return np.inf
    design_ns = 2 * sum(design_m or 0 for design_m in pavement.designs_m) / USUAL_VELOCITY_M_PER_NS
    weakest_named = np.nanmedian(np.abs(layer_columns(layers, pavement, "echo")), axis=1).min()
    horizons = Horizons.of(layers)
    deepest_horizon_ns = float(horizons.time_ns[np.abs(horizons.echo) >= FAINT_SHARE * weakest_named].max(initial=0))
    return float(max(2 * np.nanmax(times_ns), 2 * design_ns, deepest_horizon_ns + 2 * pavement.period_ns))


def _draw_picks(axes: Any, layers: Table, pavement: Pavement) -> None:
    """Draw each layer's bottom, marked where it is doubtful or picked by hand, and the interfaces that have no name."""
    bottoms_ns = layer_columns(layers, pavement, "time_ns")
    ambiguous = layer_columns(layers, pavement, "ambiguous") > 0
    by_hand = layer_columns(layers, pavement, "manual") > 0

    def draw(time_ns: Array, where: Array, **style: Any) -> None:
        """Draw an interface on the traces `where`. The line breaks where it leaps to another echo."""
        if np.isfinite(time_ns[where]).any():
            x, y = binned(layers["distance_m"], np.where(where, time_ns, np.nan))
            leaps = np.flatnonzero(np.abs(np.diff(y)) > pavement.period_ns / 2) + 1
            axes.plot(np.insert(x, leaps, np.nan), np.insert(y, leaps, np.nan), **style)

    for layer, (name, colour) in enumerate(zip(pavement.layers, LAYER_COLOURS, strict=False)):
        time_ns = bottoms_ns[layer]
        doubtful = ambiguous[layer] | np.isin(layers[f"{name}_flag"], DOUBTFUL_FLAGS)
        axes.plot([], [], color=colour, linewidth=1.2, label=f"bottom of {name}")  # in the legend even if never seen
        draw(time_ns, ~doubtful, color=colour, linewidth=1.2)
        draw(time_ns, doubtful, color=colour, gapcolor="red", dashes=(2, 2), linewidth=2, label=f"{name}, doubtful")
        draw(time_ns, by_hand[layer], color=colour, linewidth=4, alpha=0.6, label=f"{name}, by hand")
    for time_ns in Horizons.of(layers).time_ns:
        named = (np.abs(time_ns - bottoms_ns) < pavement.period_ns / 10).any(axis=0)
        draw(time_ns, ~named, color=OTHER_INTERFACE_COLOUR, linestyle=":", linewidth=1.2, label="other interface")


def _draw_cores(axes: Any, layers: Table, pavement: Pavement) -> None:
    """Draw each layer of each core as a bar from the layer's top, as long as the time that its thickness would take."""
    distance_m = layers["distance_m"]
    interfaces_ns = np.vstack([np.zeros(layers.rows), layer_columns(layers, pavement, "time_ns")])
    for core in pavement.cores:
        if not core.calibrated_m or not distance_m.min() <= core.distance_m <= distance_m.max():
            continue
        layer = pavement.layers.index(core.layer)
        trace = np.abs(distance_m - core.distance_m).argmin()
        top_ns, bottom_ns = interfaces_ns[layer : layer + 2, trace]
        ends_ns = [top_ns, top_ns + (bottom_ns - top_ns) * core.core_m / core.calibrated_m]
        style, label = (":x", "doubted core") if core.status == "doubted" else ("-_", "core")
        axes.plot([core.distance_m] * 2, ends_ns, style, color="red", linewidth=1, markersize=9, label=label)


def _add_depth_scale(axes: Any, layers: Table, pavement: Pavement) -> None:
    """Add a scale of depth at the right, through each layer's median time and thickness. It cannot fit every trace.

    Beyond the measured layers it carries on at the last one's velocity. With no layer measured it uses the surface's
    velocity, or else it is labelled as guessed.
    """
    known_velocity = _surface_velocity(layers, pavement)
    velocity = known_velocity or USUAL_VELOCITY_M_PER_NS
    times_ns, depths_m = [0.0], [0.0]
    intervals_ns = interval_times(layer_columns(layers, pavement, "time_ns"))
    for name, interval_ns in zip(pavement.layers, intervals_ns, strict=True):
        thickness_m = layers[f"{name}_thickness_m"]
        measured = np.isfinite(thickness_m)
        if not measured.any():
            break
        times_ns.append(times_ns[-1] + np.median(interval_ns[measured]))
        depths_m.append(depths_m[-1] + np.median(thickness_m[measured]))
        velocity = LIGHT_M_PER_NS / np.sqrt(np.median(layers[f"{name}_permittivity"][measured]))
    guessed = known_velocity is None and len(times_ns) == 1

    far_ns = BEYOND_ANY_RECORD_NS
    depths_m = [-far_ns * velocity / 2, *depths_m, depths_m[-1] + (far_ns - times_ns[-1]) * velocity / 2]
    times_ns = [-far_ns, *times_ns, far_ns]
    unit, per_metre = ("in", 1 / INCH_M) if pavement.chainage.notation == "us" else ("mm", 1000)
    depths = per_metre * np.array(depths_m)
    to_and_from_depth = (lambda ns: np.interp(ns, times_ns, depths), lambda depth: np.interp(depth, depths, times_ns))
    scale = axes.secondary_yaxis("right", functions=to_and_from_depth)
    scale.set_ylabel(f"{'Guessed' if guessed else 'Typical'} depth ({unit})")
    deepest = np.interp(max(axes.get_ylim()), times_ns, depths)
    scale.set_yticks([tick for tick in scale.yaxis.get_major_locator().tick_values(0, deepest) if tick >= 0])


def _surface_velocity(layers: Table, pavement: Pavement) -> float | None:
    """Return the top layer's given velocity, or else that of the surface's median permittivity, or else None."""
    given = pavement.given_velocity(pavement.layers[0])
    if given:
        return given
    if "surface_permittivity" in layers and np.isfinite(layers["surface_permittivity"]).any():
        return float(LIGHT_M_PER_NS / np.sqrt(np.nanmedian(layers["surface_permittivity"])))
    return None
