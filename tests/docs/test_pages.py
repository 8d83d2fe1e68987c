import re
from pathlib import Path

import pytest
from helpers import cli, line_of

import gprlib
from flows.catalog import model
from flows.commands import manual
from flows.recipes.reference import describe_step
from tasks.graph import all_steps

ROOT = Path(__file__).parents[2]
PAGES = sorted([ROOT / "README.md", *ROOT.glob("docs/**/*.md")])


def test_the_reference_is_up_to_date():
    written = {file.name: file.read_text("utf-8") for file in (ROOT / "docs/reference").iterdir()}
    assert written == manual.pages(), f"The reference is stale. Run: {manual.REGENERATE}"


def test_the_reference_has_every_option_and_key():
    pages = manual.pages()
    for section in pages["commands.md"].split("\n## ")[1:]:
        name = section.split()[0]
        listed = " ".join(re.findall(r"^\| `(--.*?)`", section, re.MULTILINE))
        helped = " ".join(
            re.findall(r"^  (?:-\w, )?(--[\w-]+(?: / --[\w-]+)?)", cli(name, "--help").stdout, re.MULTILINE)
        )
        assert set(re.findall(r"--[\w-]+", listed)) == set(re.findall(r"--[\w-]+", helped)) - {"--help"}, name
    for group in model.catalog_model().model_json_schema()["$defs"].values():
        assert [key for key in group["properties"] if not re.search(rf"`.*\b{key}\b.*`", pages["catalog.md"])] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


def test_the_methods_page_names_real_steps_and_settings():
    """Its tables write a setting as `step.parameter` or `step.parameter: choice`."""
    found = re.findall(r"`([a-z_]+)\.([a-z_]+)(?:: (\w+))?`", (ROOT / "docs/methods.md").read_text("utf-8"))
    assert found
    for step, name, value in found:
        parameter = {each["name"]: each for each in describe_step(all_steps()[step])["parameters"]}[name]
        assert not value or value in parameter.get("choices", [value]), (step, name, value)


def test_the_architecture_pages_step_works():
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/architecture.md").read_text("utf-8"), re.DOTALL)
    exec(code, names := {})
    assert names["scale"](line_of([1.0, -2.0]), factor=3).data.tolist() == [[3, -6]]
    with pytest.raises(gprlib.ParameterError):
        names["scale"](line_of([1.0, -2.0]), factor="much")
