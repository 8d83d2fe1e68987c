"""The keys that every catalog has, and the models that join them with the keys of the applications.

Each field's description is its entry in the manual.
"""

import functools
import inspect
import unicodedata
from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypeVar, get_args

from pydantic import AfterValidator, BeforeValidator, Field, create_model

from flows.application import GroupKind, applications, clash, group_kinds
from flows.catalog.keys import CatalogKeys, Parameters, ParametersOf, RecordingFile, TableFile, Texts, as_list
from gprlib.core.declaration import NonNegative, Settings
from gprlib.core.errors import GprError
from gprlib.core.units import in_metres, in_us_units
from gprlib.plots.section import Look

_Model = TypeVar("_Model", bound=Settings)
UnitSystem = Literal["metric", "us"]
Steps = Annotated[list[Any], BeforeValidator(as_list)]


class FigureKeys(Look):
    """How a survey's pictures are drawn, and which more are wanted."""

    steps: bool = Field(default=False, description="Also draw before, after and difference for every step.")
    plots: Annotated[list[Literal["spectrum", "trace", "decay", "pace"]], BeforeValidator(as_list)] = Field(
        default=[],
        description=(
            "More plots of each line, drawn before any gain or depth conversion: `spectrum`, `trace`, `decay`, "
            "or `pace`, which shows the stops."
        ),
    )
    trace_at: Annotated[float, BeforeValidator(in_metres)] | None = Field(
        default=None, description="The distance of the plotted trace or gather. By default the middle."
    )

    @property
    def look(self) -> Look:
        return Look(**self.model_dump(include=set(Look.model_fields)))


class Export(Look):
    """One more format in which each result is written."""

    format: str = Field(description="An extension that `gprflow convert` writes, such as `sgy`.")
    scaled: bool = Field(default=False, description="For text: -1 to 1 in place of counts.")


def _as_export(value: Any) -> Any:
    return {"format": value} if isinstance(value, str) else value


class LineKeys(Settings):
    """What can be set for a whole survey, and again for one of its lines."""

    params: Parameters = Field({}, description="Parameters by step name; `false` turns a step off.")
    header: Annotated[dict[str, Any], ParametersOf("read")] = Field(
        {}, description="Corrections to the files' headers: the parameters of `read`."
    )
    positions: TableFile = Field(
        None, description="A table of positions or topography. `{line}` stands for the line's name."
    )
    crs: str | None = Field(None, description="The coordinate system of x and y, such as `EPSG:32632`.")
    picks: TableFile = Field(None, description="A table of your own picks.")


def _composed(lines: dict[str, Any]) -> dict[str, Any]:
    """Return the lines under names whose accents are joined to their letters.

    macOS stores an accent apart from its letter, and a name that is pasted from there keeps that.
    """
    return {unicodedata.normalize("NFC", name): settings for name, settings in lines.items()}


class Survey(LineKeys):
    """A set of radar files that are processed by one recipe."""

    files: Texts = Field([], description="A file, a pattern such as `raw/*.DZT`, or a list of them.")
    recipe: Steps = Field(["standard"], description="A recipe's name, or a list of steps and recipes.")
    lines: dict[str, LineKeys | Literal[False]] = Field(
        {}, description="Settings by line name; `false` leaves a line out."
    )
    plate: RecordingFile = Field(None, description="A recording over a metal plate, made with the survey's settings.")
    air: RecordingFile = Field(None, description="An air recording: one made with the antenna pointing at the sky.")
    line_recipe: Steps = Field(
        [], description="Your own steps for each line, in place of the built-in ones, in a recipe that takes this key."
    )
    notes: str | None = Field(None, description="Text for the survey's section of the report.")
    exports: Annotated[list[Annotated[Export, BeforeValidator(_as_export)]], BeforeValidator(as_list)] = Field(
        [], description="More formats for each result, such as `[sgy, {format: pdf, style: wiggle}]`."
    )
    figure: FigureKeys = Field(default_factory=FigureKeys, description="How the pictures are drawn.")

    @property
    def recipe_name(self) -> str | None:
        """The name that `recipe:` gives, in lower case; None if it spells out steps."""
        is_one_name = len(self.recipe) == 1 and isinstance(self.recipe[0], str)
        return self.recipe[0].lower() if is_one_name else None


class SurveyGroup(Settings):
    """Several surveys that are gathered into one job, such as a road. An application adds the other keys."""

    surveys: Texts = Field(description="Its surveys.")
    units: UnitSystem | None = Field(None, description="`metric` or `us`. By default the catalog's.")
    notes: str | None = Field(None, description="Text for its section of the report.")


