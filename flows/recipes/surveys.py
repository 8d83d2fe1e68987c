"""Finds the recipe that a survey names, and turns surveys and their groups into jobs."""

import functools
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from flows.application import Recipe, applications, clash
from flows.catalog.campaign import Campaign
from flows.catalog.files import FileFinder
from flows.catalog.keys import OneLineOnly, marked
from flows.catalog.model import Catalog, Survey, survey_model
from flows.recipes import common_offset
from flows.recipes.builder import SurveyBuilder
from flows.recipes.chains import CHAINS, expand
from gprlib.core import registry
from gprlib.core.errors import GprError
from tasks.graph import Job, all_steps, declaration

EVERY_SURVEY = {"recipe", "params", "header", "lines", "figure", "exports", "notes"}
RECORDING_KEYS = ("plate", "air")  # which a list of steps hands to every step that takes them
LIST_TITLES = {"standard": "Lines, as radargrams in time", "profile": "Lines, with more filters and depth"}
LIST_HINTS = {
    "profile": "more filters; for depth, add  params: {to_depth: {velocity_m_per_ns: 0.1}}  with your velocity"
}


@functools.cache
def own_list() -> Recipe:
    """Return the recipe of a survey that spells out its steps, or names a list under `recipes:`."""
    extensions = [each.list_extension for each in applications() if each.list_extension]
    keys = {"files", "positions", "crs", *RECORDING_KEYS}.union(*(extension.keys for extension in extensions))
    return Recipe(name="", title="", build=common_offset.build, steps=(), keys=keys, is_list=True)


@functools.cache
def recipes() -> dict[str, Recipe]:
    """Return every recipe by name: the built-in lists of steps, and then those of the applications."""
    found = {
        name: replace(own_list(), name=name, steps=uses, title=LIST_TITLES.get(name, ""), hint=LIST_HINTS.get(name, ""))
        for name, uses in CHAINS.items()
    }
    owners = dict.fromkeys(CHAINS, "gprflow itself") | {name: f"the step {name}" for name in registry.steps()}
    for application in applications():
        owner = f"the application '{application.name}'"
        for recipe in application.recipes:
            if recipe.name in owners:
                raise clash(f"the name '{recipe.name}' for `recipe:`", owners[recipe.name], owner)
            _check_declared(recipe, owner)
            found[recipe.name], owners[recipe.name] = recipe, owner
    return found


def _check_declared(recipe: Recipe, owner: str) -> None:
    """Refuse a recipe that no catalog could name, or that lists a key or a step which does not exist."""
    faults = ["has capitals in its name"] if recipe.name != recipe.name.lower() else []
    faults += [f"takes the undeclared key `{key}:`" for key in recipe.keys if key not in survey_model().model_fields]
    faults += [f"uses the unknown step {use.step}" for use in recipe.steps if use.step not in all_steps()]
    if faults:
        raise GprError(f"The recipe '{recipe.name}' of {owner} {faults[0]}. Mend or uninstall the add-on.")


def recipe_of(survey: Survey) -> Recipe:
    """Return the recipe that processes a survey."""
    return recipes().get(survey.recipe_name or "", own_list())


def flow_of(catalog: Catalog, name: str) -> str:
    """Return the name of the Prefect flow that runs a survey, or a group: that of the group's first survey."""
    survey = name if name in catalog.surveys else catalog.groups[name].surveys[0]
    return recipe_of(catalog.surveys[survey]).flow


def check_own_recipes(campaign: Campaign) -> None:
    """Refuse a list under `recipes:` that takes a built-in name, or holds something that is no step."""
    for name, entries in campaign.catalog.recipes.items():
        if name.lower() in (*recipes(), *registry.steps()):
            raise campaign.document.error(("recipes", name), f"'{name}' is a built-in name. Choose another.")
        expand(campaign, entries, ("recipes", name))


def campaign_jobs(
    campaign: Campaign, names: Sequence[str], finder: FileFinder
) -> tuple[dict[str, SurveyBuilder], list[Job]]:
    """Return the builders of the named surveys and groups' surveys, and all their jobs. No names mean all."""
    builders = {name: SurveyBuilder(campaign, name, finder) for name in campaign.chosen(names)}
    of_surveys = [job for builder in builders.values() for job in survey_jobs(builder)]
    of_groups = []
    for name in campaign.chosen_groups(names):
        members = {survey: builders[survey] for survey in campaign.catalog.groups[name].surveys}
        their_jobs = [job for job in of_surveys if job.survey in members]
        built = campaign.catalog.kind_of(name).build(campaign, name, members, their_jobs)
        of_groups += [replace(job, flow=flow_of(campaign.catalog, name)) for job in built]
    return builders, of_surveys + of_groups


def survey_jobs(builder: SurveyBuilder) -> list[Job]:
    """Return a survey's jobs, having checked that every key and parameter which it sets has an effect."""
    recipe = recipe_of(builder.survey)
    if recipe.is_list:
        builder.listed_steps()  # a misspelt recipe is the mistake to report, and not the keys that go with it
    _check_keys(builder, recipe)
    jobs = [replace(job, flow=recipe.flow) for job in recipe.build(builder)]
    if jobs:
        builder.check_all_used()
        _check_recordings_used(builder, jobs)
    for file, count in Counter(output.name.lower() for job in jobs for output in job.outputs).items():
        if count > 1:
            raise builder.error(("files",), f"Two results would be written to {file}. Rename the raw file.")
    return jobs


def _check_keys(builder: SurveyBuilder, recipe: Recipe) -> None:
    """Refuse a key that the survey's recipe would ignore, and name the recipes that take it."""
    survey = builder.survey
    misplaced = survey.model_fields_set & set(marked(type(survey), OneLineOnly))
    if misplaced:
        raise builder.error((min(misplaced),), f"`{min(misplaced)}:` belongs to one line. Put it under `lines:`.")
    for level, place in builder.levels(None):
        ignored = level.model_fields_set - EVERY_SURVEY - set(recipe.keys)
        if ignored:
            key = min(ignored)
            takers = [name for name, other in recipes().items() if key in other.keys and not other.is_list]
            remedy = f"Remove it, or set `recipe:` to {', '.join(takers) or 'a list of steps'}."
            raise builder.campaign.document.error((*place, key), f"This recipe does not use `{key}:`. {remedy}")


def _check_recordings_used(builder: SurveyBuilder, jobs: list[Job]) -> None:
    """Refuse a plate or air recording that none of the survey's steps takes."""
    used = {name for job in jobs for node in job.nodes for name in node.inputs}
    for key in RECORDING_KEYS:
        if getattr(builder.survey, key) and key not in used:
            takers = " or ".join(f"`{name}`" for name, recipe in recipes().items() if key in keys_with_effect(recipe))
            raise builder.error((key,), f"No step of this recipe uses `{key}:`. Remove it, or choose {takers}.")


def keys_with_effect(recipe: Recipe) -> set[str]:
    """Return a recipe's keys, without the recordings that none of its steps takes."""
    inputs = {name for use in recipe.steps for name in declaration(use.step).inputs}
    return set(recipe.keys) - (set(RECORDING_KEYS) - inputs)
