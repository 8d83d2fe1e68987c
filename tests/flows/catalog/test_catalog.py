import shutil
import textwrap

import pytest
from helpers import cli, computed, plan, run, set_catalog, snapshot

from flows.catalog.campaign import load_campaign
from flows.catalog.document import CatalogError
from flows.recipes.surveys import recipes
from gprlib.core import registry

OPENING = "version: 1\nsurveys:\n  s:\n    files: raw/*.DZT\n"


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        (OPENING + "    recipie: standard", 5, "Did you mean 'recipe'?"),
        (OPENING + "    recipe: standrad", 5, "Did you mean 'standard'?"),
        (OPENING + "    params:\n      bandpas: {low_mhz: 1}", 6, "Did you mean 'bandpass'?"),
        (OPENING + "    params:\n      bandpass:\n        order: 2\n        low_mzh: 1", 8, "Did you mean 'low_mhz'?"),
        (OPENING + "    params:\n      stack: {traces: 4}", 6, "should be odd"),
        (OPENING + "    params:\n      stack: 5", 6, "{parameter: value}"),
        (OPENING + "    recipe:\n      - stack\n      - bandpass: {low_mhz: low}", 7, "valid number"),
        (OPENING + "    recipe: [stack, stack]\n    params: {stack: {traces: 5}}", 6, "'stack#2'"),
        (OPENING + "    header: {antena_mhz: 1}", 5, "Did you mean 'antenna_mhz'?"),
        (OPENING + "    figure:\n      stlye: colour", 6, "Did you mean 'style'?"),
        (OPENING + "    lines:\n      A:\n        parms: {}", 7, "Did you mean 'params'?"),
        (OPENING + "    lines:\n      AA: false", 6, "Did you mean 'A'?"),
        (OPENING + "    files: other", 5, "given twice"),
        (OPENING + "\trecipe: standard", 5, "not tabs"),
        (OPENING + "recipes:\n  mine: [stack, mine]", 6, "contains itself"),
        (OPENING.replace("raw/", "row/"), 4, "No file matches"),
        (OPENING.replace("raw/", ""), 4, "single quotes"),
        (OPENING.replace("  s:", "  ../s:"), 3, "folder's name"),
        (OPENING.replace("surveys", "survey"), 2, "Did you mean 'surveys'?"),
        (OPENING.replace("1", "2"), 1, "should be 1"),
        ("", 1, "needs a `surveys:`"),
    ],
)
def test_a_mistake_gets_its_line_and_a_remedy(campaign, text, line, message):
    error = cli("run", "--catalog", set_catalog(campaign, text), status=2).stderr
    assert f"data_catalog.yml, line {line}: " in error and message in error
    assert not (campaign / "results").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["wlaked"], "Did you mean 'walked'?"),
        (["--set", "walked.bandpass=1"], "SURVEY.STEP.PARAM=VALUE"),
        (["--set", "walked.bandpas.low_mhz=1"], "--set walked.bandpas.low_mhz=1: The recipe"),
        (["--set", "walked.bandpass.low=1"], "Did you mean 'low_mhz'?"),
    ],
)
def test_a_wrong_call_is_status_2(campaign, arguments, message):
    assert message in plan(campaign, *arguments, status=2)["error"]


def test_own_recipes_repeated_steps_and_settings_for_one_line(campaign):
    text = """\
recipes:
  mine: [standard, {stack: {traces: 5}}]
surveys:
  2024:
    files: [raw\\a.dzt, "raw/*.dzt"]
    recipe: mine
    params: {"stack#2": {method: mean}, remove_static: false}
    lines:
      B: {params: {bandpass: off}, header: {antenna_mhz: 300}}
"""
    steps = ["read", "time_zero", "normalize_distance"]
    assert computed(plan(set_catalog(campaign, text))) == {
        "A": [*steps, "bandpass", "stack", "stack"],
        "B": [*steps, "stack", "stack"],
    }


def test_lines_with_one_stem_get_names_that_tell_them_apart(campaign):
    shutil.copytree(campaign / "raw", campaign / "day2")
    for suffix in (".DT1", ".HD"):
        shutil.copyfile(campaign / f"raw/C{suffix}", campaign / f"raw/B{suffix}")
    set_catalog(campaign, {"s": {"files": ["**/A.DZT", "raw/B.*", "raw/C.DT1"]}})
    assert set(computed(plan(campaign))) == {"raw_A", "day2_A", "B_DZT", "B_DT1", "C"}


