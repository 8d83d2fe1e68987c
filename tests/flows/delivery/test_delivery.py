import csv
import json
import re
import shutil
import sys
import zipfile
from xml.etree import ElementTree

import bagit
import h5py
import openpyxl
import pytest
from helpers import cli, copy_data, edit, plan, run, snapshot
from packages import LAYER, LINE, NASTY, RESULTS, SURVEY, deliver, pages, problems, rebuild_manifests
from prov.model import ProvActivity, ProvDocument
from pypdf import PdfReader

from flows.delivery import packaging, signing
from flows.delivery.agreement.results import values_differ
from gprlib.io import hdf5


@pytest.fixture(scope="module")
def made(tmp_path_factory, copy_small_package):
    # A package names a file from outside the campaign by its last folders, so the copy keeps the original's name.
    return copy_small_package(tmp_path_factory.mktemp("delivery") / "small_package")


@pytest.fixture
def package(made, tmp_path):
    return copy_data(made / "package", tmp_path / "package")


def test_a_report_says_when_no_core_checks_the_road(made, tmp_path):
    with_cores = (made / "package/data/report.html").read_text("utf-8")
    assert "evidence is the comparison with cores" in with_cores and "No core" not in with_cores
    catalog = copy_data(made, tmp_path) / "c/data_catalog.yml"
    edit(catalog, '"cores": "cores.csv", ', "")
    run(catalog.parent)
    deliver(catalog.parent, tmp_path / "without")
    first_page, *others = (page.extract_text() for page in PdfReader(tmp_path / "without/data/report.pdf").pages)
    assert "No core calibrates the thickness" in first_page and "comparison with cores" not in " ".join(others)
    assert "But it is unsigned" in cli("verify", tmp_path / "without").stdout.splitlines()[-1]


def test_a_key_with_a_password_signs_only_with_it(made, tmp_path, monkeypatch):
    monkeypatch.setenv("GPRFLOW_KEY_PASSWORD", "żwir")
    cli("keygen", tmp_path / "locked", "--password")
    assert signing.load_private(tmp_path / "locked.key", lambda: "żwir").public_key() == signing.load_public(
        tmp_path / "locked.pub"
    )
    monkeypatch.setenv("GPRFLOW_KEY_PASSWORD", "sand")
    refused = cli("deliver", tmp_path / "out", "--catalog", made / "c", "--key", tmp_path / "locked.key", status=2)
    assert "password is wrong" in refused.stderr


@pytest.mark.slow
def test_the_demos_package_verifies_and_recomputes_without_its_campaign(tmp_path, copy_demo):
    deliver(copy_demo(tmp_path / "demo"), tmp_path / "package")
    shutil.rmtree(tmp_path / "demo")
    before = snapshot(tmp_path / "package")
    found = json.loads(cli("verify", tmp_path / "package", "--recompute", "--json").stdout)["recomputed"]
    assert len(found.pop("identical")) > 40 and not any(found.values())
    assert snapshot(tmp_path / "package") == before
    first_page = pages(tmp_path / "package")[0]
    assert "3 accepted, 1 rejected" in first_page and "12+519" in first_page and "Sign-off" in first_page


def test_it_is_a_valid_bag_with_prov_and_a_catalog_that_stands_alone(made, package):
    bagit.Bag(str(package)).validate()
    activities = ProvDocument.deserialize(package / "data/lineage/prov.json").get_records(ProvActivity)
    assert {"read", "pick_interfaces", "assess_lots"} <= {next(iter(a.get_attribute("gpr:step"))) for a in activities}
    assert "signed with the key" in cli("verify", package, "--key", made / "ours.pub", "--recompute").stdout
    assert "by whom was not checked" in cli("verify", package).stdout
    resolved = (package / "data/campaign/data_catalog.yml").read_text("utf-8")
    assert "averaging_m: 0.5" in resolved and "min_coverage_percent: 80" in resolved and "plate: external/" in resolved
    assert not plan(package / "data/campaign")["failed"]


@pytest.mark.parametrize(
    "file", [f"{RESULTS}.layers.csv", "data/report.pdf", "data/campaign/cores.csv", "bag-info.txt", "bagit.txt"]
)
def test_a_changed_or_removed_file_is_named(package, file):
    (package / file).write_bytes((package / file).read_bytes() + b"\n")
    assert "changed" in problems(package)[file]
    (package / file).unlink()
    assert file in problems(package)


@pytest.mark.parametrize("file", ["data/extra.py", "fetch.txt", "manifest-md5.txt"])
def test_an_added_file_is_named(package, file):
    (package / file).write_text("")
    assert list(problems(package)) == [file]


