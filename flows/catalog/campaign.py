"""A checked catalog, with the settings given on the command line."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from flows.catalog.as_typed import resolved
from flows.catalog.document import CatalogError, Document, load_document, parse_document
from flows.catalog.model import STEP_OF_KEY, Catalog
from flows.catalog.road_model import ROAD_STEP_OF_KEY
from gprlib.core.declaration import explain
from gprlib.core.errors import suggest
from gprlib.core.names import safe_name

DEFAULT_CATALOG = Path("data_catalog.yml")
ONLY_PARAMETERS = "--set changes a step's parameter. Change layers and files, and turn steps off, in the catalog."


@dataclass(frozen=True)
class Setting:
    """One `--set SURVEY.STEP.PARAM=VALUE`."""

    survey: str
    label: str
    parameter: str
    value: Any
    text: str


@dataclass(frozen=True)
class Campaign:
    root: Path
    document: Document
    catalog: Catalog
    settings: tuple[Setting, ...] = ()
    confined: bool = False  # whether paths that lead out of `root` are refused
    arriving: frozenset[Path] = frozenset()  # files that are still being written, whose lines must wait

    def confined_to(self, root: Path) -> "Campaign":
        return replace(self, root=root.absolute(), confined=True)

    def with_step_figures(self) -> "Campaign":
        surveys = {
            name: survey.model_copy(update={"figure": survey.figure.model_copy(update={"steps": True})})
            for name, survey in self.catalog.surveys.items()
        }
        return replace(self, catalog=self.catalog.model_copy(update={"surveys": surveys}))

    def chosen(self, names: Sequence[str]) -> list[str]:
        """The surveys among `names`, with those of the roads among them; or all."""
        for name in names:
            if name not in self.folders:
                raise CatalogError(f"{self.document.path} has no survey '{name}'. {suggest(name, self.folders)}")
        wanted = {*names, *(survey for name in self.chosen_roads(names) for survey in self.catalog.roads[name].surveys)}
        return [name for name in self.catalog.surveys if name in wanted or not names]

    def chosen_roads(self, names: Sequence[str]) -> list[str]:
        return [name for name in self.catalog.roads if name in names or not names]

    @property
    def folders(self) -> list[str]:
        """Under results/."""
        return [*self.catalog.surveys, *self.catalog.roads]

    def roads_of(self, survey: str) -> list[str]:
        return [name for name, road in self.catalog.roads.items() if survey in road.surveys]


def load_campaign(path: Path, settings: Sequence[str] = ()) -> Campaign:
    return check_campaign(load_document(path / DEFAULT_CATALOG if path.is_dir() else path), settings)


def check_campaign(document: Document, settings: Sequence[str] = ()) -> Campaign:
    if not isinstance(document.values, dict):
        raise document.error((), "A catalog needs a `surveys:` section. `gprflow init` writes one to start from.")
    try:
        catalog = Catalog.model_validate(resolved(document.as_typed))
    except ValidationError as errors:
        problem = errors.errors()[0]
        place = (*problem["loc"], *filter(None, [problem.get("ctx", {}).get("key")]))
        named = [str(part) for part in problem["loc"] if any(part == known[-1] for known in document.lines)]
        raise document.error(place, f"{'.'.join(named)}{': ' if named else ''}{explain(problem)}") from None
    seen: set[str] = set()
    for place in (*(("surveys", name) for name in catalog.surveys), *(("roads", name) for name in catalog.roads)):
        if safe_name(name := place[1]) != name:
            raise document.error(place, f"'{name}' cannot be a folder's name. Try '{safe_name(name)}'.")
        if name.lower() in seen:
            both = "Two surveys are" if place[0] == "surveys" else "A road and another road or survey are"
            raise document.error(place, f"{both} named '{name}' but for letter case. Rename one.")
        seen.add(name.lower())
    _check_roads(document, catalog)
    parsed = tuple(_setting(text, catalog) for text in settings)
    return Campaign(document.path.absolute().parent, document, _with_road_settings(catalog, parsed), parsed)


def _check_roads(document: Document, catalog: Catalog) -> None:
    for name, road in catalog.roads.items():
        place = ("roads", name, "surveys")
        if not road.surveys or len(set(road.surveys)) < len(road.surveys):
            raise document.error(place, "List each of the road's surveys once.")
        for member in road.surveys:
            if (survey := catalog.surveys.get(member)) is None:
                raise document.error(place, f"There is no survey '{member}'. {suggest(member, catalog.surveys)}")
            if [str(entry).lower() for entry in survey.recipe] != ["pavement"]:
                raise document.error(place, f"A road takes pavement surveys. Give '{member}' `recipe: pavement`.")
            if survey.acceptance:
                message = f"'{member}' is judged as a part of the road '{name}'. Move `acceptance:` there."
                raise document.error(("surveys", member, "acceptance"), message)
            if road.cores and any(level and level.cores for level in (survey, *survey.lines.values())):
                message = f"The road '{name}' has cores too, and they would calibrate twice. Put all in the road's."
                raise document.error(("surveys", member, "cores"), message)


def _with_road_settings(catalog: Catalog, settings: tuple[Setting, ...]) -> Catalog:
    roads = dict(catalog.roads)
    for setting in (setting for setting in settings if setting.survey in roads):
        key, road = setting.label, roads[setting.survey]
        roads[setting.survey] = road.model_copy(update={key: getattr(road, key) | {setting.parameter: setting.value}})
    return catalog.model_copy(update={"roads": roads})


def _setting(text: str, catalog: Catalog) -> Setting:
    name, equals, value = text.partition("=")
    parts = name.strip().rsplit(".", 2)
    if not equals or len(parts) != 3:
        raise CatalogError(
            f"--set {text}: Write it as SURVEY.STEP.PARAM=VALUE, such as road.bandpass.high_mhz=500. {ONLY_PARAMETERS}"
        )
    survey, label, parameter = parts
    typed = parse_document(value, Path(f"--set {text}")).as_typed
    step = (ROAD_STEP_OF_KEY if survey in catalog.roads else STEP_OF_KEY).get(label, label)
    parsed = resolved({step: {parameter: typed}}, Any)[step][parameter]
    if survey in catalog.roads:
        keys = {name: key for key, step in ROAD_STEP_OF_KEY.items() for name in (key, step)}
        if label not in keys:
            raise CatalogError(f"--set {text}: A road has no settings '{label}'. {suggest(label, ROAD_STEP_OF_KEY)}")
        return Setting(survey, keys[label], parameter.lower(), parsed, f"--set {text}")
    if survey not in catalog.surveys:
        hint = ONLY_PARAMETERS if survey.partition(".")[0] in catalog.surveys else suggest(survey, catalog.surveys)
        raise CatalogError(f"--set {text}: There is no survey '{survey}'. {hint}")
    return Setting(survey, STEP_OF_KEY.get(label, label), parameter, parsed, f"--set {text}")
