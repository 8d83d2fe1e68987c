"""The step declaration: a typed, documented function from which everything else about a step derives.

    @step
    def scale(line: Radargram, *, factor: Positive = 1.0) -> Radargram:
        '''Multiply the samples.

        Args:
            factor: What to multiply by.

        Returns:
            The line with every sample multiplied.
        '''

Arguments that hold radargrams or tables are the step's inputs; the others are its parameters. A step's module
imports SciPy, pandas and numba inside its functions, so that a run can be planned without loading them.
"""

from __future__ import annotations

import functools
import inspect
import os
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ParamSpec, Self, TypeVar, get_args, get_origin, get_type_hints

from annotated_types import Ge, Gt, Le
from pydantic import BaseModel, ConfigDict, ValidationError, create_model, model_validator
from pydantic_core import PydanticCustomError

from gprlib.core.errors import ParameterError, suggest
from gprlib.core.file_format import Format, Source
from gprlib.core.radargram import Radargram, notebook
from gprlib.core.table import Table
from gprlib.core.units import in_metres
from gprlib.core.volume import Volume

Positive = Annotated[float, Gt(0)]
NonNegative = Annotated[float, Ge(0)]
Fraction = Annotated[float, Gt(0), Le(1)]
Count = Annotated[int, Ge(1)]

Value = Radargram | Table | Volume
STRICT = ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)


class Settings(BaseModel):
    """A group of keys in a catalog. An unknown key is an error that suggests a known one; an empty one is unset."""

    model_config = ConfigDict(**STRICT, frozen=True, coerce_numbers_to_str=True)

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> Self:
        try:
            return cls.model_validate(dict(given))
        except ValidationError as error:
            problem = error.errors()[0]
            raise ParameterError(": ".join([*map(str, problem["loc"]), explain(problem)])) from None

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        given = _as_meant(given, cls)
        for key, value in given.items():
            if key not in cls.model_fields:
                problem = f"unknown key '{key}'. {suggest(key, cls.model_fields)}"
            elif isinstance(value, bool) and not {bool, Any} & set(
                filter(callable, _walk(cls.model_fields[key].annotation))
            ):
                problem = f"{key} cannot be {str(value).lower()}. Give a value."  # pydantic would read it as a number
            else:
                continue
            raise PydanticCustomError("bad_key", "{problem}", {"problem": problem, "key": key})
        return {key: value for key, value in given.items() if value is not None}


_P = ParamSpec("_P")
_R = TypeVar("_R")


@dataclass(frozen=True)
class Input:
    """An argument that takes data. In a catalog, all but a step's first are given as file names."""

    name: str
    required: bool
    table_kind: str | None  # from `Annotated[Table, "kind"]`: the schema that a user's file must meet


