import json
import runpy

import h5py
import numpy as np
import pytest
from helpers import GROUND, SMALL, cli, run, set_catalog, write

import gprlib
from flows.catalog.document import load_document
from flows.recipes.reference import describe_recipes
from gprlib import report
from gprlib.io import hdf5
from gprlib.synthetic import profile
from tasks.hashing import content_hash


@pytest.fixture(scope="module")
def every_recipe(tmp_path_factory, copy_demo):
    folder = copy_demo(tmp_path_factory.mktemp("scripts") / "démo d'été")
    surveys = load_document(folder / "data_catalog.yml").values["surveys"]
    for seed in (0, 1):
        write(profile(GROUND, np.arange(160) * 0.05, seed=seed, **SMALL), folder / f"raw/visit{seed}.DT1")
    time, offset = np.arange(256) * 0.25, 0.5 + 0.1 * np.arange(40)[:, None]
    gather = sum(
        gprlib.synthetic.ricker(time - 4 - arrival, 400) for arrival in (offset / 0.2998, np.hypot(25, offset / 0.1))
    )
    write(
        gprlib.Radargram.from_array(9000 * gather, dt_ns=0.25, spacing_m=0.1, antenna_mhz=400), folder / "raw/warr.DT1"
    )
    (folder / "picks.csv").write_text("distance_m,time_ns\n2,10\n")
    surveys |= {
        "by_profile": {"recipe": "profile", "files": "raw/visit0.DT1", "picks": "picks.csv"},
        "by_road": {"recipe": "road", **{key: surveys["road"][key] for key in ("files", "plate", "air")}},
        "warr": {"recipe": "sounding", "files": "raw/warr.DT1", "first_offset_m": 0.5},
        "again": {"recipe": "change", "files": "raw/visit1.DT1", "baseline": "raw/visit0.DT1"},
    }
    assert {str(survey["recipe"]) for survey in surveys.values()} >= set(describe_recipes())
    run(set_catalog(folder, surveys), prefect=True)
    return folder


def remake(result):
    script = result.with_suffix(".py")
    script.write_text(cli("script", result).stdout)
    with report.collect():
        runpy.run_path(str(script))
    return script.read_text()


def test_every_result_of_every_recipe_is_remade_exactly(every_recipe, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    results = sorted((every_recipe / "results").glob("*/*.h5"))
    assert len(results) > 25
    for result in results:
        script = remake(result)
        assert content_hash(hdf5.load(tmp_path / f"{result.stem}_remade.h5")) == content_hash(hdf5.load(result)), result
        assert "import tasks" not in script
        assert "flows" not in script
    assert (every_recipe / "results/field/cube.py").read_text().count("gprlib.dewow") == 1


def test_a_script_refuses_a_raw_file_that_has_changed(campaign, monkeypatch):
    monkeypatch.chdir(campaign)
    run(campaign, "wheeled")
    with (campaign / "raw/C.HD").open("a") as header:
        header.write("\n")
    with pytest.raises(SystemExit, match=r"C\.HD is not the file"):
        remake(campaign / "results/wheeled/C.h5")
    assert "will not be overwritten" in cli("script", "results/wheeled/C.h5", "-o", "raw/C.DT1", status=1).output

    with h5py.File(campaign / "results/wheeled/C.h5", "r+") as file:
        lineage = json.loads(file.attrs["lineage"])
        lineage["steps"][-1]["params"]["x=print(1), y"] = 1
        file.attrs["lineage"] = json.dumps(lineage)
    assert "unknown argument" in cli("script", "results/wheeled/C.h5", status=1).output
