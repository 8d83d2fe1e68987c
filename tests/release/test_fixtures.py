"""What each released version wrote must still open. Cache keys may change, so nothing here expects a cache hit."""

import json
import tarfile
from pathlib import Path

import pandas as pd
import pytest
from helpers import cli, plan

import gprlib
from flows.lineages import load_result
from tasks.store import Store

FIXTURES = Path(__file__).parent / "fixtures"
RELEASES = ["0.1.0"]


@pytest.fixture(params=RELEASES)
def old(request, tmp_path):
    with tarfile.open(FIXTURES / f"{request.param}.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # from Python 3.11.4 on
        archive.extractall(tmp_path)
    return tmp_path


def ask(*arguments, status=0):
    return json.loads(cli(*arguments, "--json", status=status).stdout)


def test_every_archive_is_tested():
    assert {file.name.removesuffix(".tar.xz") for file in FIXTURES.glob("*.tar.xz")} == set(RELEASES)


def test_every_record_and_object_of_the_store_opens(old):
    store = Store(old / "campaign")
    records = [store.record(file.stem) for file in store.folder.glob("records/*/*.json")]
    assert all(records) and {record.content for record in records} == {file.stem for file in store.objects()}
    assert {type(store.get(record.content)) for record in records} == {gprlib.Radargram, gprlib.Table, gprlib.Volume}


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
    assert {result.parent.name for result in results} == {"standard", "pavement", "grid"}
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


def test_the_package_verifies_with_its_key_until_it_is_changed(old):
    package = old / "package"
    verdict = ask("verify", package, "--key", old / "signer.pub")
    assert verdict["ok"] and "lineage of all 4 results is unbroken" in verdict["checks"][-1]
    assert not any(ask("diff", package, package).values())
    (package / "data/tables/lots.csv").write_bytes(b"")
    assert [problem["file"] for problem in ask("verify", package, status=1)["problems"]] == ["data/tables/lots.csv"]
