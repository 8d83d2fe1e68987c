"""Surveys and groups that are proposed for the files which the catalog does not use yet, and their catalog text."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from pydantic import BaseModel

from flows.application import GroupKind, Recipe
from flows.catalog.campaign import Campaign
from flows.catalog.document import Place
from flows.catalog.files import FileFinder
from flows.catalog.keys import named_files
from flows.catalog.model import LineKeys, Survey, survey_model
from flows.catalog.proposals import (
    MAP_SUFFIXES,
    TABLE_SUFFIXES,
    UNUSED,
    CampaignFolder,
    file_groups,
    patterns_for,
    proposed_surveys,
    without_blanks,
)
from flows.catalog.rewriting import NOTHING, put
from flows.recipes.surveys import EVERY_SURVEY, RECORDING_KEYS, recipe_of, recipes
from flows.workbench.forms.fields import label_of
from flows.workbench.part import workbench_parts
from gprlib.core.errors import GprError, ParameterError
from gprlib.io.map_images import SUFFIXES as PICTURE_SUFFIXES
from tasks.hashing import FileMemo

LINE = "line"  # the role of a file that is a line of its survey
PLAIN_RECIPE = "standard"  # for files that no application recognises


class ChosenSurvey(BaseModel):
    """A proposal as the user corrected it. Under the name of a survey that exists, its lines join that.

    `roles` gives each file one of the uses that `roles()` lists.
    """

    name: str
    recipe: str
    roles: dict[str, str]


def folder_of(campaign: Campaign) -> CampaignFolder:
    """Return the campaign's files. Links that lead out of its folder are not followed."""
    return CampaignFolder.at(campaign.root, campaign.catalog, inside_only=True)


def files_by_kind(folder: CampaignFolder) -> dict[str, list[str]]:
    """Return the files that a form's fields can name."""
    return {
        "radar": [folder.name(file) for file, kind in folder.listed if kind],
        "table": [folder.name(file) for file in folder.others((*TABLE_SUFFIXES, *MAP_SUFFIXES))],
        "picture": [folder.name(file) for file in folder.others(PICTURE_SUFFIXES)],
    }


def offered_recipes() -> dict[str, Recipe]:
    """Return the recipes that have a title, by name."""
    return {name: recipe for name, recipe in recipes().items() if recipe.title}


def calibration_keys() -> list[str]:
    """Return the keys by which any recipe names a calibration recording among its files."""
    return list(dict.fromkeys(key for recipe in recipes().values() for key in recipe.calibration_keys))


def roles() -> dict[str, str]:
    """Return the uses that a file can have in a new survey, each with the words by which the page offers it."""
    words = {key: text for part in workbench_parts().values() for key, text in part.roles.items()}
    recordings = {key: words.get(key, f"the {label_of(survey_model(), key).lower()}") for key in calibration_keys()}
    return {LINE: "a line", **recordings, UNUSED: "left out"}


def proposals(campaign: Campaign, folder: CampaignFolder, memo: FileMemo) -> list[dict[str, Any]]:
    """Return a survey, with a recipe and each file's use, for every group of radar files that no survey uses."""
    finder = FileFinder(campaign.root, memo)
    used = {name for survey in campaign.catalog.surveys.values() for name in _recordings_of(survey, finder)}
    found = []
    for whole in file_groups(folder, used, campaign.folders):
        for group, proposal in proposed_surveys(whole):
            given = proposal.roles if proposal else {}
            found.append(
                {
                    "name": group.name,
                    "description": group.description,
                    "recipe": proposal.recipe if proposal else PLAIN_RECIPE,
                    "roles": {folder.name(file): given.get(file, LINE) for file in group.files},
                    "damaged": [folder.name(file) for file, header in group.headers.items() if not header],
                }
            )
    return found


def _recordings_of(survey: Survey, finder: FileFinder) -> Iterator[str]:
    """Yield every radar file that a survey names."""
    named = [path for _, path, mark in named_files(survey) if mark.kind == "recording"]
    for pattern in (*survey.files, *named):
        with suppress(GprError):
            yield from finder.match(pattern.replace("{line}", "*"))


def with_survey(text: str, campaign: Campaign, folder: CampaignFolder, chosen: ChosenSurvey) -> str:
    """Return the catalog's text with a new survey, or with more lines in one that exists."""
    name = chosen.name.strip()
    _check_choice(name, chosen, folder)
    recipe = recipes()[chosen.recipe]
    recordings = {role: file for file, role in chosen.roles.items() if role not in (LINE, UNUSED)}
    # A file that is left out stays in the survey, turned off: a grid keeps its place, and the report names it.
    left_out = [file for file, role in chosen.roles.items() if role == UNUSED and "files" in recipe.keys]
    lines = [file for file, role in chosen.roles.items() if role == LINE or file in left_out]

    existing = next((own for own in campaign.folders if own.lower() == name.lower()), None)
    if existing:
        survey = campaign.catalog.surveys.get(existing)
        if survey is None or recordings or "files" not in recipe_of(survey).keys:
            raise ParameterError(f"These files cannot join {existing}, as it is set up. Give them a name of their own.")
        patterns = [*survey.files, *lines]
        return _turned_off(put(text, ("surveys", existing, "files"), patterns), folder, existing, patterns, left_out)

    for key in recordings:
        if key not in recipe.calibration_keys:
            takers = " or ".join(other.name for other in recipes().values() if key in other.calibration_keys)
            raise ParameterError(
                f"A file can be {roles()[key]} only with the recipe {takers}. "
                f"In {name}, make it a line or leave it out."
            )
    # The recipe keeps its own recordings out of a pattern, which then finds the files that are added later.
    patterns = patterns_for([folder.root / file for file in (*lines, *recordings.values())], folder.root)
    patterns = [pattern for pattern in patterns if pattern not in recordings.values()]
    keys: dict[str, Any] = {}
    if "files" in recipe.keys:
        keys["files"] = patterns if len(patterns) > 1 else patterns[0]
    keys |= {"recipe": recipe.name, **recordings, **_first_keys(recipe, replace(folder, catalog=campaign.catalog))}
    return _turned_off(put(text, ("surveys", name), keys), folder, name, patterns, left_out)


