"""A checked catalog, with the settings given on the command line."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from flows.application import group_kinds
from flows.catalog.as_typed import resolved
from flows.catalog.document import CatalogError, Document, load_document, parse_document
from flows.catalog.keys import step_of_key
from flows.catalog.model import Catalog, catalog_model, survey_model
from gprlib.core.declaration import explain
from gprlib.core.errors import suggest
from gprlib.core.names import safe_name

DEFAULT_CATALOG = Path("data_catalog.yml")
ONLY_PARAMETERS = "--set changes a step's parameter. Change layers and files, and turn steps off, in the catalog."
FROM_AN_ADDON = "If it comes from an add-on, install that add-on beside gprflow."


@dataclass(frozen=True)
class Setting:
    """One `--set SURVEY.STEP.PARAM=VALUE`."""

    survey: str  # or a group
    label: str
    parameter: str
    value: Any
    text: str


@dataclass(frozen=True)
class Campaign:
    """A checked catalog, with the folder that it lies in and the settings that override it."""

    root: Path
    document: Document
    catalog: Catalog
    settings: tuple[Setting, ...] = ()
    confined: bool = False  # whether paths that lead out of `root` are refused
    arriving: frozenset[Path] = frozenset()  # files that are still being written, whose lines must wait

    def confined_to(self, root: Path) -> "Campaign":
        """Return the campaign as if it lay in `root`, refusing every path that leads out of there."""
        return replace(self, root=root.absolute(), confined=True)

    def with_step_figures(self) -> "Campaign":
        """Return the campaign with a picture of every step turned on in every survey."""
        surveys = {
            name: survey.model_copy(update={"figure": survey.figure.model_copy(update={"steps": True})})
            for name, survey in self.catalog.surveys.items()
        }
        return replace(self, catalog=self.catalog.model_copy(update={"surveys": surveys}))

    def chosen(self, names: Sequence[str]) -> list[str]:
        """Return the surveys among `names`, with those of the groups among them. No names mean all."""
        for name in names:
            if name not in self.folders:
                raise CatalogError(f"{self.document.path} has no survey '{name}'. {suggest(name, self.folders)}")
        groups = self.catalog.groups
        wanted = {*names, *(survey for name in self.chosen_groups(names) for survey in groups[name].surveys)}
        return [name for name in self.catalog.surveys if name in wanted or not names]

    def chosen_groups(self, names: Sequence[str]) -> list[str]:
        """Return the groups among `names`. No names mean all."""
        return [name for name in self.catalog.groups if name in names or not names]

    @property
    def folders(self) -> list[str]:
        """The names of the surveys and the groups, each of which has a folder under results/."""
        return [*self.catalog.surveys, *self.catalog.groups]

    def groups_of(self, survey: str) -> list[str]:
        """Return the names of the groups that the survey belongs to."""
        return [name for name, group in self.catalog.groups.items() if survey in group.surveys]


def load_campaign(path: Path, settings: Sequence[str] = ()) -> Campaign:
    """Read and check a catalog, given its file or its folder. `settings` are the texts of `--set`."""
    return check_campaign(load_document(path / DEFAULT_CATALOG if path.is_dir() else path), settings)


def check_campaign(document: Document, settings: Sequence[str] = ()) -> Campaign:
    """Return the campaign that a document describes, or raise a `CatalogError` with the line of its first mistake."""
    catalog = _validated(document)
    _check_folder_names(document, catalog)
    campaign = Campaign(document.path.absolute().parent, document, catalog)
    for name in catalog.groups:
        _check_group(campaign, name)
    parsed = tuple(_setting(text, catalog) for text in settings)
    return replace(campaign, catalog=_with_group_settings(catalog, parsed), settings=parsed)


def _validated(document: Document) -> Catalog:
    if not isinstance(document.values, dict):
        raise document.error((), "A catalog needs a `surveys:` section. `gprflow init` writes one to start from.")
    try:
        return catalog_model().model_validate(resolved(document.as_typed))
    except ValidationError as errors:
        problem = errors.errors()[0]
        place = (*problem["loc"], *filter(None, [problem.get("ctx", {}).get("key")]))
        named = [str(part) for part in problem["loc"] if any(part == known[-1] for known in document.lines)]
        message = explain(problem)
        if message.startswith("unknown key") and _takes_keys_of_addons(named):
            message += f" {FROM_AN_ADDON}"
        raise document.error(place, f"{'.'.join(named)}: {message}" if named else message) from None


def _takes_keys_of_addons(place: list[str]) -> bool:
    """Return whether the place is the top level, a survey, or one of a survey's lines."""
    return len(place) % 2 == 0 and place[::2] in ([], ["surveys"], ["surveys", "lines"])