def test_an_unreadable_line_fails_alone_and_leaves_no_old_result(campaign):
    run(campaign)
    (campaign / "results/walked/notes.txt").write_text("mine")
    (campaign / "raw/A.DZT").write_bytes(b"not a radar file" * 100)
    (campaign / "raw/C.HD").unlink()
    summary = run(campaign, status=1)
    errors = {entry["line"]: entry["error"] for entry in summary["failed"]}
    assert errors["A"].startswith("raw/A.DZT: The header gives") and errors["C"].startswith(
        "raw/C.DT1: Its header file"
    )
    assert sorted(snapshot(campaign / "results")) == [
        ".index.json",
        "walked/B.h5",
        "walked/B.png",
        "walked/notes.txt",
        "walked/quality_sheet.csv",
        "walked/quality_sheet.png",
    ]


def test_a_step_that_refuses_names_the_file_and_a_dropped_line_loses_its_results(campaign):
    run(campaign)
    (failure,) = run(campaign, "--set", "wheeled.bandpass.high_mhz=9000", status=1)["failed"]
    assert failure["step"] == "bandpass" and failure["error"].startswith("raw/C.DT1: bandpass.high_mhz is 9000")
    assert not list(campaign.glob("results/wheeled/C.*"))
    shutil.rmtree(campaign / ".gprflow")
    run(set_catalog(campaign, {"walked": {"files": "raw/*.DZT", "lines": {"B": False}}}))
    assert sorted(snapshot(campaign / "results/walked")) == ["A.h5", "A.png", "quality_sheet.csv", "quality_sheet.png"]


def test_running_one_survey_says_that_another_is_out_of_date(campaign):
    run(campaign)
    summary = run(campaign, "wheeled", "--set", "walked.stack.traces=5")
    assert [entry["survey"] for entry in summary["warnings"] if "out of date" in entry["warning"]] == ["walked"]


def test_a_catalog_can_reach_every_step():
    in_recipes = {use.step for recipe in recipes().values() for use in recipe.steps}
    apart = {name for name, step in registry.steps().items() if not step.is_chainable and name not in in_recipes}
    apart = {
        name for name in apart if not registry.steps()[name].module.startswith("gprlib.roads")
    }  # `roads:` has these
    assert apart == {"merge_lines", "select_rows"}  # the first stands in lists of steps; tables of cores add the second


def test_every_text_stays_as_typed_and_every_number_a_number(tmp_path):
    text = """
    campaign: 2026.10
    contract: {number: 0012345, item: 12.10, mix: 25E103, signed: true}
    surveys:
      s:
        files: [001, 1e3]
        notes: 0x1F
        layers: [{name: 0.10, min_m: 0.040}]
        chainage: {lane: 01}
        params: {stack: {traces: 05}}
      t: {recipe: pavement}
    roads:
      r: {surveys: t, lanes: [{name: 02}], exclude: [{from: 100.10, to: 200, reason: 7.50, lane: 02}]}
    """
    campaign = load_campaign(set_catalog(tmp_path, textwrap.dedent(text)), ["t.chainage.lane=03"])
    catalog = campaign.catalog
    survey, road = catalog.surveys["s"], catalog.roads["r"]
    assert [catalog.campaign, *catalog.contract.values()] == ["2026.10", "0012345", "12.10", "25E103", "true"]
    assert (survey.files, survey.notes, survey.chainage) == (["001", "1e3"], "0x1F", {"lane": "01"})
    assert (survey.layers[0].name, survey.layers[0].min_m, survey.params) == ("0.10", 0.04, {"stack": {"traces": 5}})
    assert (road.lanes[0].name, road.exclude[0].lanes, road.exclude[0].reason) == ("02", ["02"], "7.50")
    assert campaign.settings[0].value == "03"


@pytest.mark.parametrize(
    ("title", "encoding"),
    [
        *[("Дорога М4", "cp1251"), ("ул. Мира", "koi8-r"), ("Οδός 7", "cp1253"), ("北京路", "gbk"), ("G7 公路", "gbk")],
        *[("国道1号", "shift_jis"), ("テスト", "shift_jis"), ("台北公路", "big5"), ("도로", "euc-kr")],
    ],
)
def test_a_catalog_in_another_code_page_is_refused_unless_only_its_comments_are(tmp_path, title, encoding):
    (path := tmp_path / "data_catalog.yml").write_bytes(f"surveys: {{}}\ncampaign: {title}\n".encode(encoding))
    with pytest.raises(CatalogError, match=r"data_catalog.yml, line 2: .* code page.* UTF-8"):
        load_campaign(path)
    path.write_bytes(f"surveys: {{}}  # {title}\n".encode(encoding))
    assert load_campaign(path).catalog.surveys == {}


@pytest.mark.parametrize("title", ["Größe, Straße", "São João «é» à côté", "Þórður, Jäätelö", "5 °C – Ø 100, ½ m² “Å”"])
def test_western_text_in_its_code_page_is_read(tmp_path, title):
    (path := tmp_path / "data_catalog.yml").write_bytes(f"surveys: {{}}\ncampaign: {title}\n".encode("cp1252"))
    assert load_campaign(path).catalog.campaign == title
