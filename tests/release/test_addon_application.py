"""Another package adds an application: its keys, its recipe and its proposal."""

import csv
import json

import pytest
from helpers import edit, set_catalog, spawn
from release.example_addon import STRONG_TRACES, install, write_strength_files

SURVEY = {"files": "deck/*.toy", "recipe": "strength", "reference": "deck/REFERENCE.toy"}


def test_an_outside_application_proposes_itself_and_runs_from_its_own_keys(tmp_path):
    folder = write_strength_files(tmp_path / "campaign")
    where = {"cwd": folder, "env": install(tmp_path / "site")}
    spawn("init", **where)
    catalog = folder / "data_catalog.yml"
    assert "recipe: strength\n    reference: deck/REFERENCE.toy\n    strong_above: 2.0" in catalog.read_text("utf-8")

    spawn("run", **where)
    assert sorted(file.name for file in folder.glob("results/deck/*.strength.csv")) == [
        "A.strength.csv",
        "B.strength.csv",
    ]
    rows = csv.DictReader((folder / "results/deck/A.strength.csv").read_text("utf-8").splitlines())
    assert [int(row["trace"]) for row in rows if row["strong"] == "true"] == STRONG_TRACES

    edit(catalog, "strong_above: 2.0", "strong_above: 5")
    planned = json.loads(spawn("plan", "--json", **where).stdout)["computed"]
    assert [(entry["line"], entry["step"]) for entry in planned] == [
        ("A", "measure_strength"),
        ("B", "measure_strength"),
    ]

    edit(catalog, "strong_above: 5", "strong_abov: 5")
    assert "Did you mean 'strong_above'?" in spawn("plan", status=2, **where).stderr


@pytest.mark.parametrize("survey", [SURVEY, {"files": "deck/*.toy", "recipe": "strength"}], ids=["key", "recipe"])
def test_a_catalog_whose_addon_is_missing_says_so(tmp_path, survey):
    set_catalog(write_strength_files(tmp_path), {"deck": survey})
    error = spawn("plan", cwd=tmp_path, status=2).stderr
    assert "data_catalog.yml, line " in error and "If it comes from an add-on, install that" in error


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("from pydantic", "from no_such_library", "The add-on gprflow_addon.application:APPLICATION cannot be loaded"),
        ("APPLICATION = Application(", "APPLICATION = dict(", "is not an Application"),
    ],
)
def test_a_broken_addon_is_named(tmp_path, old, new, message):
    environment = install(tmp_path / "site")
    edit(tmp_path / "site/gprflow_addon/application.py", old, new)
    set_catalog(write_strength_files(tmp_path / "c"), {"deck": SURVEY})
    error = spawn("plan", cwd=tmp_path / "c", env=environment, status=1).stderr
    assert message in error and "Traceback" not in error
