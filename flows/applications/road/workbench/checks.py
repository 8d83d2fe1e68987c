"""The checks of a road's form, which find a wrong entry before any pass has been processed."""

from flows.applications.pavement.keys import PavementKeys, PavementLayer
from flows.applications.road.keys import CentrelinePass, RoadCatalogKeys, RoadKeys
from flows.workbench.editing_state import EditingState
from gprlib.core.errors import GprError
from gprlib.io.user_tables.selection import known_name
from gprlib.roads.records import RoadLayout
from tasks.evaluation import StepFailed

# A road's steps that need no pass, and the key to blame when one refuses. None blames the parameter at fault.
QUICK_STEPS = {
    "read_centreline": "centreline",
    "read_road_cores": "cores",
    "read_lots": "lots",
    "lay_out_road": None,
    "place_cores": "cores",
}


def check_road(state: EditingState, name: str) -> list[str]:
    """Raise a `CatalogError` at the road's first wrong key, or return its warnings and what is still to fill in."""
    catalog = state.campaign.catalog
    road = RoadCatalogKeys.of(catalog).roads[name]
    if isinstance(road.centreline, CentrelinePass):  # then nothing can be laid out before that pass is processed
        return []
    warnings = _run_quick_steps(state, name)
    layers = [layer for survey in road.surveys for layer in PavementKeys.of(catalog.surveys[survey]).layers]
    _check_stretches(state, name, road, layers)
    for layer in layers:
        if (layer.min_m or layer.max_m) and any(layer.name == limit.name for limit in road.limits):
            cause = f"{layer.name} has a limit here, and another among its survey's layers. Keep one."
            raise state.campaign.document.error(("roads", name, "limits"), cause)
    if lacking := _lacking(road, layers):
        warnings.append(f"Still to fill in, before a lot can get a verdict: {', '.join(lacking)}.")
    return warnings


def _run_quick_steps(state: EditingState, name: str) -> list[str]:
    """Read the road's tables and lay it out, and return the warnings that this gives."""
    warnings = []
    for node in state.nodes:
        if node.survey == name and node.label in QUICK_STEPS:
            try:
                warnings += state.evaluator.record(node).warnings
            except StepFailed as error:
                key = QUICK_STEPS[node.label] or getattr(error.__cause__, "parameter", None) or ""
                raise state.campaign.document.error(("roads", name, key), str(error)) from None
    return warnings


def _check_stretches(state: EditingState, name: str, road: RoadKeys, layers: list[PavementLayer]) -> None:
    """Refuse a limit, exclusion or repair that lies off the road, or that names a lane or layer which it lacks."""
    laying_out = state.find("lay_out_road")
    assert laying_out
    layout = RoadLayout.of(state.table(laying_out))
    sums = [limit.name for limit in road.limits if limit.layers]
    names = list(dict.fromkeys([*(layer.name for layer in layers), *sums]))
    for key in ("limits", "exclude", "repairs"):
        for index, stretch in enumerate(getattr(road, key)):
            try:
                layout.extent(stretch.ends, key)
                layout.lanes_of(stretch, key)
                if key == "limits" and not stretch.is_voids:
                    for layer in stretch.layers or [stretch.name]:
                        known_name(layer, names, "layer")
            except GprError as error:
                cause = str(error).removeprefix(f"{key}: ")
                raise state.campaign.document.error(("roads", name, key, index), cause) from None


def _lacking(road: RoadKeys, layers: list[PavementLayer]) -> list[str]:
    """Return what the road still needs before a lot can get a verdict."""
    lacking = []
    if road.centreline and len(road.lanes) > 1 and not any(lane.offset_m for lane in road.lanes):
        lacking.append("the lanes' edges")
    if not road.limits and not any(layer.min_m or layer.max_m for layer in layers):
        lacking.append("a limit")
    if road.acceptance.get("min_pwl") is None:
        lacking.append("the lowest PWL accepted")
    return lacking
