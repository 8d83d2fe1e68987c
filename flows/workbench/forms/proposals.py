"""Surveys and roads that are proposed for the files which the catalog does not use yet."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel

from flows.application import group_kinds
from flows.catalog.campaign import Campaign
from flows.catalog.files import FileFinder
from flows.catalog.keys import named_files
from flows.catalog.model import Survey
from flows.catalog.proposals import (
    MAP_SUFFIXES,
    TABLE_SUFFIXES,
    CampaignFolder,
    file_groups,
    patterns_for,
    proposed_surveys,
    without_blanks,
)
from flows.catalog.rewriting import NOTHING, put
from flows.recipes.surveys import EVERY_SURVEY, recipes
from gprlib.core.errors import GprError, ParameterError
from gprlib.io.map_images import SUFFIXES
from gprlib.pavement.calibration.recordings import role_by_name
from tasks.hashing import FileMemo

CALIBRATING = ("plate", "plate_after", "air")


class Chosen(BaseModel):
    """A proposal as the user corrected it. Under the name of a survey that exists, its lines join that."""

    name: str
    recipe: str
    roles: dict[str, Literal["line", "plate", "plate_after", "air", "none"]]


def offered_recipes() -> dict[str, str]:
    """Return the titles of the recipes that the set-up offers, by name."""
    return {name: recipe.title for name, recipe in recipes().items() if recipe.title}


def folder_of(campaign: Campaign) -> CampaignFolder:
    """List the campaign's files. Links that lead out of its folder are not followed."""
    return CampaignFolder.at(campaign.root, campaign.catalog, inside_only=True)


def by_kind(folder: CampaignFolder) -> dict[str, list[str]]:
    return {
        "radar": [folder.name(file) for file, kind in folder.listed if kind],
        "table": [folder.name(file) for file in folder.others((*TABLE_SUFFIXES, *MAP_SUFFIXES))],
        "picture": [folder.name(file) for file in folder.others(SUFFIXES)],
    }


def proposals(campaign: Campaign, folder: CampaignFolder, memo: FileMemo) -> list[dict[str, Any]]:
    finder = FileFinder(campaign.root, memo)
    used = {name for survey in campaign.catalog.surveys.values() for name in _files_of(survey, finder)}
    found = []
    for whole in file_groups(folder, used, campaign.folders):
        for group, proposal in proposed_surveys(whole):
            recipe, keys = (proposal.recipe, proposal.roles) if proposal else ("standard", {})
            roles = {folder.name(file): keys.get(file, "line") for file in group.files}
            damaged = [folder.name(file) for file, header in group.headers.items() if not header]
            facts = {"name": group.name, "description": group.description, "recipe": recipe}
            found.append(facts | {"roles": roles, "damaged": damaged})
    return found


def _files_of(survey: Survey, finder: FileFinder) -> Iterable[str]:
    recordings = [path for _, path, mark in named_files(survey) if mark.kind == "recording"]
    for name in (*survey.files, *recordings):
        with suppress(GprError):
            yield from finder.match(name.replace("{line}", "*"))


def with_survey(text: str, campaign: Campaign, folder: CampaignFolder, chosen: Chosen) -> str:
    name, place = chosen.name.strip(), ("surveys", chosen.name.strip())
    if strays := set(chosen.roles) - set(by_kind(folder)["radar"]):
        raise ParameterError(f"{min(strays)} is no radar file in the campaign's folder. Press Look again.")
    if not name or chosen.recipe not in offered_recipes():
        raise ParameterError("Give each survey a name and a recipe.")
    if not (lines := [file for file, role in chosen.roles.items() if role == "line"]):
        raise ParameterError(f"{name} has no line. Make one of its files a line, or untick it.")
    calibrations: dict[str, str] = {role: file for file, role in chosen.roles.items() if role in CALIBRATING}
    if len(calibrations) < sum(role in CALIBRATING for role in chosen.roles.values()):
        raise ParameterError(
            f"{name} can have one plate, one plate afterwards and one sky recording. Leave others out."
        )
    # A file that is left out stays in the survey, turned off: a grid keeps its place, and the report names it.
    left_out = [file for file, role in chosen.roles.items() if role == "none" and chosen.recipe != "multi_receiver"]
    lines = [file for file in chosen.roles if file in (*lines, *left_out)]
    existing = next((own for own in campaign.folders if own.lower() == name.lower()), None)
    if existing:
        if existing not in campaign.catalog.surveys or calibrations or campaign.catalog.surveys[existing].receivers:
            raise ParameterError(f"These files cannot join {existing}, as it is set up. Give them a name of their own.")
        patterns = [*campaign.catalog.surveys[existing].files, *lines]
        return _turned_off(put(text, ("surveys", existing, "files"), patterns), folder, existing, patterns, left_out)
    if calibrations and chosen.recipe != "pavement":
        raise ParameterError(
            f"Plate and sky recordings are for pavement. In {name}, make them lines or leave them out."
        )
    # The recipe keeps its own plate and sky out of a pattern, which then finds the files that are added later.
    patterns = patterns_for([folder.root / file for file in (*lines, *calibrations.values())], folder.root)
    patterns = [each for each in patterns if each not in calibrations.values()]
    survey: dict[str, Any] = {"files": patterns if len(patterns) > 1 else patterns[0]}
    survey = ({} if chosen.recipe == "multi_receiver" else survey) | {"recipe": chosen.recipe, **calibrations}
    text = put(text, place, survey | _first_keys(chosen.recipe, campaign, folder))
    return _turned_off(text, folder, name, patterns, left_out)


