import json
import re
import shutil

import numpy as np
import openpyxl
import pypdf
import pytest
from helpers import cli, edit, run, set_catalog, write
from packages import deliver, pages
from PIL import Image
from ruamel.yaml import YAML

import gprlib
from flows.commands.demo import demo_catalog
from gprlib.synthetic import job

pytestmark = pytest.mark.slow
RAW = "raw/route_9"


def job_catalog():
    catalog = YAML(typ="safe").load(demo_catalog())
    return {"surveys": {name: catalog["surveys"][name] for name in ("monday", "tuesday")}, "roads": catalog["roads"]}


@pytest.fixture(scope="module")
def honest(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report") / "job"
    for name, line in job.recordings():
        write(line, folder / RAW / name)
    for name, text in job.tables().items():
        (folder / RAW / name).write_text(text)
    run(set_catalog(folder, json.dumps(job_catalog())))
    deliver(folder, folder.parent / "A")
    return folder.parent


@pytest.fixture(scope="module")
def doctored(honest):
    """Every way to lose a bad stretch, at once."""
    folder, catalog = shutil.copytree(honest / "job", honest / "doctored"), job_catalog()
    monday, tuesday = catalog["surveys"].values()
    monday["lines"] = {"FILE_002": False, "FILE_001": {"picks": "picks.csv"}}
    tuesday["lines"] = {"FILE_011": {"params": {"cut": {"end_m": 200}}}}
    picks = [
        "layer,distance_m,time_ns,stretch",
        "wearing,100,,1",
        "wearing,139,,1",
        "wearing,310,0.8,2",
        "wearing,420,0.8,2",
    ]
    (folder / "picks.csv").write_text("\n".join(picks))
    for file in (folder / RAW / "tuesday").glob("FILE_011.*"):
        shutil.copyfile(file, file.with_stem("spare"))
    (folder / RAW / "tuesday/FILE_013.DZT").write_bytes(b"broken" * 500)
    with (folder / RAW / "cores.csv").open("a") as stream:
        stream.write("C-99,12+100,2,broken,broken,,\n")
    road = catalog["roads"]["route_9"]
    road["surveys"], catalog["logo"] = ["monday", "tuesday"], "logo.png"
    Image.new("RGBA", (300, 100), "navy").save(folder / "logo.png")
    run(set_catalog(folder, json.dumps(catalog)), status=1)
    assert "turned off under its survey's `lines:`" in deliver(folder, honest / "B", status=1).stderr
    tuesday["lines"]["FILE_013"] = False
    run(set_catalog(folder, json.dumps(catalog)))
    deliver(folder, honest / "B", "--replaces", honest / "A", "--reason", "picks reviewed")
    return honest / "B"


def test_the_first_page_is_the_decision(honest):
    first, *others = pages(honest / "A")
    pay = (honest / "job/results/route_9/pay.csv").read_text("utf-8-sig").splitlines()
    amounts = [dict(zip(pay[0].split(","), row.split(","), strict=False))["amount"] for row in pay[1:]]
    assert all(amount in first for amount in amounts) and f"Total: {sum(float(a or 0) for a in amounts):.2f}" in first
    assert re.search(r"12\+200\.0 to 12\+400\.0 [56]\d\.\d\d \d+\.\d\d reject", first)
    for words in ("wearing at least 45 mm", "PWL of 75", "12+441.0 to 12+475.0 34 m bridge", "2000 MHz", "Sign-off"):
        assert words in first
    assert all(f"page {k} of {len(others) + 1}" in page for k, page in enumerate([first, *others], 1))
    assert next(k for k, page in enumerate(others, 1) if "Annex A" in page and "Contents" not in page) <= 12


@pytest.mark.parametrize(
    "entry",
    [
        r"Line turned off monday/FILE_002 lane 2, 12\+2(69|70)\.\d to 12\+600\.0 33\d(\.\d)? m",
        r"Line turned off tuesday/FILE_013",
        r"Radar file in no survey \S+ ?\S*spare\S* ?\S* lane 1, 12\+000\.0 to 12\+600\.0 66\d",
        r"Cut from a line tuesday/FILE_011 lane 1, 12\+16\d\.\d to 12\+6\d\d\.\d 46\d",
        r"Picks erased monday/FILE_001 lane 1, 12\+0(39|40)\.\d to 12\+0(79|80)\.\d 39\.5 m wearing",
        r"Picks edited monday/FILE_001 lane 1, 12\+2(49|50)\.\d to 12\+3(59|60)\.\d 110\.5 m",
        r"Verdict changed by an edit route_9, lane 1, lot 2 .* reject without the edits, accept",
        r"Core not used .*C-99",
        r"Excluded .* 34 m bridge",
    ],
)
def test_each_omission_is_on_the_first_page(doctored, entry):
    assert re.search(entry, pages(doctored)[0])


def test_a_revision_names_what_it_replaces_and_what_changed(honest, doctored):
    first = pages(doctored)[0]
    earlier = re.search(r"hash is (\w+)", cli("verify", honest / "A").stdout)[1]
    assert "Revision B" in first and earlier in first and "picks reviewed" in first and "Sign-off" in first
    assert re.search(r"lane 1, lot 2 [^;]* reject \(PWL [\d.]+\) -> accept", " ".join(pages(doctored)))
    assert pypdf.PdfReader(doctored / "data/report.pdf").pages[0].images
    assert "verdict changed by an edit" in cli("verify", doctored, "--recompute").stdout
    refused = deliver(honest / "job", honest / "C", "--replaces", honest / "job", status=2)
    assert "This is no package" in refused.stderr


def test_a_us_job_is_on_letter_paper_and_its_workbook_in_inches(honest, tmp_path):
    folder = shutil.copytree(honest / "job", tmp_path / "job")
    catalog = job_catalog()
    catalog["roads"]["route_9"] |= {"units": "us", "notation": "metric"}
    run(set_catalog(folder, json.dumps(catalog)))
    deliver(folder, tmp_path / "p")
    assert list(pypdf.PdfReader(tmp_path / "p/data/report.pdf").pages[0].mediabox) == [0, 0, 612, 792]
    text = " ".join(pages(tmp_path / "p"))
    assert "wearing at least 1.772 in" in text and not re.search(r"\d mm?\b", text[: text.rindex(": parameters")])
    book = openpyxl.load_workbook(tmp_path / "p/data/tables/tables.xlsx")
    assert book.sheetnames[0] == "summary" and "reject" in {cell.value for row in book["summary"] for cell in row}
    headings, first, *_ = book["road_thickness"].values
    assert first[headings.index("Wearing thickness (in)")] == pytest.approx(2, abs=0.3)
    assert book["road_lots"].freeze_panes == "A2" and book["road_lots"].auto_filter.ref
    assert not [name for sheet in book.worksheets[1:] for name in next(sheet.values) if "_" in name]


def test_a_line_without_a_road_discloses_as_much(tmp_path):
    """Its air voids are judged beyond the range of its cores."""
    x = np.arange(0, 120, 0.5)
    permittivity = 5 + 0.01 * x
    write(job.HORN.road([(0.05 + 0 * x, permittivity)], 8, len(x), 0.5), tmp_path / "c/lane.DZT")
    write(job.HORN.road([(0.05 + 0 * x, 5.0)], 8, len(x), 0.5), tmp_path / "c/lane_2.DZT")
    write(job.HORN.plate(), tmp_path / "c/plate.DZT")
    cores = [f"{at},50,{9 - at / 20}" for at in (5, 15, 25, 35, 45)]
    (tmp_path / "c/cores.csv").write_text("\n".join(["distance_m,top_thickness_mm,air_voids_percent", *cores]))
    survey = {"recipe": "pavement", "files": "lane*.DZT", "plate": "plate.DZT", "chainage": {"start": "3+000"}}
    survey |= {"layers": [{"name": "top", "min_m": 0.04}], "acceptance": {"min_pwl": 80, "max_air_voids_percent": 12}}
    survey["lines"] = {
        "lane": {"cores": "cores.csv", "params": {"cut": {"end_m": 100}, "air_voids": {}}},
        "lane_2": False,
    }
    run(set_catalog(tmp_path / "c", {"s": survey}))
    deliver(tmp_path / "c", tmp_path / "p")
    first = pages(tmp_path / "p")[0]
    assert "Cut from a line s/lane 3+100.0 to 3+119.5 19.5 m" in first
    assert "Line turned off s/lane_2 3+000.0 to 3+119.5 119.5 m" in first
    assert re.search(r"Air voids extrapolated s/lane within 3\+0\d\d\.\d to 3\+100\.0 [4-6]\d", first)


def test_text_is_printed_as_typed_or_said_to_be_unprintable(campaign, tmp_path):
    details = "contract: {number: 0012345, item: 12.10, mix: 25E103, client: עיריית חיפה, site: ถนน}\nsurveys:"
    edit(campaign / "data_catalog.yml", "surveys:", details)
    edit(
        campaign / "data_catalog.yml", "raw/C.DT1", "raw/C.DT1\n    horizons: [{name: 01, distance_m: 1, time_ns: 20}]"
    )
    run(campaign)
    assert "The PDF cannot print Hebrew or Thai text" in deliver(campaign, tmp_path / "p").stderr
    first, *others = pages(tmp_path / "p")
    assert "0012345 Item 12.10 Mix 25E103 Client [see report.html] Site [see report.html]" in first
    assert "עיריית חיפה" in (tmp_path / "p/data/report.html").read_text("utf-8")
    assert "Line C, with its horizons" in " ".join(others)
    assert "\n01," in (campaign / "results/wheeled/picks.csv").read_text("utf-8").replace("'", "")


def test_an_overruled_gps_and_a_shortened_job_are_on_the_first_page(honest, tmp_path):
    folder, catalog = shutil.copytree(honest / "job", tmp_path / "job"), job_catalog()
    tied = {"ties": [{"distance_m": 0, "station": "11+840"}], "direction": "increasing", "lane": 1}
    catalog["surveys"]["monday"]["lines"] = {"FILE_001": {"chainage": tied}}
    catalog["surveys"]["tuesday"]["lines"] = {"FILE_011": {"chainage": {"lane": 2, "offset_m": -0.9}}}
    catalog["roads"]["route_9"] |= {"to": "12+255", "exclude": []}
    run(set_catalog(folder, json.dumps(catalog)))
    deliver(folder, tmp_path / "p")
    first = pages(tmp_path / "p")[0]
    assert re.search(r"GPS overruled monday/FILE_001 .* 10\d m further back", first)
    assert re.search(r"GPS overruled tuesday/FILE_011 .* its lane is the catalog's", first)
    assert "Driven, but not judged route_9 12+255.0 to 12+600.0 345 m" in first
    thinnest = gprlib.read(folder / "results/route_9/lots.h5")["mean"].min()
    assert "asphalt (wearing + binder) at least" in first and f"means: wearing {thinnest * 1000:.1f} mm" in first
