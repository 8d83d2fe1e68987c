"""A road along its chainage: its lots, its heat map and thickness, and one pass's radargram."""

from pathlib import Path
from typing import Any

import numpy as np

from flows.workbench.bench import Bench
from flows.workbench.forms.labels import with_directions
from flows.workbench.forms.proposals import off_the_roads
from flows.workbench.views.review import review_list
from flows.workbench.views.windows import MOST_COLUMNS, Section
from gprlib.acceptance.chainage import format_reading
from gprlib.acceptance.pooling import Crossings
from gprlib.core.errors import ParameterError
from gprlib.core.table import Array, Table, rows_of
from gprlib.io import hdf5
from gprlib.roads.outputs import from_above
from gprlib.roads.outputs.plots import round_chainages
from gprlib.roads.records import Payment, Pooled, RoadAssessment

MOST_CELLS = 600
PLACE = ("pass", "run", "lane", "along_m", "length_m", "track_m", "superseded")
BELOW_THE_LAYERS = 1.6  # how far down the radargram goes, over the deepest layer's time


def overview(bench: Bench, readings: Table, lots: Table, pay: Table) -> dict[str, Any]:
    pooled, judged, payment = Pooled.of(readings), RoadAssessment.of(lots), Payment.of(pay)
    layout = pooled.layout
    sections = {(n.survey, n.line): n.parents[0] for n in bench.nodes if n.step == "pick_interfaces"}
    return {
        "extent": [layout.start_m, layout.end_m],
        "lanes": [
            {"name": n, "edges": e} for n, e in zip(layout.lane_names, from_above.lane_edges(layout), strict=True)
        ],
        "layers": pooled.layers,
        "subjects": [name for name, *_ in _subjects(lots, pooled)],
        "passes": [
            {"survey": p.survey, "line": p.line, "section": bench.stored(sections[p.survey, p.line])}
            for p in pooled.passes
        ],
        "drives": _drives(readings),
        "lots": _lots(lots, pay, judged),
        "exclusions": [each.facts() for each in judged.exclusions],
        "total": payment.total and f"{payment.total} {payment.currency}",
        "warnings": _warnings(bench),
        "review": review_list(readings, pooled, judged),
    }


def _warnings(bench: Bench) -> list[str]:
    """Of the road's own steps, and of placing its passes on it."""
    job, catalog = bench.jobs[-1], bench.campaign.catalog
    said = [
        ("" if node.survey == job.survey else f"{node.survey}/{node.line}: ") + warning
        for node in job.nodes
        if node.survey == job.survey or node.step == "place_pass"
        for warning in bench.evaluator.record(node).warnings
    ]
    strays = (survey for survey in off_the_roads(bench.campaign) if not catalog.surveys[survey].acceptance)
    said += [f"The survey {survey} is on no road. If it belongs here, add it under Set up." for survey in strays]
    return [with_directions(catalog.worded(job.survey, each)) for each in said]


def _subjects(lots: Table, pooled: Pooled) -> list[tuple[str, str, float, str]]:
    """The limits, and then the layers that have none."""
    limited = from_above.subjects_of(lots, pooled)
    layers = from_above.subjects_of(Table(lots, {**lots.facts, "measures": {}}), pooled)
    return limited + [each for each in layers if all(each[0] != other[0] for other in limited)]


def _drives(readings: Table) -> list[dict[str, Any]]:
    """Each pass's run in a lane, with the stretch that it covers."""
    key = np.column_stack([readings[name] for name in PLACE[:3]])
    starts = np.flatnonzero(np.concatenate([[True], (np.diff(key, axis=0) != 0).any(axis=1)]))
    lows, highs = (each.reduceat(readings["along_m"], starts) for each in (np.minimum, np.maximum))
    found: dict[tuple[int, ...], tuple[float, float]] = {}
    for drive, low, high in zip(map(tuple, key[starts].tolist()), lows, highs, strict=True):
        before = found.get(drive, (low, high))
        found[drive] = (min(before[0], low), max(before[1], high))
    return [{"key": drive, "start_m": low, "end_m": high} for drive, (low, high) in found.items()]


def _lots(lots: Table, pay: Table, judged: RoadAssessment) -> list[dict[str, Any]]:
    limits: dict[tuple[str, int], list[dict[str, Any]]] = {}
    for row in rows_of(lots):
        mean = format_reading(row["mean"], row["unit"], judged.layout.units).partition(" (")[0]
        own = {"mean": mean, **{name: row[name] for name in ("layer", "pwl", "verdict", "reason")}}
        limits.setdefault((row["lane"], row["lot"]), []).append(own)
    shown = ("lane", "lot", "start_m", "end_m", "from", "to", "verdict", "pay_factor", "amount")
    return [{n: row[n] for n in shown} | {"limits": limits[row["lane"], row["lot"]]} for row in rows_of(pay)]


