import csv
import re

import numpy as np
import pytest
from helpers import GROUND, cli, edit, line_of, run, set_catalog, write
from workbench import chromium, opened

from gprlib.io import hdf5
from gprlib.synthetic import Ground, profile, ricker

pytestmark = pytest.mark.skipif(not chromium(), reason="needs a browser: install the package chromium")


@pytest.fixture(scope="module")
def demo(tmp_path_factory, copy_demo):
    return copy_demo(tmp_path_factory.mktemp("workbench") / "demo")


@pytest.fixture
def workbench(demo):
    with opened(demo) as workbench:
        yield workbench
        assert workbench.problems == []
        assert workbench.page.locator("#alert").text_content() == ""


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


@pytest.mark.slow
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
    workbench.page.check("#beside")
    workbench.settle().page.wait_for_selector("#before .heatmaplayer image")
    assert workbench.settle().image("#before") != workbench.image()
    workbench.page.evaluate("() => { Plotly.relayout('radargram', {'xaxis.range': [3, 5]}) }")
    workbench.page.wait_for_function("() => document.getElementById('before').layout.xaxis.range[0] === 3")


@pytest.mark.slow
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


@pytest.mark.slow
def test_a_repaired_interface_reaches_the_results_through_the_run_button(workbench, demo):
    assert "reject" in workbench.page.inner_text("main")
    workbench.click("LANE_1").click("Repair interface").click_at("#radargram", 600, 4).click_at("#radargram", 700, 4)
    workbench.enter({"Reason": "a trial"}).page.get_by_label("Snap to the echo").uncheck()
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


@pytest.mark.slow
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


@pytest.mark.slow
def test_a_sounding_shows_no_depth_that_its_table_withholds(tmp_path):
    time, offset = np.arange(800) * 0.5 - 40, 1 + 0.25 * np.arange(60)[:, None]
    arrivals = (offset / 0.3, np.hypot(50, offset / 0.27), np.hypot(160, offset / 0.1))
    data = sum(ricker(time - each, 100) for each in arrivals) + 0.01 * np.random.default_rng(0).normal(size=(60, 800))
    write(line_of(5000 * data, dt_ns=0.5, spacing_m=0.25, antenna_mhz=100.0), tmp_path / "warr.DT1")
    set_catalog(tmp_path, {"s": {"recipe": "sounding", "files": "warr.DT1", "first_offset_m": 1}})
    with opened(tmp_path) as workbench:
        listed = workbench.click("Velocity").page.inner_text("#curves")
        assert [float(depth) for depth in re.findall(r"([\d.]+)\sm\sdeep", listed)] == pytest.approx([8], rel=0.02)
        assert listed.count("no depth") == 1 and workbench.problems == []


@pytest.mark.slow
def test_a_hyperbola_allows_for_antennas_that_are_far_apart(tmp_path):
    """A point 0.3 m deep in ground of 0.1 m/ns, under antennas 0.4 m apart."""
    time, x = np.arange(600) * 0.05 - 3, np.arange(200)[:, None] * 0.01 - 1
    path = np.hypot(0.3, x - 0.2) + np.hypot(0.3, x + 0.2)
    data = ricker(time - 0.4 / 0.2998, 900) + 0.3 * ricker(time - path / 0.1, 900)
    write(line_of(9000 * data, dt_ns=0.05, spacing_m=0.01, antenna_mhz=900.0, separation_m=0.4), tmp_path / "a.DT1")
    with opened(set_catalog(tmp_path, {"s": {"files": "a.DT1", "recipe": ["time_zero"]}})) as workbench:
        workbench.click("a").click("Hyperbola").page.get_by_label("Display gain").uncheck()
        workbench.drag_handle(0, *workbench.echo_at(1, after=3))
        workbench.drag_handle(1, *workbench.echo_at(1.6, after=3))
        velocity, _, depth = map(float, re.findall(r"[\d.]+", workbench.page.inner_text("#velocity")))
        assert (velocity, depth) == pytest.approx((0.1, 0.3), rel=0.03)


@pytest.mark.slow
def test_a_dragged_hyperbola_reads_the_velocity_and_names_stay_text(tmp_path):
    name = "<img src=x onerror=alert(1)>"
    write(profile(Ground(0.1, pipes=GROUND.pipes), np.arange(400) * 0.02), tmp_path / "pipe.DT1")
    set_catalog(tmp_path, f"campaign: {name}\nsurveys:\n  s: {{files: pipe.DT1, recipe: [time_zero]}}\n")
    with opened(tmp_path) as workbench:
        assert workbench.page.inner_text("h2") == name
        workbench.click("pipe").click("Hyperbola")
        workbench.page.get_by_label("Display gain").uncheck()
        workbench.drag_handle(0, *workbench.echo_at(4))
        workbench.drag_handle(1, *workbench.echo_at(4.6))
        assert float(workbench.page.inner_text("#velocity").split()[0]) == pytest.approx(0.1, rel=0.03)
        assert "is now set in to_depth" in workbench.click("Use this velocity").page.inner_text("main")
        used = float(workbench.click("to_depth").page.input_value("#field-velocity_m_per_ns"))
        assert used == pytest.approx(0.1, rel=0.03)
        workbench.click("read")
        assert "the velocity would be wrong" in workbench.page.inner_text("main")
        assert workbench.problems == []
