"""The stretch of a road that is in view: its heat map and thickness curves, and one pass's radargram."""

from pathlib import Path
from typing import Any

import numpy as np

from flows.workbench.views.windows import MOST_COLUMNS, StoredRadargram, nearest_indices
from gprlib.acceptance.pooling import Crossings
from gprlib.core.errors import ParameterError
from gprlib.core.table import Array, Table
from gprlib.io import hdf5
from gprlib.roads.outputs import from_above
from gprlib.roads.outputs.plots import round_chainages
from gprlib.roads.records import Pooled, RoadAssessment

DRIVE_COLUMNS = ("pass", "run", "lane")  # together they name one run of a pass in one lane
PLACE_COLUMNS = (*DRIVE_COLUMNS, "along_m", "length_m", "track_m", "superseded")
MOST_CELLS = 600  # along the road, so that each is two pixels wide or more
DEEPEST_PERCENTILE = 95  # of a layer's times, so that a few stray picks do not set the picture's depth
BELOW_THE_LAYERS = 1.6  # how far down the radargram goes, over the deepest layer's time
ABOVE_THE_SURFACE = 1 / 12  # how far up it goes, over how far down


def subjects(lots: Table, pooled: Pooled) -> dict[str, tuple[str, float, str]]:
    """Return what can be shown, by name: the limits, and then the layers that have none.

    Each has its column of the readings, and the scale and unit in which people read it.
    """
    without_limits = Table(lots, {**lots.facts, "measures": {}})
    found: dict[str, tuple[str, float, str]] = {}
    for table in (lots, without_limits):
        for name, column, scale, unit in from_above.subjects_of(table, pooled):
            found.setdefault(name, (column, scale, unit))
    return found


def thickness(readings: Table, lots: Table, subject: str, lane: int, x: list[float], width: int) -> dict[str, Any]:
    """Return one limit or layer over a stretch, in the unit that people read: across all lanes, and by pass in one."""
    pooled = Pooled.of(readings)
    judged = RoadAssessment.of(lots)
    layout = pooled.layout
    known = subjects(lots, pooled)
    if subject not in known or not 0 <= lane < len(layout.lanes):
        raise ParameterError("The road has no such limit or lane. Open the view again.")
    column, scale, unit = known[subject]
    uncertainty_column = column.replace("_thickness", "_uncertainty")

    start_m, end_m = _clipped(x, layout.start_m, layout.end_m, pooled.spacing_m)
    near = (readings["along_m"] > start_m - pooled.spacing_m) & (readings["along_m"] < end_m + pooled.spacing_m)
    wanted = [name for name in (*PLACE_COLUMNS, column, uncertainty_column) if name in readings]
    traces = Table({name: readings[name][near] for name in wanted})
    crossings = from_above.crossings_of(traces, pooled, (start_m, end_m), min(width, MOST_CELLS))
    values = [scale * from_above.cell_values(each, column, judged, index) for index, each in enumerate(crossings)]
    if unit == "%":  # air voids have no stated uncertainty
        uncertainties = np.full_like(values[lane], np.nan)
    else:
        uncertainties = scale * from_above.cell_values(crossings[lane], uncertainty_column, judged, lane)

    edges_m = crossings[0].edges
    middles_m = ((edges_m[1:] + edges_m[:-1]) / 2).tolist()
    ticks = round_chainages(layout, start_m, end_m)
    lane_name = layout.lanes[lane].name
    measure = judged.measures.get(subject, subject)
    return {
        "x": middles_m,
        "labels": [layout.label(along_m) for along_m in middles_m],
        "ticks": {"tickvals": list(ticks), "ticktext": list(ticks.values())},
        "unit": unit,
        "across": [
            from_above.across_lane(crossings[index], values[index], *edges)
            for index, edges in enumerate(from_above.lane_edges(layout))
        ],
        "curves": _curves(crossings[lane], values[lane], uncertainties),
        "limits": _limit_lines(judged, subject, lane_name, scale),
        "cores": [
            {"name": core.core, "x": core.distance_m, "value": scale * core.core_m, "status": core.status}
            for core in pooled.cores
            if (core.lane, core.layer) == (lane_name, measure) and not core.superseded
        ],
    }


