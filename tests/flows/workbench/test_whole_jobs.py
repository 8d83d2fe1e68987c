"""From a bare folder to what is handed over, by clicking and typing alone."""

import csv

import ezdxf
import numpy as np
import pyogrio.raw
import pypdf
import pytest
import shapely
from helpers import cli, copy_data, run, write
from workbench import chromium, opened

from gprlib.synthetic.grids import grid_line

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not chromium(), reason="needs a browser: install chromium")]


def rows(path):
    with path.open(encoding="utf-8-sig") as stream:
        return list(csv.DictReader(stream))


def describe_the_job(workbench, cores):
    workbench.click("Add these surveys").click("Describe the road")
    assert "Still to fill in" in workbench.page.inner_text("main")
    workbench.enter({"Layers 1: Design thickness": "50", "Layers 2: Design thickness": "100"})
    workbench.paste("Lanes 1: Name", "1\t0\t3,6\r\n2\t-3.6\t0\r\n")
    workbench.paste("Limits 1: Name", "wearing\t\t45\nasphalt\twearing, binder\t140")
    workbench.paste("Exclusions 1: From", "12+443\t12+473\t\tbridge")
    workbench.paste("Pay bands 1: From PWL", "75\t0.55\t0.005")
    workbench.click("Paste Cores").paste("Cores, pasted", cores.replace(",", "\t"))
    workbench.enter({"Price": "25", "Price is per": "m2", "Combine a lot's factors by": "lowest"})
    workbench.enter({"Lot length": "200", "Lowest PWL accepted": "175"}).click("Road")
    assert "Lowest PWL accepted: " in workbench.page.inner_text("main")
    assert workbench.page.get_by_label("Limits 2: At least").input_value() == "140"
    workbench.enter({"Lowest PWL accepted": "75"}).click("Road")


def test_a_paving_job_goes_from_raw_files_to_a_verified_package(data, tmp_path):
    folder = copy_data(data / "simulated/job", tmp_path / "job")
    truth, cores = rows(folder / "truth_lots.csv"), (folder / "cores.csv").read_text()
    for name in ("data_catalog.yml", "truth_lots.csv"):
        (folder / name).unlink()
    with opened(folder) as workbench:
        page = workbench.page
        describe_the_job(workbench, cores)
        workbench.click("Run").click("Cancel").page.wait_for_selector("#run-news:has-text('Cancelled')")
        assert "5 of 6 lots accepted" in workbench.run().page.inner_text("aside")

        for _ in range(4):
            workbench.click("Next")
        assert "wearing is below 45.0 mm" in page.inner_text("#review-detail")
        workbench.click("Repair interface").click_at("#road", 12270, 0.66).click_at("#road", 12320, 0.66)
        assert "reason" in workbench.click("Replace stretch").page.inner_text("#alert")
        workbench.enter({"Reason": "checked by eye"}).click("Replace stretch")
        workbench.click_at("#road", 12262, 0.7).click_at("#road", 12268, 0.7).enter({"Reason": "a manhole"})
        assert "Lane 1, lot 2, wearing: reject" in workbench.click("Erase stretch").page.inner_text("#effect")
        assert workbench.click("Quality").page.locator("img.sheet").is_visible()

        workbench.click("Deliver").click("Make a pair of keys")
        for half in ("private", "public"):
            page.set_input_files(f"#{half}-key", workbench.download(f"Save the {half} key", tmp_path / half))
        workbench.click("Make the package").page.wait_for_selector("#outcome h2", timeout=300_000)
        assert "Wrote the signed package job.zip" in workbench.settle().page.inner_text("#outcome")
        workbench.click("Verify").page.wait_for_selector("#outcome h2", timeout=300_000)
        assert page.inner_text("#outcome h2") == "Verified. The report and every result follow from the raw files."
        report = workbench.settle().download("Save its report", tmp_path / "report.pdf")
        assert workbench.problems == []

    assert run(folder)["computed"] == []
    for found, true in zip(rows(folder / "results/road/lots.csv"), truth, strict=True):
        assert [found[name] for name in ("lane", "layer", "verdict")] == [true[n] for n in ("lane", "layer", "verdict")]
        assert 1000 * float(found["mean"]) == pytest.approx(float(true["mean_mm"]), rel=0.02)
    text = " ".join(pypdf.PdfReader(report).pages[0].extract_text().split())
    assert "wearing: checked by eye" in text and "wearing: a manhole" in text
    assert "tables/road_cores.tsv" in cli("lineage", folder / "results/road/lots.h5").stdout


