"""What catalog keys are declared with: the base class of an application's keys, and the marks that a key can carry.

A mark goes into a key's `Annotated` type. It tells the generic code what it must know of a key, such as that it names
a file whose path has to be rewritten when the campaign is delivered.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator

from gprlib.core.declaration import Settings

_Mark = TypeVar("_Mark")


class CatalogKeys(Settings):
    """The keys that an application adds to a catalog, a survey or a line. Each field's description is its help.

    The catalog's models inherit from the keys of all applications. So every key needs a default, and two applications
    share a key by inheriting it from one class.
    """

    @classmethod
    def of(cls, settings: Settings) -> Self:
        """Return a catalog, a survey or a line as this class, so that a type checker knows its keys."""
        if not isinstance(settings, cls):
            raise TypeError(f"No application declares {cls.__name__} as keys of a {type(settings).__name__}.")
        return settings


@dataclass(frozen=True)
class NamesFile:
    """Marks a key whose value, if it is text, is the path of one file from the catalog's folder."""

    kind: Literal["recording", "table"]


@dataclass(frozen=True)
class ParametersOf:
    """Marks a key that holds the parameters of one step. `--set` takes the key's name or the step's.

    Attributes:
        step: The step.
        supplied: The step's parameters that the recipe fills in from other keys.
        widest_step: A step that takes the same parameters and more, if the key can hold that one's instead.
    """

    step: str
    supplied: tuple[str, ...] = ()
    widest_step: str | None = None


@dataclass(frozen=True)
class OneLineOnly:
    """Marks a line's key that makes no sense for a whole survey."""


def as_list(value: Any) -> Any:
    """Return a single value as a list of one, so that a catalog may leave out the brackets."""
    return value if isinstance(value, list) else [value]


def _lower_keys(values: dict[str, Any]) -> dict[str, Any]:
    lowered = {key.lower(): value for key, value in values.items()}
    if len(lowered) < len(values):
        raise ValueError("a key is given twice, in different letter case. Keep one.")
    return lowered


Texts = Annotated[list[str], BeforeValidator(as_list)]
Parameters = Annotated[dict[str, Any], AfterValidator(_lower_keys)]
RecordingFile = Annotated[str | None, NamesFile("recording")]
TableFile = Annotated[str | None, NamesFile("table")]


def marked(model: type[BaseModel], mark: type[_Mark]) -> dict[str, _Mark]:
    """Return the model's keys that carry a mark of this class, each with its mark."""
    return {key: each for key, field in model.model_fields.items() for each in field.metadata if isinstance(each, mark)}


def step_of_key(model: type[BaseModel]) -> dict[str, str]:
    """Return the model's keys that hold a step's parameters, each with the name of its step."""
    return {key: mark.step for key, mark in marked(model, ParametersOf).items()}


def named_files(settings: Any) -> Iterator[tuple[tuple[str | int, ...], str, NamesFile]]:
    """Yield every file that these settings name under a marked key, at any depth: its place, its path and the mark.

    The place leads to the same value in `settings.model_dump()`.
    """
    entries: list[tuple[Any, Any]] = []
    file_keys: dict[str, NamesFile] = {}
    if isinstance(settings, BaseModel):
        entries, file_keys = list(settings), marked(type(settings), NamesFile)
    elif isinstance(settings, dict):
        entries = list(settings.items())
    elif isinstance(settings, list):
        entries = list(enumerate(settings))
    for key, value in entries:
        if key in file_keys and isinstance(value, str):
            yield (key,), value, file_keys[key]
        else:
            yield from (((key, *place), path, mark) for place, path, mark in named_files(value))
