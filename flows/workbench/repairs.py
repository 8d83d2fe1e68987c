"""Repairs of a pavement interface: snapping a drawn stretch to its echo, and what a repair does to the lots."""

from typing import Any

import numpy as np

from flows.workbench.bench import Bench
from flows.workbench.views.windows import Section
from gprlib.acceptance.chainage import format_reading
from gprlib.core.errors import ParameterError
from gprlib.core.table import Table, rows_of
from gprlib.io import hdf5
from gprlib.pavement.calibration.pulse import surface_pulse
from gprlib.pavement.picking.snapping import snap
from gprlib.pavement.records import Assessment, Pavement
from gprlib.roads.records import RoadAssessment

POINT_EVERY_M = 0.2  # of the picks that are kept; the snapped line is smooth over more


def snapped(bench: Bench, line: str, points: list[list[float]]) -> dict[str, Any]:
    if not (picking := bench.find("pick_interfaces", line)):
        raise ParameterError(f"{line} is no pavement line, so it has no interface to repair.")
    picked, (at, time) = bench.table(picking), np.array(sorted(points)).T
    road, distance = Pavement.of(picked), picked["distance_m"]
    rows = np.flatnonzero((distance >= at[0] - road.spacing_m / 2) & (distance <= at[-1] + road.spacing_m / 2))
    if len(rows) < 2:
        return {"points": points, "on_echo": 0}
    with hdf5.open_ours(bench.store.object_path(bench.stored(picking.parents[0]))) as file:
        section = Section(file)
        echoes = section.data[rows[0] : rows[-1] + 1]
    surface = surface_pulse(bench.table(picking.parents[1]), section.y / road.period_ns)
    echoes = np.nan_to_num(echoes - picked["surface_echo"][rows, None] * surface)
    found = snap(echoes, section.y, np.interp(distance[rows], at, time), road.period_ns, road.spacing_m)
    kept = np.unique([*range(0, len(rows), max(round(POINT_EVERY_M / road.spacing_m), 1)), len(rows) - 1])
    path = np.column_stack([distance[rows], found.time_ns])[kept].round(4)
    return {"points": sorted(path.tolist()), "on_echo": float(found.on_echo.mean())}


def lots_of(bench: Bench, survey: str, line: str) -> Table | None:
    """Those that the line bears on. None while other passes of its road wait for a run."""
    if node := bench.find("assess_road"):
        return bench.table(node) if bench.has_computed("pick_interfaces") else None
    node = bench.find("assess_lots", line)
    return bench.table(node) if node and node.survey == survey else None


def effect(before: Table | None, after: Table | None) -> list[str]:
    if before is None or after is None:
        return ["Run the campaign to see what this does to the lots."]
    notation = RoadAssessment.of(after).layout.units if "lane" in after else Assessment.of(after).chainage.notation

    def figures(row: dict[str, Any]) -> dict[str, str]:
        numbers = {"PWL": f"{row['pwl']:.2f}", "pay factor": f"{row['pay_factor']:.4f}"}
        mean = format_reading(row["mean"], row["unit"], notation) or "none"
        return {
            "": row["verdict"],
            "mean": mean,
            **{name: text.replace("nan", "none") for name, text in numbers.items()},
        }

    said = []
    for old, new in zip(rows_of(before), rows_of(after), strict=True):
        was, now = figures(old), figures(new)
        if was != now:
            changed = (name for name in now if was[name] != now[name] or not name)
            parts = [f"{name} {' → '.join(dict.fromkeys((was[name], now[name])))}".strip() for name in changed]
            lane = f"Lane {new['lane']}, lot" if "lane" in new else "Lot"
            said.append((was[""] == now[""], f"{lane} {new['lot']}, {new['layer']}: {', '.join(parts)}"))
    return [text for _, text in sorted(said, key=lambda each: each[0])] or ["No lot's figures changed."]
