"""Writes the manual's reference pages from the declarations: `python -m flows.commands.manual docs/reference`."""

import inspect
import json
import sys
from collections.abc import Callable, Iterable, Sequence
from enum import EnumType
from pathlib import Path
from typing import Any, get_args, get_type_hints

from pydantic import BaseModel
from typer.models import OptionInfo, ParameterInfo

from flows.application import applications
from flows.catalog import model
from flows.commands.app import app
from flows.recipes.chains import CHAINS, Use
from flows.recipes.reference import describe_step
from flows.recipes.surveys import EVERY_SURVEY, keys_with_effect, recipes
from gprlib.plots.section import Look
from tasks.graph import all_steps

REGENERATE = "python -m flows.commands.manual docs/reference"


def pages() -> dict[str, str]:
    """Each page's text by its file name."""
    parts = {"catalog": _catalog(), "commands": _commands(), "recipes": _recipes(), "steps": _steps()}
    notice = f"<!-- Do not edit. Written by: {REGENERATE} -->"
    return {f"{name}.md": "\n\n".join([notice, *filter(None, blocks)]) + "\n" for name, blocks in parts.items()}


def _steps() -> list[str]:
    steps = [describe_step(step) for step in all_steps().values() if step.module.startswith(("gprlib.", "tasks."))]
    blocks = [
        "# Steps",
        "Set a parameter under a survey's `params:`, or with `--set SURVEY.STEP.PARAMETER=VALUE`. Those of `read` go "
        "under `header:`. `gprflow steps NAME` prints the same text. The examples run in Python after `import gprlib` "
        "and `import numpy as np`.",
        " · ".join(f"[{step['name']}](#{step['name']})" for step in steps),
    ]
    for step in steps:
        rows = [
            (
                f"`{each['name']}`",
                _listed(each["choices"]) if "choices" in each else each["type"],
                "required" if each["required"] else _value(each["default"]),
                each["help"],
            )
            for each in step["parameters"]
        ]
        blocks += [f"## {step['name']}", _prose(step["description"])]
        blocks.append(_table(("Parameter", "Takes", "Default", "Meaning"), rows))
        if step["returns"]:
            blocks.append(f"**Returns.** {_prose(step['returns'])}")
        if step["example"]:
            blocks.append(f"```pycon\n{step['example']}\n```")
    return blocks


def _recipes() -> list[str]:
    blocks = [
        "# Recipes",
        "A step in brackets runs only when the survey asks for it, usually under `params:` with its parameters or "
        "`true`. `false` turns a step off. Values in parentheses replace the step's own defaults. "
        "[Methods](../methods.md) says where each recipe comes from.",
        f"Every survey takes the [keys](catalog.md) {_listed(sorted(EVERY_SURVEY))}. Your own list of steps, given "
        f"in place of a recipe's name or under `recipes:`, may include {_listed(CHAINS)}, and takes the same keys.",
    ]
    for name, recipe in recipes().items():
        blocks += [f"## {name}", "\n".join(f"{number}. {_use(use)}" for number, use in enumerate(recipe.steps, 1))]
        blocks.append(f"Further keys: {_listed(sorted(keys_with_effect(recipe)))}.")
    return blocks


def _use(use: Use) -> str:
    text = f"[{use.label}](steps.md#{use.step})"
    text = f"\\[{text}\\]" if use.optional else text
    if use.params:
        text += f" ({', '.join(f'{name}: {_value(value)}' for name, value in use.params.items())})"
    return f"{text}, turned on by `{use.switched_on_by}:`" if use.switched_on_by else text


def _sections() -> dict[str, type[BaseModel]]:
    """Return the models whose keys the manual lists, by heading."""
    return {
        "Top level": model.catalog_model(),
        "A survey": model.survey_model(),
        "A survey, or one of its `lines`": model.line_model(),
        **{heading: keys for each in applications() for heading, keys in each.manual.items()},
        "`figure`": model.FigureKeys,
        "An entry of `exports`": model.Export,
        "Pictures, in `figure` and `exports`": Look,
    }


