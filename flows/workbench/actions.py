"""What the page can ask for. Each public method is one call, whose arguments are checked by their annotations."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from flows.catalog.document import CatalogError
from flows.planning import Plan
from flows.reference import all_steps, describe_step
from flows.scripting import script_of
from flows.workbench import recipe_edits
from flows.workbench.background_run import BackgroundRun
from flows.workbench.bench import Bench
from flows.workbench.draft import Draft
from flows.workbench.pick_edits import Row, added, merge_all_picks, picked_frame, picks_of, with_picks
from flows.workbench.views import windows
from flows.workbench.views.campaign import campaign_view
from flows.workbench.views.profile import output_view, profile_view
from flows.workbench.views.velocity import velocity_view
from gprlib.errors import ParameterError
from tasks.evaluation import StepFailed
from tasks.hashing import FileMemo
from tasks.lineage import lineage_of
from tasks.store import Store
from tasks.wording import WORKED_OUT, used_values

Content = Annotated[str, Field(pattern=r"^[0-9a-f]{16,128}$")]  # a stored object is all that a call can name
Range = Annotated[list[float], Field(min_length=2, max_length=2)]
Answer = dict[str, Any]


class Actions:
    def __init__(self, catalog: Path) -> None:
        self.draft = Draft(catalog)
        self.store = Store(self.draft.root)
        self.memo = FileMemo(self.draft.root, {})
        self.run = BackgroundRun()

    def campaign(self) -> Answer:
        self.draft.follow_disk()
        plan = Plan(self.draft.campaign(), known_files=self.memo.known)
        self.memo = plan.memo
        return campaign_view(plan, self.run.status["failed"])

    def steps(self) -> Answer:
        return {"steps": {name: describe_step(step) for name, step in all_steps().items()}}

    def profile(self, survey: str, line: str) -> Answer:
        with self._bench(survey) as bench:
            return profile_view(bench, line)

    def output(self, survey: str, line: str, label: str, difference: bool = False) -> Answer:
        with self._bench(survey) as bench:
            return output_view(bench, line, label, difference)

    def window(
        self,
        content: Content,
        width: int,
        minus: Content | None = None,
        interfaces: Content | None = None,
        x: Range | None = None,
        y: Range | None = None,
    ) -> Answer:
        found = windows.window(self.store.object_path(content), self._path(minus), x, y, width)
        layers = windows.interfaces(self.store.object_path(interfaces), found["trace_x"]) if interfaces else {}
        return found | {"interfaces": layers}

    def trace(self, content: Content, x: float, minus: Content | None = None) -> Answer:
        return windows.trace(self.store.object_path(content), self._path(minus), x)

    def velocity(self, survey: str, line: str, index: int | None = None, measure: str | None = None) -> Answer:
        with self._bench(survey) as bench:
            return velocity_view(bench, line, index, measure)

    def cube(self, survey: str) -> Answer:
        with self._bench(survey) as bench:
            if node := bench.find("build_cube"):
                return {"content": bench.stored(node)}
        raise ParameterError("This survey has no cube. Choose one with the recipe grid.")

    def slice(self, content: Content, sample: int | None = None, row: int | None = None) -> Answer:
        return windows.cube_slice(self.store.object_path(content), sample, row)

    def lineage(self, survey: str, result: str) -> Answer:
        with self._bench(survey) as bench:
            for output in (output for job in bench.jobs for output in job.outputs if output.name == result):
                found = lineage_of(output.parents[0], bench.evaluator.record)
                steps = [step | {"values": used_values(step)} for step in found["steps"]]
                return {
                    "steps": steps,
                    "mark": WORKED_OUT,
                    "script": script_of(found, self.draft.root, Path(result).stem),
                }
        raise ParameterError(f"The catalog no longer makes {result}. Choose another result.")

    def set_parameters(
        self, survey: str, line: str, label: str, typed: dict[str, str], this_line: bool = False
    ) -> Answer:
        with self._bench(survey) as bench:
            step = next((node.step for node in bench.nodes_of(line) if node.label == label), label)
            values = recipe_edits.parsed(bench.builder, step, typed)
            text = recipe_edits.set_parameters(self.draft.text, bench.builder, line, label, values, this_line)
        return self._change(text, survey, line, must_work=(label,))

    def add_step(self, survey: str, line: str, step: str, typed: dict[str, str], after: str) -> Answer:
        with self._bench(survey) as bench:
            values = recipe_edits.parsed(bench.builder, step, typed)
            text, label = recipe_edits.add_step(self.draft.text, bench.builder, step, values, after)
        return self._change(text, survey, line, must_work=(label,)) | {"added": label}

    def remove_step(self, survey: str, line: str, label: str) -> Answer:
        with self._bench(survey) as bench:
            return self._change(recipe_edits.remove_step(self.draft.text, bench.builder, label), survey, line)

    def move_step(self, survey: str, line: str, label: str, past: str) -> Answer:
        with self._bench(survey) as bench:
            return self._change(recipe_edits.move_step(self.draft.text, bench.builder, label, past), survey, line)

    def change_picks(self, survey: str, line: str, add: list[Row], remove: list[Row]) -> Answer:
        with self._bench(survey) as bench:
            kept = [row for row in picks_of(bench, line) if row not in remove]
            text = with_picks(self.draft, bench, line, added(kept, add))
        return self._change(text, survey, line, must_work=("select_picks", "locate_picks", "edit_picks"))

    def undo(self) -> Answer:
        self.draft.undo()
        return {}

    def redo(self) -> Answer:
        self.draft.redo()
        return {}

    def save(self) -> Answer:
        self.draft.save()
        return {}

    def reload(self) -> Answer:
        if self.draft.unsaved:
            self.draft.keep_aside()
        self.draft.reload()
        return {}

    def start_run(self) -> Answer:
        self.draft.save()
        self.run.start(self.draft.path)
        return self.run.status

    def run_status(self) -> Answer:
        return self.run.status

    @contextmanager
    def _bench(self, survey: str, text: str | None = None) -> Iterator[Bench]:
        if text is None:
            self.draft.follow_disk()
        with Bench(self.draft.campaign(text), survey, self.memo).working() as bench:
            yield bench

    def _change(self, text: str, survey: str, line: str, must_work: tuple[str, ...] = ()) -> Answer:
        """Take the new text only if it is a valid catalog, and the steps that were changed do not refuse it."""
        try:
            with self._bench(survey, text) as bench:
                view, frame = profile_view(bench, line), picked_frame(bench, line)
                merge_all_picks(bench, line)
        except CatalogError as error:  # whose line number is of a text that the user never sees
            raise ParameterError(str(error).removeprefix(f"{self.draft.path}, line ").lstrip("0123456789: ")) from None
        for step in view["steps"]:
            if step["state"] == "failed" and step["label"] in must_work:
                raise StepFailed(step["step"], step["error"])
        if frame and self._present_frame(survey, line) not in (None, frame):
            view["notice"] = "This changed the line's axes, but its picks keep their numbers. Check them, or undo."
        self.draft.accept(text)
        return view

    def _present_frame(self, survey: str, line: str) -> list[Any] | None:
        with self._bench(survey, self.draft.text) as bench:
            return picked_frame(bench, line)

    def _path(self, content: str | None) -> Path | None:
        return self.store.object_path(content) if content else None
