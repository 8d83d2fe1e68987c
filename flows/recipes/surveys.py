"""Turns a survey into jobs, by the recipe that it names."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from flows.catalog.campaign import Campaign
from flows.catalog.model import Catalog
from flows.recipes import change, common_offset, grid, multi_receiver, pavement, sounding
from flows.recipes.builder import SurveyBuilder
from flows.recipes.chains import CHAINS, Use, expand
from gprlib.core import registry
from tasks.graph import Job

CHAIN_KEYS = {"files", "positions", "crs", "plate", "air", "picks", "horizons", "targets"}
EVERY_SURVEY = {"recipe", "params", "header", "lines", "figure", "exports", "notes"}


@dataclass(frozen=True)
class Branched:
    """A built-in recipe that is more than a list of steps. `keys` are the survey's keys that it understands."""

    build: Callable[[SurveyBuilder], list[Job]]
    steps: list[Use]
    keys: set[str]


BRANCHED = {
    "sounding": Branched(sounding.build, sounding.STEPS, {"files", "first_offset_m"}),
    "multi_receiver": Branched(
        multi_receiver.build, multi_receiver.STEPS, {"receivers", "stack_balanced", "write_gathers"}
    ),
    "grid": Branched(grid.build, grid.STEPS, {*CHAIN_KEYS - {"plate", "air"}, "grid", "line_recipe", "start", "end"}),
    "change": Branched(change.build, change.STEPS, {"files", "positions", "crs", "baseline", "line_recipe"}),
    "pavement": Branched(
        pavement.build,
        pavement.STEPS,
        {
            *CHAIN_KEYS - {"horizons", "targets"},
            "plate_after",
            "layers",
            "cores",
            "antenna",
            "chainage",
            "acceptance",
            "instrument",
        },
    ),
}


def branched_name(entries: list[object]) -> str | None:
    return name if len(entries) == 1 and (name := str(entries[0]).lower()) in BRANCHED else None


def flow_of(catalog: Catalog, name: str) -> str:
    """Of a survey or a road."""
    recipe = branched_name(catalog.surveys[name].recipe) if name in catalog.surveys else None
    return multi_receiver.FLOW if recipe == "multi_receiver" else "common_offset"


def check_own_recipes(campaign: Campaign) -> None:
    for name, entries in campaign.catalog.recipes.items():
        if name.lower() in (*CHAINS, *BRANCHED, *registry.steps()):
            raise campaign.document.error(("recipes", name), f"'{name}' is a built-in name. Choose another.")
        expand(campaign, entries, ("recipes", name), tuple(BRANCHED))


def survey_jobs(builder: SurveyBuilder) -> list[Job]:
    if special := branched_name(builder.survey.recipe):
        _check_keys(builder, BRANCHED[special].keys)
        jobs = BRANCHED[special].build(builder)
    else:
        uses = expand(builder.campaign, builder.survey.recipe, (*builder.place, "recipe"), tuple(BRANCHED))
        _check_keys(builder, CHAIN_KEYS)
        jobs = common_offset.build(builder, uses)
    if jobs:
        builder.check_all_used()
        _check_files_used(builder, jobs)
    for file, count in Counter(output.name.lower() for job in jobs for output in job.outputs).items():
        if count > 1:
            raise builder.error(("files",), f"Two results would be written to {file}. Rename the raw file.")
    return jobs


def _check_keys(builder: SurveyBuilder, allowed: set[str]) -> None:
    levels = [((), builder.survey), *((("lines", name), line) for name, line in builder.survey.lines.items() if line)]
    for key in sorted({"start", "end", "targets"} & builder.survey.model_fields_set):
        raise builder.error((key,), f"`{key}:` belongs to one line. Put it under `lines:`.")
    for place, level in levels:
        for key in sorted(level.model_fields_set - EVERY_SURVEY - allowed):
            owners = ", ".join(name for name, recipe in BRANCHED.items() if key in recipe.keys) or "a list of steps"
            raise builder.error(
                (*place, key), f"This recipe does not use `{key}:`. Remove it, or set `recipe:` to {owners}."
            )


def _check_files_used(builder: SurveyBuilder, jobs: list[Job]) -> None:
    used = {name for job in jobs for node in job.nodes for name in node.inputs}
    for key in ("plate", "air"):
        if getattr(builder.survey, key) and key not in used:
            raise builder.error(
                (key,), f"No step of this recipe uses `{key}:`. Remove it, or choose `road` or `pavement`."
            )
