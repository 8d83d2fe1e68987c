"""The catalog as it goes into a package: every default and `--set` written out, and every path inside the package."""

import io
import os
from collections import defaultdict
from pathlib import Path, PurePosixPath
from typing import Any

from ruamel.yaml import YAML

from flows.application import group_kinds
from flows.catalog.keys import ParametersOf, marked, named_files, step_of_key
from flows.delivery.layout import Omission
from flows.engine.plan import Plan
from flows.recipes.builder import SurveyBuilder
from gprlib.core.declaration import Settings
from tasks.graph import declaration

OPENING = """\
# The catalog that made these results, with every default and command-line setting written out.
# A parameter that is empty here was worked out by its step; the report and `gprflow lineage` give its value.
"""


def packaged_path(name: str, root: Path) -> str:
    """Return a file's path in the packaged campaign. One from elsewhere goes under external/, with two folders."""
    path = Path(os.path.normpath(root / name.replace("\\", "/")))
    normal_root = Path(os.path.normpath(root))
    if path.is_relative_to(normal_root):
        return path.relative_to(normal_root).as_posix()
    return PurePosixPath("external", *path.parts[1:][-3:]).as_posix()


def resolved_catalog(plan: Plan, omitted: list[Omission]) -> str:
    """Return the text of the packaged catalog, without the surveys and with the lines turned off that are omitted."""
    dumped = _dumped(plan.campaign.catalog, plan.campaign.root, exclude_none=True)
    apart = {"surveys", "max_store_gb", "logo", "map_image", "map_image_crs", *(kind.key for kind in group_kinds())}
    catalog = {key: value for key, value in dumped.items() if key not in apart}
    catalog["surveys"] = {}
    for name in plan.surveys:
        left_out = [omission.line for omission in omitted if omission.survey == name]
        if "" not in left_out:
            catalog["surveys"][name] = _survey(plan.builders[name], left_out)
    for name in plan.groups:
        catalog.setdefault(plan.campaign.catalog.kind_of(name).key, {})[name] = _group(plan, name)
    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    yaml.default_flow_style, yaml.width, yaml.sort_base_mapping_type_on_output = None, 120, False  # type: ignore[assignment]
    yaml.representer.ignore_aliases = lambda *_: True
    yaml.dump(catalog, text)
    return OPENING + text.getvalue()


def _dumped(settings: Settings, root: Path, **options: Any) -> dict[str, Any]:
    """Return the settings as plain values, with each file that they name at its path in the package."""
    dumped = settings.model_dump(mode="json", **options)
    for place, path, _ in named_files(settings):
        holder: Any = dumped
        for part in place[:-1]:
            holder = holder[part]
        holder[place[-1]] = packaged_path(path, root)
    return dumped


def _group(plan: Plan, name: str) -> dict[str, Any]:
    """Return a group's keys, with every parameter of its steps written out."""
    group = plan.campaign.catalog.groups[name]
    dumped = _dumped(group, plan.campaign.root, exclude_none=True)
    params = {node.step: node.params for job in plan.jobs for node in job.nodes if node.survey == name}
    for key, mark in marked(type(group), ParametersOf).items():
        if mark.step in params:
            dumped[key] = {n: value for n, value in params[mark.step].items() if n not in mark.supplied}
    return dumped


def _survey(builder: SurveyBuilder, left_out: list[str]) -> dict[str, Any]:
    """Return a survey's keys, with its files listed, every parameter written out, and the named lines turned off."""
    survey = _dumped(builder.survey, builder.campaign.root, exclude_unset=True)
    survey["recipe"] = builder.survey.recipe
    if builder.survey.files:
        survey["files"] = [packaged_path(name, builder.campaign.root) for name in builder.file_names()]
    lines = survey.pop("lines", {})
    _write_parameters(builder, survey.setdefault("params", {}), lines)
    _write_settings(builder, [survey, *filter(None, lines.values())])
    lines |= dict.fromkeys(left_out, False)
    if lines:
        survey["lines"] = lines
    return survey


def _write_parameters(builder: SurveyBuilder, params: dict[str, Any], lines: dict[str, Any]) -> None:
    """Write each step's parameters into the survey's `params` if all lines have the same, and else into `lines`."""
    by_label: dict[str, dict[str, dict[str, Any]]] = defaultdict(dict)
    for (line, label), (step, given) in builder.resolved.items():
        files = {name: path for name, path in given.items() if name in declaration(step).inputs}
        moved = {
            name: packaged_path(path, builder.campaign.root) for name, path in files.items() if isinstance(path, str)
        }
        by_label[label][line] = given | moved
    for label, by_line in by_label.items():
        key = f"{label}#1" if f"{label}#2" in by_label else label
        first = next(iter(by_line.values()))
        set_by_line = any(settings and {label, key} & set(settings.get("params", ())) for settings in lines.values())
        if not set_by_line and all(given == first for given in by_line.values()):
            params[key] = first
            continue
        for line, given in by_line.items():
            if line in builder.line_names:
                lines.setdefault(line, {}).setdefault("params", {})[key] = given
            else:
                params[key] = given


def _write_settings(builder: SurveyBuilder, levels: list[dict[str, Any]]) -> None:
    """Write each `--set` into the keys that hold its step's parameters, so that none shows a value that was replaced.

    `levels` are the keys of the survey and of each of its lines.
    """
    steps = step_of_key(type(builder.survey))
    for setting in (setting for setting in builder.campaign.settings if setting.survey == builder.name):
        for key in (key for key, step in steps.items() if step == setting.label):
            for level in levels:
                if key == "header" or setting.parameter in level.get(key, ()):
                    level.setdefault(key, {})[setting.parameter] = setting.value
