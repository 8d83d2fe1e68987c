"""Lists the public surface, an entry a line: from the declarations, and from what a small campaign's commands give."""

import csv
import dataclasses
import importlib
import inspect
import json
import re
from enum import EnumType
from typing import get_args, get_type_hints

import h5py
import typer.main
from helpers import cli, set_catalog
from pydantic import BaseModel
from release.samples import SURVEYS, with_road

import gprlib
from flows.catalog.model import catalog_model
from flows.commands.app import app
from flows.recipes.reference import describe_recipes, describe_step
from gprlib import report
from gprlib.core import registry
from gprlib.core.file_format import Choice, Source
from gprlib.io import writing
from gprlib.io.user_tables.kinds import KINDS
from tasks.addons import APPLICATIONS_GROUP
from tasks.graph import all_steps

# JSON objects whose keys are data, such as the names of parameters or surveys.
OPEN_OBJECTS = {"params", "used", "inputs", "files", "libraries", "software", "surveys", "recipes", "raw", "default"}
# The members that an add-on may rely on.
ADDON_MEMBERS = {
    "Application": "name catalog_keys survey_keys line_keys recipes propose delivery workbench",
    "Recipe": "name title build steps keys hint first_keys calibration_keys",
    "CatalogKeys": "of",
    "ParametersOf": "step",
    "Use": "step params optional",
    "SurveyBuilder": "name survey catalog lines line_keys start chain node calibration_files job error",
    "FileGroup": "name files headers",
    "CampaignFolder": "root name others",
    "Proposal": "recipe files reason roles is_guess",
    "ProposedKey": "name value remark must_be_filled_in",
    "DeliveryPart": "rank findings left_out doubts chapters annexes method limitations tables outcomes",
    "Contents": "files rows ran",
    "Chapter": "title pieces surveys",
    "Doubt": "opening case serious",
    "LeftOut": "kind where chainage length_m detail folder",
    "PackageTable": "name rows sheet",
    "SheetFormat": "headings",
    "Heading": "text level",
    "Text": "text strong",
    "TextTable": "of",
    "Picture": "of",
    "WorkbenchPart": "views labels",
    "SurveyView": "title recipes show by_line",
    "EditingState": "find table",
}


def python_names():
    import flows
    import tasks
    from flows.deployment import process_campaign

    steps = registry.steps()
    exported = {f"gprlib.{name}": getattr(gprlib, name) for name in dir(gprlib) if name not in steps}
    exported |= {f"gprlib.report.{name}": getattr(report, name) for name in ("used", "note", "warn")}
    exported |= {"Source": Source, "Choice": Choice, "flows.deployment.process_campaign": process_campaign.fn}
    exported |= {f"flows.{name}": getattr(flows, name).fn for name in dir(flows)}
    exported |= {"tasks.Reference": tasks.Reference} | {
        f"tasks.{n}": getattr(tasks, n).fn for n in ("save", "read", "read_table")
    }
    yield from (f"python tasks.{name}" for name in dir(tasks))
    for name, value in exported.items():
        yield f"python {name}"
        if not inspect.isclass(value):
            yield from (f"python {name}({argument})" for argument in inspect.signature(value).parameters)
            continue
        fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
        yield from (f"python {name}.{member}" for member in (*vars(value), *fields) if not member.startswith("_"))
    for name, step in steps.items():
        yield f"python gprlib.{name}"
        yield from (f"python gprlib.{name}({argument})" for argument in step.inputs)


def addon_names():
    """What an add-on builds an application with. The classes have more members, which stay private."""
    yield from (f"entry point {group}" for group in (*registry.GROUPS, APPLICATIONS_GROUP))
    modules = map(importlib.import_module, ("flows.addon", "flows.delivery.addon", "flows.workbench.addon"))
    exported = [(module, name) for module in modules for name in module.__all__]
    for module, name in exported:
        value, path = getattr(module, name), f"python {module.__name__}.{name}"
        yield path
        if inspect.isfunction(value):
            yield from (f"{path}({argument})" for argument in inspect.signature(value).parameters)
        for member in ADDON_MEMBERS.get(name, "").split():
            method = getattr(value, member, None)
            if method is not None or member in inspect.get_annotations(value):
                yield f"{path}.{member}"
            if inspect.isfunction(method) and not dataclasses.is_dataclass(value):
                yield from (f"{path}.{member}({each})" for each in list(inspect.signature(method).parameters)[1:])


def catalog_keys(hint, path):
    if inspect.isclass(hint) and issubclass(hint, BaseModel):
        for name, field in hint.model_fields.items():
            yield f"{path}{name}"
            yield from catalog_keys(field.annotation, f"{path}{name}.")
    for part in get_args(hint):
        yield from [f"{path[:-1]}={part}"] if isinstance(part, str) else catalog_keys(part, path)


