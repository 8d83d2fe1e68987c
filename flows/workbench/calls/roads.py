"""A road: looking along it, and repairing a pass's picks."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from flows.workbench import repairs
from flows.workbench.bench import Bench
from flows.workbench.pick_edits import added, picks_of, with_picks
from flows.workbench.session import Answer, Content, Pair, Session
from flows.workbench.views import road
from gprlib.core.errors import ParameterError
from gprlib.core.table import Table

Points = Annotated[list[Pair], Field(min_length=2, max_length=10_000)]
Width = Annotated[int, Field(ge=2, le=10_000)]
MOST_HELD = 4  # a road's readings and lots, before and after a change


class RoadCalls(Session):
    def __init__(self, catalog: Path) -> None:
        super().__init__(catalog)
        self._held: dict[str, Table] = {}

    def road(self, name: str) -> Answer:
        if name not in self.draft.campaign().catalog.roads:
            raise ParameterError(f"The catalog has no road '{name}'. Describe one under Set up.")
        with self._bench(name) as bench:
            if not bench.has_computed("pick_interfaces"):
                return {"needs_run": True}
            return self._overview(bench)

    def road_window(self, readings: Content, lots: Content, subject: str, lane: int, x: Pair, width: Width) -> Answer:
        return road.window(self._table(readings), self._table(lots), subject, lane, x, width)

    def road_section(self, readings: Content, section: Content, drive: list[int], x: Pair, width: Width) -> Answer:
        return road.section(self._table(readings), self._object(section), drive, x, width)

    def snap(self, survey: str, line: str, points: Points) -> Answer:
        """The echo that points of distance and time follow."""
        with self._bench(survey) as bench:
            return repairs.snapped(bench, line, points)

    def repair(self, survey: str, line: str, layer: str, points: Points, reason: str, erase: bool = False) -> Answer:
        """Replace or erase a stretch of a layer's bottom, and say what that does to the lots."""
        if not reason.strip():
            raise ParameterError("Give the reason for the repair. It goes into the report.")
        rows = [
            {"layer": layer, "distance_m": x, "time_ns": None if erase else y, "reason": " ".join(reason.split())}
            for x, y in points
        ]
        with self._bench(survey) as bench:
            text = with_picks(self.draft, bench, line, added(picks_of(bench, line), rows))
        judged = next(iter(bench.campaign.groups_of(survey)), survey)
        with self._bench(judged) as bench:
            before = repairs.lots_of(bench, survey, line)
        with self._bench(judged, text) as bench:
            edit = next(n for n in bench.nodes if (n.survey, n.line, n.step) == (survey, line, "edit_picks"))
            said = [bench.campaign.catalog.worded(survey, each) for each in bench.evaluator.record(edit).warnings]
            effect = repairs.effect(before, after := repairs.lots_of(bench, survey, line))
            overview = self._overview(bench) if judged != survey and after is not None else None
        self.draft.accept(text)
        return {"effect": effect, "warnings": said, "road": overview}

    def _overview(self, bench: Bench) -> Answer:
        lots, pay = bench.jobs[-1].targets
        contents = {}
        for name, node in (("readings", lots.parents[0]), ("lots", lots)):
            contents[name] = bench.evaluator.record(node).content
            if contents[name] not in self._held:
                value = bench.table(node)
                self._hold(content := bench.evaluator.record(node).content, value)
                contents[name] = content
        readings, judged = map(self._table, contents.values())
        return road.overview(bench, readings, judged, bench.table(pay)) | {"contents": contents}

    def _table(self, content: str) -> Table:
        if (value := self._held.get(content)) is None:
            if not isinstance(stored := self.store.get(content), Table):
                raise ParameterError("The road's readings are no longer in the store. Open the view again.")
            self._hold(content, value := stored)
        return value

    def _hold(self, content: str, value: Table) -> None:
        self._held = dict([*self._held.items(), (content, value)][-MOST_HELD:])
