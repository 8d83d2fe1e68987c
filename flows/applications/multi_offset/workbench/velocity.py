"""The Velocity view: one gather of a sounding or of a multi-receiver line, with its spectra and automatic picks."""

from dataclasses import replace
from typing import Any

import numpy as np

from flows.workbench.editing_state import EditingState
from flows.workbench.session import Answer, Calls
from flows.workbench.views.windows import table_view
from gprlib.core.errors import ParameterError
from gprlib.core.radargram import Radargram
from gprlib.core.volume import Volume
from gprlib.multi_offset.gathers import layout_of
from tasks.graph import Node, declaration

# The step that gives each curve of velocity against time.
CURVES = {"picked": "pick_velocities", "smoothed": "smooth_velocities", "corrected": "correct_velocities"}


class VelocityCalls(Calls):
    """The call of the Velocity view."""

    def velocity(self, survey: str, line: str, index: int | None = None, measure: str | None = None) -> Answer:
        """Return the gather with this index, by default the middle one, with its spectra and picks.

        `measure` shows the spectra by another measure than the recipe's. The picks stay the recipe's.
        """
        with self.session.editing(survey) as state:
            return _velocity_view(state, line, index, measure)


def _velocity_view(state: EditingState, line: str, index: int | None, measure: str | None) -> dict[str, Any]:
    first = state.find("semblance", line) or state.find("semblance")
    if first is None:
        raise ParameterError("This survey has no gathers. Choose one with the recipe sounding or multi_receiver.")
    line = first.line
    gathers = _radargram(state, first.parents[0])
    layout = layout_of(gathers)
    count = len(layout.rows)
    index = count // 2 if index is None else min(max(index, 0), count - 1)
    panels = [node for node in state.nodes_of(line) if node.step == "semblance"]
    view: dict[str, Any] = {
        "gather": layout.dense(gathers.data, slice(index, index + 1))[0],
        "offsets": layout.offsets_m.tolist(),
        "time": gathers.time_ns.tolist(),
        "midpoints": np.asarray(layout.midpoints_m).tolist(),
        "index": index,
        "panels": [_panel(state, node, index, measure) for node in panels],
        "curves": {},
    }
    if events := state.find("find_events", line):
        view["events"] = table_view(state.table(events))["columns"]
        view["max_ground_m_per_ns"] = events.params["max_ground_m_per_ns"]
    for name, step in CURVES.items():
        if picking := state.find(step, line):
            view["curves"][name] = _curve(_radargram(state, picking), index)
    return view


def _panel(state: EditingState, semblance: Node, index: int, measure: str | None) -> dict[str, Any]:
    """Return one gather's velocity spectrum, smoothed if the recipe smooths it."""
    params = declaration("semblance").validate(semblance.params | ({"measure": measure} if measure else {}))
    shown = replace(semblance, params=params)
    if smoothing := state.find("smooth_spectra", semblance.line):
        shown = replace(smoothing, inputs={"spectra": shown})
    spectra = state.evaluator.value(shown)
    assert isinstance(spectra, Volume)
    _, time_ns, velocities = spectra.axes.values()
    return {
        "data": spectra.data[index],
        "measure": params["measure"],
        "moveout": params["moveout"],
        "time": time_ns.tolist(),
        "velocities": velocities.tolist(),
    }


def _curve(field: Radargram, index: int) -> dict[str, list[float]]:
    """Return one midpoint's velocity against time, down to its last echo."""
    last_echo_ns = field.traces["last_echo_ns"][index] if "last_echo_ns" in field.traces else np.inf
    known = field.time_ns <= last_echo_ns
    return {"time": field.time_ns[known].tolist(), "velocity": field.data[index][known].tolist()}


def _radargram(state: EditingState, node: Node) -> Radargram:
    value = state.evaluator.value(node)
    assert isinstance(value, Radargram)
    return value
