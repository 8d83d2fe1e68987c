"""How the declarations of applications are joined, and what is said of those that do not fit."""

import re
from typing import Annotated

import pytest
from helpers import cli, set_catalog

from flows import application
from flows.addon import Application, CatalogKeys, ParametersOf, Proposal, Recipe, RecordingFile, Use, section_outputs
from flows.applications.pavement.keys import PavementKeys, PavementLineKeys
from flows.catalog import model
from flows.catalog.campaign import load_campaign
from flows.catalog.keys import named_files
from flows.catalog.proposals import FileGroup, proposed_surveys
from flows.engine.plan import Plan
from flows.recipes import surveys
from gprlib import GprError
from gprlib.core import registry
from tasks.graph import Output

CACHED = (
    application.applications,
    model.line_model,
    model.survey_model,
    model.catalog_model,
    surveys.own_list,
    surveys.recipes,
)


@pytest.fixture
def install(monkeypatch):
    """Adds applications as if other packages had declared them."""
    registry.steps(), registry.formats()

    def forget():
        for function in CACHED:
            function.cache_clear()

    def add(*added):
        monkeypatch.setattr(registry, "load_addons", lambda group: [("mine:APPLICATION", each) for each in added])
        forget()

    yield add
    forget()


def keys(**types):
    return type("Keys", (CatalogKeys,), {"__annotations__": types, **dict.fromkeys(types)})


def recipe(**changes):
    return Recipe(**{"name": "mine", "title": "", "build": list, "steps": [], "keys": {"files"}} | changes)


class Required(CatalogKeys):
    depth: float


@pytest.mark.parametrize(
    ("declared", "message"),
    [
        ({"name": "road"}, "Two applications are named 'road', one of them in mine:APPLICATION"),
        ({"survey_keys": keys(layers=str)}, "'pavement' and the application 'mine' declare the key `layers:`"),
        ({"line_keys": keys(receivers=str)}, "'multi_offset' and the application 'mine' declare the key `receivers:`"),
        ({"survey_keys": keys(files=str)}, "gprflow itself and the application 'mine' declare the key `files:`"),
        ({"catalog_keys": keys(roads=str)}, "'road' and the application 'mine' declare the key `roads:`"),
        ({"catalog_keys": keys(groups=str)}, "gprflow itself and the application 'mine' declare the key `groups:`"),
        ({"survey_keys": Required}, "`depth:` of the application 'mine' must be in lower case and have a default"),
        ({"survey_keys": dict}, "must inherit from CatalogKeys"),
        ({"recipes": [recipe(name="grid")]}, "'spatial' and the application 'mine' declare the name 'grid'"),
        ({"recipes": [recipe(name="standard")]}, "gprflow itself and the application 'mine' declare the name"),
        ({"recipes": [recipe(name="stack")]}, "the step stack and the application 'mine' declare the name 'stack'"),
        ({"recipes": [recipe(name="Mine")]}, "has capitals in its name"),
        ({"recipes": [recipe(keys={"depth"})]}, "takes the undeclared key `depth:`"),
        ({"recipes": [recipe(steps=[Use("sharpen")])]}, "uses the unknown step sharpen"),
    ],
)
def test_a_declaration_that_does_not_fit_is_refused_by_name(install, campaign, declared, message):
    install(Application(**{"name": "mine"} | declared))
    with pytest.raises(GprError, match=re.escape(message)):
        Plan(load_campaign(campaign))


class SiteKeys(CatalogKeys):
    site: str = ""


class SmoothingKeys(PavementLineKeys):
    before: RecordingFile = None
    smoothing: Annotated[dict, ParametersOf("stack")] = {}  # noqa: RUF012 - pydantic copies it


def smoothed(builder):
    jobs = []
    for line in builder.lines():
        use = Use("stack", SmoothingKeys.of(builder.line_keys(line.name)).smoothing)
        nodes = builder.chain(builder.start(line), [use])
        jobs.append(builder.job(nodes[-1], section_outputs(builder, nodes)))
    return jobs


