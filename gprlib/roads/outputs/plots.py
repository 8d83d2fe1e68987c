"""Draws a road's two pictures: a heat map across its lanes, and a straight-line diagram."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from gprlib.acceptance.chainage import STATIONS
from gprlib.acceptance.pooling import Crossings
from gprlib.acceptance.records import Span
from gprlib.acceptance.verdicts import EXCLUDED
from gprlib.core.table import Array, Table, rows_of
from gprlib.core.units import FOOT_M
from gprlib.pavement.plots.thickness import VERDICT_COLOURS
from gprlib.plots.canvas import COLOURS, legend, literal, new_figure
from gprlib.roads.outputs.from_above import (
    PlotSubject,
    across_lane,
    cell_values,
    crossings_of,
    exclusions_in,
    lane_edges,
    subjects_of,
)
from gprlib.roads.records import Pooled, RoadAssessment, RoadCore, RoadLayout

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COLOUR_OF = VERDICT_COLOURS | {EXCLUDED: "#4A6FA5"}
HATCH: dict[str, Any] = {"facecolor": "white", "edgecolor": COLOUR_OF[EXCLUDED], "hatch": "///", "linewidth": 0.6}
REPAIR_COLOUR = "#E69F00"
UNMEASURED_GREY = "0.6"
MOST_TICKS = 8  # as a chainage's label is long
MOST_OUTLINED_LOTS = 100  # the outlines of more would hide what lies under them
VERDICTS_FROM = 0.85  # the share of a diagram's height at which its strip of verdicts starts


def round_chainages(layout: RoadLayout, start_m: float, end_m: float) -> dict[float, str]:
    """Return labels for the ticks of a chainage axis, by their along_m. They lie on round chainages as written."""
    from matplotlib.ticker import MaxNLocator

    stationing = layout.stationing
    unit_m = STATIONS[stationing.notation][0]
    round_numbers = MaxNLocator(MOST_TICKS, steps=[1, 2, 5, 10]).tick_values(0, (end_m - start_m) / unit_m)
    step_m = float(np.diff(round_numbers)[0]) * unit_m
    ticks_m: list[float] = []
    for shift_m in stationing.shifts:  # each region between station equations has its own round chainages
        multiples = np.arange((start_m + shift_m) // step_m, (end_m + shift_m) / step_m + 1)
        for along_m in step_m * multiples - shift_m:
            is_in_region = abs(stationing.chainage_m(along_m) - along_m - shift_m) < 1e-6
            is_clear = all(abs(along_m - other_m) > step_m / 2 for other_m in ticks_m)
            if is_in_region and is_clear and start_m - 0.01 <= along_m <= end_m + 0.01:
                ticks_m.append(along_m)
    decimals = 1 if step_m < unit_m else 0
    return {along_m: stationing.label(along_m, decimals=decimals) for along_m in ticks_m}


def chainage_axis(axes: Any, layout: RoadLayout) -> None:
    """Make the horizontal axis span the job, with ticks on round chainages."""
    ticks = round_chainages(layout, layout.start_m, layout.end_m)
    axes.set_xticks(list(ticks), list(ticks.values()))
    label = "Station" if layout.stationing.notation == "us" else "Chainage"
    axes.set(xlim=(layout.start_m, layout.end_m), xlabel=label)


def plan_figure(readings: Table, lots: Table, title: str = "", width_in: float = 12) -> Figure:
    """Return a heat map of the straightened road from above, with a panel for each limit.

    Each place has the colour of the nearest pass in its lane. Lots are outlined, and rejected ones heavily.
    """
    from matplotlib.patches import Patch

    pooled, judged = Pooled.of(readings), RoadAssessment.of(lots)
    layout, subjects, crossings = pooled.layout, subjects_of(lots, pooled), crossings_of(readings, pooled)
    panel_height_in = 0.75 + 0.5 * min(len(layout.lanes), 6)
    figure = new_figure(width_in, 1.1 + panel_height_in * len(subjects))
    panels = figure.subplots(len(subjects), sharex=True, squeeze=False)[:, 0]
    lane_middles_m = np.mean(lane_edges(layout), axis=1)
    for subject, axes in zip(subjects, panels, strict=True):
        _draw_heat_map(axes, subject, crossings, lots.take(lots["layer"] == subject.name), judged)
        axes.set_yticks(lane_middles_m, [_lane_label(layout, k) for k in range(len(layout.lanes))], **literal())
        axes.set(ylim=(np.max(lane_edges(layout)), np.min(lane_edges(layout))), facecolor=UNMEASURED_GREY)
        axes.set_title(subject.name, loc="left", fontsize=10, **literal())
        for core in _cores_of(subject, pooled, judged):
            offset_m = lane_middles_m[layout.lane(core.lane, "core")]
            axes.plot(core.distance_m, offset_m, _marker(core), markersize=4, zorder=5)
    chainage_axis(panels[-1], layout)
    keys = [
        Patch(fill=False, edgecolor="black", linewidth=2.5, label="rejected"),
        Patch(label="excluded", **HATCH),
        Patch(facecolor=UNMEASURED_GREY, label="not measured"),
        *panels[-1].plot([], [], "ko", markersize=4, label="core"),
    ]
    legend(figure, handles=keys, loc="outside lower center", ncols=4)
    caption = "the nearest pass in each lane; yellow is at the limit, and red outside it"
    figure.suptitle(f"{title}\n{caption}".strip(), fontsize=10, **literal())
    return figure


def _draw_heat_map(
    axes: Any, subject: PlotSubject, crossings: list[Crossings], lots: Table, judged: RoadAssessment
) -> None:
    """Draw one subject in all lanes on one scale of colour, with the outlines of its `lots`."""
    layout, scale = judged.layout, subject.scale
    values = [scale * cell_values(each, subject.column, judged, lane) for lane, each in enumerate(crossings)]
    colours = _colour_scale(np.concatenate(values), scale * lots["lower_limit"], scale * lots["upper_limit"])
    for lane, (left_m, right_m) in enumerate(lane_edges(layout)):
        image = axes.imshow(
            across_lane(crossings[lane], values[lane], left_m, right_m),
            extent=(layout.start_m, layout.end_m, right_m, left_m),
            aspect="auto",
            interpolation="nearest",
            zorder=2 if layout.lanes[lane].joint else 1,
            **colours,
        )
        own_lots = lots.take(lots["lane"] == layout.lanes[lane].name)
        _outline_lots(axes, own_lots, exclusions_in(judged, lane), band=(left_m, right_m - left_m))
    axes.figure.colorbar(image, ax=axes, pad=0.01, aspect=12, extend="both", label=subject.unit)


def _colour_scale(values: Array, lower: Array, upper: Array) -> dict[str, Any]:
    """Return `imshow`'s colour arguments: yellow at the lots' median limit, and red beyond it.

    The lower limit is taken if there is one, and else the upper. With neither, the colours only span the values.
    """
    from matplotlib.colors import Normalize, TwoSlopeNorm

    low, high = np.nanpercentile(values, [0.5, 99.5]) if np.isfinite(values).any() else (0.0, 1.0)
    for limits, colour_map in ((lower, "RdYlBu"), (upper, "RdYlBu_r")):
        if np.isfinite(limits).any():
            limit = float(np.nanmedian(limits))
            reach = max(high - limit, limit - low, 0.05 * limit)
            return {"cmap": colour_map, "norm": TwoSlopeNorm(limit, limit - reach, limit + reach)}
    return {"cmap": "viridis", "norm": Normalize(low, high)}


def _outline_lots(axes: Any, lots: Table, exclusions: Iterable[Span], band: tuple[float, float]) -> None:
    """Hatch the exclusions and outline the lots of one lane, whose left edge and width are `band`."""
    axes.broken_barh(_bars(exclusions), band, zorder=3, **HATCH)
    width = 0.5 if lots.rows < MOST_OUTLINED_LOTS else 0
    axes.broken_barh(_lot_bars(lots), band, facecolor="none", edgecolor="0.25", linewidth=width, zorder=3)
    rejected = _lot_bars(lots.take(lots["verdict"] == "reject"))
    axes.broken_barh(rejected, band, facecolor="none", edgecolor="black", linewidth=2.5, zorder=4, clip_on=False)


def diagram_figure(
    readings: Table, lots: Table, title: str = "", width_in: float = 12, lane: str | None = None
) -> Figure:
    """Return the straight-line diagram, with a panel for each limit in each lane, or in the one `lane` that is named.

    A panel shows every pass against chainage, with the limit, the cores, and a strip of the lots' verdicts.
    """
    pooled, judged = Pooled.of(readings), RoadAssessment.of(lots)
    layout, crossings = pooled.layout, crossings_of(readings, pooled)
    shown = _diagram_panels(lots, pooled, lane)
    figure = new_figure(width_in, 1.2 + 1.7 * len(shown))
    panels = figure.subplots(len(shown), sharex=True, squeeze=False)[:, 0]
    for (k, subject), axes in zip(shown, panels, strict=True):
        lane_name = layout.lanes[k].name
        _draw_passes(axes, crossings[k], subject.scale * cell_values(crossings[k], subject.column, judged, k))
        for core in _cores_of(subject, pooled, judged):
            if core.lane == lane_name:
                axes.plot(core.distance_m, subject.scale * core.core_m, _marker(core), markersize=5)
        _draw_limits_and_stretches(axes, judged, k, subject)
        _draw_verdicts(axes, lots.take((lots["lane"] == lane_name) & (lots["layer"] == subject.name)), layout)
        for repair in pooled.repairs:
            if lane_name in repair.lanes:
                axes.axvspan(repair.start_m, repair.end_m, 0, VERDICTS_FROM, color=REPAIR_COLOUR, alpha=0.3, lw=0)
        axes.set_title(f"{_lane_label(layout, k)}: {subject.name}", loc="left", fontsize=10, **literal())
        axes.set_ylabel(subject.unit)
        axes.grid(alpha=0.25)
    chainage_axis(panels[-1], layout)
    legend(figure, handles=_diagram_keys(panels[-1], bool(pooled.repairs)), loc="outside lower center", ncols=7)
    cell_m = (layout.end_m - layout.start_m) / (len(crossings[0].edges) - 1)
    cell = f"{cell_m / FOOT_M:.0f} ft" if layout.units == "us" else f"{cell_m:.0f} m"
    figure.suptitle(f"{title}\nmeans over {cell}".strip(), fontsize=10, **literal())
    return figure


def _diagram_panels(lots: Table, pooled: Pooled, only_lane: str | None) -> list[tuple[int, PlotSubject]]:
    """Return the lane and the subject of each panel: the pairs that have lots, or all pairs if none has."""
    names, subjects = pooled.layout.lane_names, subjects_of(lots, pooled)
    pairs = [(k, subject) for k, name in enumerate(names) if only_lane in (None, name) for subject in subjects]
    has_lots = set(zip(lots["lane"].tolist(), lots["layer"].tolist(), strict=True))
    return [(k, subject) for k, subject in pairs if (names[k], subject.name) in has_lots] or pairs


def _diagram_keys(axes: Any, has_repairs: bool) -> list[Any]:
    """Return the entries of the diagram's legend."""
    from matplotlib.patches import Patch

    keys = [
        *axes.plot([], [], color=COLOURS[0], label="a pass"),
        *axes.plot([], [], "ko", markersize=5, label="core"),
        *axes.plot([], [], "--", color=COLOUR_OF["reject"], label="limit"),
        Patch(color=COLOUR_OF["reject"], alpha=0.15, label="outside it"),
        Patch(color=COLOUR_OF["not assessed"], alpha=0.15, label="gap"),
        Patch(label="excluded", **HATCH),
    ]
    if has_repairs:
        keys.append(Patch(color=REPAIR_COLOUR, alpha=0.3, label="repaired"))
    return keys


