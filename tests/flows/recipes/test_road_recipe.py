import json
import re
import shutil
from xml.etree import ElementTree

import ezdxf
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from helpers import cli, copy_data, edit, plan, run, set_catalog, write
from pypdf import PdfReader
from pyproj import Transformer
from road_jobs import LAYERS
from ruamel.yaml import YAML

from flows.commands.demo import demo_catalog
from gprlib.synthetic import job


@pytest.fixture(scope="module")
def processed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("job")
    for name, line in job.recordings():
        write(line, folder / "raw/route_9" / name)
    for name, text in job.tables().items():
        (folder / "raw/route_9" / name).write_text(text)
    catalog = YAML(typ="safe").load(demo_catalog())
    catalog["surveys"] = {name: catalog["surveys"][name] for name in ("monday", "tuesday")}
    set_catalog(folder, json.dumps(catalog, indent=1))
    assert run(folder)["warnings"] == []
    return folder


@pytest.fixture
def folder(processed, tmp_path):
    return shutil.copytree(processed, tmp_path / "job")


def change(folder, **keys):
    """Each key is a path through the catalog, with __ between its parts."""
    catalog = json.loads((folder / "data_catalog.yml").read_text("utf-8"))
    for path, value in keys.items():
        *parents, last = path.replace("road__", "roads__route_9__").split("__")
        level = catalog
        for name in parents:
            level = level[name]
        level[last] = value
    set_catalog(folder, json.dumps(catalog, indent=1))


def steps(summary):
    return [entry["step"] for entry in summary["computed"]]


def results(folder, name):
    return pd.read_csv(folder / f"results/route_9/{name}.csv", dtype={"lane": str})


def test_the_simulated_job_gives_its_true_lots(data, tmp_path):
    folder = copy_data(data / "simulated/job", tmp_path)
    assert run(folder)["warnings"] == []
    found, truth = results(folder, "lots"), pd.read_csv(folder / "truth_lots.csv", dtype={"lane": str})
    for name in ("lane", "from", "to", "layer", "verdict"):
        assert found[name].tolist() == truth[name].tolist()
    assert 1000 * found["mean"].to_numpy() == pytest.approx(truth.mean_mm, rel=0.02)
    assert found.pwl.to_numpy() == pytest.approx(truth.pwl, abs=8)


def test_a_change_of_contract_reruns_only_acceptance_onward(folder):
    change(folder, road__payment__price=30)
    assert steps(plan(folder)) == ["pay_lots"]
    change(folder, road__limits=[{"name": "binder", "min_m": "3.5 in"}])
    assert steps(plan(folder)) == ["assess_road", "pay_lots"]
    change(folder, road__exclude=[])
    assert steps(run(folder, "route_9", "--set", "route_9.acceptance.lot_m=300")) == ["assess_road", "pay_lots"]
    assert results(folder, "lots").lower_limit.tolist() == [0.0889] * 4


def test_a_new_days_files_leave_the_old_passes_cached(folder):
    write(job.Drive(12_200, 12_400, 1.8, seed=7).line(), folder / "raw/friday/A.DZT")
    friday = {"files": "raw/friday/*.DZT", "recipe": "pavement", "plate": "raw/route_9/monday/PLATE.DZT"}
    change(folder, surveys__friday=friday | {"layers": LAYERS}, road__surveys=["monday", "tuesday", "friday"])
    assert {entry["survey"] for entry in run(folder)["computed"]} == {"friday", "route_9"}
    assert len(results(folder, "passes")) == 6


