"""A line: its steps with their state and values, and one step's output."""

from typing import Any

from flows.workbench import recipe_edits
from flows.workbench.bench import Bench
from flows.workbench.pick_edits import picks_of
from flows.workbench.views.windows import table_view
from gprlib import hdf5
from gprlib.table import Table
from tasks.evaluation import StepFailed
from tasks.graph import Node, declaration


def profile_view(bench: Bench, line: str) -> dict[str, Any]:
    builder, nodes = bench.builder, bench.nodes_of(line)
    listed = recipe_edits.step_list(builder)
    movable = {use.label for use in listed[1]} if listed else set()
    steps: list[dict[str, Any]] = []
    failure = None
    for node in nodes:
        entry = _step(bench, node) | {"movable": node.label in movable}
        try:
            if failure is None:
                record = bench.evaluator.record(node)
                state = "computed" if node.name in bench.evaluator.outcome.computed else "cached"
                entry |= {"state": state, "used": record.used, "notes": record.notes, "warnings": record.warnings}
        except StepFailed as error:
            failure = entry["error"] = str(error)
            entry["state"] = "failed"
        steps.append(entry)
    section = _section(bench, nodes)
    try:
        picks = picks_of(bench, line)
    except StepFailed:  # which the step's own entry says
        section, picks = None, []
    return {
        "steps": steps,
        "any_step": listed is not None,
        "switched_off": recipe_edits.switched_off(builder),
        "own_settings": line in builder.line_names,
        "picked_on": section and section.label,
        "result": (result := _result(bench, line)) and result.label,
        "layers": [layer.name for layer in builder.survey.layers],
        "picks": picks,
    }


def output_view(bench: Bench, line: str, label: str, difference: bool) -> dict[str, Any]:
    nodes = bench.nodes_of(line)
    node = next((node for node in nodes if node.label == label), nodes[-1])
    content = bench.stored(node)
    path = bench.store.object_path(content)
    kind = hdf5.kind_of(path)
    if kind != "radargram":
        value = bench.evaluator.value(node) if kind == "table" else None
        return {"kind": kind, **(table_view(value) if isinstance(value, Table) else {})}
    found = {"kind": kind, "content": content, "meta": hdf5.describe(path)}
    if difference and node.parents:
        found["minus"] = bench.stored(node.parents[0])
    if node is _section(bench, nodes):
        found |= _overlays(bench, line)
    return found


def _step(bench: Bench, node: Node) -> dict[str, Any]:
    places = bench.builder.places.get((node.line, node.label))
    values = node.params | bench.builder.resolved.get((node.line, node.label), ("", {}))[1]
    # What a recipe works out from the survey's other keys is shown, but is not for a form to change.
    fixed = [name for name in places or () if places and _is_derived(bench, node, name, places[name])]
    return {
        "label": node.label,
        "step": node.step,
        "state": "waiting",
        "values": values,
        "given": list(places or ()),
        "fixed": list(values) if places is None else fixed,
        "removable": node.label in bench.builder.labels and node.label not in bench.builder.required,
    }


def _is_derived(bench: Bench, node: Node, name: str, place: tuple[str | int, ...]) -> bool:
    if node.step == "read":
        return name == "part"
    structured = isinstance(node.params.get(name), list | dict) or name == "name"
    return structured and not declaration(node.step).is_chainable and place not in bench.builder.campaign.document.lines


def _section(bench: Bench, nodes: list[Node]) -> Node | None:
    """The step on whose output the line's picks are made."""
    if picking := bench.find("pick_interfaces", nodes[0].line):
        return picking.parents[0]
    takes_picks = recipe_edits.step_list(bench.builder) and not bench.find("register")
    return _result(bench, nodes[0].line) if takes_picks and nodes[0].line in bench.builder.line_names else None


def _result(bench: Bench, line: str) -> Node | None:
    """The step that gives the line's first result file."""
    results = (output.parents[0] for job in bench.jobs for output in job.outputs if output.name.endswith(".h5"))
    return next((node for node in results if node.line == line), None)


def _overlays(bench: Bench, line: str) -> dict[str, Any]:
    try:
        if layers := bench.find("edit_picks", line) or bench.find("pick_interfaces", line):
            return {"interfaces": bench.stored(layers)}
        located = bench.find("locate_picks", line)
        if located and located.params["horizons"] and isinstance(table := bench.evaluator.value(located), Table):
            return {"horizons": table_view(table.take(slice(None, None, -(-table.rows // 2000))), 2000)["columns"]}
    except StepFailed:  # which the list of steps shows; the section is still worth seeing
        pass
    return {}
