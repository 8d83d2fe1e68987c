"""What a pavement adds to the Profile view of a line: its layers' interfaces, and picks that repair them."""

import functools
from typing import Any

from flows.applications.pavement.keys import PavementKeys
from flows.workbench.editing_state import EditingState
from flows.workbench.part import LineAdditions
from flows.workbench.pick_edits import LinePicking, Row, plain_rows
from gprlib.core.table import Table
from gprlib.io import hdf5
from gprlib.io.user_tables.selection import runs_of
from gprlib.pavement.records import OnRoad

ANCHORS = ("raw_trace",)  # a pavement's times count from its surface, and so need no recorded time


class PavementLines(LineAdditions):
    """Draws each layer's bottom over a pavement's radargram, and takes picks on it as repairs."""

    def details(self, state: EditingState, line: str) -> dict[str, Any]:
        """Return the names of the layers. A pavement's velocities are not read from hyperbolas."""
        layers = [layer.name for layer in PavementKeys.of(state.builder.survey).layers]
        return {"layers": layers, "without_hyperbola": True} if layers else {"layers": []}

    def picking(self, state: EditingState, line: str) -> LinePicking | None:
        """Picks are made on the radargram in which the interfaces were found."""
        picking = state.find("pick_interfaces", line)
        if picking is None:
            return None
        as_rows = functools.partial(_numbered_by_stretch, state, line)
        return LinePicking(picking.parents[0], "edit_picks", ANCHORS, as_rows=as_rows)

    def overlays(self, state: EditingState, line: str) -> dict[str, Any]:
        """Return the two-way time of each layer's bottom as a curve, with any repairs."""
        interfaces = state.find("edit_picks", line) or state.find("pick_interfaces", line)
        if interfaces is None:
            return {}
        content = state.stored(interfaces)
        with hdf5.open_ours(state.store.object_path(content)) as file:
            layers = OnRoad.model_validate_json(file.attrs["facts"]).layers
        columns = {f"bottom of {layer}": f"{layer}_time_ns" for layer in layers}
        return {"curves": {"content": content, "columns": columns}}


def _numbered_by_stretch(state: EditingState, line: str, picks: Table) -> list[Row]:
    """Return the picks as rows, each with the number of the repaired stretch that it belongs to."""
    editing = state.find("edit_picks", line)
    if editing is None:
        return plain_rows(picks)
    stretches = []
    for layer in dict.fromkeys(picks["layer"]):
        stretches += runs_of(picks.take(picks["layer"] == layer), editing.params["max_gap_m"])
    return [row | {"stretch": number} for number, stretch in enumerate(stretches, 1) for row in plain_rows(stretch)]