def test_a_pass_that_fails_leaves_no_verdict(folder):
    (folder / "raw/route_9/monday/FILE_002.DZT").write_bytes(b"")
    assert [entry["survey"] for entry in run(folder, status=1)["failed"]] == ["monday", "route_9"]
    assert not (folder / "results/route_9").exists()
    said = cli("deliver", folder / "out", "--catalog", folder, "--omit-failed", status=1).stderr
    assert "The road route_9 fails" in said and "FILE_002" in said


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"road__surveys": ["mondy"]}, "line .*Did you mean 'monday'"),
        ({"surveys__monday__acceptance": {"min_pwl": 1}}, "Move `acceptance:` there"),
        ({"surveys__monday__cores": "c.csv"}, "calibrate twice"),
        ({"surveys__monday__chainage": {"lanes": 1}}, "Did you mean 'lane'"),
        ({"road__acceptance__min_pw": 1}, "acceptance has no parameter 'min_pw'"),
        ({"road__acceptance__lot_m": "500 feat"}, "one of the units"),
        ({"road__exclude": [{"from": "12+100", "to": "12+200"}]}, "'reason' is missing"),
        ({"road__limits": [{"name": "wearing", "min_m": 45}]}, "as in `45 mm`"),
        ({"road__centreline": {"line": "FILE_001", "ties": [], "offset_m": 1}}, "monday/FILE_001"),
    ],
)
def test_mistakes_in_the_catalog(folder, keys, words):
    change(folder, **keys)
    assert re.search(words, plan(folder, status=2)["error"])


def test_the_maps_open_in_other_readers_with_the_rejection_on_top_and_in_its_place(processed):
    out = processed / "results/route_9"
    north, east = job.position(np.array([12_300.0, 12_300]), np.array([1.8, -1.8]))
    thin, sound = shapely.points(*Transformer.from_crs(4326, 32632, always_xy=True).transform(east, north))
    assert pyogrio.list_layers(out / "map.gpkg")[:, 0].tolist()[-2:] == ["rejected", "deficient"]
    for source in (
        {"path_or_buffer": out / "map.gpkg", "layer": "lots"},
        {"path_or_buffer": out / "shapefiles/lots.shp"},
    ):
        meta, _, geometry, fields = pyogrio.raw.read(source.pop("path_or_buffer"), **source)
        lots, verdicts = shapely.from_wkb(geometry), fields[meta["fields"].tolist().index("verdict")]
        assert meta["crs"] == "EPSG:32632" and shapely.area(lots) == pytest.approx(720, rel=0.004)
        assert [*verdicts[shapely.contains(lots, thin)], *verdicts[shapely.contains(lots, sound)]] == [
            "reject",
            "accept",
        ]
    meta, _, geometry, fields = pyogrio.raw.read(out / "shapefiles/thickness.shp")
    near = shapely.distance(shapely.from_wkb(geometry), thin) < 1
    assert fields[meta["fields"].tolist().index("wearing_m")][near] == pytest.approx(0.04, abs=0.002)
    outlines = ezdxf.readfile(out / "map.dxf").modelspace().query("LWPOLYLINE")
    (rejected,) = (each for each in outlines if each.dxf.layer == "REJECTED")
    assert shapely.Polygon(rejected.get_points("xy")).contains(thin) and outlines[-1].dxf.layer == "DEFICIENT"
    folders = ElementTree.parse(out / "map.kml").findall(".//{*}Folder")
    assert folders[-2].findtext("{*}Placemark/{*}name") == "lane 1, lot 2: reject"
    table = results(processed, "thickness").set_index(["lane", "from"])
    assert table.latitude_deg["1", "12+300.0"] == pytest.approx(job.position(np.array([12_305.0]), 1.8)[0][0], abs=1e-6)


@pytest.mark.slow
def test_a_us_job_is_read_in_inches_feet_and_stations_and_its_package_recomputes(folder, tmp_path):
    change(folder, units="us")
    edit(folder / "raw/route_9/cores.csv", "C-03,12+233.1,1,5", "C-03,12+233.1,1,3")
    (warning, *_) = (each["warning"] for each in run(folder)["warnings"] if "doubted" in each["warning"])
    assert re.search(r"has 1\.\d\d in of wearing", warning)
    lots = results(folder, "lots")
    assert lots.mean_in.to_numpy() == pytest.approx(lots["mean"] / 0.0254, abs=1e-4) and lots["from"][0] == "393+70.1"
    cli("deliver", tmp_path / "package", "--catalog", folder, "--survey", "monday")
    text = " ".join(page.extract_text() for page in PdfReader(tmp_path / "package/data/report.pdf").pages)
    before_method = text[: text.index("Every step, with the values")]
    assert "at least 1.772 in" in text and not re.findall(r"\d mm\b|\d m\b(?!2)|\(m\)|12\+\d\d\d", before_method)
    checked = json.loads(cli("verify", tmp_path / "package", "--recompute", "--json").stdout)["recomputed"]
    assert not checked["not_compared"] and "data/campaign/results/route_9/pay.csv" in checked["identical"]


