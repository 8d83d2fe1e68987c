"""What an engineer should look at before a road is delivered: each gap, doubtful stretch and core."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from gprlib.acceptance.chainage import format_reading
from gprlib.core.masks import true_runs
from gprlib.core.table import Array, Table
from gprlib.roads.records import Pooled, RoadAssessment, RoadCore, RoadLayout

# These three are our own choices, made to keep the list short. They change no result.
DOUBTFUL_RATIO = 2.0  # times the layer's usual relative uncertainty
SHORTEST_DOUBTFUL_M = 3.0
SHORTEST_CELL_M = 1.0  # over which the uncertainty is averaged


@dataclass(frozen=True)
class ReviewItem:
    """One place to look at. `subject` is the layer or limit concerned, and a core starts where it ends."""

    kind: str
    lane: str
    subject: str
    start_m: float
    end_m: float
    text: str

    def for_the_page(self, layout: RoadLayout) -> dict[str, Any]:
        """Return it with its lane's index, and with its chainage in words."""
        where = layout.between(self.start_m, self.end_m) if self.end_m > self.start_m else layout.label(self.start_m)
        return vars(self) | {"lane": layout.lane_names.index(self.lane), "lane_name": self.lane, "where": where}


def review_list(readings: Table, pooled: Pooled, judged: RoadAssessment) -> list[dict[str, Any]]:
    """Return the places to look at in order along the road, and then the cores that could not be used."""
    items = [*_gaps_and_shortfalls(pooled, judged), *_doubtful_stretches(readings, pooled, judged), *_cores(pooled)]
    placed = [item.for_the_page(pooled.layout) for item in items]
    placed.sort(key=lambda item: (item["start_m"], item["lane"]))
    unused = [
        {"kind": "unused core", "where": core.place, "text": f"{core.core}: {core.cause}"}
        for core in pooled.unused_cores
    ]
    return [*placed, *unused]


def _gaps_and_shortfalls(pooled: Pooled, judged: RoadAssessment) -> Iterator[ReviewItem]:
    for gap in judged.gaps:
        text = f"{gap.layer} is not measured: {gap.cause}"
        yield ReviewItem("gap", gap.lane, gap.layer, gap.start_m, gap.end_m, text)
    for stretch in judged.deficient:
        worst = format_reading(stretch.worst, stretch.unit, pooled.layout.units)
        limit = format_reading(stretch.limit, stretch.unit, pooled.layout.units)
        text = f"{stretch.layer} is {stretch.side} {limit}, and reaches {worst}"
        yield ReviewItem("outside a limit", stretch.lane, stretch.layer, stretch.start_m, stretch.end_m, text)


def _cores(pooled: Pooled) -> Iterator[ReviewItem]:
    """Yield one item for each core, with all its layers. Sums of layers are listed only if it has nothing else."""
    checks_by_core: dict[tuple[str, str, float], list[RoadCore]] = {}
    for check in pooled.cores:
        checks_by_core.setdefault((check.core, check.lane, check.distance_m), []).append(check)
    for (name, lane, along_m), checks in checks_by_core.items():
        shown = [check for check in checks if check.layer in pooled.layers] or checks
        kind = "core" if all(check.status == "used" for check in shown) else "doubtful core"
        comparisons = "; ".join(_beside_the_radar(check, pooled) for check in shown)
        yield ReviewItem(kind, lane, shown[0].layer, along_m, along_m, f"{name}: {comparisons}")


def _beside_the_radar(check: RoadCore, pooled: Pooled) -> str:
    """Compare a core with the radar as calibrated without it, where that is known. With it, they agree by design."""
    core = format_reading(check.core_m or np.nan, "m", pooled.layout.units)
    radar = format_reading(check.held_out_m or check.calibrated_m or np.nan, "m", pooled.layout.units)
    status = "" if check.status == "used" else f" ({check.status})"
    return f"{check.layer} {core}, radar {radar or 'nothing'}{status}"


def _doubtful_stretches(readings: Table, pooled: Pooled, judged: RoadAssessment) -> Iterator[ReviewItem]:
    """Yield the stretches whose stated uncertainty is far above the layer's usual one, unless they are excluded."""
    layout = pooled.layout
    cell_m = max(pooled.spacing_m, SHORTEST_CELL_M)
    for layer in pooled.layers:
        by_lane = _relative_uncertainty(readings, layout, layer, cell_m)
        if not (by_lane > 0).any():
            continue
        usual = np.median(by_lane[by_lane > 0])
        for lane, uncertainty in zip(layout.lane_names, by_lane, strict=True):
            for first, stop in true_runs(uncertainty > DOUBTFUL_RATIO * usual):
                start_m = layout.start_m + first * cell_m
                end_m = min(layout.start_m + stop * cell_m, layout.end_m)
                is_excluded = any(
                    lane in each.lanes and each.start_m - cell_m <= start_m and end_m <= each.end_m + cell_m
                    for each in judged.exclusions
                )
                if end_m - start_m >= SHORTEST_DOUBTFUL_M and not is_excluded:
                    here = uncertainty[first:stop].mean()
                    text = f"{layer} is uncertain by {here:.0%}, against {usual:.0%} elsewhere"
                    yield ReviewItem("doubtful", lane, layer, start_m, end_m, text)


def _relative_uncertainty(readings: Table, layout: RoadLayout, layer: str, cell_m: float) -> Array:
    """Return a layer's mean uncertainty over its thickness, as (lane, cell), with 0 where it was not measured."""
    cells_per_lane = int((layout.end_m - layout.start_m) / cell_m) + 1
    cell_in_lane = np.clip((readings["along_m"] - layout.start_m) / cell_m, 0, cells_per_lane - 1).astype(int)
    cell = cell_in_lane + cells_per_lane * readings["lane"].astype(int)
    share = readings[f"{layer}_uncertainty_m"] / readings[f"{layer}_thickness_m"]
    known = np.isfinite(share) & (readings["superseded"] == 0)
    cells = cells_per_lane * len(layout.lanes)
    sums = np.bincount(cell[known], weights=share[known], minlength=cells)
    counts = np.bincount(cell[known], minlength=cells)
    return (sums / np.maximum(counts, 1)).reshape(-1, cells_per_lane)
