"""An application from another package shows in the workbench, with no edit to this project."""

import json
import subprocess
import sys

import pytest
from helpers import edit, set_catalog
from release.example_addon import STRONG_TRACES, install, write_strength_files
from workbench import chromium, opened

SURVEY = {"files": "deck/*.toy", "recipe": "strength", "reference": "deck/REFERENCE.toy"}
MAKE_CALLS = """
import json, pathlib, sys
from flows.workbench.actions import Actions
from gprlib import GprError

actions = Actions(pathlib.Path.cwd())
for name, *arguments in json.load(sys.stdin):
    try:
        print(json.dumps(actions.calls[name](*arguments)))
    except GprError as error:
        print(json.dumps({"refused": str(error)}))
print(json.dumps(actions.draft.text))
"""
MORE_KEYS = """
from dataclasses import replace
from typing import Annotated, Literal
from flows.application import GroupKind
from flows.catalog.keys import OneLineOnly, Parameters, ParametersOf
from flows.catalog.model import SurveyGroup
from gprlib.core.declaration import Settings

class Bars(Settings):
    pitch_m: float | None = None

class DeckKeys(StrengthKeys):
    side: Literal["top", "soffit"] = Field("top", title="Scanned side")
    bars: Bars | None = None
    clipping: Annotated[Parameters, ParametersOf("clip")] = {}

class DeckLineKeys(CatalogKeys):
    girder: Annotated[str | None, OneLineOnly()] = None

class Bridge(SurveyGroup):
    spans: int = 1

class TopKeys(CatalogKeys):
    owner: str | None = None
    bridges: dict[str, Bridge] = {}

(recipe,) = APPLICATION.recipes
APPLICATION = replace(
    APPLICATION,
    survey_keys=DeckKeys,
    line_keys=DeckLineKeys,
    catalog_keys=TopKeys,
    recipes=[replace(recipe, keys={*recipe.keys, "side", "bars", "clipping", "girder"})],
    groups=[GroupKind(key="bridges", noun="bridge", recipes=["strength"], build=lambda *given: [])],
)
"""


@pytest.fixture
def where(tmp_path):
    folder = set_catalog(write_strength_files(tmp_path / "campaign"), {"deck": SURVEY})
    return {"cwd": folder, "env": install(tmp_path / "site")}


def make_calls(where, *calls):
    """Returns each call's answer, and then the catalog's text."""
    command = [sys.executable, "-c", MAKE_CALLS]
    done = subprocess.run(command, input=json.dumps(calls), capture_output=True, text=True, **where)
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


def labels(form):
    return {section["title"]: [field["label"] for field in section["fields"]] for section in form["sections"]}


def test_every_kind_of_declared_key_gets_its_field_and_its_guard(where, tmp_path):
    with (tmp_path / "site/gprflow_addon/application.py").open("a", encoding="utf-8") as stream:
        stream.write(MORE_KEYS)
    typed = {"surveys/deck/side": "soffit", "surveys/deck/bars/pitch_m": "15 cm", "surveys/deck/lines/A/girder": "G1"}
    survey, campaign, outside, _, bridge, state, no_line, no_view, text = make_calls(
        where,
        ["apply_form", typed, "deck"],
        ["form"],
        ["apply_form", {"surveys/deck/reference": "../other.toy"}, "deck"],
        ["add_group", "bridges", "north"],
        ["apply_form", {"bridges/north/spans": "3"}, "north"],
        ["campaign"],
        ["survey_view", "Strength", "deck", "Z"],
        ["survey_view", "Weakness", "deck", "A"],
    )
    assert labels(survey)["Settings"] == ["Reference recording", "Strong above", "Scanned side"]
    assert (labels(survey)["Bars"], labels(survey)["Clipping"]) == (["Pitch"], ["Limit"])
    assert labels(campaign)["Settings"] == ["Owner"]
    assert labels(bridge) == {"Bridge": ["Surveys", "Units"], "Settings": ["Spans"], "Report": ["Notes"]}
    assert [(group["title"], group["name"]) for group in state["groups"]] == [("Bridges", "north")]
    assert all(entry in text for entry in ("side: soffit", "pitch_m: 15 cm", "girder: G1", "spans: 3"))
    assert "outside the campaign" in outside["refused"]
    assert "no line 'Z'" in no_line["refused"] and "no view" in no_view["refused"]


def test_an_application_cannot_replace_a_call(where, tmp_path):
    own_call = "from flows.workbench.session import Calls\nclass Mine(Calls):\n    def save(self): ...\n"
    edit(
        tmp_path / "site/gprflow_addon/workbench.py",
        "PART = WorkbenchPart(",
        f"{own_call}PART = WorkbenchPart(calls=(Mine,),",
    )
    done = subprocess.run(
        [sys.executable, "-m", "flows", "ui", "--no-browser"], capture_output=True, text=True, **where
    )
    assert "gprflow_addon.workbench adds the call 'save'" in done.stderr and "Traceback" not in done.stderr


@pytest.mark.skipif(not chromium(), reason="needs a browser: install the package chromium")
@pytest.mark.slow
def test_its_proposal_form_and_view_show_in_the_browser(where):
    catalog = where["cwd"] / "data_catalog.yml"
    catalog.unlink()
    with opened(where["cwd"], where["env"]) as workbench:
        page = workbench.page
        assert page.get_by_label("Use of deck/REFERENCE.toy").input_value() == "reference"
        workbench.click("Add these surveys")
        assert page.get_by_label("Reference recording").input_value() == "deck/REFERENCE.toy"
        assert "greater than 0" in workbench.enter({"Strong above": "-1"}).click("Apply").page.inner_text("main")

        workbench.enter({"Strong above": "2,5"}).click("Strength")
        assert "2 of 20 traces are strong." in page.inner_text("main")
        assert page.locator("main td:first-child").all_inner_texts() == [str(trace) for trace in STRONG_TRACES]
        assert page.get_by_alt_text("Strength along the line").evaluate("image => image.naturalWidth") > 0
        assert "0 of 20 traces" in workbench.choose("#line", "B").page.inner_text("main")
        workbench.click("Save")
        assert workbench.problems == []
    assert "strong_above: 2.5" in catalog.read_text("utf-8")
