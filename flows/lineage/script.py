"""Turns a result's lineage into a Python script that remakes it from the raw files with gprlib alone."""

import keyword
import re
from collections import Counter
from pathlib import Path
from typing import Any

from gprlib.core.errors import FileError
from gprlib.core.names import safe_name
from tasks.graph import declaration
from tasks.lineage import parents_of

WIDTH = 110
LineageStep = dict[str, Any]
HEAD = """\
# Remakes {title} from its raw files. Written by gprflow {version}.
import hashlib
from pathlib import Path

import gprlib

CAMPAIGN = Path({root!r})  # the folder that holds the catalog
RAW_FILES = {{  # each with the start of its SHA-256
{files}
}}
for name, expected in RAW_FILES.items():
    if not hashlib.sha256((CAMPAIGN / name).read_bytes()).hexdigest().startswith(expected):
        raise SystemExit(f"{{name}} is not the file that the result was made from. Restore it.")
"""


def campaign_folder(result: Path, lineage: dict[str, Any]) -> Path | None:
    """The nearest folder above a result from which its raw files are found."""
    files = _files(lineage)
    return next((up for up in result.absolute().parents if all((up / name).is_file() for name in files)), None)


def script_of(lineage: dict[str, Any], root: Path, stem: str) -> str:
    """`root` is the campaign's folder. The script writes `<stem>_remade.h5` where it is run."""
    head = HEAD.format(
        title=ascii(f"{lineage['survey']} / {stem}"),
        version=re.sub(r"[^\w.+]", "", lineage["steps"][-1]["software"]["gprflow"]),
        root=root.as_posix(),
        files="\n".join(f"    {name!r}: {sha256[:16]!r}," for name, sha256 in _files(lineage).items()),
    )
    body = _Writer(lineage["steps"]).lines
    return "\n".join([head, *body, "", f"gprlib.write(result, {safe_name(stem) + '_remade.h5'!r})", ""])


def _files(lineage: dict[str, Any]) -> dict[str, str]:
    return {file["path"]: file["sha256"] for step in lineage["steps"] for file in step["files"].values()}


class _Writer:
    """A variable is reused along a chain, and lines that are treated alike share a loop."""

    def __init__(self, steps: list[LineageStep]) -> None:
        self.steps = {step["id"]: step for step in steps}
        self.readers = Counter(parent for step in steps for parent in parents_of(step))
        self.variables: dict[str | tuple[str, ...], str] = {}
        self.taken = {"result", "gprlib", "hashlib", "name", "expected", "each"}
        self.lines: list[str] = []
        self._emit(steps[-1], "result")

    def _emit(self, step: LineageStep, variable: str | None = None) -> str:
        if step["id"] not in self.variables:
            inputs = {name: self._input(given) for name, given in step["inputs"].items()}
            first = next(iter(step["inputs"].values()), None)
            if variable is None and isinstance(first, str) and self.readers[first] == 1:
                variable = self.variables[first]
            variable = variable or self._new_name(_noun(step))
            source = f"CAMPAIGN / {step['files']['data']['path']!r}" if step["files"] else None
            self.lines.append(_call(variable, step, inputs, source))
            self.variables[step["id"]] = variable
        return self.variables[step["id"]]

    def _input(self, given: str | list[str]) -> str:
        if isinstance(given, str):
            return self._emit(self.steps[given])
        if tuple(given) not in self.variables:
            members = self._loop(given) or f"[{', '.join([self._emit(self.steps[each]) for each in given])}]"
            self.variables[tuple(given)] = members
        return self.variables[tuple(given)]

    def _loop(self, ends: list[str]) -> str | None:
        chains = [self._chain(end) for end in ends]
        recipes = {repr([(step["step"], step["params"]) for step in chain]) for chain in chains}
        if len(ends) < 3 or len(recipes) > 1 or not all(chains) or any(end in self.variables for end in ends):
            return None
        variable = self._new_name("lines")
        self.lines += [f"{variable} = []", "for name in ["]
        self.lines += [*(f"    {chain[0]['files']['data']['path']!r}," for chain in chains), "]:"]
        for step in chains[0]:
            source = "CAMPAIGN / name" if step["files"] else None
            self.lines.append(_call("each", step, dict.fromkeys(step["inputs"], "each"), source, "    "))
        self.lines.append(f"    {variable}.append(each)")
        self.variables |= {end: f"{variable}[{index}]" for index, end in enumerate(ends)}
        return variable

    def _chain(self, end: str) -> list[LineageStep]:
        """The steps from one file to `end`; none if anything else goes in or comes out on the way."""
        chain = [self.steps[end]]
        while parents := parents_of(chain[0]):
            if len(parents) > 1 or self.readers[parents[0]] > 1:
                return []
            chain.insert(0, self.steps[parents[0]])
        return chain

    def _new_name(self, noun: str) -> str:
        name = re.sub(r"[^a-z0-9]+", "_", noun.lower()).strip("_")
        name = name if name.isidentifier() and not keyword.iskeyword(name) else f"line_{name}"
        while name in self.taken:
            stem, _, number = name.rpartition("_v")
            name = f"{stem}_v{int(number) + 1}" if number.isdigit() else f"{name}_v2"
        self.taken.add(name)
        return name


def _noun(step: LineageStep) -> str:
    return Path(step["files"]["data"]["path"]).stem if step["files"] else f"after_{step['label']}"


def _call(variable: str, step: LineageStep, inputs: dict[str, str], source: str | None, indent: str = "") -> str:
    declared = declaration(step["step"])
    defaults = {
        name: field.get("default", ...) for name, field in declared.model.model_json_schema()["properties"].items()
    }
    # Only declared names become code: a result may come from anyone.
    if unknown := [*set(step["params"]) - set(defaults), *set(inputs) - set(declared.inputs)]:
        raise FileError(f"The result gives {declared.name} the unknown argument {unknown[0]!r}. Upgrade gprflow.")
    first = next(iter(declared.inputs))
    arguments = [source or inputs[first], *(f"{name}={given}" for name, given in inputs.items() if name != first)]
    arguments += [f"{name}={value!r}" for name, value in step["params"].items() if value != defaults[name]]
    start = f"{indent}{variable} = gprlib.{declared.name}("
    if len(short := f"{start}{', '.join(arguments)})") <= WIDTH:
        return short
    return "\n".join([start, *(f"{indent}    {argument}," for argument in arguments), f"{indent})"])