class Catalog(Settings):
    """The top level of data_catalog.yml."""

    version: Annotated[Literal[1], BeforeValidator(lambda v: 1 if v == "1" else v)] = Field(
        1, description="The version of the catalog's format."
    )
    campaign: str | None = Field(None, description="The campaign's title.")
    contract: dict[str, str] = Field(
        {}, description="Details for the report's first page, under any keys: client, number, operator, weather."
    )
    logo: str | None = Field(None, description="A PNG or JPEG picture for the head of the report.")
    map_image: str | None = Field(
        None, description="A GeoTIFF, or a picture with its world file, to lie under the workbench's map."
    )
    map_image_crs: str | None = Field(None, description="Its coordinate system, if it names none and is not the map's.")
    max_store_gb: NonNegative | None = Field(
        None, description="After a run, intermediates are evicted until the store is this small."
    )
    recipes: dict[str, Steps] = Field({}, description="Your own recipes by name, each a list of steps.")
    surveys: dict[str, Survey] = Field(description="The surveys by name, which is also their folder under `results/`.")
    units: UnitSystem = Field("metric", description="`us`: pavements and roads are read in inches, feet and stations.")

    @property
    def groups(self) -> dict[str, SurveyGroup]:
        """The groups of surveys by name, from all the sections that hold some."""
        return {name: group for kind in group_kinds() for name, group in getattr(self, kind.key).items()}

    def kind_of(self, group: str) -> GroupKind:
        """Return the kind of the named group, which says under which key it stands."""
        return next(kind for kind in group_kinds() if group in getattr(self, kind.key))

    def units_of(self, name: str) -> UnitSystem:
        """Return the units in which people read a survey or a group: its group's, or else the catalog's."""
        groups = (group for own, group in self.groups.items() if name in (own, *group.surveys))
        return next((group.units for group in groups if group.units), self.units)

    def worded(self, name: str, message: str) -> str:
        """Return a message about a survey or a group, with its lengths in the units in which that is read."""
        return in_us_units(message) if self.units_of(name) == "us" else message


@functools.cache
def line_model() -> type[LineKeys]:
    """Return the model of an entry of `lines:`, with the keys of every application."""
    return _joined(LineKeys, [(each.name, each.line_keys) for each in applications()])


@functools.cache
def survey_model() -> type[Survey]:
    """Return the model of a survey, with the keys of every application."""
    added = [(each.name, keys) for each in applications() for keys in (each.line_keys, each.survey_keys)]
    line: Any = line_model()
    return _joined(Survey, added, lines=Annotated[dict[str, line | Literal[False]], AfterValidator(_composed)])


@functools.cache
def catalog_model() -> type[Catalog]:
    """Return the model of a whole catalog, with the keys of every application."""
    survey: Any = survey_model()
    return _joined(Catalog, [(each.name, each.catalog_keys) for each in applications()], surveys=dict[str, survey])


def group_model(kind: GroupKind) -> type[SurveyGroup]:
    """Return the model of an entry in a section of groups."""
    return get_args(catalog_model().model_fields[kind.key].annotation)[1]


def _joined(core: type[_Model], added: list[tuple[str, type[CatalogKeys] | None]], **retyped: Any) -> type[_Model]:
    """Return a subclass of `core` and of the keys that the named applications add. `retyped` gives keys new types."""
    owner_of = {keys: name for name, keys in added if keys}
    _check_keys(core, owner_of)
    # A class that another inherits from comes with that one. Pydantic lists the fields of the last base first.
    bases = [keys for keys in owner_of if not any(other is not keys and issubclass(other, keys) for other in owner_of)]
    fields: dict[str, Any] = {}
    for key, hint in retyped.items():
        declared = core.model_fields[key]
        fields[key] = (hint, Field(declared.default, description=declared.description))
    joined: Any = create_model(core.__name__, __base__=(*reversed(bases), core), __doc__=core.__doc__, **fields)
    return joined


def _check_keys(core: type[Settings], owner_of: Mapping[type[CatalogKeys], str]) -> None:
    """Refuse a key that is declared twice, or that every catalog would have to give."""
    first_declared: dict[str, tuple[type, str]] = dict.fromkeys(core.model_fields, (core, "gprflow itself"))
    for keys, name in owner_of.items():
        owner = f"the application '{name}'"
        if not issubclass(keys, CatalogKeys):
            raise GprError(f"The keys of {owner} must inherit from CatalogKeys. Mend or uninstall the add-on.")
        for key, field in keys.model_fields.items():
            declaring = next(base for base in keys.__mro__ if key in inspect.get_annotations(base))
            earlier, earlier_owner = first_declared.setdefault(key, (declaring, owner))
            if earlier is not declaring or hasattr(core, key):
                raise clash(f"the key `{key}:`", "gprflow itself" if hasattr(core, key) else earlier_owner, owner)
            if field.is_required() or key != key.lower():
                raise GprError(
                    f"The key `{key}:` of {owner} must be in lower case and have a default. "
                    "Mend or uninstall the add-on."
                )
