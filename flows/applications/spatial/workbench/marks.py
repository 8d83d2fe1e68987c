"""What is marked on a line by clicking: picks, horizons to track, and targets."""

import base64
from typing import Any, Literal

from pydantic import FiniteFloat

from flows.catalog.rewriting import NOTHING, put
from flows.workbench.pick_edits import anchored_point
from flows.workbench.session import Answer, Calls
from gprlib.core.errors import ParameterError
from gprlib.io.files import scratch_folder
from gprlib.spatial.steps.targets import Kind
from gprlib.spatial.target_maps import write_map

MarkKey = Literal["horizons", "targets"]  # the catalog's keys that list a line's marks
STEP_OF = {"horizons": "locate_picks", "targets": "locate_targets"}


class MarkCalls(Calls):
    """The calls of the tools Track and Target. `x` and `y` are a place on the line's own axes."""

    def track_horizon(self, survey: str, line: str, name: str, x: FiniteFloat, y: FiniteFloat) -> Answer:
        """Add a point from which a horizon is tracked."""
        with self.session.editing(survey) as state:
            seed = {"name": name.strip() or "horizon", **anchored_point(state, line, x, y)}
        return self._with_marks(survey, line, "horizons", [*self._marks(survey, line, "horizons"), seed])

    def add_target(self, survey: str, line: str, kind: Kind, pipe: str, x: FiniteFloat, y: FiniteFloat) -> Answer:
        """Mark a buried thing, as a part of the named pipe if a name is given."""
        with self.session.editing(survey) as state:
            target = {"kind": kind, **_joined(pipe), **anchored_point(state, line, x, y)}
        return self._with_marks(survey, line, "targets", [*self._marks(survey, line, "targets"), target])

    def join_target(self, survey: str, line: str, index: int, pipe: str) -> Answer:
        """Make a target a part of the named pipe. An empty name takes it out of its pipe."""
        targets = self._marks(survey, line, "targets", index)
        targets[index].pop("pipe", None)
        targets[index] |= _joined(pipe)
        return self._with_marks(survey, line, "targets", targets)

    def remove_mark(self, survey: str, line: str, marks: MarkKey, index: int) -> Answer:
        """Take a horizon's starting point or a target off the line, even if the others cannot be placed."""
        kept = self._marks(survey, line, marks, index)
        del kept[index]
        return self._with_marks(survey, line, marks, kept, must_work=False)

    def export_targets(self, survey: str, extension: Literal["dxf", "gpkg"]) -> Answer:
        """Return the map file that a run writes. The catalog is saved, so that it holds what was exported."""
        with self.session.editing(survey) as state, scratch_folder(self.session.store.home) as scratch:
            joined = state.find("join_targets")
            if joined is None:
                raise ParameterError("No target is marked yet. Press Target, and click one on the section.")
            file = scratch / f"targets.{extension}"
            write_map(state.table(joined), file)
            self.session.draft.save()
            return {"name": f"{survey}_{file.name}", "content": base64.b64encode(file.read_bytes()).decode()}

    def _marks(self, survey: str, line: str, marks: MarkKey, index: int | None = None) -> list[dict[str, Any]]:
        """Return the line's own marks, among which there must be one with the `index`."""
        surveys = self.session.draft.campaign().catalog.surveys
        settings = surveys[survey].lines.get(line) if survey in surveys else None
        found = [mark.model_dump(exclude_none=True) for mark in getattr(settings, marks, ())]
        if index is not None and not 0 <= index < len(found):
            raise ParameterError("That mark is no longer in the catalog. Reload the page.")
        return found

    def _with_marks(self, survey: str, line: str, marks: MarkKey, entries: list[Any], must_work: bool = True) -> Answer:
        text = put(self.session.draft.text, ("surveys", survey, "lines", line, marks), entries or NOTHING)
        return self.session.change(text, survey, line, (STEP_OF[marks],) if must_work else ())


def _joined(pipe: str) -> dict[str, str]:
    return {"pipe": pipe.strip()} if pipe.strip() else {}