def steps_and_recipes():
    for name, step in all_steps().items():
        yield f"step {name}"
        yield from catalog_keys(step.model, f"step {name}.")
        yield from (f"step {name}.{parameter['name']}" for parameter in describe_step(step)["parameters"])
    for name, labels in describe_recipes().items():
        yield f"recipe {name}"
        yield from (f"recipe {name} {label.strip('[]')}" for label in labels)


def files_read_and_written():
    for kind in registry.formats().values():
        yield from (f"reads {kind.name} {extension}" for extension in (*kind.extensions, *kind.side_files))
    yield from (f"writes {extension}" for extension in writing.writers())
    yield from (f"table {name} {column.name}" for name, kind in KINDS.items() for column in kind.columns)


def commands():
    root = typer.main.get_command(app)
    for name, command in {"gprflow": root, **root.commands}.items():
        yield f"command {name}"
        hints = get_type_hints(command.callback)
        for number, parameter in enumerate(command.params, 1):
            hint = hints[parameter.name]
            choices = [choice for part in (hint, *get_args(hint)) if isinstance(part, EnumType) for choice in part]
            flags = [flag for flag in (*parameter.opts, *parameter.secondary_opts) if flag.startswith("-")]
            for flag in flags or [f"argument_{number}"]:
                yield f"command {name} {flag}"
                yield from (f"command {name} {flag}={choice}" for choice in choices)


def declared():
    parts = (python_names, addon_names, steps_and_recipes, files_read_and_written, commands)
    return {entry for part in parts for entry in part()} | set(catalog_keys(catalog_model(), "catalog "))


def json_keys(document, path):
    if isinstance(document, list):
        for item in document:
            yield from json_keys(item, path)
    elif isinstance(document, dict):
        for key, value in document.items():
            yield f"{path}{key}"
            if key not in OPEN_OBJECTS:
                yield from json_keys(value, f"{path}{key}.")


def layout(files, folder, title):
    """Files' names, and the datasets, attributes or columns in them."""
    for file in (file for file in files if file.is_file() and not file.name.startswith(".")):
        name = f"{title} {file.relative_to(folder).as_posix()}"
        name = re.sub(r"slice_\d.*(?=\.\w+$)", "slice_*", re.sub(r"grid\d", "grid0", name))
        yield name
        if file.suffix == ".h5":
            with h5py.File(file) as result:
                yield from (f"{name} {dataset}" for dataset in result)
                yield from (f"{name} @{attribute}" for attribute in result.attrs)
                if "data" in result:
                    yield f"{name} data({', '.join(axis[0].name[1:] for axis in result['data'].dims)})"
        elif file.suffix == ".csv":
            yield from (f"{name} {column}" for column in next(csv.reader(file.read_text("utf-8-sig").splitlines())))


def produced(base):
    """Runs a survey of each layout and a broken one, and then every command that prints JSON."""
    found, folder, package = set(), base / "campaign", base / "package"
    catalog, result = ("--catalog", folder), folder / "results/standard/wheel.h5"

    def ask(command, *arguments, status=0):
        printed = cli(command, *arguments, "--json", status=status).stdout
        found.update(json_keys(json.loads(printed), f"json {command} "))

    surveys = {name: survey(folder / "raw") for name, survey in SURVEYS.items()}
    ask("init", folder)
    (folder / "raw/empty.DZT").touch()
    (folder / "raw/cut.DZT").write_bytes((folder / "raw/grid0.DZT").read_bytes()[:-10])
    surveys["faulty"] = {"files": ["raw/empty.DZT", "raw/cut.DZT"], "recipe": ["remove_dc"]}
    set_catalog(folder, with_road(surveys, folder / "raw"))
    ask("run", "faulty", *catalog, status=1)
    ask("plan", *catalog, status=1)
    ask("run", *catalog, status=1)
    ask("run", "no_such_survey", *catalog, status=2)
    ask("sweep", "standard.stack.traces", 1, 3, "--line", "wheel", *catalog)
    ask("sweep", "standard.bandpass.high_mhz", 600, 9000, "--line", "wheel", *catalog, status=1)
    ask("server")
    ask("gc", *catalog)
    ask("steps")
    ask("info", folder / "raw/walk.DZT")
    ask("convert", folder / "raw/walk.DZT", base / "walk.h5")
    ask("lineage", result)
    ask("diff", result, folder / "results/grid/grid0.h5")
    ask("deliver", package, "--survey", "pavement", "--survey", "faulty", "--omit-failed", *catalog)
    ask("diff", package, package)
    ask("verify", package, "--recompute")

    for name in (*SURVEYS, "road"):
        found.update(layout((folder / "results" / name).rglob("*"), folder / "results", "result"))
    own_files = (file for file in package.rglob("*") if not file.is_relative_to(package / "data/campaign"))
    found.update(layout([*own_files, package / "data/campaign/data_catalog.yml"], package, "package"))
    found.update(json_keys(json.loads((package / "data/package.json").read_bytes()), "package data/package.json "))
    (package / "data/README.txt").unlink()
    ask("verify", package, status=1)
    return found
