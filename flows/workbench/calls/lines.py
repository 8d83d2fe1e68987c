"""Looking at a survey's lines and results, and changing its recipe."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from flows.lineage.script import script_of
from flows.recipes.reference import describe_step
from flows.workbench import recipe_edits
from flows.workbench.session import Answer, Content, Pair, Session
from flows.workbench.views import windows
from flows.workbench.views.profile import output_view, profile_view
from flows.workbench.views.velocity import velocity_view
from gprlib.core.errors import ParameterError
from gprlib.imaging.velocities import Velocity
from tasks.graph import all_steps
from tasks.lineage import lineage_of
from tasks.wording import WORKED_OUT, used_values

TAKE_A_VELOCITY = ("correct_separation", "migrate", "to_depth", "correct_topography")


class LineCalls(Session):
    def steps(self) -> Answer:
        return {"steps": {name: describe_step(step) for name, step in all_steps().items()}}

    def profile(self, survey: str, line: str) -> Answer:
        with self._bench(survey) as bench:
            return profile_view(bench, line)

    def output(self, survey: str, line: str, label: str, difference: bool = False, beside: bool = False) -> Answer:
        with self._bench(survey) as bench:
            return output_view(bench, line, label, difference, beside)

    def window(
        self,
        content: Content,
        width: int,
        minus: Content | None = None,
        interfaces: Content | None = None,
        x: Pair | None = None,
        y: Pair | None = None,
    ) -> Answer:
        found = windows.window(self._object(content), self._path(minus), x, y, width)
        layers = windows.interfaces(self._object(interfaces), found["trace_x"]) if interfaces else {}
        return found | {"interfaces": layers}

    def trace(self, content: Content, x: float, minus: Content | None = None) -> Answer:
        return windows.trace(self._object(content), self._path(minus), x)

    def velocity(self, survey: str, line: str, index: int | None = None, measure: str | None = None) -> Answer:
        with self._bench(survey) as bench:
            return velocity_view(bench, line, index, measure)

    def cube(self, survey: str) -> Answer:
        with self._bench(survey) as bench:
            if node := bench.find("build_cube"):
                slicing = bench.find("slice_cube")
                assert slicing
                used = bench.evaluator.record(slicing).used | {n: v for n, v in slicing.params.items() if v}
                return {"content": bench.stored(node), "thickness": used.get("thickness_ns") or used["thickness_m"]}
        raise ParameterError("This survey has no cube. Choose one with the recipe grid.")

    def slice(
        self,
        content: Content,
        sample: int | None = None,
        row: int | None = None,
        thickness: Annotated[float, Field(ge=0)] = 0,
    ) -> Answer:
        return windows.cube_slice(self._object(content), sample, row, thickness)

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

    def use_velocity(self, survey: str, line: str, velocity: Velocity) -> Answer:
        """In every step of the survey that takes one; and in to_depth, which is added if the recipe lacks it."""
        values = {"velocity_m_per_ns": velocity}
        with self._bench(survey) as bench:
            text, nodes = self.draft.text, bench.nodes_of(line)
            labels = [node.label for node in nodes if node.step in TAKE_A_VELOCITY]
            for label in labels:
                text = recipe_edits.set_parameters(text, bench.builder, line, label, values, False)
        if all(node.step != "to_depth" for node in nodes):
            with self._bench(survey, text) as bench:
                text, label = recipe_edits.add_step(text, bench.builder, "to_depth", values, after="")
            labels.append(label)
        view = self._change(text, survey, line, must_work=tuple(labels))
        with self._bench(survey) as bench:
            taking = (node for node in bench.nodes if node.step in TAKE_A_VELOCITY)
            others = dict.fromkeys(node.line for node in taking if node.params["velocity_m_per_ns"] != velocity)
        return view | {"set": labels, "others": list(others)}

    def _path(self, content: str | None) -> Path | None:
        return self._object(content) if content else None
