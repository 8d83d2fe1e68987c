"""Looking at a survey's lines and results, and changing its recipe."""

from pathlib import Path

from pydantic import BaseModel

from flows.lineage.script import script_of
from flows.workbench import pick_edits, recipe_edits
from flows.workbench.session import Answer, Calls, Content, Pair
from flows.workbench.views import windows
from flows.workbench.views.profile import output_view, profile_view
from gprlib.core.errors import ParameterError
from gprlib.imaging.velocities import Velocity
from tasks.lineage import lineage_of
from tasks.wording import WORKED_OUT, used_values

TAKE_A_VELOCITY = ("correct_separation", "migrate", "to_depth", "correct_topography")


class StoredCurves(BaseModel):
    """Curves to draw over a radargram: a stored table with `distance_m`, and its column for each curve's name."""

    content: Content
    columns: dict[str, str]


class LineCalls(Calls):
    """The calls of the Profile and Lineage views."""

    UNORDERED = ("window", "trace")

    def profile(self, survey: str, line: str) -> Answer:
        """Return a line's steps and picks."""
        with self.session.editing(survey) as state:
            return profile_view(state, line)

    def output(self, survey: str, line: str, label: str, difference: bool = False, beside: bool = False) -> Answer:
        """Return the output of the line's step with this label."""
        with self.session.editing(survey) as state:
            return output_view(state, line, label, difference, beside)

    def window(
        self,
        content: Content,
        width: int,
        minus: Content | None = None,
        curves: StoredCurves | None = None,
        x: Pair | None = None,
        y: Pair | None = None,
    ) -> Answer:
        """Return the part of a stored radargram that is in view, with any curves over it."""
        found = windows.window(self.session.object_path(content), self._path(minus), x, y, width)
        found["curves"] = {}
        if curves:
            table = self.session.object_path(curves.content)
            found["curves"] = windows.curves(table, curves.columns, found["trace_x"])
        return found

    def trace(self, content: Content, x: float, minus: Content | None = None) -> Answer:
        """Return one trace of a stored radargram, and its spectrum."""
        return windows.trace(self.session.object_path(content), self._path(minus), x)

    def lineage(self, survey: str, result: str) -> Answer:
        """Return the steps behind one of the survey's result files, and the script that remakes it."""
        with self.session.editing(survey) as state:
            for output in (output for job in state.jobs for output in job.outputs if output.name == result):
                found = lineage_of(output.parents[0], state.evaluator.record)
                steps = [step | {"values": used_values(step)} for step in found["steps"]]
                return {
                    "steps": steps,
                    "mark": WORKED_OUT,
                    "script": script_of(found, self.session.draft.root, Path(result).stem),
                }
        raise ParameterError(f"The catalog no longer makes {result}. Choose another result.")

    def set_parameters(
        self, survey: str, line: str, label: str, typed: dict[str, str], this_line: bool = False
    ) -> Answer:
        """Give a step the values that were typed, for the whole survey or for this line only."""
        with self.session.editing(survey) as state:
            step = next((node.step for node in state.nodes_of(line) if node.label == label), label)
            values = recipe_edits.parsed(state.builder, step, typed)
            text = recipe_edits.set_parameters(self.session.draft.text, state.builder, line, label, values, this_line)
        return self.session.change(text, survey, line, must_work=(label,))

    def add_step(self, survey: str, line: str, step: str, typed: dict[str, str], after: str) -> Answer:
        """Add a step to the survey's recipe, after the one with the label `after`."""
        with self.session.editing(survey) as state:
            values = recipe_edits.parsed(state.builder, step, typed)
            text, label = recipe_edits.add_step(self.session.draft.text, state.builder, step, values, after)
        return self.session.change(text, survey, line, must_work=(label,)) | {"added": label}

    def remove_step(self, survey: str, line: str, label: str) -> Answer:
        """Take a step out of the survey's recipe."""
        with self.session.editing(survey) as state:
            return self.session.change(
                recipe_edits.remove_step(self.session.draft.text, state.builder, label), survey, line
            )

    def move_step(self, survey: str, line: str, label: str, past: str) -> Answer:
        """Move a step to where its neighbour `past` stands."""
        with self.session.editing(survey) as state:
            return self.session.change(
                recipe_edits.move_step(self.session.draft.text, state.builder, label, past), survey, line
            )

    def use_velocity(self, survey: str, line: str, velocity: Velocity) -> Answer:
        """Set a velocity in every step of the survey that takes one, and add `to_depth` if the recipe lacks it."""
        values = {"velocity_m_per_ns": velocity}
        with self.session.editing(survey) as state:
            text, nodes = self.session.draft.text, state.nodes_of(line)
            labels = [node.label for node in nodes if node.step in TAKE_A_VELOCITY]
            for label in labels:
                text = recipe_edits.set_parameters(text, state.builder, line, label, values, False)
        if all(node.step != "to_depth" for node in nodes):
            with self.session.editing(survey, text) as state:
                text, label = recipe_edits.add_step(text, state.builder, "to_depth", values, after="")
            labels.append(label)
        view = self.session.change(text, survey, line, must_work=tuple(labels))
        with self.session.editing(survey) as state:
            taking = (node for node in state.nodes if node.step in TAKE_A_VELOCITY)
            others = dict.fromkeys(node.line for node in taking if node.params["velocity_m_per_ns"] != velocity)
        return view | {"set": labels, "others": list(others)}

    def change_picks(self, survey: str, line: str, add: list[pick_edits.Row], remove: list[pick_edits.Row]) -> Answer:
        """Add rows to the line's picks, and take others out."""
        with self.session.editing(survey) as state:
            kept = [row for row in pick_edits.picks_of(state, line) if row not in remove]
            text = pick_edits.with_picks(self.session.draft, state, line, pick_edits.added(kept, add))
            picking = pick_edits.picking_of(state, line)
        must_work = (pick_edits.SELECTING, picking.step) if picking else (pick_edits.SELECTING,)
        return self.session.change(text, survey, line, must_work)

    def _path(self, content: str | None) -> Path | None:
        return self.session.object_path(content) if content else None