class Step:
    """What the pipeline knows of a declared function."""

    validated: Callable[..., Any]

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self.name = function.__name__
        self.module = function.__module__
        self.description, sections = _split_docstring(function.__doc__ or "")
        self.returns = inspect.cleandoc("\n" + sections.get("Returns", ""))
        self.example = inspect.cleandoc("\n" + sections.get("Examples", ""))
        self.summary = " ".join(self.description.split("\n\n")[0].split())
        entries = re.findall(r"^    (\w+): (.*(?:\n {8}.*)*)", sections.get("Args", ""), flags=re.MULTILINE)
        self.help = {name: " ".join(text.split()) for name, text in entries}

    @functools.cached_property
    def _arguments(self) -> dict[str, tuple[Any, Any]]:
        hints = get_type_hints(self.function, include_extras=True)
        return {
            name: (hints[name], ... if argument.default is argument.empty else argument.default)
            for name, argument in inspect.signature(self.function).parameters.items()
        }

    @functools.cached_property
    def inputs(self) -> dict[str, Input]:
        found = {}
        for name, (hint, default) in self._arguments.items():
            parts = list(_walk(hint))
            if any(part in (*get_args(Value), Format, Source) for part in parts):
                found[name] = Input(name, default is ..., next((p for p in parts if isinstance(p, str)), None))
        return found

    @functools.cached_property
    def model(self) -> type[BaseModel]:
        fields: dict[str, Any] = {n: spec for n, spec in self._arguments.items() if n not in self.inputs}
        return create_model(self.name, __config__=ConfigDict(**STRICT, validate_default=True), **fields)

    @property
    def is_chainable(self) -> bool:
        """Whether its first argument is a radargram named `line` and it gives one, and so can stand in any list of
        steps.
        """
        name, (first, _) = next(iter(self._arguments.items()))
        return name == "line" and first is Radargram and get_type_hints(self.function).get("return") is Radargram

    def validate(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Every parameter, defaults included, as plain JSON values in one canonical form."""
        return self._parse(given).model_dump(mode="json")

    def _parse(self, given: Mapping[str, Any]) -> BaseModel:
        fields = self.model.model_fields
        given = _as_meant(given, self.model)
        for name, value in given.items():
            if name not in fields:
                known = [*fields, *list(self.inputs)[1:]]
                raise ParameterError(f"{self.name} has no parameter '{name}'. {suggest(name, known)}", name)
            # pydantic would read `true` as the number 1.
            if isinstance(value, bool) and bool not in _walk(fields[name].annotation):
                raise ParameterError(f"{self.name}.{name} cannot be {str(value).lower()}. Give a value.", name)
        try:
            return self.model.model_validate(dict(given))
        except ValidationError as error:
            problem = error.errors()[0]
            name = str(problem["loc"][0])
            if problem["type"] == "missing" and len(problem["loc"]) == 1:
                raise ParameterError(f"{self.name} needs {name}. {self.help.get(name, '')}", name) from None
            in_list = any(isinstance(part, int) for part in problem["loc"])
            within = "".join(f".{part}" for part in problem["loc"][1:] if in_list and str(part).isidentifier())
            raise ParameterError(f"{self.name}.{name}{within}: {explain(problem)}", name) from None

    def call(self, arguments: Mapping[str, Any]) -> Any:
        inputs = {name: value for name, value in arguments.items() if name in self.inputs}
        given = {name: value for name, value in arguments.items() if name not in inputs}
        for name in (name for name, wanted in self.inputs.items() if wanted.required and name not in inputs):
            raise ParameterError(f"{self.name} needs {name}. {self.help.get(name, '')}".strip(), name)
        inputs = {name: self._as_declared(name, value) for name, value in inputs.items()}
        return self.function(**inputs, **dict(self._parse(given)))

    def _as_declared(self, name: str, value: Any) -> Any:
        """A path or a DataFrame may stand for a table."""
        kinds = tuple(part for part in _walk(self._arguments[name][0]) if part in get_args(Value))
        if not kinds or (value is None and not self.inputs[name].required):
            return value
        if isinstance(value, list | tuple) and any(
            get_origin(part) is list for part in _walk(self._arguments[name][0])
        ):
            return [self._one(name, each, kinds) for each in value]
        return self._one(name, value, kinds)

    def _one(self, name: str, value: Any, kinds: tuple[type, ...]) -> Any:
        if Table in kinds and (isinstance(value, str | os.PathLike) or type(value).__name__ == "DataFrame"):
            value = notebook().as_table(value, self.inputs[name].table_kind)
        if isinstance(value, kinds):
            return value
        remedy = "Open a file with gprlib.read, or an array with Radargram.from_array." * (Radargram in kinds)
        if isinstance(value, int | float) and self.model.model_fields:
            remedy = f"Give parameters by name, as in {self.name}(line, {next(iter(self.model.model_fields))}={value})."
        wanted = " or ".join(kind.__name__ for kind in kinds)
        raise ParameterError(
            f"{self.name} takes a {wanted} as {name}, not a {type(value).__name__}. {remedy}".strip(), name
        )


def step(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Declare a step. The function stays callable on its own, with its parameters validated."""
    declared = Step(function)
    names = list(inspect.signature(function).parameters)

    @functools.wraps(function)
    def validated(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        if len(args) > len(names):
            raise ParameterError(f"{declared.name} was given too much. It takes {', '.join(names)}.")
        return declared.call({**dict(zip(names[: len(args)], args, strict=True)), **kwargs})

    validated.__dict__["declaration"] = declared
    declared.validated = validated
    return validated


def only_for(step_name: str, method: str, **by_method: dict[str, Any]) -> None:
    """Refuse a parameter that the chosen method would silently ignore."""
    for owner, parameters in by_method.items():
        for name, value in parameters.items():
            if value is not None and name not in by_method.get(method, ()):
                message = (
                    f"{step_name}.{name} is for the method {owner}, not {method}. Remove it, or change the method."
                )
                raise ParameterError(message, name)


def explain(problem: Mapping[str, Any]) -> str:
    """One of pydantic's complaints as a sentence for a user."""
    value = problem["input"]
    if problem["type"] == "missing":
        return f"'{problem['loc'][-1]}' is missing. Add it."
    if problem["type"] == "bad_key":
        return str(problem["msg"])
    if problem["type"] == "value_error":
        return str(problem["ctx"]["error"])
    if problem["type"] in ("model_type", "dict_type"):
        return f"should be a set of `key: value` entries, not {value!r:.60}."
    hint = ""
    if isinstance(value, str) and re.fullmatch(r"-?\d+,\d+", value):
        hint = " Write numbers with a decimal point and no thousands separator."
    elif isinstance(value, str) and str(problem["loc"][-1:]).endswith("_m',)"):
        hint = " Give metres, or a number with one of the units m, km, cm, mm, ft, in, yd or mi."
    return f"{problem['msg'].removeprefix('Input ').partition(', unable to')[0]}, not {value!r:.60}.{hint}"


def _split_docstring(docstring: str) -> tuple[str, dict[str, str]]:
    """Return a docstring's description, and the text of its `Args:`, `Returns:` and `Examples:` by heading."""
    description, *rest = re.split(r"\n(Args|Returns|Examples):\n", inspect.cleandoc(docstring))
    return description, dict(zip(rest[::2], rest[1::2], strict=True))


def _as_meant(given: Mapping[str, Any], model: type[BaseModel]) -> dict[str, Any]:
    """Keys and keywords may be typed in any letter case, and a length with its unit. Free text stays as it is."""
    lowered = {}
    for typed, value in given.items():
        key = typed.lower() if typed.lower() in model.model_fields and typed.lower() not in given else typed
        keywords = _walk(model.model_fields[key].annotation) if key in model.model_fields else ()
        value = in_metres(value) if key.endswith("_m") and "_per_" not in key else value
        lowered[key] = value.lower() if isinstance(value, str) and value.lower() in keywords else value
    return lowered


def _walk(hint: Any) -> Iterator[Any]:
    yield hint
    for part in get_args(hint):
        yield from _walk(part)
