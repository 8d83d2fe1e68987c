"""`steps`."""

import textwrap
from typing import Annotated, Any

import typer

from flows.commands.shared import JsonOption, print_json
from flows.recipes.reference import describe_recipes, describe_step
from gprlib.core.errors import ParameterError, suggest
from tasks.graph import all_steps
from tasks.wording import shown

WIDTH = 110


def steps(
    name: Annotated[str | None, typer.Argument(metavar="[STEP]", help="A step to explain in full.")] = None,
    as_json: JsonOption = False,
) -> None:
    """List the recipes and steps, or explain one step's parameters."""
    known = all_steps()
    if name is not None and name not in known:
        raise ParameterError(f"There is no step '{name}'. {suggest(name, known)}")
    if as_json:
        everything = {
            "recipes": describe_recipes(),
            "steps": [describe_step(step) for step in known.values()],
        }
        print_json(describe_step(known[name]) if name else everything)
    elif name:
        _print_step(describe_step(known[name]))
    else:
        print("Recipes (steps in brackets run only when given parameters)")
        for recipe, uses in describe_recipes().items():
            _print_entry(recipe, ", ".join(uses))
        print("\nSteps (`gprflow steps NAME` explains one)")
        for step in known.values():
            names = ", ".join(parameter["name"] for parameter in describe_step(step)["parameters"])
            _print_entry(step.name, f"{step.summary} [{names}]" if names else step.summary)


def _print_step(step: dict[str, Any]) -> None:
    print(f"{step['name']}: {step['description']}\n")
    for parameter in step["parameters"]:
        kind = " | ".join(map(str, parameter.get("choices", [parameter["type"]])))
        default = "optional" if parameter["default"] is None else f"default {shown(parameter['default'])}"
        _print_entry(
            parameter["name"],
            f"{parameter['help']} ({kind}; {'required' if parameter['required'] else default})",
        )
    for heading, text in (("Returns", step["returns"]), ("Example, in Python", step["example"])):
        if text:
            print(f"\n{heading}:\n{textwrap.indent(text, '  ')}")


def _print_entry(name: str, text: str) -> None:
    print(textwrap.fill(text, WIDTH, initial_indent=f"  {name:<23} ", subsequent_indent=" " * 26))