def _draw_passes(axes: Any, crossings: Crossings, values: Array) -> None:
    """Draw a line for each pass through its `cell_values`."""
    middles_m = (crossings.edges[1:] + crossings.edges[:-1]) / 2
    pass_of_value = crossings.traces["pass"][crossings.source]
    for number in np.unique(pass_of_value):
        own = pass_of_value == number
        line = np.full(len(middles_m), np.nan)
        line[crossings.cell[own]] = values[own]
        axes.plot(middles_m, line, color=COLOURS[0], linewidth=0.7, alpha=0.8)
    if not np.isfinite(values).any():
        axes.text(0.5, 0.45, "not measured", ha="center", transform=axes.transAxes)


def _draw_limits_and_stretches(axes: Any, judged: RoadAssessment, lane: int, subject: PlotSubject) -> None:
    """Shade one lane's deficient stretches and gaps, draw its limits, and hatch its exclusions."""
    panel = (judged.layout.lanes[lane].name, subject.name)
    full_height = axes.get_xaxis_transform()  # in which y runs from 0 to 1
    for stretches, verdict in ((judged.deficient, "reject"), (judged.gaps, "not assessed")):
        bars = _bars(each for each in stretches if (each.lane, each.layer) == panel)
        axes.broken_barh(bars, (0, 1), color=COLOUR_OF[verdict], alpha=0.15, linewidth=0, transform=full_height)
    for held in judged.limits:
        if (held.lane, held.layer) == panel:
            heights = [subject.scale * limit for limit in (held.lower, held.upper) if limit is not None]
            axes.hlines(heights, held.start_m, held.end_m, color=COLOUR_OF["reject"], linestyle="--", linewidth=1)
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + 0.25 * (high - low))  # to leave room for the strip of verdicts
    axes.broken_barh(_bars(exclusions_in(judged, lane)), (0, VERDICTS_FROM), transform=full_height, zorder=3, **HATCH)