def test_a_script_remakes_the_pay(processed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(cli("script", processed / "results/route_9/pay.h5").stdout, names := {})
    assert names["result"].facts["total"] in (processed / "results/route_9/summary.txt").read_text()


def test_init_recognises_a_job_whose_plate_and_sky_have_no_telling_names(folder):
    for name in ("data_catalog.yml", "results"):
        (folder / name).rename(folder / f".{name}")
    for old, new in (("PLATE", "FILE_013"), ("SKY", "FILE_010")):
        (folder / f"raw/route_9/tuesday/{old}.DZT").rename(folder / f"raw/route_9/tuesday/{new}.DZT")
    assert "paving job" in cli("init", folder).stdout
    catalog = YAML(typ="safe").load(path := folder / "data_catalog.yml")
    (road,), (monday, tuesday) = catalog["roads"].values(), catalog["surveys"].values()
    named = [monday["plate"], monday["air"], tuesday["plate"], tuesday["air"], road["centreline"], road["cores"]]
    assert [name.rpartition("/")[2][:-4] for name in named] == [
        "PLATE",
        "SKY",
        "FILE_013",
        "FILE_010",
        "centreline",
        "cores",
    ]
    assert [layer["name"] for layer in monday["layers"]] == ["wearing", "binder"]
    run(folder)
    assert set(pd.read_csv(folder / "results/road/lots.csv").verdict) == {"not assessed"}
    for lane, edges in (("1", "0, 3.6"), ("2", "-3.6, 0")):
        edit(path, f'# - {{name: "{lane}", offset_m: [..., ...]}}', f'- {{name: "{lane}", offset_m: [{edges}]}}')
    for old, new in (("wearing, min_m: ", "45 mm"), ("lot_m:", " 200"), ("  min_pwl:", " 75")):
        edit(path, old, old + new)
    run(folder)
    assert pd.read_csv(folder / "results/road/lots.csv").query("verdict == 'reject'").lot.tolist() == [2]


def test_surveys_without_a_road_warn_of_overlaps_and_of_a_pass_driven_back(folder):
    change(folder, roads={}, surveys__monday__layers=[LAYERS[0] | {"min_m": 0.045}, LAYERS[1]])
    said = " ".join(f"{each['line']}: {each['warning']}" for each in run(folder, "monday")["warnings"])
    assert "FILE_002: It overlaps monday/FILE_001 in chainage" in said and "FILE_003: By their GPS" in said
    back = {"direction": "decreasing", "lane": 2}
    places = {
        "FILE_001": {"start": "11+940"},
        "FILE_002": {"start": "12+608", **back},
        "FILE_003": {"start": "12+270", **back},
    }
    change(folder, surveys__monday__lines={name: {"chainage": place} for name, place in places.items()})
    assert [each for each in run(folder, "monday")["warnings"] if each["step"] == "chainage"] == []


def test_a_bare_distance_on_a_survey_in_us_stations_is_questioned(folder):
    (folder / "cores.csv").write_text("Distance,wearing_thickness_in\n300,2.1\n")
    keys = {"files": "raw/route_9/monday/FILE_001.DZT", "cores": "cores.csv", "chainage": {"notation": "us"}}
    change(folder, roads={}, **{f"surveys__monday__{key}": value for key, value in keys.items()})
    assert re.match(
        r"cores.csv: .*feet or in metres", run(folder, "monday", status=1)["failed"][0]["error"].split(" with ")[-1]
    )
