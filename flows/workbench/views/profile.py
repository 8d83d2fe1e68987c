"""A line: its steps with their state and values, and one step's output."""

from typing import Any

from flows.workbench import recipe_edits
from flows.workbench.bench import Bench
from flows.workbench.forms.labels import with_directions
from flows.workbench.pick_edits import picked_section, picks_of, result_of
from flows.workbench.views.windows import table_view
from gprlib.core.table import Table, rows_of
from gprlib.io import hdf5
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
                entry |= {
                    "state": state,
                    "used": record.used,
                    "notes": record.notes,
                    "warnings": [*map(with_directions, record.warnings)],
                }
        except StepFailed as error:
            failure = entry["error"] = with_directions(str(error))
            entry["state"] = "failed"
        steps.append(entry)
    section = picked_section(bench, nodes[0].line)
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
        "result": (result := result_of(bench, line)) and result.label,
        "layers": [layer.name for layer in builder.survey.layers],
        "picks": picks,
        "seeds": [seed.name for seed in own.horizons] if (own := builder.survey.lines.get(line)) else [],
        "targets": _targets(bench, line, len(own.targets) if own else 0),
    }


def _targets(bench: Bench, line: str, count: int) -> list[dict[str, Any]]:
    """If they cannot be placed they are still listed, so that they can be removed."""
    try:
        return rows_of(bench.table(node)) if (node := bench.find("locate_targets", line)) else []
    except StepFailed:
        return [{"kind": "target that cannot be placed"}] * count


def output_view(bench: Bench, line: str, label: str, difference: bool, beside: bool = False) -> dict[str, Any]:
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
    if (
        beside
        and node.parents
        and (meta := hdf5.describe(bench.store.object_path(given := bench.stored(node.parents[0]))))
    ):
        found["before"] = {"content": given, "meta": meta}
    if node is picked_section(bench, nodes[0].line):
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
