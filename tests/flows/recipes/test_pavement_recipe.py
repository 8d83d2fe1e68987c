import numpy as np
import pandas as pd
import pytest
from helpers import cli, computed, edit, plan, run, set_catalog, write

from gprlib.synthetic.roads import Horn

LAYERS = [{"name": "wearing", "min_m": 0.05}, {"name": "binder"}, {"name": "base"}]


def test_the_simulated_road_with_and_without_cores(data, tmp_path):
    folder = data / "simulated/pavement"
    survey = {
        "recipe": "pavement",
        "files": f"{folder}/*.DZT",
        "plate": f"{folder}/plate.DZT",
        "air": f"{folder}/air.DZT",
        "layers": LAYERS,
    }
    cored = {**survey, "cores": f"{folder}/cores.csv"}
    summary = run(set_catalog(tmp_path, {"bare": survey, "cored": cored}))
    assert not summary["warnings"]
    truth = pd.read_csv(folder / "truth.csv")
    for name, most in (("bare", (0.03, 0.03, 0.05)), ("cored", (0.015, 0.015, 0.015))):
        found = pd.read_csv(tmp_path / f"results/{name}/lane.layers.csv")
        for layer, limit in zip(("wearing", "binder", "base"), most, strict=True):
            miss = (found[f"{layer}_thickness_m"] - truth[f"{layer}_thickness_m"]).abs()[truth.bad_trace == 0]
            assert (miss / truth[f"{layer}_thickness_m"]).mean() <= limit and miss.notna().mean() >= 0.95, (name, layer)
            assert (miss <= found[f"{layer}_uncertainty_m"][miss.index]).mean() >= 0.9, (name, layer)
        assert found.repaired.equals(truth.bad_trace) and found.wearing_thickness_m[truth.bad_trace == 1].isna().all()
        assert found.distance_m[found.wearing_permittivity.idxmin()] == pytest.approx(8, abs=1)
        (stretch,) = pd.read_csv(tmp_path / f"results/{name}/lane.deficient.csv").itertuples()
        thin = truth.distance_m[truth.wearing_thickness_m < 0.05]
        assert (stretch.start_m, stretch.end_m) == pytest.approx((thin.min(), thin.max()), abs=1)


@pytest.fixture
def road(tmp_path):
    horn = Horn(samples=256, window_ns=7.5)
    for name, line in {"A": horn.road([(0.052, 5.0)], 7, 200, 0.1), "plate": horn.plate(), "air": horn.air()}.items():
        write(line, tmp_path / f"{name}.DZT")
    (tmp_path / "cores.csv").write_text("Distance;Wearing thickness (mm)\n3;52\n15;52,5\n")
    return {
        "recipe": "pavement",
        "files": "A.DZT",
        "plate": "plate.DZT",
        "air": "air.DZT",
        "cores": "cores.csv",
        "layers": LAYERS[:1],
        "acceptance": {"min_pwl": 90},
    }


def test_a_limit_reruns_acceptance_alone_and_a_core_calibration_onward(road, tmp_path):
    run(set_catalog(tmp_path, {"s": road}))
    assert pd.read_csv(tmp_path / "results/s/A.lots.csv").verdict[0] == "accept"
    stricter = {**road, "layers": [{"name": "wearing", "min_m": 0.055}]}
    assert computed(run(set_catalog(tmp_path, {"s": stricter}))) == {"A": ["assess_lots"]}
    assert pd.read_csv(tmp_path / "results/s/A.lots.csv").verdict[0] == "reject"
    assert computed(plan(tmp_path, "--set", "s.assess_lots.pay=[{from_pwl: 0, constant: 1}]")) == {"A": ["assess_lots"]}
    edit(tmp_path / "cores.csv", "52,5", "53")
    onward = ["select_rows", "calibrate_cores", "air_voids", "set_chainage", "assess_lots"]
    assert computed(run(tmp_path)) == {"cores.csv": ["read_table"], "A": onward}
    edit(tmp_path / "cores.csv", "15;", "150;")
    assert run(tmp_path, status=1)["failed"][0]["error"].startswith(
        "A.DZT with cores.csv: The core at 150 m lies off the line"
    )
    assert not list((tmp_path / "results/s").glob("A.l*"))


def test_own_picks_replace_a_stretch_and_show_in_the_lineage(road, tmp_path):
    (tmp_path / "picks.csv").write_text(
        "layer,distance_m,time_ns,stretch\nWearing,6,1.0,1\nwearing,8,1.0,1\nwearing,10,,2\nwearing,11,,2\n"
    )
    run(set_catalog(tmp_path, {"s": {**road, "picks": "picks.csv", "cores": None}}))
    found = pd.read_csv(tmp_path / "results/s/A.layers.csv")
    assert found.wearing_thickness_m[[50, 70]].tolist() == pytest.approx([0.052, 0.2998 / 2 / np.sqrt(5)], rel=0.01)
    assert (found.wearing_flag[70], found.wearing_flag[105]) == ("manual", "not_seen")
    said = cli("lineage", tmp_path / "results/s/A.layers.csv").stdout
    assert "picks.csv  SHA-256" in said and "from 6 to 8 m were replaced by hand" in said


def test_cores_of_several_lines_must_say_whose_they_are(road, tmp_path):
    (tmp_path / "B.DZT").write_bytes((tmp_path / "A.DZT").read_bytes())
    set_catalog(tmp_path, {"s": {**road, "files": "*.DZT"}})
    assert "needs a `line` column" in run(tmp_path, status=1)["failed"][0]["error"]
    (tmp_path / "cores.csv").write_text("line,distance_m,wearing_thickness_m\na.dzt,3,0.055\n")
    said = [(w["line"], w["warning"][:11]) for w in run(tmp_path)["warnings"]]
    assert said == [("B", "No core mea"), ("B", "It overlaps")]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"layers": [{"name": "wearing", "min_m": 50}]}, "Give metres: 50 mm is 0.05"),
        ({"plate": None, "air": None, "cores": None}, "needs velocities"),
        ({"acceptance": {"min_plw": 90}}, "Did you mean 'min_pwl'"),
        ({"chainage": {"start": "12+34"}}, "notation"),
        ({"params": {"gain": True}}, "no step 'gain'"),
        ({"recipe": "road"}, "set `recipe:` to pavement"),
    ],
)
def test_a_wrong_pavement_survey_is_refused(road, tmp_path, change, message):
    assert message in plan(set_catalog(tmp_path, {"s": road | change}), status=2)["error"]
