"""One gather of a sounding or of a multi-receiver line, with its velocity spectra and automatic picks."""

from dataclasses import replace
from typing import Any

import numpy as np

from flows.workbench.bench import Bench
from flows.workbench.views.windows import table_view
from gprlib.core.errors import ParameterError
from gprlib.multi_offset.gathers import layout_of
from tasks.graph import declaration

CURVES = {"picked": "pick_velocities", "smoothed": "smooth_velocities", "corrected": "correct_velocities"}


def velocity_view(bench: Bench, line: str, index: int | None, measure: str | None) -> dict[str, Any]:
    """`measure` looks at another measure than the recipe's. The picks stay the recipe's."""
    line = line if bench.find("semblance", line) else next((n.line for n in bench.nodes if n.step == "semblance"), "")
    panels = [node for node in bench.nodes if node.step == "semblance" and node.line == line]
    if not panels:
        raise ParameterError("This survey has no gathers. Choose one with the recipe sounding or multi_receiver.")
    value: Any = bench.evaluator.value
    gathers = value(panels[0].parents[0])
    layout = layout_of(gathers)
    index = len(layout.rows) // 2 if index is None else min(max(index, 0), len(layout.rows) - 1)
    found: dict[str, Any] = {
        "gather": layout.dense(gathers.data, slice(index, index + 1))[0],
        "offsets": layout.offsets_m.tolist(),
        "time": gathers.time_ns.tolist(),
        "midpoints": np.asarray(layout.midpoints_m).tolist(),
        "index": index,
        "panels": [],
        "curves": {},
    }
    for node in panels:
        params = declaration("semblance").validate(node.params | ({"measure": measure} if measure else {}))
        shown, smoothing = replace(node, params=params), bench.find("smooth_spectra", line)
        spectra = value(replace(smoothing, inputs={"spectra": shown}) if smoothing else shown)
        _, time, velocities = spectra.axes.values()
        axes = {"time": time.tolist(), "velocities": velocities.tolist()}
        found["panels"].append(
            {"data": spectra.data[index], "measure": params["measure"], "moveout": params["moveout"], **axes}
        )
    if events := bench.find("find_events", line):
        found["events"] = table_view(value(events))["columns"]
        found["max_ground_m_per_ns"] = events.params["max_ground_m_per_ns"]
    for name, step in CURVES.items():
        if picking := bench.find(step, line):
            field = value(picking)
            last = field.traces["last_echo_ns"][index] if "last_echo_ns" in field.traces else np.inf
            known = field.time_ns <= last
            found["curves"][name] = {
                "time": field.time_ns[known].tolist(),
                "velocity": field.data[index][known].tolist(),
            }
    return found