def _check_choice(name: str, chosen: ChosenSurvey, folder: CampaignFolder) -> None:
    """Refuse a choice that names a file from elsewhere, has no line, or gives one calibration two files."""
    if strays := set(chosen.roles) - set(files_by_kind(folder)["radar"]):
        raise ParameterError(f"{min(strays)} is no radar file in the campaign's folder. Press Look again.")
    if not name or chosen.recipe not in offered_recipes():
        raise ParameterError("Give each survey a name and a recipe.")
    counts = Counter(chosen.roles.values())
    if unknown := set(counts) - set(roles()):
        raise ParameterError(f"A file cannot be used as '{min(unknown)}'. Reload the page.")
    if not counts[LINE]:
        raise ParameterError(f"{name} has no line. Make one of its files a line, or untick it.")
    for key in calibration_keys():
        if counts[key] > 1:
            raise ParameterError(f"Only one file of {name} can be {roles()[key]}. Leave the others out.")


def _first_keys(recipe: Recipe, folder: CampaignFolder) -> dict[str, Any]:
    """Return the keys that a survey with this recipe starts with. Its form shows those that are left to fill in."""
    return without_blanks({key.name: key.value for key in recipe.first_keys(folder)})


def _turned_off(text: str, folder: CampaignFolder, survey: str, patterns: list[str], files: list[str]) -> str:
    """Return the text with every line of these files left out of the survey."""
    if not files:
        return text
    finder = FileFinder(folder.root, FileMemo(folder.root))
    for line in finder.lines([name for pattern in patterns for name in finder.match(pattern)]):
        if line.raw.name in files:
            text = put(text, ("surveys", survey, "lines", line.name), False)
    return text


def with_recipe(text: str, campaign: Campaign, name: str, recipe_name: str) -> tuple[str, list[str]]:
    """Return the text with a survey's new recipe, and the settings that had to go as it has no use for them."""
    recipe = offered_recipes().get(recipe_name)
    if recipe is None:
        raise ParameterError(f"There is no recipe {recipe_name}. Choose one from the list.")
    survey = campaign.catalog.surveys[name]
    place = ("surveys", name)
    unused = _unused_settings(survey, recipe)
    for setting in unused:
        text = put(text, (*place, *setting), NOTHING)
    if "files" in recipe.keys and "files" not in recipe_of(survey).keys:
        # The old recipe named its lines under keys of its own.
        named = named_files(survey)
        lines = [path for at, path, mark in named if mark.kind == "recording" and at[-1] not in RECORDING_KEYS]
        if lines:
            text = put(text, (*place, "files"), list(dict.fromkeys(lines)))
    for key, value in _first_keys(recipe, folder_of(campaign)).items():
        if key not in survey.model_fields_set or getattr(survey, key) in (None, [], {}):
            text = put(text, (*place, key), value)
    dropped = dict.fromkeys(str(setting[-1]) for setting in unused)
    return put(text, (*place, "recipe"), recipe_name), list(dropped)


def _unused_settings(survey: Survey, recipe: Recipe) -> list[Place]:
    """Return the places, within a survey, of the keys and the steps' parameters that a recipe would not use."""
    keys = {*recipe.keys, *EVERY_SURVEY}
    if recipe.is_list:
        keys -= set(RECORDING_KEYS)
    labels = {use.label for use in recipe.steps}
    levels: list[tuple[Place, LineKeys]] = [((), survey)]
    levels += [(("lines", name), line) for name, line in survey.lines.items() if line]
    unused: list[Place] = []
    for place, level in levels:
        unused += [(*place, key) for key in sorted(level.model_fields_set - keys)]
        unused += [(*place, "params", label) for label in level.params if label not in labels]
    return unused


def ungrouped(campaign: Campaign, kind: GroupKind) -> list[str]:
    """Return the surveys that a group of this kind could take, and that are in no group yet."""
    surveys = campaign.catalog.surveys.items()
    return [name for name, survey in surveys if survey.recipe_name in kind.recipes and not campaign.groups_of(name)]


def with_group(text: str, campaign: Campaign, kind: GroupKind, name: str) -> str:
    """Return the text with a new group of all the surveys that it could take. Its form shows what is missing."""
    noun = kind.noun
    if not name or name.lower() in map(str.lower, campaign.folders):
        raise ParameterError(f"Give the {noun} a name that no survey or {noun} has.")
    surveys = ungrouped(campaign, kind)
    if not surveys:
        taken = " or ".join(kind.recipes)
        raise ParameterError(f"A {noun} needs {taken} surveys that belong to no other {noun}. Add one first.")
    keys = kind.propose(name, surveys, folder_of(campaign)).keys if kind.propose else {"surveys": surveys}
    return put(text, (kind.key, name), keys)
