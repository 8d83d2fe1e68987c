import shutil

import pytest
from helpers import edit, plan, set_catalog, small_campaign, snapshot, write
from road_jobs import CENTRELINE, CORES

from flows.workbench.actions import Actions
from flows.workbench.forms.fields import field_of
from flows.workbench.forms.proposals import ChosenSurvey
from flows.workbench.forms.values import WrongEntry, entered
from gprlib import GprError
from gprlib.acceptance.statistics import PayBand
from gprlib.pavement.steps.assess_lots import assess_lots
from gprlib.synthetic import job
from gprlib.synthetic.grids import grid_line

LIMITS, LOT, UNITS = "roads/r/limits", "roads/r/acceptance/lot_m", "roads/r/units"
ROAD = """\
surveys:
  day:  # the first
    files: day/P*.DZT
    recipe: pavement
    plate: day/metal.DZT
    layers: [{name: wearing, design_m: 0.05}, {name: binder}]
roads:
  r:
    surveys: day
    centreline: centreline.csv
    lanes: [{name: 01, offset_m: [0, 3.6]}]
    limits:
      - {name: wearing, min_m: 0.045, lane: 01}  # clause 7
    acceptance: {min_pwl: 75}
"""


def fields(form):
    listed = (f for s in form["sections"] for row in (s, *s["lines"]) for f in row["fields"])
    return {field["id"]: field for field in listed}


def accept_proposals(actions, **changes):
    actions.add_surveys([ChosenSurvey(**each | changes) for each in actions.setup()["proposals"]])


@pytest.fixture
def bare(tmp_path):
    (small_campaign(tmp_path / "site") / "data_catalog.yml").unlink()
    return tmp_path / "site"


@pytest.fixture
def road(tmp_path):
    for name in ("metal", "P1"):
        write(job.HORN.plate(), tmp_path / f"day/{name}.DZT")
    (tmp_path / "centreline.csv").write_text(CENTRELINE)
    return Actions(set_catalog(tmp_path, ROAD))


def test_a_bare_folder_is_left_alone_until_saving_and_files_can_be_added_later(bare):
    before, actions = snapshot(bare), Actions(bare)
    assert actions.campaign()["surveys"] == [] and len(actions.setup()["proposals"]) == 2
    actions.save()
    assert snapshot(bare) == before
    accept_proposals(actions)
    actions.save()
    assert {entry["line"] for entry in plan(bare)["computed"]} == {"A", "B", "C"}

    shutil.copy(bare / "raw/A.DZT", bare / "raw/D.DZT")
    shutil.copy(bare / "raw/A.DZT", bare / "E.DZT")
    assert [each["roles"] for each in actions.setup()["proposals"]] == [{"E.DZT": "line"}]
    accept_proposals(actions, name="raw_dzt")
    actions.save()
    assert {e["line"] for e in plan(bare)["computed"] if e["survey"] == "raw_dzt"} == {"A", "B", "D", "E"}


def test_every_recipe_has_a_form_whose_fields_have_help_and_survive_being_sent_back(campaign):
    actions = Actions(campaign)
    for recipe in ("pavement", "sounding", "grid", "change", "profile", "multi_receiver"):
        actions.set_recipe("walked", recipe)
        found = fields(actions.form("walked"))
        assert all(field["help"] and "_" not in field["label"] for field in found.values())
        if not actions.form("walked")["problem"]:
            before = actions.draft.campaign().catalog
            actions.apply_form({name: field["value"] for name, field in found.items()}, "walked")
            assert actions.draft.campaign().catalog == before
    assert "receivers" in actions.campaign()["problem"]["message"] and len(actions.setup()["recipes"]) == 7
    rows = [{"file": f"raw/{name}.DZT", "offset_m": offset} for name, offset in (("A", "0,25"), ("B", "50 cm"))]
    actions.apply_form({"surveys/walked/receivers": rows}, "walked")
    assert [each.offset_m for each in actions.draft.campaign().catalog.surveys["walked"].receivers] == [0.25, 0.5]


def test_numbers_are_shown_and_read_in_the_unit_beside_them(road):
    def limit():
        return road.draft.campaign().catalog.roads["r"].limits[0]

    (row,) = fields(road.form("r"))[LIMITS]["value"]
    assert (row["min_m"], row["lanes"]) == ("45", "01")
    road.apply_form({LIMITS: [row | {"min_m": "42,5"}]}, "r")
    assert (limit().min_m, limit().lanes) == (0.0425, ["01"])
    road.apply_form({UNITS: "us", LIMITS: [row | {"min_m": "50.8"}]}, "r")
    assert fields(road.form("r"))[LIMITS]["value"][0]["min_m"] == "2"
    form = road.apply_form({LIMITS: [row | {"min_m": "1 3/4"}], LOT: "1,000"}, "r")
    assert limit().min_m == 0.04445 and (fields(form)[LOT]["unit"], fields(form)[LOT]["value"]) == ("ft", "1000")
    assert "lot_m: 1000 ft" in road.draft.text and "# clause 7" in road.draft.text and "# the first" in road.draft.text