def window(readings: Table, lots: Table, subject: str, lane: int, x: list[float], width: int) -> dict[str, Any]:
    """One limit or layer over a stretch, in the unit that people read: across all lanes, and by pass in one."""
    pooled, judged = Pooled.of(readings), RoadAssessment.of(lots)
    layout, chosen = pooled.layout, [each for each in _subjects(lots, pooled) if each[0] == subject]
    if not chosen or not 0 <= lane < len(layout.lanes):
        raise ParameterError("The road has no such limit or lane. Open the view again.")
    _, column, scale, unit = chosen[0]
    start, end = _within(x, layout.start_m, layout.end_m, pooled.spacing_m)
    wanted = [name for name in (*PLACE, column, column.replace("_thickness", "_uncertainty")) if name in readings]
    near = (readings["along_m"] > start - pooled.spacing_m) & (readings["along_m"] < end + pooled.spacing_m)
    traces = Table({name: readings[name][near] for name in wanted})
    crossings = from_above.crossings_of(traces, pooled, (start, end), min(width, MOST_CELLS))
    values = [scale * from_above.cell_values(each, column, judged, k) for k, each in enumerate(crossings)]
    doubts = scale * from_above.cell_values(crossings[lane], wanted[-1], judged, lane) if unit != "%" else None
    middles, name = (crossings[0].edges[1:] + crossings[0].edges[:-1]) / 2, layout.lanes[lane].name
    measure, ticks = judged.measures.get(subject, subject), round_chainages(layout, start, end)
    limits = [each for each in judged.limits if each.layer == subject]
    return {
        "x": middles.tolist(),
        "labels": [layout.label(along) for along in middles.tolist()],
        "ticks": {"tickvals": list(ticks), "ticktext": list(ticks.values())},
        "unit": unit,
        "across": [
            from_above.across_lane(crossings[k], values[k], *edges)
            for k, edges in enumerate(from_above.lane_edges(layout))
        ],
        "curves": _curves(crossings[lane], values[lane], doubts),
        "limits": [
            {"x": [each.start_m, each.end_m], "side": side, "value": scale * limit, "own": each.lane == name}
            for each in limits
            for side, limit in (("lower", each.lower), ("upper", each.upper))
            if limit is not None
        ],
        "cores": [
            {"name": core.core, "x": core.distance_m, "value": scale * core.core_m, "status": core.status}
            for core in pooled.cores
            if (core.lane, core.layer) == (name, measure) and not core.superseded
        ],
    }


def _within(x: list[float], start_m: float, end_m: float, least_m: float) -> tuple[float, float]:
    start = float(np.clip(min(x), start_m, end_m - least_m))
    return start, float(np.clip(max(x), start + least_m, end_m))


def _curves(crossings: Crossings, values: Array, doubts: Array | None) -> list[dict[str, Any]]:
    passes, runs = (crossings.traces[name][crossings.source] for name in ("pass", "run"))
    curves = []
    for number, run in sorted(set(zip(passes.tolist(), runs.tolist(), strict=True))):
        own, both = (passes == number) & (runs == run), np.full((2, len(crossings.edges) - 1), np.nan)
        both[:, crossings.cell[own]] = values[own], np.nan * values[own] if doubts is None else doubts[own]
        curves.append({"pass": number, "run": run, "values": both[0], "doubts": both[1]})
    return curves


def section(readings: Table, path: Path, drive: list[int], x: list[float], width: int) -> dict[str, Any]:
    """The nearest trace of one drive at even steps of chainage, with the picks that the road was judged on."""
    pooled, own = Pooled.of(readings), np.ones(readings.rows, bool)
    for name, value in zip(PLACE[:3], drive, strict=False):
        own &= readings[name] == value
    if not len(rows := np.flatnonzero(own)):
        raise ParameterError("The road has no such pass. Open the view again.")
    rows = rows[np.argsort(readings["along_m"][rows], kind="stable")]
    along, spacing = readings["along_m"][rows], float(readings["length_m"][rows[0]])
    times = {name: readings[f"{name}_time_ns"] for name in pooled.layers}
    deepest = np.nanmax([np.nanpercentile(np.nan_to_num(each[rows]), 95) for each in times.values()])
    start, end = _within(x, along[0], along[-1] + spacing / 2, spacing)
    grid = np.linspace(start, end, int(np.clip(2 * (end - start) / spacing, 2, min(width, MOST_COLUMNS))))
    rows = rows[np.rint(np.interp(grid, along, np.arange(len(rows)))).astype(int)]
    present = np.abs(readings["along_m"][rows] - grid) <= spacing
    with hdf5.open_ours(path) as file:
        line = Section(file)
        bottom = BELOW_THE_LAYERS * deepest or line.y[-1]
        samples = slice(*np.searchsorted(line.y, [-bottom / 12, bottom]))
        data = line.read(line.nearest(readings["distance_m"][rows]), samples)
    return {
        "data": np.where(present[:, None], data, np.nan).T,
        "x": grid.tolist(),
        "y": line.y[samples].tolist(),
        "distance": np.where(present, readings["distance_m"][rows], np.nan).tolist(),
        "interfaces": {name: np.where(present, each[rows], np.nan) for name, each in times.items()},
        "superseded": bool(readings["superseded"][rows].any()),
    }
