import csv
import re

import numpy as np
import pytest
from helpers import GROUND, cli, edit, run, set_catalog, write
from workbench import chromium, opened

from gprlib import hdf5
from gprlib.synthetic import profile

pytestmark = pytest.mark.skipif(not chromium(), reason="needs a browser: install the package chromium")


@pytest.fixture(scope="module")
def demo(tmp_path_factory, copy_demo):
    return copy_demo(tmp_path_factory.mktemp("workbench") / "demo")


@pytest.fixture
def workbench(demo):
    with opened(demo) as workbench:
        yield workbench
        assert workbench.problems == []
        assert workbench.page.locator("#alert").is_hidden()


def test_tweak_undo_pick_and_save_leave_a_run_nothing_to_compute(workbench, demo):
    before = (demo / "data_catalog.yml").read_text()
    first = workbench.click("XLINE00").choose("#survey", "car_park").click("bandpass").image()
    assert set(workbench.states().values()) == {"cached"}
    assert workbench.type("high_mhz", "450").image() != first
    assert [label for label, state in workbench.states().items() if state == "computed"] == ["bandpass", "stack"]
    assert workbench.click("Undo").image() == first
    assert workbench.page.input_value("#field-high_mhz") == "600"

    workbench.click("Pick").click_at("#radargram", 5, 20).click_at("#radargram", 9, 22).click_at("#radargram", 12, 9)
    workbench.click_at("#radargram", 12, 9).click("Save")
    saved = (demo / "data_catalog.yml").read_text()
    assert saved.replace("    lines:\n      WALK_01: {picks: picks/car_park/WALK_01.csv}\n", "") == before != saved
    assert run(demo)["computed"] == []
    picks = hdf5.load(demo / "results/car_park/picks.h5")
    assert [*picks["distance_m"], *picks["time_ns"]] == pytest.approx([5, 9, 20, 22], abs=0.15)
    assert "picks/car_park/WALK_01.csv" in cli("lineage", demo / "results/car_park/picks.h5").stdout


def test_a_wrong_value_is_explained_beside_its_field_and_loses_nothing(workbench):
    image = workbench.click("WALK_02").click("bandpass").type("high_mhz", "500").image()
    workbench.type("low_mhz", "550")
    assert "low_mhz" in workbench.page.inner_text(".field:has(#field-low_mhz) .error")
    assert [workbench.page.input_value(f"#field-{end}_mhz") for end in ("low", "high")] == ["550", "500"]
    assert workbench.image() == image
    assert workbench.type("high_mhz", "700").image() != image
    assert workbench.page.locator(".error").count() == 0

    workbench.choose("#add-step", "envelope").click("Add").click("Move envelope down")
    assert list(workbench.states())[-2:] == ["stack", "envelope"]
    image = workbench.click("Remove envelope").click("bandpass").image()
    workbench.page.check("#difference")
    assert workbench.settle().image() != image


def test_quick_typing_and_clicking_lose_nothing_and_outside_edits_show(campaign):
    catalog = campaign / "data_catalog.yml"
    with opened(campaign) as workbench:
        page = workbench.click("A").click("bandpass").page
        page.focus("#field-low_mhz")
        for key in (*"161", "Tab", *"53"):
            page.keyboard.press(key)
        workbench.settle().page.keyboard.type("1")
        page.keyboard.press("Control+s")
        workbench.settle()
        assert "{low_mhz: 161, high_mhz: 531}" in catalog.read_text()
        page.fill("#field-order", "3")
        assert workbench.click("stack").page.locator("#field-traces").count() == 1

        workbench.click("Pick").page.wait_for_timeout(200)
        for spot in [workbench.pixel("#radargram", x, 10) for x in (1, 3, 5, 7, 9)]:
            page.mouse.click(*spot)
        assert "5 picks" in workbench.settle().click("Save").page.inner_text("main")

        edit(catalog, "order: 3", "order: 2")
        workbench.click("bandpass").page.wait_for_selector(".step.open[data-label=stack]")
        assert workbench.settle().click("bandpass").page.input_value("#field-order") == "2"
        assert workbench.problems == []


def test_a_repaired_interface_reaches_the_results_through_the_run_button(workbench, demo):
    assert "reject" in workbench.page.inner_text("main")
    workbench.click("LANE_1").click("Repair interface").click_at("#radargram", 600, 4).click_at("#radargram", 700, 4)
    assert "bottom of wearing below that of binder" in workbench.click("Replace stretch").page.inner_text("#alert")
    workbench.click("Clear picks").click_at("#radargram", 100, 1).click_at("#radargram", 150, 1)
    workbench.click("Replace stretch").click("Campaign")
    assert workbench.page.locator(".badge.stale").count() == 1
    workbench.click("Run").page.wait_for_selector("#run-news:has-text('Last run: 0 steps computed')", timeout=120_000)
    assert workbench.page.locator(".badge.stale").count() == 0
    layers = hdf5.load(demo / "results/road/LANE_1.layers.h5")
    repaired = layers.take(layers["wearing_manual"] == 1)
    assert repaired["distance_m"][[0, -1]] == pytest.approx([100, 150], abs=2)
    assert np.nanmedian(repaired["wearing_time_ns"]) == pytest.approx(1, abs=0.03)
    with (demo / "picks/road/LANE_1.csv").open() as stream:
        assert [row["layer"] for row in csv.DictReader(stream)] == ["wearing"] * 2


def test_the_velocity_slice_and_lineage_views(workbench):
    page, panel = workbench.page, workbench.click("Velocity").image(".panel")
    page.fill("#midpoint", "12")
    assert workbench.settle().image(".panel") != panel
    assert (
        workbench.choose("[aria-label=Measure]", "stacked_amplitude")
        .page.get_by_text("Stacked amplitude, hyperbolic")
        .count()
        == 1
    )
    workbench.click_at("#gather", 0.25, np.hypot(20, 2.5)).click_at("#gather", 1.75, np.hypot(20, 17.5))
    assert float(re.search(r"([\d.]+) m/ns", page.inner_text("#curves"))[1]) == pytest.approx(0.1, rel=0.03)

    level = workbench.click("Slices").image("#level")
    page.fill("#sample", "20")
    assert workbench.settle().image("#level") != level
    workbench.click("Lineage").choose("#survey", "meadow").click("Python script")
    assert page.locator(".graph rect").count() == 6
    assert "gprlib.migrate(xline00, velocity_m_per_ns=0.1)" in page.inner_text("#script")


def test_a_dragged_hyperbola_reads_the_velocity_and_names_stay_text(tmp_path):
    name = "<img src=x onerror=alert(1)>"
    write(profile(GROUND, np.arange(400) * 0.02), tmp_path / "pipe.DT1")
    set_catalog(tmp_path, f"campaign: {name}\nsurveys:\n  s: {{files: pipe.DT1, recipe: [time_zero]}}\n")
    with opened(tmp_path) as workbench:
        assert workbench.page.inner_text("h2") == name
        workbench.click("pipe").click("Hyperbola")
        workbench.drag_handle(0, 4, 12)
        workbench.drag_handle(1, 4.8, 20)
        assert float(workbench.page.inner_text("#velocity").split()[0]) == pytest.approx(0.1, rel=0.03)
        workbench.click("read")
        assert "the velocity would be wrong" in workbench.page.inner_text("main")
        assert workbench.problems == []
