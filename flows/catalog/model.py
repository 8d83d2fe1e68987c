"""The keys of a catalog. Each field's description is its entry in the manual."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from gprlib.declaration import Settings
from gprlib.plots.section import Look


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


Names = Annotated[list[str], BeforeValidator(_as_list)]
Steps = Annotated[list[Any], BeforeValidator(_as_list)]


class Figure(Look):
    steps: bool = Field(default=False, description="Also draw before, after and difference for every step.")


class Line(Settings):
    """What can be set for a whole survey, and again for one of its lines."""

    params: dict[str, Any] = Field({}, description="Parameters by step name; `false` turns a step off.")
    header: dict[str, Any] = Field({}, description="Corrections to the files' headers: the parameters of `read`.")


class Survey(Line):
    files: Names = Field([], description="A file, a pattern such as `raw/*.DZT`, or a list of them.")
    recipe: Steps = Field(["standard"], description="A recipe's name, or a list of steps and recipes.")
    lines: dict[str, Line | Literal[False]] = Field({}, description="Settings by line name; `false` leaves a line out.")
    figure: Figure = Field(default_factory=Figure, description="How the pictures are drawn.")


class Catalog(Settings):
    version: Literal[1] = Field(1, description="The version of the catalog's format.")
    campaign: str | None = Field(None, description="The campaign's title.")
    recipes: dict[str, Steps] = Field({}, description="Your own recipes by name, each a list of steps.")
    surveys: dict[str, Survey] = Field(description="The surveys by name, which is also their folder under `results/`.")
