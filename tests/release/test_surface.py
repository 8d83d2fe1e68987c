"""Nothing that `surface.txt` lists may disappear, and all that is public must be listed there."""

import os
from pathlib import Path

import pytest
from release import surface
from release.samples import SURVEYS

from flows.recipes.surveys import recipes

LIST = Path(__file__).with_name("surface.txt")
ADD = "GPRFLOW_ADD_SURFACE=1 python -m pytest tests/release/test_surface.py"


def listed():
    return set(LIST.read_text("utf-8").splitlines())


@pytest.fixture(scope="module")
def present(tmp_path_factory):
    # The run comes first: it sets Prefect's environment, which Prefect reads when `declared` imports it.
    found = surface.produced(tmp_path_factory.mktemp("surface")) | surface.declared()
    if os.environ.get("GPRFLOW_ADD_SURFACE"):
        LIST.write_text("".join(f"{entry}\n" for entry in sorted(listed() | found)), "utf-8", newline="\n")
    return found


def test_nothing_public_has_disappeared(present):
    gone = sorted(listed() - present)
    assert not gone, "Users' catalogs and scripts depend on these. Bring them back:\n" + "\n".join(gone)


def test_all_that_is_public_is_listed(present):
    new = sorted(present - listed())
    assert not new, f"If these are to be kept for good, list them with `{ADD}`:\n" + "\n".join(new)


def test_every_layout_and_every_json_document_is_sampled(present):
    assert {name for name, recipe in recipes().items() if not recipe.is_list} <= set(SURVEYS), (
        "Add a survey with the new recipe to samples.py."
    )
    with_json = {entry.split()[1] for entry in present if entry.startswith("command ") and entry.endswith(" --json")}
    sampled = {entry.split()[1] for entry in present if entry.startswith("json ")}
    assert with_json - sampled == {"demo"}, "Call the new command in surface.produced."  # demo prints what run does
