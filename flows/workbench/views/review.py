"""What an engineer should look at before a road is delivered: each gap, doubtful stretch and core."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gprlib.acceptance.chainage import format_reading
from gprlib.core.masks import true_runs
from gprlib.core.table import Table
from gprlib.roads.records import Pooled, RoadAssessment, RoadCore

DOUBTFUL = 2.0  # times the layer's usual relative uncertainty
SHORTEST_M = 3.0
Entry = dict[str, Any]


def review_list(readings: Table, pooled: Pooled, judged: RoadAssessment) -> list[Entry]:
    """In order along the road. Each has its kind, lane, subject, start_m, end_m and text."""
    layout = pooled.layout

    def entry(kind: str, lane: str, subject: str, start_m: float, end_m: float, text: str) -> Entry:
        where = layout.between(start_m, end_m) if end_m > start_m else layout.label(start_m)
        place = {
            "lane": layout.lane_names.index(lane),
            "lane_name": lane,
            "start_m": start_m,
            "end_m": end_m,
            "where": where,
        }
        return {"kind": kind, "subject": subject, "text": text, **place}

    def of(kind: str, span: Any, text: str) -> Entry:
        return entry(kind, span.lane, span.layer, span.start_m, span.end_m, text)

    found = [of("gap", gap, f"{gap.layer} is not measured: {gap.cause}") for gap in judged.gaps]
    for each in judged.deficient:
        worst, limit = (format_reading(value, each.unit, layout.units) for value in (each.worst, each.limit))
        found.append(of("outside a limit", each, f"{each.layer} is {each.side} {limit}, and reaches {worst}"))
    found += [entry("doubtful", *each) for each in _doubtful(readings, pooled, judged)]
    cores: dict[tuple[str, str, float], list[RoadCore]] = {}
    for core in pooled.cores:
        cores.setdefault((core.core, core.lane, core.distance_m), []).append(core)
    for (name, lane, along), checks in cores.items():
        shown = [check for check in checks if check.layer in pooled.layers] or checks
        kind = "core" if all(check.status == "used" for check in shown) else "doubtful core"
        text = f"{name}: {'; '.join(_compared(check, pooled) for check in shown)}"
        found.append(entry(kind, lane, shown[0].layer, along, along, text))
    found.sort(key=lambda each: (each["start_m"], each["lane"]))
    unused = ({"where": core.place, "text": f"{core.core}: {core.cause}"} for core in pooled.unused_cores)
    return [*found, *({"kind": "unused core", **each} for each in unused)]


def _compared(check: RoadCore, pooled: Pooled) -> str:
    """Beside the radar as calibrated without this core, where there is that: with it, they agree by design."""
    radar = check.held_out_m or check.calibrated_m
    core, read = (format_reading(value or np.nan, "m", pooled.layout.units) for value in (check.core_m, radar))
    return f"{check.layer} {core}, radar {read or 'nothing'}" + ("" if check.status == "used" else f" ({check.status})")


def _doubtful(readings: Table, pooled: Pooled, judged: RoadAssessment) -> Iterator[tuple[str, str, float, float, str]]:
    """Stretches, to the metre, whose stated uncertainty is far above the layer's usual one."""
    layout = pooled.layout
    cell_m = max(pooled.spacing_m, 1.0)
    cells = int((layout.end_m - layout.start_m) / cell_m) + 1
    cell = np.clip((readings["along_m"] - layout.start_m) / cell_m, 0, cells - 1).astype(int) + cells * readings[
        "lane"
    ].astype(int)
    for name in pooled.layers:
        share = readings[f"{name}_uncertainty_m"] / readings[f"{name}_thickness_m"]
        if not (known := np.isfinite(share) & (readings["superseded"] == 0)).any():
            continue
        sums, counts = (
            np.bincount(cell[known], weights, cells * len(layout.lanes)) for weights in (share[known], None)
        )
        means = (sums / np.maximum(counts, 1)).reshape(-1, cells)
        usual = np.median(means[means > 0])
        for lane, own in zip(layout.lane_names, means, strict=True):
            for first, stop in true_runs(own > DOUBTFUL * usual):
                start, end = layout.start_m + first * cell_m, min(layout.start_m + stop * cell_m, layout.end_m)
                cut = any(
                    lane in e.lanes and e.start_m - cell_m <= start and end <= e.end_m + cell_m
                    for e in judged.exclusions
                )
                if end - start >= SHORTEST_M and not cut:
                    yield (
                        lane,
                        name,
                        start,
                        end,
                        f"{name} is uncertain by {own[first:stop].mean():.0%}, against {usual:.0%} elsewhere",
                    )