def test_a_grid_goes_from_a_folder_of_lines_to_slices_and_an_exported_pipe(tmp_path):
    """The pipe lies on x = 1 + y, 0.6 m deep. The lines cross it at 45 degrees, and every second was walked back."""
    for number in range(7):
        write(grid_line(0.25 * number, backwards=number % 2), tmp_path / f"site/yard/L{number}.DT1")
    with opened(folder := tmp_path / "site") as workbench:
        page = workbench.enter({"Recipe of yard": "grid"}).click("Add these surveys").page
        assert "see “Line spacing”" in workbench.click("Slices").page.inner_text("main")
        workbench.click("Open its form").enter({"Line spacing": "25 cm", "Walking pattern": "zigzag"})
        corner = {"Corner on the map: east, north 1": "500000", "Corner on the map: east, north 2": "5200000"}
        workbench.enter(corner)
        page.get_by_label("Coordinate system").first.fill("EPSG:32632")

        thin = workbench.click("Slices").image("#level")
        page.get_by_label("Thickness").fill("4")
        page.keyboard.press("Enter")
        thick = workbench.settle().image("#level")
        page.get_by_label("Contrast").fill("0.6")
        assert len({thin, thick, workbench.settle().image("#level")}) == 3

        workbench.click("Map").click("Target").page.get_by_label("Display gain").uncheck()
        assert page.get_by_role("button", name="Target").bounding_box()["x"] < 1300
        assert page.locator("main > section").last.evaluate("card => card.scrollWidth <= card.clientWidth")
        for number in (6, 0, 3):
            workbench.click_at("#map", 500000.3, 5200000 + 0.25 * number)
            assert page.get_by_label("Line on the map").input_value() == f"L{number}"
            x = 1 + 0.25 * number
            workbench.click_at("#radargram", *workbench.echo_at(4 - x if number % 2 else x))
        spot = page.locator("#map .spot").bounding_box()
        assert [spot["x"] + 7, spot["y"] + 7] == pytest.approx(workbench.pixel("#map", 500001.75, 5200000.75), abs=3)
        workbench.click("Join")
        for y in (0.75, 1.5, 0):
            workbench.click_at("#map", 500001 + y, 5200000 + y)
        assert "no depth" in page.inner_text(".notes")

        workbench.click("Profile").click("time_zero").choose("#add-step", "to_depth")
        page.fill("#field-velocity_m_per_ns", "0.1")
        assert "other unit" in workbench.click("Add").page.inner_text("#alert")
        workbench.click("Map")
        drawing = ezdxf.readfile(workbench.download("Export DXF", tmp_path / "pipe.dxf"))
        package = workbench.download("Export GeoPackage", tmp_path / "pipe.gpkg")
        assert "0 failed" in workbench.click("Campaign").run().page.inner_text("#run-news")
        assert workbench.problems == []

    assert run(folder)["computed"] == []
    assert (folder / "results/yard/targets.gpkg").read_bytes() == package.read_bytes()
    assert (folder / "results/yard/slices.png").exists()
    about, _, shapes, fields = pyogrio.raw.read(package, layer="pipes")
    (polyline,) = drawing.modelspace().query("POLYLINE")
    true = np.array([[500001 + y, 5200000 + y, -0.6] for y in (0, 0.75, 1.5)])
    for points in (shapely.from_wkb(shapes[0]).coords, [tuple(point) for point in polyline.points()]):
        assert np.array(sorted(points)) == pytest.approx(true, abs=0.05)
    assert about["crs"] == "EPSG:32632" and fields[2][0] == pytest.approx(1.5 * np.sqrt(2), abs=0.05)
