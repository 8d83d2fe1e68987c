"""Repairs of a pavement interface: snapping a drawn stretch to its echo, and taking it into the line's picks."""

from typing import Annotated

import numpy as np
from pydantic import Field

from flows.applications.pavement.workbench.lots import NOT_YET_KNOWN, changes_in_lots, notation_of
from flows.workbench.editing_state import EditingState
from flows.workbench.pick_edits import picks_of, with_picks
from flows.workbench.session import Answer, Calls, Pair, Session
from flows.workbench.views.windows import StoredRadargram
from gprlib.core.errors import ParameterError
from gprlib.core.table import Table
from gprlib.io import hdf5
from gprlib.pavement.calibration.pulse import surface_pulse
from gprlib.pavement.picking.snapping import snap
from gprlib.pavement.records import Pavement

Points = Annotated[list[Pair], Field(min_length=2, max_length=10_000)]  # each is a distance in m and a time in ns

POINT_EVERY_M = 0.2  # of the picks that are kept; the snapped line is smooth over more


class RepairCalls(Calls):
    """The calls of the tool Repair interface."""

    def snap(self, survey: str, line: str, points: Points) -> Answer:
        """Return the echo that the points follow, and the share of the stretch in which that echo is clear."""
        with self.session.editing(survey) as state:
            return _snapped(state, line, points)

    def repair(self, survey: str, line: str, layer: str, points: Points, reason: str, erase: bool = False) -> Answer:
        """Replace or erase a stretch of a layer's bottom, and say what that does to the line's own lots."""
        text = with_repair(self.session, survey, line, layer, points, reason, erase)
        with self.session.editing(survey) as state:
            before = _lots(state, line)
        with self.session.editing(survey, text) as state:
            warnings = warnings_of_repair(state, survey, line)
            after = _lots(state, line)
        if before is None or after is None:
            effect = [NOT_YET_KNOWN]
        else:
            effect = changes_in_lots(before, after, notation_of(after))
        self.session.draft.accept(text)
        return {"effect": effect, "warnings": warnings}


def with_repair(session: Session, survey: str, line: str, layer: str, points: Points, reason: str, erase: bool) -> str:
    """Return the catalog's text with the points as one more repaired stretch of the line."""
    reason = " ".join(reason.split())
    if not reason:
        raise ParameterError("Give the reason for the repair. It goes into the report.")
    with session.editing(survey) as state:
        present = picks_of(state, line)
        stretch = 1 + max((row["stretch"] for row in present), default=0)
        new = [
            {"layer": layer, "distance_m": x, "time_ns": None if erase else y, "reason": reason, "stretch": stretch}
            for x, y in points
        ]
        return with_picks(session.draft, state, line, [*present, *new])


def warnings_of_repair(state: EditingState, survey: str, line: str) -> list[str]:
    """Apply a line's repairs, and return the warnings that this gives. A repair that is refused raises."""
    editing = next(node for node in state.nodes if (node.survey, node.line, node.step) == (survey, line, "edit_picks"))
    return [state.campaign.catalog.worded(survey, warning) for warning in state.evaluator.record(editing).warnings]


def _lots(state: EditingState, line: str) -> Table | None:
    judging = state.find("assess_lots", line)
    return state.table(judging) if judging else None


def _snapped(state: EditingState, line: str, points: list[list[float]]) -> Answer:
    picking = state.find("pick_interfaces", line)
    if picking is None:
        raise ParameterError(f"{line} is no pavement line, so it has no interface to repair.")
    picked = state.table(picking)
    pavement = Pavement.of(picked)
    drawn_m, drawn_ns = np.array(sorted(points)).T
    distance_m = picked["distance_m"]
    half_step_m = pavement.spacing_m / 2
    rows = np.flatnonzero((distance_m >= drawn_m[0] - half_step_m) & (distance_m <= drawn_m[-1] + half_step_m))
    if len(rows) < 2:
        return {"points": points, "on_echo": 0}

    section, calibration = picking.parents[:2]
    with hdf5.open_ours(state.stored_path(section)) as file:
        radargram = StoredRadargram(file)
        traces = radargram.data[rows[0] : rows[-1] + 1]
    time_ns = radargram.y
    surface = surface_pulse(state.table(calibration), time_ns / pavement.period_ns)
    below_surface = np.nan_to_num(traces - picked["surface_echo"][rows, None] * surface)
    guide_ns = np.interp(distance_m[rows], drawn_m, drawn_ns)
    found = snap(below_surface, time_ns, guide_ns, pavement.period_ns, pavement.spacing_m)

    every = max(round(POINT_EVERY_M / pavement.spacing_m), 1)
    kept = np.unique([*range(0, len(rows), every), len(rows) - 1])
    path = np.column_stack([distance_m[rows], found.time_ns])[kept].round(4)
    return {"points": sorted(path.tolist()), "on_echo": float(found.on_echo.mean())}