@pytest.mark.parametrize(
    ("field", "typed", "said"),
    [
        (LOT, "1,000", "decimal comma or a thousands"),
        (LOT, "long", "not a number"),
        (LOT, "nan", "not a number"),
        (LOT, "-5", "greater than 0"),
        (LIMITS, [{"name": "wearing", "min_m": "50", "max_m": "40"}], "Row 1: .*must be below"),
        (LIMITS, [{"name": "wearing", "min_m": "0.045"}], "unlikely thickness"),
        (LIMITS, [{"name": "wearing", "min_m": "45 m"}], "No layer is 45 m thick"),
        (LIMITS, [{"name": "wearnig", "min_m": "50"}], "Row 1: .*wearing"),
        ("roads/r/exclude", [{"from": "14+000", "to": "14+100", "reason": "bridge"}], "covers nothing"),
        ("roads/r/exclude", [{"from": "12+000", "to": "12+100"}], "Row 1, Reason"),
        ("roads/r/lanes", [{"name": "01", "offset_m": ["0", ""]}], "both numbers"),
        ("roads/r/cores", {"pasted": "only\tnonsense\n1\t2"}, "Station"),
        ("roads/r/cores", "missing.csv", "missing.csv"),
        ("roads/r/surveys", [], "surveys"),
    ],
)
def test_a_wrong_entry_is_refused_at_its_field_and_changes_nothing(road, field, typed, said):
    with pytest.raises(WrongEntry, match=said) as refusal:
        road.apply_form({"roads/r/notes": "fine", field: typed}, "r")
    assert refusal.value.field == field and road.draft.text == ROAD


def test_a_layer_cannot_be_given_two_limits(road):
    assert "min_m" not in fields(road.form("r"))["surveys/day/layers"]["value"][0]
    edit(road.draft.path, "design_m: 0.05", "min_m: 0.05")
    assert "Keep one" in road.form("r")["problem"]["message"]


def test_a_line_that_is_left_out_of_a_proposed_grid_keeps_its_place(tmp_path):
    for number in range(5):
        write(grid_line(number), tmp_path / f"grid/L{number}.DT1")
    actions = Actions(tmp_path)
    accept_proposals(actions, roles={f"grid/L{n}.DT1": "none" if n == 2 else "line" for n in range(5)})
    actions.apply_form({"surveys/grid/grid/line_spacing_m": "1"}, "grid")
    assert {each["line"]: each["y_m"][0] for each in actions.site_map("grid")["tracks"]} == {
        f"L{n}": n for n in (0, 1, 3, 4)
    }
    assert actions.setup()["proposals"] == []


def test_a_plate_and_a_day_that_come_later_are_pointed_out(road):
    for name in ("day/PLATE_END", "next/P2", "next/plate"):
        write(job.HORN.plate(), road.draft.root / f"{name}.DZT")
    accept_proposals(road)
    found = road.setup()
    assert found["groups"][0]["ungrouped"] == ["next"]
    assert [text.split()[0] for text in found["doubts"]] == ["day/PLATE_END.DZT"]
    road.add_to_group("r", "next")
    assert road.draft.campaign().catalog.roads["r"].surveys == ["day", "next"]


def test_a_pasted_table_is_saved_beside_earlier_ones(road):
    for content in (CORES, CORES.replace("C-01", "C-11")):
        road.apply_form({"roads/r/cores": {"pasted": content.replace(",", "\t")}}, "r")
        road.save()
    assert sorted(file.name for file in (road.draft.root / "tables").iterdir()) == ["r_cores-2.tsv", "r_cores.tsv"]
    assert "cores: tables/r_cores-2.tsv" in road.draft.path.read_text()


@pytest.mark.parametrize("path", ["../other.csv", "/tmp/other.csv", "C:other.csv", r"day\..\..\x", "//./x", ".. /x"])
def test_no_entry_can_name_a_file_outside_the_campaign(road, path):
    for name, typed in (
        ("r", {"roads/r/cores": path}),
        ("day", {"surveys/day/files": f"day/P1.DZT\n{path}"}),
        ("day", {"surveys/day/plate": path}),
        ("", {"map_image": path}),
        ("", {"logo": path}),
    ):
        with pytest.raises(WrongEntry, match="outside the campaign"):
            road.apply_form(typed, name)
    for call in (
        lambda: road.add_surveys([ChosenSurvey(name="s", recipe="standard", roles={path: "line"})]),
        lambda: road.add_group("roads", path),
        lambda: road.start_delivery(path),
        lambda: road.start_delivery("fine", replaces=path),
        lambda: road.start_verifying(path),
        lambda: road.report(path),
        lambda: road.quality(path),
        lambda: road.site_map(path),
        lambda: road.export_targets(path, "dxf"),
    ):
        with pytest.raises(GprError):
            call()
    assert road.draft.text == ROAD and not road.run_status()["running"]


def test_a_link_that_leads_out_of_the_campaign_is_not_offered(bare, tmp_path):
    shutil.copy(bare / "raw/A.DZT", tmp_path / "other.DZT")
    (bare / "linked.DZT").symlink_to(tmp_path / "other.DZT")
    assert Actions(bare).setup()["files"]["radar"] == ["raw/A.DZT", "raw/B.DZT", "raw/C.DT1"]


def test_a_sign_or_a_unit_after_a_number_is_never_dropped():
    assert entered(field_of(PayBand, "from_pwl", "metric"), "90%") == 90
    for key in ("constant", "slope"):
        with pytest.raises(ValueError, match="is no percentage"):
            entered(field_of(PayBand, key, "metric"), "2%")
    length = field_of(assess_lots.declaration.model, "lot_m", "metric")
    assert [entered(length, text) for text in ("0,2 km", "200 m", "200,5")] == ["0.2 km", "200 m", 200.5]
    with pytest.raises(ValueError, match="'1,500 km'"):
        entered(length, "1,500 km")
