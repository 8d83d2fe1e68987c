"""The calls of the Road view: looking along a road, and repairing a pass's picks."""

from typing import Annotated, Any

from pydantic import Field

from flows.applications.pavement.workbench.lots import NOT_YET_KNOWN, changes_in_lots
from flows.applications.pavement.workbench.repairs import Points, warnings_of_repair, with_repair
from flows.applications.road.keys import RoadCatalogKeys
from flows.applications.road.workbench import stretch
from flows.applications.road.workbench.overview import overview
from flows.workbench.editing_state import EditingState
from flows.workbench.part import LineAdditions
from flows.workbench.session import Answer, Calls, Content, Pair, Session
from gprlib.core.errors import ParameterError
from gprlib.core.table import Table
from gprlib.roads.records import RoadAssessment
from tasks.graph import Node

Width = Annotated[int, Field(ge=2, le=10_000)]  # of the picture, in pixels

MOST_HELD = 4  # tables in memory: a road's readings and lots, before and after a change


class PassLines(LineAdditions):
    """Has a repair that is made in the Profile view judged by the lots of the pass's road."""

    def details(self, state: EditingState, line: str) -> dict[str, Any]:
        return {"repair_call": "repair_pass"} if state.campaign.groups_of(state.builder.name) else {}


class RoadCalls(Calls):
    """The calls of the Road view. The last few tables stay in memory, so that panning is quick."""

    UNORDERED = ("road_window", "road_section")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._held: dict[str, Table] = {}

    def road(self, name: str) -> Answer:
        """Return a road's lanes, passes, lots and review list; or say that its passes wait for a run."""
        if name not in RoadCatalogKeys.of(self.session.draft.campaign().catalog).roads:
            raise ParameterError(f"The catalog has no road '{name}'. Describe one under Set up.")
        with self.session.editing(name) as state:
            if not state.has_computed("pick_interfaces"):
                return {"needs_run": True}
            return self._overview(state)

    def road_window(self, readings: Content, lots: Content, subject: str, lane: int, x: Pair, width: Width) -> Answer:
        """Return one limit or layer over the stretch `x`."""
        return stretch.thickness(self._table(readings), self._table(lots), subject, lane, x, width)

    def road_section(self, readings: Content, section: Content, drive: list[int], x: Pair, width: Width) -> Answer:
        """Return one pass's radargram over the stretch `x`."""
        return stretch.radargram(self._table(readings), self.session.object_path(section), drive, x, width)

    def repair_pass(
        self, survey: str, line: str, layer: str, points: Points, reason: str, erase: bool = False
    ) -> Answer:
        """Replace or erase a stretch of a layer's bottom, and say what that does to the road's lots."""
        text = with_repair(self.session, survey, line, layer, points, reason, erase)
        roads = self.session.draft.campaign().groups_of(survey)
        if not roads:
            raise ParameterError(f"The survey {survey} is no longer on a road. Reload the page.")
        with self.session.editing(roads[0]) as state:
            before = _lots(state)
        with self.session.editing(roads[0], text) as state:
            warnings = warnings_of_repair(state, survey, line)
            after = _lots(state)
            road = None if after is None else self._overview(state)
        if before is None or after is None:
            effect = [NOT_YET_KNOWN]
        else:
            effect = changes_in_lots(before, after, RoadAssessment.of(after).layout.units)
        self.session.draft.accept(text)
        return {"effect": effect, "warnings": warnings, "road": road}

    def _overview(self, state: EditingState) -> Answer:
        lots, pay = state.jobs[-1].targets
        contents = {"readings": self._held_content(state, lots.parents[0]), "lots": self._held_content(state, lots)}
        view = overview(state, self._table(contents["readings"]), self._table(contents["lots"]), state.table(pay))
        return view | {"contents": contents}

    def _held_content(self, state: EditingState, node: Node) -> str:
        """Hold a step's table in memory, and return its content hash."""
        if state.evaluator.record(node).content not in self._held:
            table = state.table(node)  # before the hash is taken, as a table that was evicted is computed anew
            self._hold(state.evaluator.record(node).content, table)
        return state.evaluator.record(node).content

    def _table(self, content: str) -> Table:
        held = self._held.get(content)
        if held is not None:
            return held
        stored = self.session.store.get(content)
        if not isinstance(stored, Table):
            raise ParameterError("The road's readings are no longer in the store. Open the view again.")
        self._hold(content, stored)
        return stored

    def _hold(self, content: str, table: Table) -> None:
        # A new dictionary, as calls that do not wait for their turn may be reading the old one.
        self._held = dict([*self._held.items(), (content, table)][-MOST_HELD:])


def _lots(state: EditingState) -> Table | None:
    """Return the road's lots, or None while any of its passes waits for a run."""
    judging = state.find("assess_road")
    return state.table(judging) if judging and state.has_computed("pick_interfaces") else None
