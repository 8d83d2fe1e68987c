"""What each released version wrote must still open. Cache keys may change, so nothing here expects a cache hit."""

import json
import tarfile
from pathlib import Path

import pandas as pd
import pytest
from helpers import cli, plan

import gprlib
from flows.lineage.results import load_result
from tasks.store import Store

FIXTURES = Path(__file__).parent / "fixtures"
# With the folders of results in each campaign, and the number of results in each package.
RELEASES = {
    "0.1.0": ({"standard", "pavement", "grid"}, 4),
    "0.2.0": ({"standard", "pavement", "grid", "day", "road"}, 11),
}


@pytest.fixture(params=RELEASES)
def old(request, tmp_path):
    with tarfile.open(FIXTURES / f"{request.param}.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # from Python 3.11.4 on
        archive.extractall(tmp_path / request.param)
    return tmp_path / request.param


def ask(*arguments, status=0):
    return json.loads(cli(*arguments, "--json", status=status).stdout)


def test_every_archive_is_tested():
    assert {file.name.removesuffix(".tar.xz") for file in FIXTURES.glob("*.tar.xz")} == set(RELEASES)


def test_every_record_and_object_of_the_store_opens(old):
    store = Store(old / "campaign")
    records = [store.record(file.stem) for file in store.folder.glob("records/*/*.json")]
    assert all(records)
    read = {record.content for record in records if record.ingredients["step"] == "read" and old.name != "0.1.0"}
    kept = {record.content for record in records} - read  # a raw file stands for its own reading
    assert kept == {file.stem for file in store.objects()}
    assert {type(store.get(content)) for content in kept} == {gprlib.Radargram, gprlib.Table, gprlib.Volume}


def test_the_campaign_verifies_until_an_object_is_damaged(old):
    assert ask("verify", old / "campaign")["ok"]
    damaged = Store(old / "campaign").objects()[0]
    damaged.write_bytes(damaged.read_bytes()[:1000])
    (problem,) = ask("verify", old / "campaign", status=1)["problems"]
    assert problem["file"].endswith(damaged.name)


@pytest.mark.parametrize("folder", ["campaign", "package/data/campaign"])
def test_the_catalog_can_be_planned_and_keeps_its_results(old, folder):
    summary = plan(old / folder)
    assert "assess_lots" in {entry["step"] for entry in summary["computed"] + summary["cached"]}
    assert not summary["failed"] and not summary["removed"]


def test_every_result_shows_its_lineage_back_to_the_raw_files(old):
    results = sorted(old.glob("campaign/results/*/*.h5"))
    assert {result.parent.name for result in results} == RELEASES[old.name][0]
    for result in results:
        assert ask("lineage", result)["unaltered"]
        assert "SHA-256" in cli("lineage", result).stdout


def test_results_still_mean_what_they_did(old):
    results = old / "campaign/results"
    layers, _ = load_result(results / "pavement/lane.layers.h5")
    written = pd.read_csv(results / "pavement/lane.layers.csv")
    for column in ("distance_m", "wearing_thickness_m", "wearing_permittivity"):
        assert layers[column] == pytest.approx(written[column].to_numpy(), rel=2e-4)
    assert list(load_result(results / "pavement/lane.lots.h5")[0]["verdict"]) == ["accept", "reject"]
    line = gprlib.read(results / "standard/wheel.h5")
    assert (line.dt_ns, line.meta.antenna_mhz, line.distance_m[-1]) == pytest.approx((1 / 3, 400, 3), rel=1e-4)
    assert list(load_result(results / "grid/cube.h5")[0].axes) == ["x_m", "y_m", "time_ns"]


@pytest.mark.parametrize("old", ["0.1.0"], indirect=True)
def test_an_old_package_is_not_called_tampered_for_our_newer_methods(old):
    said = cli("verify", old / "package", "--recompute", status=3).stdout
    assert "Install gprflow==0.1.0" in said and "FAILED" not in said and "Differs" not in said
    assert "As recomputed here" in said and "reject" in said


@pytest.mark.parametrize("old", ["0.2.0"], indirect=True)
def test_a_roads_lots_and_pay_and_a_pipe_still_mean_what_they_did(old):
    pay, _ = load_result(old / "campaign/results/road/pay.h5")
    assert list(pay["verdict"]) == ["accept", "reject"] and pay["amount"][0] == "160.00"
    pipe, _ = load_result(old / "campaign/results/grid/targets.h5")
    assert sorted(pipe["y_m"]) == pytest.approx([5_200_000, 5_200_000.2], abs=1e-3)


def test_the_package_verifies_with_its_key_until_it_is_changed(old):
    package = old / "package"
    verdict = ask("verify", package, "--key", old / "signer.pub")
    assert verdict["ok"] and f"lineage of all {RELEASES[old.name][1]} results is unbroken" in verdict["checks"][-1]
    assert not any(ask("diff", package, package).values())
    (package / "data/tables/lots.csv").write_bytes(b"")
    assert [problem["file"] for problem in ask("verify", package, status=1)["problems"]] == ["data/tables/lots.csv"]
