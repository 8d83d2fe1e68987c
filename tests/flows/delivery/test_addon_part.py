"""Another package's application shows in the report and the package, with no edit to this project."""

import csv
import shutil

import openpyxl
import pytest
from helpers import edit, set_catalog, spawn
from packages import pages
from release.example_addon import STRONG_TRACES, install, write_strength_files

SURVEY = {"files": "deck/*.toy", "recipe": "strength", "reference": "deck/REFERENCE.toy", "strong_above": 2.5}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    base = tmp_path_factory.mktemp("addon")
    set_catalog(write_strength_files(base / "campaign"), {"deck": SURVEY})
    where = {"cwd": base / "campaign", "env": install(base / "site")}
    spawn("run", **where)
    spawn("deliver", base / "A", **where)
    return base, where


def test_its_finding_chapter_and_table_are_in_the_package(made):
    base, _ = made
    first, *others = pages(base / "A")
    assert "Findings Strong echoes: 2 of 40 traces." in first and "No lots" not in first
    rest = " ".join(others)
    assert "Strong echoes in deck Line Trace Times the reference A 5 3.0 A 6 3.0" in rest
    assert "Survey deck" not in rest[: rest.rindex("Limitations")] and "A strong echo shows a contrast" in rest
    rows = csv.DictReader((base / "A/data/tables/strength.csv").read_text("utf-8-sig").splitlines())
    strong = [(row["line"], int(row["trace"])) for row in rows if float(row["strength"]) > 2.5]
    assert strong == [("A", trace) for trace in STRONG_TRACES]
    book = openpyxl.load_workbook(base / "A/data/tables/tables.xlsx")
    assert next(book["strength"].values) == ("Survey", "Line", "Trace", "Times the reference", "Strong")


def test_its_package_recomputes(made):
    base, where = made
    said = spawn("verify", base / "A", "--recompute", **where).stdout
    assert "Strong echoes: 2 of 40 traces." in said and "Verified" in said


def test_a_revision_says_how_its_outcomes_changed(made, tmp_path):
    base, where = made
    where = where | {"cwd": shutil.copytree(base / "campaign", tmp_path / "campaign")}
    edit(tmp_path / "campaign/data_catalog.yml", "2.5", "4")
    spawn("run", **where)
    spawn("deliver", tmp_path / "B", "--replaces", base / "A", **where)
    assert "deck/A, strong traces: 2 -> 0" in pages(tmp_path / "B")[0]


def test_its_table_cannot_overwrite_another(made, tmp_path):
    _, where = made
    where = where | {"env": install(tmp_path / "site")}
    edit(tmp_path / "site/gprflow_addon/delivery.py", 'PackageTable("strength"', 'PackageTable("raw_files"')
    assert "tables are called 'raw_files'" in spawn("deliver", tmp_path / "B", status=1, **where).stderr
