import hashlib
import json
import re
import shutil

import h5py
import numpy as np
import pytest
import xarray
import yaml
from helpers import STANDARD, cli, computed, copy_data, run, set_catalog, snapshot, spawn


@pytest.mark.slow
def test_init_then_run_processes_every_real_dzt_and_dt1(data, tmp_path):
    for maker in ("gssi", "sensors_software"):
        copy_data(data / "field" / maker, tmp_path / maker)
    raw = snapshot(tmp_path)
    cli("init", tmp_path)
    catalog = tmp_path / "data_catalog.yml"
    proposed = catalog.read_text("utf-8")
    # The horn's folder holds plate recordings, so it is proposed as a pavement. Here its files are plain lines too.
    surveys = yaml.safe_load(proposed)["surveys"]
    assert surveys["gssi_horn"]["recipe"] == "pavement"
    set_catalog(tmp_path, surveys | {"gssi_horn": {"files": "gssi/horn/*.DZT", "recipe": "standard"}})
    summary = run(tmp_path)
    expected = {name for name in raw if name.lower().endswith((".dzt", ".dt1"))}
    processed = set()
    for result in (tmp_path / "results").rglob("*.h5"):
        steps = json.loads(cli("lineage", result, "--json").stdout)["steps"]
        assert [step["step"] for step in steps] == ["read", *STANDARD]
        assert result.with_suffix(".png").read_bytes().startswith(b"\x89PNG")
        processed.add(steps[0]["files"]["data"]["path"])
    assert len(expected) == 68 and processed >= expected and not summary["failed"]
    assert all((tmp_path / name).read_bytes() == content for name, content in raw.items())
    catalog.write_text(re.sub(r"(?m)^  # (?!These)", "  ", proposed), "utf-8")
    assert list(computed(run(tmp_path, "sensors_software_frenke_sounding", verb="plan"))) == ["CMP"]


def test_init_copes_with_odd_names_and_never_overwrites(campaign, tmp_path):
    folder = tmp_path / "new"
    shutil.copytree(campaign / "raw", folder / "día #1 [a]\u2028x")
    cli("init", folder)
    assert set(computed(run(folder, verb="plan"))) == {"A", "B", "C"}
    assert "exists already" in cli("init", folder, status=2).stderr
    (tmp_path / "empty").mkdir()
    assert "No radar files" in cli("init", tmp_path / "empty", status=2).stderr


def test_a_good_run_says_only_its_progress_and_summary(campaign):
    cli("server", "start")
    result = spawn("run", "walked", cwd=campaign)
    assert [line for line in result.stderr.splitlines() if "ompil" not in line] == ["1/2 walked/A", "2/2 walked/B"]
    assert (
        result.stdout == f"12 steps computed, 0 cached, 0 failed, 0 warnings.\nResults are in {campaign / 'results'}\n"
    )


def test_a_result_opens_in_xarray_and_leads_back_to_its_raw_files_from_anywhere(campaign, tmp_path):
    run(campaign, "walked")
    hashes = [hashlib.sha256((campaign / f"raw/A.{suffix}").read_bytes()).hexdigest() for suffix in ("DZT", "DZG")]
    away = shutil.copyfile(campaign / "results/walked/A.h5", tmp_path / "away.h5")
    shutil.rmtree(campaign)
    with xarray.open_dataset(away, engine="h5netcdf") as result:
        assert result["data"].dims == ("distance_m", "time_ns")
        assert float(result["data"].sel(distance_m=8, method="nearest").idxmax()) == 0
        assert float(result["latitude_deg"].mean()) == pytest.approx(47, abs=0.001)
    text = cli("lineage", away).stdout
    assert all(
        word in text for word in (*hashes, "high_mhz = 600 *", "traces = 3", f"numpy {np.__version__}", "gprflow 0")
    )
    with h5py.File(away, "r+") as file:
        file["data"][0, 0] += 1
    assert "not those that this lineage made" in cli("lineage", away, status=1).stderr


def test_diff_gives_the_changed_parameter_and_the_size_of_the_change(campaign, tmp_path):
    run(campaign, "wheeled")
    result = campaign / "results/wheeled/C.h5"
    old = shutil.copyfile(result, tmp_path / "old.h5")
    assert cli("diff", old, result).stdout == "Recipe: identical\nData: identical\n"
    run(campaign, "wheeled", "--set", "wheeled.bandpass.high_mhz=500")
    found = json.loads(cli("diff", old, result, "--json").stdout)
    assert found["recipe"] == ["bandpass.high_mhz 600 -> 500"]
    assert 0.05 < found["data"]["relative_rms"] < 0.5


def test_step_figures_come_on_request_and_go_without_it(campaign):
    run(campaign, "wheeled", "--step-figures")
    drawn = sorted(snapshot(campaign / "results/wheeled/C.steps"))
    assert drawn == [f"{number:02d}_{step}.png" for number, step in enumerate(STANDARD, 1)]
    run(campaign, "wheeled")
    assert not (campaign / "results/wheeled/C.steps").exists()


def test_info_and_steps(campaign):
    facts = json.loads(cli("info", campaign / "raw/A.DZT", "--json").stdout)
    assert [facts[key] for key in ("samples", "dt_ns", "spacing_m", "antenna_mhz", "channels")] == [
        128,
        0.25,
        None,
        400,
        1,
    ]
    assert "side file" in cli("info", campaign / "raw/C.HD", status=1).stderr
    assert "no such file" in cli("info", campaign / "none.DZT", status=1).stderr
    assert all(step in cli("steps").stdout for step in STANDARD)
    assert "half the antenna frequency" in " ".join(cli("steps", "bandpass").stdout.split())
    for step in json.loads(cli("steps", "--json").stdout)["steps"]:
        assert step["summary"] and all(parameter["help"] for parameter in step["parameters"]), step["name"]


def test_the_demo_runs_and_keeps_out_of_other_work(original_demo, campaign):
    folder, said = original_demo
    assert "0 failed, 0 warnings" in said
    for line in said.split("Open these first:\n")[1].split("\n\n")[0].splitlines():
        assert (folder / line.split("  ")[1]).is_file()
    assert "other work" in cli("demo", campaign, status=2).stderr


def test_lineage_tells_a_set_value_from_a_rounded_one_and_from_an_inherited_one(campaign):
    steps = [{"dewow": {"window_ns": 4}}, "time_zero", {"migrate": {"velocity_m_per_ns": 0.1}}, "to_depth"]
    run(set_catalog(campaign, {"s": {"files": "raw/C.DT1", "recipe": steps}}))
    text = cli("lineage", campaign / "results/s/C.h5").stdout
    assert "window_ns = 4.25 (set as 4)\n" in text and "velocity_m_per_ns = 0.1\n" in text
    assert "velocity_source = an earlier step (given)" in text


def test_a_step_that_the_recipe_lacks_comes_with_the_way_to_add_it(campaign):
    refusal = run(campaign, "--set", "walked.to_depth.velocity_m_per_ns=0.1", verb="plan", status=2)
    assert "`recipe: [standard, to_depth]`" in refusal["error"]
