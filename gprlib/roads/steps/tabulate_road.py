from itertools import pairwise
from typing import Any

import numpy as np

from gprlib import report
from gprlib.acceptance.pooling import Crossings, Readings
from gprlib.core.declaration import Positive, step
from gprlib.core.errors import ParameterError
from gprlib.core.table import Array, Table
from gprlib.core.units import FOOT_M
from gprlib.roads.geometry.centreline import Centreline, from_plane
from gprlib.roads.records import Pooled, RoadLayout

USUAL_M = {"metric": 10.0, "us": 50 * FOOT_M}
LEAST_OF_M = 1.0  # the least thickness is that of a reading this long, not of one noisy trace


@step
def tabulate_road(readings: Table, road: Table, *, interval_m: Positive | None = None) -> Table:
    """Give a road's thicknesses at even intervals, for each lane, with coordinates.

    Each row has the mean and the least of the passes' readings; it is empty where less than half was measured. Rows
    start on round chainages. Readings that a repair superseded have rows of their own.

    Args:
        interval_m: By default 10 m, or 50 ft with `units: us`. A road's `interval_m:` sets it.
    """
    pooled = Pooled.of(readings)
    layout = pooled.layout
    interval_m = interval_m or USUAL_M[layout.units]
    if interval_m < pooled.spacing_m:
        raise ParameterError(layout.worded(f"interval_m must be at least the trace spacing, {pooled.spacing_m:.2f} m."))
    report.used(interval_m=interval_m)
    edges, parts = _round_chainages(layout, interval_m), []
    for lane in range(len(layout.lanes)):
        for old in (0, 1):
            traces = readings.take((readings["lane"] == lane) & (readings["superseded"] == old))
            if traces.rows or not old:
                part = Table(_places(road, layout, lane, edges) | _values(traces, edges, pooled))
                part = part.assign(superseded=np.full(part.rows, old, np.uint8))
                parts.append(part.take(part["passes"] > 0) if old else part)
    return Table(
        {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}, {"layout": layout.facts()}
    )


def _round_chainages(layout: RoadLayout, interval_m: float) -> Array:
    inner = [along for along, _ in layout.stationing.equations if layout.start_m < along < layout.end_m]
    edges = [ends := np.array([layout.start_m, *inner, layout.end_m])]
    for start, end in pairwise(ends):
        shift = layout.stationing.chainage_m(start) - start
        marks = interval_m * np.arange((start + shift) // interval_m, (end + shift) / interval_m + 1) - shift
        edges.append(marks[(marks > start + 0.1) & (marks < end - 0.1)])
    return np.unique(np.concatenate(edges).round(6))


def _places(road: Table, layout: RoadLayout, lane: int, edges: Array) -> dict[str, Any]:
    own, ends = layout.lanes[lane], edges.tolist()
    columns: dict[str, Any] = {"lane": np.full(len(edges) - 1, own.name), "start_m": edges[:-1], "end_m": edges[1:]}
    columns |= {"from": [layout.label(at) for at in ends[:-1]], "to": [layout.label(at, end=True) for at in ends[1:]]}
    if layout.origin:
        middle = float(np.mean(own.offset_m)) if own.offset_m else 0.0
        latitude, longitude = from_plane(Centreline.of(road).at((edges[1:] + edges[:-1]) / 2, middle), layout.origin)
        columns |= {"latitude_deg": latitude.round(7), "longitude_deg": longitude.round(7)}
    return columns


def _values(traces: Table, edges: Array, pooled: Pooled) -> dict[str, Array]:
    count, per_row = len(edges) - 1, max(round(float(np.diff(edges).max()) / max(LEAST_OF_M, pooled.spacing_m)), 1)
    crossings = Crossings(traces, np.interp(np.arange(count * per_row + 1) / per_row, np.arange(count + 1), edges))
    row = crossings.cell // per_row

    def mean(readings: Readings, values: Array) -> Array:
        weight = readings.weight * np.isfinite(readings.value)
        known, sums = (np.bincount(row, each, count) for each in (weight, weight * np.nan_to_num(values)))
        return np.where(2 * known >= per_row, sums / np.maximum(known, 1e-12), np.nan).round(5)

    crossed = np.unique((row * len(pooled.passes) + traces["pass"][crossings.source])[crossings.presence > 0.5])
    columns = {"passes": np.bincount(crossed // len(pooled.passes), minlength=count)}
    for name in pooled.measures:
        readings, least = crossings.readings(traces[f"{name}_thickness_m"]), np.full(count, np.nan)
        np.fmin.at(least, row, np.where(readings.weight > 0, readings.value, np.nan))
        columns[f"{name}_thickness_m"] = thickness = mean(readings, readings.value)
        columns[f"{name}_least_m"] = least.round(5) + 0 * thickness
        columns[f"{name}_uncertainty_m"] = mean(readings, crossings.mean(traces[f"{name}_uncertainty_m"])[0])
    if "air_voids_percent" in traces:
        readings = crossings.readings(traces["air_voids_percent"])
        columns["air_voids_percent"] = mean(readings, readings.value).round(2)
    return columns