def _turned_off(text: str, folder: CampaignFolder, survey: str, patterns: list[str], files: list[str]) -> str:
    finder = FileFinder(folder.root, FileMemo(folder.root))
    for line in finder.lines([name for pattern in patterns for name in finder.match(pattern)]) if files else ():
        if line.raw.name in files:
            text = put(text, ("surveys", survey, "lines", line.name), False)
    return text


def doubts(campaign: Campaign, memo: FileMemo) -> list[str]:
    """A plate or sky recording that was copied in later fits its survey's pattern, and would be taken for a pass."""
    finder, said = FileFinder(campaign.root, memo), []
    for name, survey in campaign.catalog.surveys.items():
        known = {finder.one(file) for key in CALIBRATING if (file := getattr(survey, key))}
        files = (file for pattern in survey.files for file in finder.match(pattern)) if survey.layers else ()
        for file in (file for file in files if file not in known and role_by_name(Path(file))):
            if survey.lines.get(Path(file).stem) is not False:
                said.append(f"{file} is taken for a pass of {name}. If it is a plate or the sky, say so in that form.")
    return said


def _first_keys(recipe: str, campaign: Campaign, folder: CampaignFolder) -> dict[str, Any]:
    keys = recipes()[recipe].first_keys(replace(folder, catalog=campaign.catalog))
    return without_blanks({key.name: key.value for key in keys})


def with_recipe(text: str, campaign: Campaign, folder: CampaignFolder, name: str, recipe: str) -> tuple[str, list[str]]:
    """And the settings that had to go, as the new recipe has no use for them."""
    if recipe not in offered_recipes():
        raise ParameterError(f"There is no recipe {recipe}. Choose one from the list.")
    survey, place = campaign.catalog.surveys[name], ("surveys", name)
    chosen = recipes()[recipe]
    keys, steps = {*set(chosen.keys) - set(CALIBRATING), *chosen.calibration_keys, *EVERY_SURVEY}, chosen.steps
    dropped = []
    for own, level in (((), survey), *((("lines", n), line) for n, line in survey.lines.items() if line)):
        unused = [(key,) for key in sorted(level.model_fields_set - keys)]
        for key in (*unused, *(("params", label) for label in level.params if label not in (s.label for s in steps))):
            text = put(text, (*place, *own, *key), NOTHING)
            dropped.append(key[-1])
    if survey.receivers and recipe != "multi_receiver":
        text = put(text, (*place, "files"), list(dict.fromkeys(each.file for each in survey.receivers)))
    for key, value in _first_keys(recipe, campaign, folder).items():
        if not getattr(survey, key):
            text = put(text, (*place, key), value)
    return put(text, (*place, "recipe"), recipe), list(dict.fromkeys(dropped))


def off_the_roads(campaign: Campaign) -> list[str]:
    surveys = campaign.catalog.surveys
    return [n for n, each in surveys.items() if each.recipe_name == "pavement" and not campaign.groups_of(n)]


def with_road(text: str, campaign: Campaign, folder: CampaignFolder, name: str) -> str:
    """Of the pavement surveys that are on none yet. The contract's figures are left to fill in."""
    if not name or name.lower() in map(str.lower, campaign.folders):
        raise ParameterError("Give the road a name that no survey or road has.")
    if not (surveys := off_the_roads(campaign)):
        raise ParameterError("A road needs pavement surveys that are on no other road. Add one first.")
    kind = next(kind for kind in group_kinds() if kind.key == "roads")
    assert kind.propose
    return put(text, (kind.key, name), kind.propose(name, surveys, folder).keys)
