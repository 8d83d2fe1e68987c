"""What the Road view knows of a whole road: its lanes, passes, lots and warnings."""

from typing import Any

import numpy as np

from flows.applications.pavement.keys import PavementKeys
from flows.applications.pavement.workbench.lots import lots_in_short, short_mean
from flows.applications.road.workbench.review import review_list
from flows.applications.road.workbench.stretch import DRIVE_COLUMNS, subjects
from flows.catalog.campaign import Campaign
from flows.workbench.editing_state import EditingState
from flows.workbench.forms.labels import with_directions
from flows.workbench.forms.proposals import ungrouped
from gprlib.core.table import Table, rows_of
from gprlib.roads.outputs import from_above
from gprlib.roads.records import Payment, Pooled, RoadAssessment
from tasks.graph import Node

SHOWN_OF_A_LOT = ("lane", "lot", "start_m", "end_m", "from", "to", "verdict", "pay_factor", "amount")
SHOWN_OF_A_LIMIT = ("layer", "pwl", "verdict", "reason")


def lots_of_road(campaign: Campaign, node: Node, lots: Table) -> Table:
    """Return a road's lots for the Campaign view."""
    return lots_in_short(lots, campaign.catalog.units_of(node.survey))


def overview(state: EditingState, readings: Table, lots: Table, pay: Table) -> dict[str, Any]:
    """Return all that the Road view shows which does not change as the user pans along the road."""
    pooled = Pooled.of(readings)
    judged = RoadAssessment.of(lots)
    payment = Payment.of(pay)
    layout = pooled.layout
    lanes = zip(layout.lane_names, from_above.lane_edges(layout), strict=True)
    sections = {(node.survey, node.line): node.parents[0] for node in state.nodes if node.step == "pick_interfaces"}
    return {
        "extent": [layout.start_m, layout.end_m],
        "lanes": [{"name": name, "edges": edges} for name, edges in lanes],
        "layers": pooled.layers,
        "subjects": list(subjects(lots, pooled)),
        "passes": [
            {"survey": each.survey, "line": each.line, "section": state.stored(sections[each.survey, each.line])}
            for each in pooled.passes
        ],
        "drives": _drives(readings),
        "lots": _lots(lots, pay, judged),
        "exclusions": [each.facts() for each in judged.exclusions],
        "total": payment.total and f"{payment.total} {payment.currency}",
        "warnings": _warnings(state),
        "review": review_list(readings, pooled, judged),
    }


def _warnings(state: EditingState) -> list[str]:
    """Return the warnings of the road's own steps and of placing its passes, and name any survey on no road."""
    job = state.jobs[-1]
    road = job.survey
    catalog = state.campaign.catalog
    warnings = []
    for node in job.nodes:
        if node.survey == road:
            warnings += state.evaluator.record(node).warnings
        elif node.step == "place_pass":
            warnings += [f"{node.survey}/{node.line}: {each}" for each in state.evaluator.record(node).warnings]
    for survey in ungrouped(state.campaign, catalog.kind_of(road)):
        if not PavementKeys.of(catalog.surveys[survey]).acceptance:
            warnings.append(f"The survey {survey} is on no road. If it belongs here, add it under Set up.")
    return [with_directions(catalog.worded(road, warning)) for warning in warnings]


def _drives(readings: Table) -> list[dict[str, Any]]:
    """Return each pass's run in a lane, with the stretch that it covers."""
    keys = np.column_stack([readings[name] for name in DRIVE_COLUMNS])
    changes = (np.diff(keys, axis=0) != 0).any(axis=1)
    first_rows = np.flatnonzero(np.concatenate([[True], changes]))
    starts_m = np.minimum.reduceat(readings["along_m"], first_rows)
    ends_m = np.maximum.reduceat(readings["along_m"], first_rows)
    # A run may leave a lane and come back to it.
    extents: dict[tuple[int, ...], tuple[float, float]] = {}
    for key, start_m, end_m in zip(map(tuple, keys[first_rows].tolist()), starts_m, ends_m, strict=True):
        known_start_m, known_end_m = extents.get(key, (start_m, end_m))
        extents[key] = (min(known_start_m, start_m), max(known_end_m, end_m))
    return [{"key": key, "start_m": start_m, "end_m": end_m} for key, (start_m, end_m) in extents.items()]


def _lots(lots: Table, pay: Table, judged: RoadAssessment) -> list[dict[str, Any]]:
    """Return each lot with its pay, and its figures for each limit."""
    limits: dict[tuple[str, int], list[dict[str, Any]]] = {}
    for row in rows_of(lots):
        figures = {name: row[name] for name in SHOWN_OF_A_LIMIT} | {"mean": short_mean(row, judged.layout.units)}
        limits.setdefault((row["lane"], row["lot"]), []).append(figures)
    return [
        {name: row[name] for name in SHOWN_OF_A_LOT} | {"limits": limits[row["lane"], row["lot"]]}
        for row in rows_of(pay)
    ]