def test_a_wrong_key_or_a_lost_signature_fails(made, package):
    assert list(problems(package, "--key", made / "theirs.pub")) == ["signature.json"]
    signature = (package / "signature.json").read_bytes()
    edit(package / "data/README.txt", "Start", "Stop")
    rebuild_manifests(package)
    assert list(problems(package, "--key", made / "ours.pub")) == ["signature.json"]
    (package / "signature.json").write_bytes(signature)
    assert list(problems(package)) == ["signature.json"]


def test_changed_figures_under_rebuilt_manifests_are_found_by_recomputing(package):
    layers = package / f"{RESULTS}.layers.csv"
    edit(layers, layers.read_text("utf-8").splitlines()[260].split(",")[4], "0.055")
    for file in (f"{RESULTS}.lots.csv", "data/tables/lots.csv", "data/report.html", "data/map.kml"):
        edit(package / file, "reject", "accept")
    book = openpyxl.load_workbook(package / "data/tables/tables.xlsx")
    next(cell for row in book["lots"] for cell in row if cell.value == "reject").value = "accept"
    book.save(package / "data/tables/tables.xlsx")
    (package / "data/report.pdf").write_bytes(b"%PDF-1.4 another report")
    rebuild_manifests(package)
    assert "not signed" in cli("verify", package).stdout
    found = problems(package, "--recompute")
    assert len(found) == 7 and f"column {LAYER}_thickness_m has '0.055'" in found[f"{RESULTS}.layers.csv"]
    assert "sheet lots, row 3, column verdict" in found["data/tables/tables.xlsx"]


def test_a_changed_result_or_raw_file_breaks_the_lineage(package):
    with h5py.File(package / f"{RESULTS}.layers.h5", "r+") as file:
        file[f"{LAYER}_thickness_m"][260] = 0.055
    edit(package / "data/campaign/cores.csv", ",55", ",56")
    (package / f"data/campaign/results/{SURVEY}/instrument.h5").unlink()
    rebuild_manifests(package)
    assert set(problems(package)) == {
        f"{RESULTS}.layers.h5",
        "data/campaign/cores.csv",
        f"data/campaign/results/{SURVEY}/instrument.h5",
    }


def test_nothing_outside_the_package_is_read(made, package):
    edit(
        package / "data/campaign/data_catalog.yml",
        "cores: cores.csv",
        f"cores: {json.dumps(str(made / 'c/cores.csv'))}",
    )
    rebuild_manifests(package)
    assert "leads out of the package" in problems(package, "--recompute")["data/campaign/data_catalog.yml"]
    if sys.platform != "win32":
        (package / "data/campaign/cores.csv").unlink()
        (package / "data/campaign/cores.csv").symlink_to(made / "c/cores.csv")
        assert "is a link" in problems(package)["data/campaign/cores.csv"]


def test_last_digits_from_another_machine_are_within_tolerance(package):
    original = hdf5.load(package / f"{RESULTS}.layers.h5")
    for factor, column, agrees in (
        (1 + 1e-6, f"{LAYER}_thickness_m", True),
        (1.01, f"{LAYER}_thickness_m", False),
        (1 + 1e-6, "latitude_deg", False),
    ):
        other = original.assign(**{column: original[column] * factor})
        assert isinstance(values_differ(original, other, 5e-4), float) == agrees


