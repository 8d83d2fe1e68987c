"""Turns a survey into jobs, by the recipe that it names."""

from collections import Counter

from flows.catalog.campaign import Campaign
from flows.catalog.files import FileFinder
from flows.recipes import common_offset
from flows.recipes.builder import SurveyBuilder
from flows.recipes.chains import CHAINS, expand
from gprlib import registry
from tasks.graph import Job


def check_own_recipes(campaign: Campaign) -> None:
    for name, entries in campaign.catalog.recipes.items():
        if name in CHAINS or name in registry.steps():
            raise campaign.document.error(("recipes", name), f"'{name}' is a built-in name. Choose another.")
        expand(campaign, entries, ("recipes", name))


def _check_files_used(builder: SurveyBuilder, jobs: list[Job]) -> None:
    used = {name for job in jobs for node in job.nodes for name in node.inputs}
    for key in ("plate", "air"):
        if getattr(builder.survey, key) and key not in used:
            raise builder.error(
                (key,), f"No step of this recipe uses `{key}:`. Remove it, or choose `road` or `pavement`."
            )


def survey_jobs(campaign: Campaign, name: str, finder: FileFinder) -> list[Job]:
    builder = SurveyBuilder(campaign, name, finder)
    jobs = common_offset.build(builder, expand(campaign, builder.survey.recipe, (*builder.place, "recipe")))
    if jobs:
        builder.check_all_used()
        _check_files_used(builder, jobs)
    for file, count in Counter(output.name.lower() for job in jobs for output in job.outputs).items():
        if count > 1:
            raise builder.error(("files",), f"Two results would be written to {file}. Rename the raw file.")
    return jobs