def test_keys_of_every_level_are_read_shared_and_set(install, campaign):
    mine = recipe(build=smoothed, keys={"files", "cores", "before", "smoothing"})
    install(Application(name="mine", catalog_keys=SiteKeys, line_keys=SmoothingKeys, recipes=[mine]))
    text = """\
site: 007
surveys:
  s:
    files: raw/*.DZT
    recipe: Mine
    cores: cores.csv
    smoothing: {traces: 5}
    lines: {B: {smoothing: {traces: 7}, before: old/B.DZT}}
"""
    loaded = load_campaign(set_catalog(campaign, text), ["s.smoothing.method=mean"])
    assert SiteKeys.of(loaded.catalog).site == "007"
    assert PavementKeys.of(loaded.catalog.surveys["s"]).cores == "cores.csv"
    assert {place: path for place, path, _ in named_files(loaded.catalog.surveys["s"])} == {
        ("cores",): "cores.csv",
        ("lines", "B", "before"): "old/B.DZT",
    }
    stacked = {job.line: job.targets[0].params for job in Plan(loaded).jobs}
    assert [(each["traces"], each["method"]) for each in stacked.values()] == [(5, "mean"), (7, "mean")]

    set_catalog(campaign, text.replace("Mine", "standard").replace("    cores: cores.csv\n", ""))
    with pytest.raises(GprError, match=r"does not use `smoothing:`. Remove it, or set `recipe:` to mine"):
        Plan(load_campaign(campaign))


def test_a_proposal_from_the_headers_beats_a_guess_and_may_take_some_files_apart(tmp_path):
    def proposed(name, modes):
        headers = {tmp_path / f"{n}.DT1": {"traces": 100, "survey_mode": mode} for n, mode in enumerate(modes)}
        for file in headers:
            file.touch()
        parts = proposed_surveys(FileGroup(name, headers))
        return [(part.name, len(part.files), proposal and proposal.recipe) for part, proposal in parts]

    assert proposed("field", [None] * 4) == [("field", 4, None)]
    assert proposed("grid", [None] * 4) == [("grid", 4, "grid")]
    assert proposed("grid", ["sounding"] * 4) == [("grid", 4, "sounding")]
    assert proposed("grid", [None] * 4 + ["sounding"]) == [("grid", 4, "grid"), ("grid_sounding", 1, "sounding")]


def test_init_writes_a_guess_as_a_comment_that_runs_once_it_is_taken_up(campaign, tmp_path):
    (folder := tmp_path / "new/grid").mkdir(parents=True)
    for number in range(4):
        (folder / f"L{number}.DZT").write_bytes((campaign / "raw/A.DZT").read_bytes())
    assert "These may be a grid" in cli("init", folder.parent).stdout
    assert [each.recipe_name for each in load_campaign(folder.parent).catalog.surveys.values()] == ["standard"]
    catalog = folder.parent / "data_catalog.yml"
    taken_up = re.sub(r"(?m)^  # (?!These)", "  ", catalog.read_text("utf-8"))
    catalog.write_text(taken_up.replace("line_spacing_m: }", "line_spacing_m: 0.5}"), "utf-8")
    assert any(job.line == "cube" for job in Plan(load_campaign(catalog)).jobs)


def test_a_proposal_of_an_undeclared_recipe_is_refused(install, tmp_path):
    install(Application(name="mine", propose=lambda group: Proposal(recipe="other", files=group.files, reason="")))
    with pytest.raises(GprError, match="'mine' proposes the recipe 'other', which no application declares"):
        proposed_surveys(FileGroup("field", {tmp_path / "A.DZT": {}}))


def test_a_writer_whose_code_could_not_be_hashed_is_refused():
    with pytest.raises(GprError, match="must be a function at the top level of a module"):
        Output("s/A.csv", lambda path: None, {})
