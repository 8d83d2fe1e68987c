"""The Profile view of a line: its steps with their state and values, and one step's output."""

from contextlib import suppress
from typing import Any

from flows.catalog.document import Place
from flows.workbench import recipe_edits
from flows.workbench.editing_state import EditingState
from flows.workbench.forms.labels import with_directions
from flows.workbench.part import line_additions
from flows.workbench.pick_edits import picked_section, picks_of
from flows.workbench.views.windows import table_view
from gprlib.core.table import Table
from gprlib.io import hdf5
from tasks.evaluation import StepFailed
from tasks.graph import Node, declaration


def profile_view(state: EditingState, line: str) -> dict[str, Any]:
    """Compute a line's steps as far as they work, and return them with the line's picks."""
    builder = state.builder
    listed = recipe_edits.step_list(builder)
    movable = {use.label for use in listed[1]} if listed else set()
    steps: list[dict[str, Any]] = []
    has_failed = False
    for node in state.nodes_of(line):
        step = _step(state, node) | {"movable": node.label in movable}
        if not has_failed:
            step |= _outcome(state, node)
            has_failed = step["state"] == "failed"
        steps.append(step)
    section = picked_section(state, line)
    try:
        picks = picks_of(state, line)
    except StepFailed:  # which the step's own entry says
        section, picks = None, []
    result = state.result_of(line)
    view = {
        "steps": steps,
        "any_step": listed is not None,
        "switched_off": recipe_edits.switched_off(builder),
        "own_settings": line in builder.line_names,
        "picked_on": section.label if section else None,
        "result": result.label if result else None,
        "picks": picks,
    }
    for additions in line_additions():
        view |= additions.details(state, line)
    return view


def output_view(state: EditingState, line: str, label: str, difference: bool, beside: bool = False) -> dict[str, Any]:
    """Return one step's output: a table's first rows, or the content hash by which a radargram is read in windows.

    With `difference` or `beside`, the step's input is named too, to be subtracted or shown next to it.
    """
    nodes = state.nodes_of(line)
    node = next((node for node in nodes if node.label == label), nodes[-1])
    content = state.stored(node)
    path = state.store.object_path(content)
    kind = hdf5.kind_of(path)
    if kind != "radargram":
        value = state.evaluator.value(node) if kind == "table" else None
        return {"kind": kind, **(table_view(value) if isinstance(value, Table) else {})}
    output = {"kind": kind, "content": content, "meta": hdf5.describe(path)}
    if difference and node.parents:
        output["minus"] = state.stored(node.parents[0])
    if beside and node.parents:
        before = state.stored(node.parents[0])
        if meta := hdf5.describe(state.store.object_path(before)):
            output["before"] = {"content": before, "meta": meta}
    if node is picked_section(state, line):
        for additions in line_additions():
            with suppress(StepFailed):  # which the list of steps shows; the radargram is still worth seeing
                output |= additions.overlays(state, line)
    return output


def _step(state: EditingState, node: Node) -> dict[str, Any]:
    """Describe a step that has not been computed yet, with the values for its form."""
    builder = state.builder
    places = builder.places.get((node.line, node.label))
    _, resolved = builder.resolved.get((node.line, node.label), ("", {}))
    values = node.params | resolved
    if places is None:
        fixed = list(values)
    else:
        fixed = [name for name, place in places.items() if _is_derived(state, node, name, place)]
    return {
        "label": node.label,
        "step": node.step,
        "state": "waiting",
        "values": values,
        "given": list(places or ()),
        "fixed": fixed,
        "removable": node.label in builder.labels and node.label not in builder.required,
    }


def _outcome(state: EditingState, node: Node) -> dict[str, Any]:
    """Compute a step, and return what it used and said, or why it failed."""
    try:
        record = state.evaluator.record(node)
    except StepFailed as error:
        return {"state": "failed", "error": with_directions(str(error))}
    return {
        "state": "computed" if node.name in state.evaluator.outcome.computed else "cached",
        "used": record.used,
        "notes": record.notes,
        "warnings": [with_directions(warning) for warning in record.warnings],
    }


def _is_derived(state: EditingState, node: Node, name: str, place: Place) -> bool:
    """Say whether the recipe worked a parameter out from the survey's other keys, so that no form may change it."""
    if node.step == "read":
        return name == "part"
    structured = isinstance(node.params.get(name), list | dict) or name == "name"
    return structured and not declaration(node.step).is_chainable and place not in state.campaign.document.lines