def _limit_lines(judged: RoadAssessment, subject: str, lane_name: str, scale: float) -> list[dict[str, Any]]:
    """Return each lower and upper limit of the subject, with the stretch over which it holds."""
    lines = []
    for limit in judged.limits:
        for side, value in (("lower", limit.lower), ("upper", limit.upper)):
            if limit.layer == subject and value is not None:
                extent = [limit.start_m, limit.end_m]
                lines.append({"x": extent, "side": side, "value": scale * value, "own": limit.lane == lane_name})
    return lines


def _curves(crossings: Crossings, values: Array, uncertainties: Array) -> list[dict[str, Any]]:
    """Return, for each run of a pass, its value and uncertainty in every cell; NaN where it did not drive."""
    passes = crossings.traces["pass"][crossings.source]
    runs = crossings.traces["run"][crossings.source]
    curves = []
    for number, run in sorted(set(zip(passes.tolist(), runs.tolist(), strict=True))):
        own = (passes == number) & (runs == run)
        curve = {"pass": number, "run": run}
        for name, of_crossings in (("values", values), ("doubts", uncertainties)):
            curve[name] = np.full(len(crossings.edges) - 1, np.nan)
            curve[name][crossings.cell[own]] = of_crossings[own]
        curves.append(curve)
    return curves


def radargram(readings: Table, path: Path, drive: list[int], x: list[float], width: int) -> dict[str, Any]:
    """Return the nearest trace of one drive at even steps of chainage, with the picks that the road was judged on."""
    rows = _rows_of_drive(readings, drive)
    along_m = readings["along_m"][rows]
    spacing_m = float(readings["length_m"][rows[0]])
    times_ns = {name: readings[f"{name}_time_ns"] for name in Pooled.of(readings).layers}
    deepest_ns = max(np.percentile(np.nan_to_num(each[rows]), DEEPEST_PERCENTILE) for each in times_ns.values())

    start_m, end_m = _clipped(x, along_m[0], along_m[-1] + spacing_m / 2, spacing_m)
    columns = int(np.clip(2 * (end_m - start_m) / spacing_m, 2, min(width, MOST_COLUMNS)))
    grid_m = np.linspace(start_m, end_m, columns)
    shown = rows[nearest_indices(along_m, grid_m)]
    present = np.abs(readings["along_m"][shown] - grid_m) <= spacing_m
    with hdf5.open_ours(path) as file:
        line = StoredRadargram(file)
        bottom_ns = BELOW_THE_LAYERS * deepest_ns if deepest_ns else line.y[-1]
        samples = slice(*np.searchsorted(line.y, [-ABOVE_THE_SURFACE * bottom_ns, bottom_ns]))
        data = line.read(line.nearest(readings["distance_m"][shown]), samples)
    return {
        "data": np.where(present[:, None], data, np.nan).T,
        "x": grid_m.tolist(),
        "y": line.y[samples].tolist(),
        "distance": np.where(present, readings["distance_m"][shown], np.nan).tolist(),
        "interfaces": {name: np.where(present, each[shown], np.nan) for name, each in times_ns.items()},
        "superseded": bool(readings["superseded"][shown].any()),
    }


def _rows_of_drive(readings: Table, drive: list[int]) -> Array:
    """Return the rows of one run of a pass in one lane, in order of chainage."""
    own = np.ones(readings.rows, bool)
    for name, value in zip(DRIVE_COLUMNS, drive, strict=False):
        own &= readings[name] == value
    rows = np.flatnonzero(own)
    if not len(rows):
        raise ParameterError("The road has no such pass. Open the view again.")
    return rows[np.argsort(readings["along_m"][rows], kind="stable")]


def _clipped(x: list[float], start_m: float, end_m: float, least_m: float) -> tuple[float, float]:
    """Return the part of the range `x` that lies between two chainages, made at least `least_m` long."""
    start = float(np.clip(min(x), start_m, end_m - least_m))
    return start, float(np.clip(max(x), start + least_m, end_m))
