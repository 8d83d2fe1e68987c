"""What is marked on a line by clicking: picks, horizons to track, and targets. And the map that shows them."""

import base64
from typing import Any, Literal

from pydantic import FiniteFloat

from flows.catalog.rewriting import NOTHING, put
from flows.workbench.pick_edits import Row, added, anchored_point, picks_of, with_picks
from flows.workbench.session import Answer, Session
from flows.workbench.views.site_map import map_view
from gprlib.core.errors import ParameterError
from gprlib.io.files import scratch_folder
from gprlib.spatial.steps.targets import Kind
from gprlib.spatial.target_maps import write_map

Marks = Literal["horizons", "targets"]
STEP_OF = {"horizons": "locate_picks", "targets": "locate_targets"}


class MarkCalls(Session):
    def change_picks(self, survey: str, line: str, add: list[Row], remove: list[Row]) -> Answer:
        with self._bench(survey) as bench:
            kept = [row for row in picks_of(bench, line) if row not in remove]
            text = with_picks(self.draft, bench, line, added(kept, add))
        return self._change(text, survey, line, must_work=("select_picks", "locate_picks", "edit_picks"))

    def track_horizon(self, survey: str, line: str, name: str, x: FiniteFloat, y: FiniteFloat) -> Answer:
        with self._bench(survey) as bench:
            seed = {"name": name.strip() or "horizon", **anchored_point(bench, line, x, y)}
        return self._with_marks(survey, line, "horizons", [*self._marks(survey, line, "horizons"), seed])

    def add_target(self, survey: str, line: str, kind: Kind, pipe: str, x: FiniteFloat, y: FiniteFloat) -> Answer:
        with self._bench(survey) as bench:
            target = {"kind": kind, **_joined(pipe), **anchored_point(bench, line, x, y)}
        return self._with_marks(survey, line, "targets", [*self._marks(survey, line, "targets"), target])

    def join_target(self, survey: str, line: str, index: int, pipe: str) -> Answer:
        """An empty name takes it out of its pipe."""
        targets = self._marks(survey, line, "targets", index)
        targets[index] = {name: value for name, value in targets[index].items() if name != "pipe"} | _joined(pipe)
        return self._with_marks(survey, line, "targets", targets)

    def remove_mark(self, survey: str, line: str, marks: Marks, index: int) -> Answer:
        kept = [each for k, each in enumerate(self._marks(survey, line, marks, index)) if k != index]
        return self._with_marks(survey, line, marks, kept, must_work=False)

    def site_map(self, survey: str, with_image: bool = True) -> Answer:
        with self._bench(survey) as bench:
            return map_view(bench, with_image)

    def export_targets(self, survey: str, extension: Literal["dxf", "gpkg"]) -> Answer:
        """The file that a run writes under results/. The catalog is saved, so that it holds what was exported."""
        with self._bench(survey) as bench, scratch_folder(self.store.home) as scratch:
            if not (joined := bench.find("join_targets")):
                raise ParameterError("No target is marked yet. Press Target, and click one on the section.")
            write_map(bench.table(joined), file := scratch / f"targets.{extension}")
            self.draft.save()
            return {"name": f"{survey}_{file.name}", "content": base64.b64encode(file.read_bytes()).decode()}

    def _marks(self, survey: str, line: str, marks: Marks, index: int | None = None) -> list[dict[str, Any]]:
        """The line's own, among which there must be one with the `index`."""
        surveys = self.draft.campaign().catalog.surveys
        own = surveys[survey].lines.get(line) if survey in surveys else None
        found = [each.model_dump(exclude_none=True) for each in getattr(own, marks, ())]
        if index is not None and not 0 <= index < len(found):
            raise ParameterError("That mark is no longer in the catalog. Reload the page.")
        return found

    def _with_marks(self, survey: str, line: str, marks: Marks, entries: list[Any], must_work: bool = True) -> Answer:
        text = put(self.draft.text, ("surveys", survey, "lines", line, marks), entries or NOTHING)
        return self._change(text, survey, line, must_work=(STEP_OF[marks],) * must_work)


def _joined(pipe: str) -> dict[str, str]:
    return {"pipe": pipe.strip()} if pipe.strip() else {}
