"""A road's pictures: a heat map across its lanes, and a straight-line diagram."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from gprlib.acceptance.chainage import STATIONS
from gprlib.acceptance.pooling import Crossings
from gprlib.core.table import Array, Table, rows_of
from gprlib.core.units import FOOT_M
from gprlib.pavement.plots.thickness import VERDICT_COLOURS
from gprlib.plots.canvas import COLOURS, legend, literal, new_figure
from gprlib.roads.judging import EXCLUDED
from gprlib.roads.outputs.from_above import across_lane, cell_values, crossings_of, lane_edges, subjects_of
from gprlib.roads.records import Pooled, RoadAssessment, RoadLayout

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COLOUR_OF = VERDICT_COLOURS | {EXCLUDED: "#4A6FA5"}
HATCH: dict[str, Any] = {"facecolor": "white", "edgecolor": COLOUR_OF[EXCLUDED], "hatch": "///", "linewidth": 0.6}


def round_chainages(layout: RoadLayout, start_m: float, end_m: float) -> dict[float, str]:
    """Places for ticks, with their labels."""
    from matplotlib.ticker import MaxNLocator

    stationing = layout.stationing
    ticks: list[float] = []
    unit = STATIONS[stationing.notation][0]
    step = float(np.diff(MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(0, (end_m - start_m) / unit))[0]) * unit
    for shift in stationing.shifts:
        for along in step * np.arange((start_m + shift) // step, (end_m + shift) / step + 1) - shift:
            own = abs(stationing.chainage_m(along) - along - shift) < 1e-6
            clear = all(abs(along - other) > step / 2 for other in ticks)
            ticks += [along] if own and clear and start_m - 0.01 <= along <= end_m + 0.01 else []
    return {along: stationing.label(along, decimals=int(step < unit)) for along in ticks}


def chainage_axis(axes: Any, layout: RoadLayout) -> None:
    ticks = round_chainages(layout, layout.start_m, layout.end_m)
    axes.set_xticks(list(ticks), list(ticks.values()))
    axes.set(
        xlim=(layout.start_m, layout.end_m), xlabel="Station" if layout.stationing.notation == "us" else "Chainage"
    )


def plan_figure(readings: Table, lots: Table, title: str = "", width_in: float = 12) -> Figure:
    """The road from above, straightened. Each place has the colour of the nearest pass in its lane."""
    from matplotlib.patches import Patch

    pooled, judged = Pooled.of(readings), RoadAssessment.of(lots)
    layout, subjects, crossings = pooled.layout, subjects_of(lots, pooled), crossings_of(readings, pooled)
    figure = new_figure(width_in, 1.1 + (0.75 + 0.5 * min(len(layout.lanes), 6)) * len(subjects))
    panels = figure.subplots(len(subjects), sharex=True, squeeze=False)[:, 0]
    for (name, column, scale, unit), axes in zip(subjects, panels, strict=True):
        own = lots.take(lots["layer"] == name)
        values = [scale * cell_values(each, column, judged, k) for k, each in enumerate(crossings)]
        look = _colours(np.concatenate(values), scale * own["lower_limit"], scale * own["upper_limit"])
        for k, (low, high) in enumerate(lane_edges(layout)):
            extent, order = (layout.start_m, layout.end_m, high, low), 2 if layout.lanes[k].joint else 1
            picture = across_lane(crossings[k], values[k], low, high)
            image = axes.imshow(picture, extent=extent, aspect="auto", interpolation="nearest", zorder=order, **look)
            _outline_lots(axes, own.take(own["lane"] == layout.lanes[k].name), judged, k, low, high)
        figure.colorbar(image, ax=axes, pad=0.01, aspect=12, extend="both", label=unit)
        edges = np.array(lane_edges(layout))
        axes.set_yticks(edges.mean(axis=1), [_lane_label(layout, k) for k in range(len(edges))], **literal())
        axes.set(ylim=(edges.max(), edges.min()), facecolor="0.6")
        axes.set_title(name, loc="left", fontsize=10, **literal())
        for core in (core for core in pooled.cores if core.layer == judged.measures.get(name, name)):
            style = "rx" if core.status == "doubted" else "ko"
            axes.plot(core.distance_m, edges[layout.lane(core.lane, "core")].mean(), style, markersize=4, zorder=5)
    chainage_axis(axes, layout)
    keys = [Patch(fill=False, edgecolor="black", linewidth=2.5, label="rejected"), Patch(label="excluded", **HATCH)]
    keys += [Patch(facecolor="0.6", label="not measured"), *axes.plot([], [], "ko", markersize=4, label="core")]
    legend(figure, handles=keys, loc="outside lower center", ncols=4)
    figure.suptitle(
        f"{title}\nthe nearest pass in each lane; yellow is at the limit, and red outside it".strip(),
        fontsize=10,
        **literal(),
    )
    return figure


def _lane_label(layout: RoadLayout, k: int) -> str:
    return layout.lanes[k].name if layout.lanes[k].joint else f"lane {layout.lanes[k].name}"


def _colours(values: Array, lower: Array, upper: Array) -> dict[str, Any]:
    """Pale at the commonest limit, and red beyond it."""
    from matplotlib.colors import Normalize, TwoSlopeNorm

    low, high = np.nanpercentile(values, [0.5, 99.5]) if np.isfinite(values).any() else (0.0, 1.0)
    for limits, colours in ((lower, "RdYlBu"), (upper, "RdYlBu_r")):
        if np.isfinite(limits).any():
            limit = float(np.nanmedian(limits))
            reach = max(high - limit, limit - low, 0.05 * limit)
            return {"cmap": colours, "norm": TwoSlopeNorm(limit, limit - reach, limit + reach)}
    return {"cmap": "viridis", "norm": Normalize(low, high)}


def _outline_lots(axes: Any, lots: Table, judged: RoadAssessment, lane: int, low: float, high: float) -> None:
    def spans(rows: Any) -> list[tuple[float, float]]:
        return [(row["start_m"], row["end_m"] - row["start_m"]) for row in rows]

    band, rows = (low, high - low), rows_of(lots)
    excluded = [each.facts() for each in judged.exclusions if judged.layout.lanes[lane].name in each.lanes]
    axes.broken_barh(spans(excluded), band, zorder=3, **HATCH)
    axes.broken_barh(spans(rows), band, facecolor="none", edgecolor="0.25", linewidth=0.5 * (len(rows) < 100), zorder=3)
    rejected = spans(row for row in rows if row["verdict"] == "reject")
    axes.broken_barh(rejected, band, facecolor="none", edgecolor="black", linewidth=2.5, zorder=4, clip_on=False)


def diagram_figure(
    readings: Table, lots: Table, title: str = "", width_in: float = 12, lane: str | None = None
) -> Figure:
    """Each limit in each lane along the chainage: the passes, the limit, the cores and the verdicts."""
    from matplotlib.patches import Patch

    pooled, judged = Pooled.of(readings), RoadAssessment.of(lots)
    layout, crossings = pooled.layout, crossings_of(readings, pooled)
    lanes = [k for k, name in enumerate(layout.lane_names) if lane in (None, name)]
    panels = [(k, subject) for k in lanes for subject in subjects_of(lots, pooled)]
    judged_there = set(zip(lots["lane"].tolist(), lots["layer"].tolist(), strict=True))
    panels = [(k, each) for k, each in panels if (layout.lanes[k].name, each[0]) in judged_there] or panels
    figure = new_figure(width_in, 1.2 + 1.7 * len(panels))
    for (k, (name, column, scale, unit)), axes in zip(
        panels, figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0], strict=True
    ):
        own = layout.lanes[k].name
        _draw_passes(axes, crossings[k], scale * cell_values(crossings[k], column, judged, k))
        for core in (c for c in pooled.cores if (c.lane, c.layer) == (own, judged.measures.get(name, name))):
            axes.plot(core.distance_m, scale * core.core_m, "rx" if core.status == "doubted" else "ko", markersize=5)
        _draw_verdicts(axes, lots.take((lots["lane"] == own) & (lots["layer"] == name)), judged, own, name, scale)
        axes.set_title(f"{_lane_label(layout, k)}: {name}", loc="left", fontsize=10, **literal())
        axes.set_ylabel(unit)
        axes.grid(alpha=0.25)
    chainage_axis(axes, layout)
    keys = [*axes.plot([], [], color=COLOURS[0], label="a pass"), *axes.plot([], [], "ko", markersize=5, label="core")]
    keys += axes.plot([], [], "--", color=COLOUR_OF["reject"], label="limit")
    keys += [
        Patch(color=COLOUR_OF[v], alpha=0.15, label=n) for v, n in (("reject", "outside it"), ("not assessed", "gap"))
    ]
    keys += [Patch(label="excluded", **HATCH), Patch(color="#E69F00", alpha=0.3, label="repaired")]
    legend(figure, handles=keys[: len(keys) - (not pooled.repairs)], loc="outside lower center", ncols=7)
    for repair in pooled.repairs:
        for (k, _), panel in zip(panels, figure.axes, strict=True):
            if layout.lanes[k].name in repair.lanes:
                panel.axvspan(repair.start_m, repair.end_m, ymax=0.85, color="#E69F00", alpha=0.3, linewidth=0)
    cell = (layout.end_m - layout.start_m) / (len(crossings[0].edges) - 1)
    means = f"{cell / FOOT_M:.0f} ft" if layout.units == "us" else f"{cell:.0f} m"
    figure.suptitle(f"{title}\nmeans over {means}".strip(), fontsize=10, **literal())
    return figure


def _draw_passes(axes: Any, crossings: Crossings, values: Array) -> None:
    middles, drives = (crossings.edges[1:] + crossings.edges[:-1]) / 2, crossings.traces["pass"][crossings.source]
    for number in np.unique(drives):
        line = np.full(len(middles), np.nan)
        line[crossings.cell[drives == number]] = values[drives == number]
        axes.plot(middles, line, color=COLOURS[0], linewidth=0.7, alpha=0.8)
    if not np.isfinite(values).any():
        axes.text(0.5, 0.45, "not measured", ha="center", transform=axes.transAxes)


def _draw_verdicts(axes: Any, lots: Table, judged: RoadAssessment, lane: str, name: str, scale: float) -> None:
    strip = axes.get_xaxis_transform()
    for stretches, verdict in ((judged.deficient, "reject"), (judged.gaps, "not assessed")):
        spans = [(s.start_m, s.end_m - s.start_m) for s in stretches if (s.lane, s.layer) == (lane, name)]
        axes.broken_barh(spans, (0, 1), color=COLOUR_OF[verdict], alpha=0.15, linewidth=0, transform=strip)
    for held in (each for each in judged.limits if (each.lane, each.layer) == (lane, name)):
        heights = [scale * limit for limit in (held.lower, held.upper) if limit is not None]
        axes.hlines(heights, held.start_m, held.end_m, color=COLOUR_OF["reject"], linestyle="--", linewidth=1)
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + 0.25 * (high - low))
    spans = [(each.start_m, each.end_m - each.start_m) for each in judged.exclusions if lane in each.lanes]
    axes.broken_barh(spans, (0, 0.85), transform=strip, zorder=3, **HATCH)
    whole = judged.layout.end_m - judged.layout.start_m
    for row in sorted(rows_of(lots), key=lambda row: row["start_m"] - row["end_m"]):
        start, length = row["start_m"], row["end_m"] - row["start_m"]
        edge = {"edgecolor": "white", "linewidth": float(lots.rows < 100)}
        axes.broken_barh([(start, length)], (0.85, 0.15), facecolor=COLOUR_OF[row["verdict"]], transform=strip, **edge)
        full = f"lot {row['lot']}: {row['verdict']}" + ("" if np.isnan(row["pwl"]) else f", PWL {row['pwl']:.2f}")
        if text := full if length > whole / 6 else str(row["lot"]) if length > whole / 40 else "":
            axes.text(
                start + length / 2, 0.92, text, color="white", size=7.5, ha="center", va="center", transform=strip
            )