def _check_folder_names(document: Document, catalog: Catalog) -> None:
    """Refuse a survey or a group whose name cannot be that of a folder of its own on every system."""
    sections = {"surveys": "survey"} | {kind.key: kind.noun for kind in group_kinds()}
    seen: set[str] = set()
    for key, noun in sections.items():
        for name in getattr(catalog, key):
            if safe_name(name) != name:
                raise document.error((key, name), f"'{name}' cannot be a folder's name. Try '{safe_name(name)}'.")
            if name.lower() in seen:
                both = "Two surveys are" if key == "surveys" else f"A {noun} and another {noun} or survey are"
                raise document.error((key, name), f"{both} named '{name}' but for letter case. Rename one.")
            seen.add(name.lower())


def _check_group(campaign: Campaign, name: str) -> None:
    """Refuse a group whose surveys are missing, repeated, or of a recipe that it does not take."""
    catalog, document = campaign.catalog, campaign.document
    kind, members = catalog.kind_of(name), catalog.groups[name].surveys
    place = (kind.key, name, "surveys")
    if not members or len(set(members)) < len(members):
        raise document.error(place, f"List each of the {kind.noun}'s surveys once.")
    for member in members:
        if member not in catalog.surveys:
            raise document.error(place, f"There is no survey '{member}'. {suggest(member, catalog.surveys)}")
        if catalog.surveys[member].recipe_name not in kind.recipes:
            taken = " or ".join(kind.recipes)
            message = f"A {kind.noun} takes {taken} surveys. Give '{member}' `recipe: {kind.recipes[0]}`."
            raise document.error(place, message)
    kind.check(campaign, name)


def _with_group_settings(catalog: Catalog, settings: tuple[Setting, ...]) -> Catalog:
    """Return the catalog with each `--set` of a group written into that group's keys."""
    for setting in settings:
        group = catalog.groups.get(setting.survey)
        if group is not None:
            parameters = getattr(group, setting.label) | {setting.parameter: setting.value}
            changed = group.model_copy(update={setting.label: parameters})
            section = catalog.kind_of(setting.survey).key
            catalog = catalog.model_copy(update={section: getattr(catalog, section) | {setting.survey: changed}})
    return catalog


def _setting(text: str, catalog: Catalog) -> Setting:
    """Parse one `--set`. A survey's setting is labelled by its step, and a group's by the key that holds it."""
    name, equals, value = text.partition("=")
    parts = name.strip().rsplit(".", 2)
    if not equals or len(parts) != 3:
        raise CatalogError(
            f"--set {text}: Write it as SURVEY.STEP.PARAM=VALUE, such as road.bandpass.high_mhz=500. {ONLY_PARAMETERS}"
        )
    survey, label, parameter = parts
    group = catalog.groups.get(survey)
    steps = step_of_key(survey_model() if group is None else type(group))
    step = steps.get(label, label)
    typed = parse_document(value, Path(f"--set {text}")).as_typed
    parsed = resolved({step: {parameter: typed}}, Any)[step][parameter]
    if group is not None:
        key = next((key for key in steps if steps[key] == step), None)
        if key is None:
            noun = catalog.kind_of(survey).noun
            raise CatalogError(f"--set {text}: A {noun} has no settings '{label}'. {suggest(label, steps)}")
        return Setting(survey, key, parameter.lower(), parsed, f"--set {text}")
    if survey not in catalog.surveys:
        hint = ONLY_PARAMETERS if survey.partition(".")[0] in catalog.surveys else suggest(survey, catalog.surveys)
        raise CatalogError(f"--set {text}: There is no survey '{survey}'. {hint}")
    return Setting(survey, step, parameter, parsed, f"--set {text}")
