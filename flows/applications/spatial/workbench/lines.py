"""What picks, horizons, targets and slices add to the Profile view of a line."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from flows.applications.spatial import grid
from flows.applications.spatial.keys import SpatialLineKeys
from flows.catalog.rewriting import NOTHING, put
from flows.recipes.surveys import recipe_of
from flows.workbench.editing_state import EditingState
from flows.workbench.part import LineAdditions
from flows.workbench.pick_edits import LinePicking
from flows.workbench.views.windows import table_view, thinning
from gprlib.core.table import rows_of
from tasks.evaluation import StepFailed

MOST_HORIZON_POINTS = 2000  # about the pixels across a screen
GATHERED_BY = {"locate_picks": "merge_picks", "locate_targets": "join_targets"}  # a line's step, and the survey's
SLICING_RESET = "The slices' thickness and range were in the other unit, and are now the defaults."


class MarkedLines(LineAdditions):
    """Lets a line that goes through a list of steps be marked, and keeps a grid's slices in step with its lines."""

    def details(self, state: EditingState, line: str) -> dict[str, Any]:
        """Return the names of the line's tracked horizons, and its targets.

        Targets that cannot be placed are still listed, so that they can be removed.
        """
        settings = SpatialLineKeys.of(state.builder.survey.lines.get(line) or SpatialLineKeys.model_validate({}))
        locating = state.find("locate_targets", line)
        try:
            targets = rows_of(state.table(locating)) if locating else []
        except StepFailed:
            targets = [{"kind": "target that cannot be placed"}] * len(settings.targets)
        return {
            "takes_marks": _is_marked_by_clicking(state, line),
            "seeds": [seed.name for seed in settings.horizons],
            "targets": targets,
        }

    def picking(self, state: EditingState, line: str) -> LinePicking | None:
        """Picks are made on the line's result. A line that was merged from others takes them only from a table."""
        locating = state.find("locate_picks", line)
        section = state.result_of(line) if _is_marked_by_clicking(state, line) else None
        if section is None and locating is None:
            return None
        seeds = locating.params["horizons"] if locating else None
        return LinePicking(section, "locate_picks", seeds=seeds or ())

    def overlays(self, state: EditingState, line: str) -> dict[str, Any]:
        """Return the points of the tracked horizons."""
        locating = state.find("locate_picks", line)
        if locating is None or not locating.params["horizons"]:
            return {}
        points = state.table(locating)
        thinned = points.take(thinning(points.rows, MOST_HORIZON_POINTS))
        return {"horizons": table_view(thinned, MOST_HORIZON_POINTS)["columns"]}

    def adjusted(self, state: EditingState, text: str, changed: Sequence[str]) -> tuple[str, str] | None:
        """Drop the settings of slices that were given in ns once the lines are in depth, and the reverse."""
        if "slice_cube" in changed:
            return None
        other_unit = "_ns" if state.find("to_depth") else "_m"
        given = state.builder.places.get((grid.WHOLE, "slice_cube"), {})
        stale = [place for name, place in given.items() if name.endswith(other_unit)]
        for place in stale:
            text = put(text, place, NOTHING)
        return (text, SLICING_RESET) if stale else None

    def after_change(self, state: EditingState, line: str) -> None:
        """Gather the survey's picks and targets anew."""
        for own_step, survey_step in GATHERED_BY.items():
            gathering = state.find(survey_step)
            if gathering and state.find(own_step, line):
                with suppress(StepFailed):  # another line's fault, which that line shows
                    state.evaluator.record(gathering)


def _is_marked_by_clicking(state: EditingState, line: str) -> bool:
    """Say whether this is a recorded line, and its recipe one that takes marks."""
    return "targets" in recipe_of(state.builder.survey).keys and line in state.builder.line_names