def _draw_verdicts(axes: Any, lots: Table, layout: RoadLayout) -> None:
    """Draw a strip of the lots' verdicts along the top of a panel, with as much of a caption as each has room for."""
    full_height = axes.get_xaxis_transform()
    strip = (VERDICTS_FROM, 1 - VERDICTS_FROM)
    look = {"edgecolor": "white", "linewidth": 1 if lots.rows < MOST_OUTLINED_LOTS else 0, "transform": full_height}
    longest_first = sorted(rows_of(lots), key=lambda lot: lot["start_m"] - lot["end_m"])
    for lot in longest_first:
        start_m, length_m = lot["start_m"], lot["end_m"] - lot["start_m"]
        axes.broken_barh([(start_m, length_m)], strip, facecolor=COLOUR_OF[lot["verdict"]], **look)
        if caption := _lot_caption(lot, length_m, layout.end_m - layout.start_m):
            middle_m = start_m + length_m / 2
            axes.text(middle_m, 0.92, caption, color="white", size=7.5, ha="center", va="center", transform=full_height)


def _lot_caption(lot: dict[str, Any], length_m: float, job_m: float) -> str:
    """Return a long lot's number, verdict and PWL, a shorter one's number alone, and nothing for a very short one."""
    if length_m > job_m / 6:
        pwl = "" if np.isnan(lot["pwl"]) else f", PWL {lot['pwl']:.2f}"
        return f"lot {lot['lot']}: {lot['verdict']}{pwl}"
    return str(lot["lot"]) if length_m > job_m / 40 else ""


def _cores_of(subject: PlotSubject, pooled: Pooled, judged: RoadAssessment) -> list[RoadCore]:
    """Return the cores' readings of the layer or sum that a subject is on."""
    measure = judged.measures.get(subject.name, subject.name)
    return [core for core in pooled.cores if core.layer == measure]


def _marker(core: RoadCore) -> str:
    """Return a core's marker, which is a red cross if it is doubted and otherwise a black dot."""
    return "rx" if core.status == "doubted" else "ko"


def _lane_label(layout: RoadLayout, lane: int) -> str:
    name = layout.lanes[lane].name
    return name if layout.lanes[lane].joint else f"lane {name}"


def _bars(stretches: Iterable[Span]) -> list[tuple[float, float]]:
    """Return each stretch's start and length, as `broken_barh` takes them."""
    return [(each.start_m, each.end_m - each.start_m) for each in stretches]


def _lot_bars(lots: Table) -> list[tuple[float, float]]:
    """Return each lot's start and length, as `broken_barh` takes them."""
    return list(zip(lots["start_m"], lots["end_m"] - lots["start_m"], strict=True))
