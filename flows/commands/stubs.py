"""Writes the stubs that show editors the names which gprlib and tasks make on demand."""

import inspect
import sys
import textwrap
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

from pydantic import BaseModel

import gprlib
from gprlib.core import registry
from gprlib.core.declaration import Step
from tasks.calls import signature_of
from tasks.graph import all_steps

REGENERATE = "python -m flows.commands.stubs"
NOTICE = f"# Do not edit. Written by: {REGENERATE}\n# fmt: off\n# ruff: noqa: E501\n"
DATA = (gprlib.Radargram, gprlib.Table, gprlib.Volume)
TASKS_HEAD = """\
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal, TypeAlias

from prefect import task
from prefect.futures import PrefectFuture

from tasks.prefect_tasks import save as save
from tasks.reference import Reference as Reference

_Input: TypeAlias = Reference | PrefectFuture[Reference]
"""


def stubs() -> dict[str, str]:
    """Each stub's text by its path in the repository."""
    return {"gprlib/__init__.pyi": NOTICE + _gprlib(), "tasks/__init__.pyi": NOTICE + _tasks()}


def _ours(steps: dict[str, Step]) -> list[Step]:
    return [step for step in steps.values() if step.module.startswith("gprlib.")]


def _gprlib() -> str:
    """A name is imported from its home, where editors find its source; unless it takes dicts for groups of settings."""
    steps = _ours(registry.steps())
    rewritten = [step for step in steps if any(map(_holds_settings, _hints(step).values()))]
    homes = {name: getattr(gprlib, name).__module__ for name in dir(gprlib) if name not in registry.steps()}
    homes |= {step.name: step.module for step in steps if step not in rewritten}
    lines = [
        "from typing import Any, Literal",
        "",
        "from gprlib import recipes as recipes",
        "from gprlib import report as report",
    ]
    lines += sorted(f"from {module} import {name} as {name}" for name, module in homes.items())
    lines += ["", "__version__: str"]
    for step in rewritten:
        hints = {name: _written(hint) for name, hint in _hints(step).items()}
        text = textwrap.indent(f'"""{inspect.cleandoc(step.function.__doc__ or "")}\n"""', "    ")
        lines += ["", _definition(step.name, inspect.signature(step.function), hints), text]
    return "\n".join(lines) + "\n"


def _tasks() -> str:
    lines = [TASKS_HEAD.rstrip()]
    for step in _ours(all_steps()):
        hints = {name: _written(hint, data="_Input") for name, hint in _hints(step).items()}
        hints |= {"path": "str | Path", "store": "str | Path | None", "return": "Reference"}
        lines += ["", "@task", _definition(step.name, signature_of(step.name), hints), _task_docstring(step)]
    return "\n".join(lines) + "\n"


def _task_docstring(step: Step) -> str:
    """Return the summary and the result of a step. Its example is left out, since that calls the plain function."""
    if not step.returns:
        return f'    """{step.summary}"""'
    result = textwrap.indent(f"A reference to the result.\n{step.returns}", "    ")
    return textwrap.indent(f'"""{step.summary}\n\nReturns:\n{result}\n"""', "    ")


def _hints(step: Step) -> dict[str, Any]:
    return get_type_hints(step.function)


def _holds_settings(hint: Any) -> bool:
    return _is_settings(hint) or any(map(_holds_settings, get_args(hint)))


def _is_settings(hint: Any) -> bool:
    return get_origin(hint) is None and inspect.isclass(hint) and issubclass(hint, BaseModel)


def _definition(name: str, signature: inspect.Signature, hints: dict[str, str]) -> str:
    parts: list[str] = []
    for parameter in signature.parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in parts:
            parts.append("*")
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        parts.append(f"{parameter.name}: {hints[parameter.name]}{default}")
    return f"def {name}({', '.join(parts)}) -> {hints['return']}:"


def _written(hint: Any, data: str | None = None) -> str:
    """A type as a stub spells it. `data` stands in for radargrams, tables and volumes."""
    origin, parts = get_origin(hint), get_args(hint)
    if origin is Annotated:
        return _written(parts[0], data)
    if origin is Literal:
        return f"Literal[{', '.join(map(repr, parts))}]"
    if origin in (Union, UnionType):
        return " | ".join(dict.fromkeys(_written(part, data) for part in parts))
    if origin is not None:
        inner = ", ".join(_written(part, data) for part in parts)
        return f"{'Sequence' if data and inner == data else origin.__name__}[{inner}]"
    if hint in DATA:
        return data or hint.__name__
    return (
        "None"
        if hint is NoneType
        else "..."
        if hint is ...
        else "dict[str, Any]"
        if _is_settings(hint)
        else hint.__name__
    )


if __name__ == "__main__":
    for file, text in stubs().items():
        Path(sys.argv[1] if len(sys.argv) > 1 else "", file).write_text(text, "utf-8", newline="\n")