def _catalog() -> list[str]:
    blocks = [
        "# Catalog keys",
        "A catalog is a YAML file, `data_catalog.yml`; the [demo's](../../data_catalog.yml) is an example to copy. "
        "Paths start from its folder. A line's settings override its survey's, and `--set` overrides both. "
        "[Recipes](recipes.md) says which keys each recipe takes. A length is in metres, unless it carries its "
        "unit: `50 mm`, `2 in`, `500 ft`.",
    ]
    sections = _sections()
    for title, group in sections.items():
        inherited = {name for base in sections.values() if base in group.__mro__[1:] for name in base.model_fields}
        if group is model.survey_model():
            inherited = set(model.line_model().model_fields)
        rows = [
            (f"`{name}`", "required" if field.is_required() else _value(field.default), field.description or "")
            for name, field in group.model_fields.items()
            if name not in inherited
        ]
        blocks += [f"## {title}", _table(("Key", "Default", "Meaning"), rows)]
    return blocks


def _commands() -> list[str]:
    blocks = [
        "# Commands",
        "`gprflow COMMAND --help` prints the same text. Exit status: 0 done; 1 a line or a check failed; 2 a wrong "
        "call or catalog. With `--json`, standard output is one JSON document, and progress goes to standard error.",
    ]
    for command in app.registered_commands:
        assert command.callback
        blocks += _command(command.name or command.callback.__name__, command.callback)
    return blocks


def _command(name: str, function: Callable[..., Any]) -> list[str]:
    hints, usage, rows = get_type_hints(function, include_extras=True), ["gprflow", name], []
    for key, parameter in inspect.signature(function).parameters.items():
        kind, *details = get_args(hints[key]) or [hints[key]]
        info = next((detail for detail in details if isinstance(detail, ParameterInfo)), ParameterInfo())
        enums = [each for each in (kind, *get_args(kind)) if isinstance(each, EnumType)]
        choices = "|".join(choice for each in enums for choice in each.__members__)
        if isinstance(info, OptionInfo):
            flag = key.replace("_", "-")
            # Inside `Annotated`, typer keeps an option's first name as its `default`.
            spelled = info.default if isinstance(info.default, str) else f"--{flag}" + f"/--no-{flag}" * (kind is bool)
            label = spelled if kind is bool else f"{spelled} {info.metavar or choices or 'VALUE'}"
        else:
            label = choices or key.upper()
            label = info.metavar or (label if parameter.default is parameter.empty else f"[{label}]")
            usage.append(label)
        default = "" if parameter.default is False else _value(parameter.default)
        if info.help or default or isinstance(info, OptionInfo):
            rows.append((f"`{label}`", default, info.help or ""))
    description = _prose(inspect.getdoc(function) or "")
    return [f"## {name}", f"`{' '.join(usage)}`", description, _table(("Argument", "Default", "Meaning"), rows)]


def _value(value: Any) -> str:
    """A default as it would be typed; nothing for an empty one."""
    if isinstance(value, bool) or (isinstance(value, list) and value):
        return f"`{json.dumps(value)}`"
    if isinstance(value, int | float):
        return f"`{value:g}`"
    return f"`{value}`" if isinstance(value, str) or (isinstance(value, Path) and value.name) else ""


def _listed(names: Iterable[Any]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _prose(text: str) -> str:
    """With what Markdown would take for a tag or for emphasis escaped, outside code."""
    parts = text.split("`")
    parts[::2] = [part.replace("<", "\\<").replace("*", "\\*") for part in parts[::2]]
    return "`".join(parts)


def _table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [" | ".join(_prose(cell).replace("|", "\\|") for cell in row) for row in (headings, *rows)]
    lines.insert(1, " | ".join(["---"] * len(headings)))
    return "\n".join(f"| {line} |" for line in lines) if rows else ""


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(exist_ok=True)
    for file, page in pages().items():
        (folder / file).write_text(page, "utf-8", newline="\n")
