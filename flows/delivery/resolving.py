"""The catalog as it goes into a package: every default and `--set` written out, and every path inside the package."""

import io
import os
from collections import defaultdict
from pathlib import Path, PurePosixPath
from typing import Any

from ruamel.yaml import YAML

from flows.catalog.model import FILE_KEYS, STEP_OF_KEY
from flows.catalog.road_model import ROAD_FILE_KEYS, ROAD_STEP_OF_KEY
from flows.delivery.layout import Omission
from flows.engine.plan import Plan
from flows.recipes.builder import SurveyBuilder
from tasks.graph import declaration

OPENING = """\
# The catalog that made these results, with every default and command-line setting written out.
# A parameter that is empty here was worked out by its step; the report and `gprflow lineage` give its value.
"""


def packaged_path(name: str, root: Path) -> str:
    """Its path from the campaign's folder; a file from elsewhere goes under external/, with its nearest folders."""
    path = Path(os.path.normpath(root / name.replace("\\", "/")))
    if path.is_relative_to(normal := Path(os.path.normpath(root))):
        return path.relative_to(normal).as_posix()
    return PurePosixPath("external", *path.parts[1:][-3:]).as_posix()


def resolved_catalog(plan: Plan, omitted: list[Omission]) -> str:
    catalog = plan.campaign.catalog.model_dump(
        mode="json",
        exclude_none=True,
        exclude={"surveys", "roads", "max_store_gb", "logo", "map_image", "map_image_crs"},
    )
    catalog["surveys"] = {}
    for name in plan.surveys:
        left_out = [omission.line for omission in omitted if omission.survey == name]
        if "" not in left_out:
            catalog["surveys"][name] = _survey(plan.builders[name], left_out)
    if plan.roads:
        catalog["roads"] = {name: _road(plan, name) for name in plan.roads}
    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    yaml.default_flow_style, yaml.width, yaml.sort_base_mapping_type_on_output = None, 120, False  # type: ignore[assignment]
    yaml.representer.ignore_aliases = lambda *_: True
    yaml.dump(catalog, text)
    return OPENING + text.getvalue()


def _road(plan: Plan, name: str) -> dict[str, Any]:
    road = plan.campaign.catalog.roads[name].model_dump(mode="json", exclude_none=True)
    road |= {k: packaged_path(road[k], plan.campaign.root) for k in ROAD_FILE_KEYS if isinstance(road.get(k), str)}
    (job,) = (job for job in plan.jobs if job.survey == name)
    params = {node.step: node.params for node in job.nodes if node.survey == name}
    for key, step in ROAD_STEP_OF_KEY.items():
        road[key] = {
            n: value for n, value in params[step].items() if n not in ("names", "repairs", "limits", "exclude")
        }
    return road


def _survey(builder: SurveyBuilder, left_out: list[str]) -> dict[str, Any]:
    def moved(settings: dict[str, Any], keys: Any = FILE_KEYS) -> dict[str, Any]:
        root = builder.campaign.root
        return {k: packaged_path(v, root) if k in keys and isinstance(v, str) else v for k, v in settings.items()}

    survey = moved(builder.survey.model_dump(mode="json", exclude_unset=True))
    survey["recipe"] = builder.survey.recipe
    if builder.survey.files:
        survey["files"] = [packaged_path(name, builder.campaign.root) for name in builder.file_names()]
    if builder.survey.receivers:
        survey["receivers"] = [moved(receiver) for receiver in survey["receivers"]]
    lines = {name: settings and moved(settings) for name, settings in survey.pop("lines", {}).items()}
    params = survey.setdefault("params", {})
    by_label: dict[str, dict[str, dict[str, Any]]] = defaultdict(dict)
    for (line, label), (step, given) in builder.resolved.items():
        by_label[label][line] = moved(given, declaration(step).inputs)
    for label, by_line in by_label.items():
        key = f"{label}#1" if f"{label}#2" in by_label else label
        first = next(iter(by_line.values()))
        apart = any(settings and {label, key} & set(settings.get("params", ())) for settings in lines.values())
        if not apart and all(given == first for given in by_line.values()):
            params[key] = first
        else:
            for line, given in by_line.items():
                if line in builder.line_names:
                    lines.setdefault(line, {}).setdefault("params", {})[key] = given
                else:
                    params[key] = given
    # A key such as `acceptance:` must not go on showing a value that --set replaced.
    for setting in (setting for setting in builder.campaign.settings if setting.survey == builder.name):
        for key in (key for key, step in STEP_OF_KEY.items() if step == setting.label):
            for level in (survey, *filter(None, lines.values())):
                if key == "header" or setting.parameter in level.get(key, ()):
                    level.setdefault(key, {})[setting.parameter] = setting.value
    lines |= dict.fromkeys(left_out, False)
    return survey | ({"lines": lines} if lines else {})