def test_awkward_names_stay_text_everywhere(package):
    payload = package / "data"
    page = (payload / "report.html").read_text("utf-8")
    assert "<script" not in page and "<b>" not in page and "&lt;script&gt;" in page and "50% &amp; more" in page
    assert "style-src 'unsafe-inline'\">" in page and not re.search(r'(src|href)="(?!data:|#)', page)
    printed = "".join(page.extract_text() for page in PdfReader(payload / "report.pdf").pages)
    assert all(text in printed for text in (*NASTY, "<b>Łódź</b>", "1+50.0"))
    rows = list(csv.DictReader((payload / "tables/cores.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["line"], row["core"], row["survey"]) for row in rows] == [
        (f"'{LINE}", core, SURVEY) for core in ("'=1+1", "../x")
    ]
    cells = [cell for sheet in openpyxl.load_workbook(payload / "tables/tables.xlsx") for row in sheet for cell in row]
    assert {LINE, "=1+1", LAYER} <= {cell.value for cell in cells} and "f" not in {cell.data_type for cell in cells}
    names = [element.text for element in ElementTree.parse(payload / "map.kml").iterfind(".//{*}name")]
    assert f"{SURVEY}/{LINE} {LAYER} below its limit" in names


def test_stale_results_are_refused_and_a_package_is_never_overwritten_or_half_made(campaign, tmp_path, monkeypatch):
    run(campaign)
    assert (
        "not current (stack.traces 3 -> 5)"
        in deliver(campaign, tmp_path / "out/p", "--set", "walked.stack.traces=5", status=1).stderr
    )
    run(campaign, "--set", "walked.stack.traces=5")
    assert "from other files or settings" in deliver(campaign, tmp_path / "out/p", status=1).stderr
    run(campaign)
    edit(campaign / "raw/C.HD", "1234", "4321")
    assert "raw/C.HD changed" in deliver(campaign, tmp_path / "out/p", status=1).stderr
    run(campaign)
    assert "never overwritten" in deliver(campaign, campaign / "raw", status=1).stderr

    def full_disk(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(packaging, "write_documents", full_disk)
    assert "Free some disk space" in deliver(campaign, tmp_path / "out/p", status=1).stderr
    assert not list((tmp_path / "out").iterdir())


def test_failed_lines_are_refused_or_listed_and_hashes_can_stand_for_raw_files(campaign, tmp_path):
    (campaign / "raw/B.DZT").write_bytes(b"broken" * 500)
    setting = ("--set", "wheeled.bandpass.high_mhz=9000")
    run(campaign, *setting, status=1)
    assert "--omit-failed" in deliver(campaign, tmp_path / "p", *setting, status=1).stderr
    said = deliver(campaign, tmp_path / "p", *setting, "--omit-failed", "--no-raw").stdout
    assert "Left out, walked/B" in said and "Left out, wheeled/all lines" in said
    assert "Nyquist" in PdfReader(tmp_path / "p/data/report.pdf").pages[0].extract_text()
    assert (
        not list((tmp_path / "p").rglob("*.DZT"))
        and "--raw" in cli("verify", tmp_path / "p", "--recompute", status=2).stderr
    )
    cli("verify", tmp_path / "p", "--recompute", "--raw", campaign)
    shutil.copyfile(campaign / "raw/B.DZG", campaign / "raw/A.DZG")
    assert list(problems(tmp_path / "p", "--recompute", "--raw", campaign)) == ["raw/A.DZG"]


def test_diff_of_two_packages(made, tmp_path):
    folder = copy_data(made / "package/data/campaign", tmp_path / "c")
    edit(folder / "cores.csv", ",15,55", ",15,56")
    run(folder, *(setting := ("--set", f"{SURVEY}.assess_lots.min_pwl=10")))
    deliver(folder, tmp_path / "second", *setting)
    found = json.loads(cli("diff", made / "package", tmp_path / "second", "--json").stdout)
    assert (
        found["inputs"] == ["cores.csv: changed"]
        and f"{SURVEY}/{LINE}: assess_lots.min_pwl 90 -> 10" in found["parameters"]
    )
    assert [re.sub(r".*: | \(PWL [\d.]+\)", "", text) for text in found["lots"]] == ["reject -> accept"]


def test_a_zip_is_written_verified_and_compared(made, tmp_path):
    setting = ("--set", f"{SURVEY}.acceptance.averaging_m=0.5")
    said = json.loads(
        deliver(made / "c", tmp_path / "p 100%.zip", "--key", made / "ours.key", "--json", *setting).stdout
    )
    assert said["sha256"] in cli("verify", tmp_path / "p 100%.zip", "--key", made / "ours.pub", "--recompute").stdout
    assert not any(json.loads(cli("diff", tmp_path / "p 100%.zip", made / "package", "--json").stdout).values())
    with zipfile.ZipFile(tmp_path / "p 100%.zip", "a") as archive:
        archive.writestr("report.pdf", "another")
    assert list(problems(tmp_path / "p 100%.zip")) == ["beside the package/report.pdf"]
    with zipfile.ZipFile(tmp_path / "p 100%.zip", "a") as archive:
        archive.writestr("p 100%/../x", "")
    assert "leads out of the package" in cli("verify", tmp_path / "p 100%.zip", status=1).stderr
    (tmp_path / "cut.zip").write_bytes((tmp_path / "p 100%.zip").read_bytes()[:5000])
    assert "cut.zip cannot be unpacked" in cli("verify", tmp_path / "cut.zip", status=1).stderr


def test_what_a_system_leaves_behind_is_named_and_ignored(package):
    litter = ["Thumbs.db", "data/.DS_Store", "data/desktop.ini", "data/tables/~$tables.xlsx"]
    litter += ["data/tables/.~lock.lots.csv#", f"data/campaign/results/{SURVEY}/._{LINE}.lots.h5"]
    for name in litter:
        (package / name).write_bytes(b"\0" * 165)
    said = cli("verify", package, "--recompute").stdout
    assert all(name in said for name in litter) and "Verified" in said
    shutil.copyfile(package / "data/report.pdf", package / "data/~$report.pdf")
    assert list(problems(package)) == ["data/~$report.pdf"]


def test_a_name_that_looks_percent_encoded_survives(campaign, tmp_path):
    for file in campaign.glob("raw/A.*"):
        file.rename(file.with_stem("A%0A 5%25"))
    run(campaign)
    deliver(campaign, tmp_path / "p")
    assert (tmp_path / "p/data/campaign/raw/A%0A 5%25.DZT").exists()
    cli("verify", tmp_path / "p", "--recompute")
