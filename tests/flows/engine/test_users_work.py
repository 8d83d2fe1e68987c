"""A run never loses what a user made, and copes with what other programs do to its files."""

import errno
import json
import os
import shutil
import unicodedata
from pathlib import Path

import pytest
from helpers import CATALOG, cli, edit, run, set_catalog, snapshot

from flows.catalog.campaign import load_campaign
from flows.catalog.files import FileFinder
from flows.engine.progress import Progress
from flows.engine.run import run_campaign
from gprlib.io import files
from tasks.hashing import FileMemo
from tasks.store import Store

TWEAK = ("--set", "wheeled.stack.traces=5")


def said(summary):
    return " ".join(each["warning"] for each in summary["warnings"])


@pytest.mark.parametrize("then", ["the same", "a tweak", "dropped", "no index"])
def test_an_edited_result_is_set_aside_and_named(campaign, then):
    edit(campaign / "data_catalog.yml", "raw/C.DT1", "raw/C.DT1\n    horizons: [{distance_m: 1, time_ns: 20}]")
    run(campaign)
    with (campaign / "results/wheeled/picks.csv").open("a") as stream:
        stream.write("checked on site\n")
    if then == "dropped":
        set_catalog(campaign, CATALOG)
    if then == "no index":
        shutil.rmtree(campaign / ".gprflow")
        (campaign / "results/.index.json").unlink()
    summary = run(campaign, *TWEAK * (then == "a tweak"))
    (kept,) = (file for file in (campaign / "results set aside").rglob("*") if file.is_file())
    assert kept.read_text("utf-8").endswith("checked on site\n") and kept.parent.parent.name in said(summary)
    assert "set aside" not in said(run(campaign))


def test_a_result_that_is_saved_during_a_run_is_set_aside(campaign):
    class Saving(Progress):
        def start(self, jobs):
            (campaign / "results/wheeled").mkdir(exist_ok=True)
            (campaign / "results/wheeled/C.png").write_text("mine")

    run(campaign)
    edit(campaign / "data_catalog.yml", "raw/C.DT1", "raw/C.DT1\n    params: {stack: {traces: 5}}")
    summary = run_campaign(load_campaign(campaign), progress=Saving())
    assert list(snapshot(campaign / "results set aside").values()) == [b"mine"]
    assert "wheeled/C.png was not as a run left it" in said(vars(summary))
    cli("verify", campaign)


def test_a_users_file_whose_name_a_run_needs_is_set_aside(campaign):
    run(campaign, "--set", "wheeled.bandpass.high_mhz=9000", status=1)
    for name in ("C.png", "C.sgy"):
        (campaign / "results/wheeled" / name).write_text("mine")
    edit(campaign / "data_catalog.yml", "raw/C.DT1", "raw/C.DT1\n    exports: [sgy]")
    run(campaign)
    assert list(snapshot(campaign / "results set aside").values()) == [b"mine"] * 2


def test_a_second_catalog_leaves_the_first_ones_results(campaign):
    run(campaign)
    before = snapshot(campaign / "results/walked")
    (campaign / "trial.yml").write_text("surveys: {trial: {files: raw/C.DT1}, wheeled: {files: raw/A.DZT}}")
    summary = json.loads(cli("run", "--catalog", campaign / "trial.yml", "--json").stdout)
    assert snapshot(campaign / "results/walked") == before and "replace those of data_catalog.yml" in said(summary)
    run(campaign)
    assert (campaign / "results/trial/C.h5").exists() and not (campaign / "results/wheeled/A.h5").exists()


@pytest.mark.parametrize("store_too", [False, True])
def test_without_the_hidden_index_a_dropped_lines_files_still_go(campaign, store_too):
    run(campaign)
    (campaign / "results/walked/notes.txt").write_text("mine")
    for index in ("results/.index.json", ".gprflow/results.json")[: 1 + store_too]:
        (campaign / index).unlink()
    assert ("lost its index" in cli("verify", campaign, status=int(store_too)).stdout) == store_too
    edit(campaign / "data_catalog.yml", "raw/*.DZT", "raw/A.DZT")
    run(campaign)
    assert not list(campaign.glob("results/walked/B.*")) and (campaign / "results/walked/notes.txt").exists()
    cli("verify", campaign)


def test_the_store_can_lie_on_another_disk(campaign, tmp_path, monkeypatch):
    run(campaign)
    assert str(tmp_path / "fast") in cli("store", tmp_path / "fast", "--catalog", campaign).stdout
    assert not (campaign / ".gprflow/objects").exists() and not run(campaign)["computed"]
    plain = Path.replace

    def across_disks(source, target):
        if ("fast" in source.parts) != ("fast" in Path(target).parts):
            raise OSError(errno.EXDEV, "Invalid cross-device link")
        return plain(source, target)

    monkeypatch.setattr(Path, "replace", across_disks)
    assert [each["step"] for each in run(campaign, *TWEAK)["computed"]] == ["stack"]
    cli("verify", campaign)
    assert Store(shutil.copytree(campaign, tmp_path / "copy")).shown == tmp_path / "copy/.gprflow"
    cli("store", "--here", "--catalog", campaign)
    assert not run(campaign, *TWEAK)["computed"] and not (tmp_path / "fast/objects").exists()


def hold_open(monkeypatch, is_held):
    """As Windows does: such a file can be neither removed, renamed nor replaced."""
    for plain in (Path.unlink, Path.replace):

        def refusing(path, *others, plain=plain, **keys):
            if any(Path(each).exists() and is_held(Path(each)) for each in (path, *others)):
                raise PermissionError(errno.EACCES, "The file is being used by another process")
            return plain(path, *others, **keys)

        monkeypatch.setattr(Path, plain.__name__, refusing)


def test_a_scanner_that_holds_every_file_for_a_moment_costs_nothing(campaign, monkeypatch):
    run(campaign)
    turns = iter(range(10**6))
    hold_open(monkeypatch, lambda path: path.is_relative_to(campaign) and path.name != "lock" and next(turns) % 3 == 0)
    assert not run(campaign, *TWEAK)["failed"]


def test_a_result_that_is_held_open_fails_alone_and_does_not_pose_as_current(campaign, monkeypatch):
    run(campaign)
    settings = (*TWEAK, "--set", "walked.stack.traces=5")
    with monkeypatch.context() as patch:
        patch.setattr(files, "WAITS_S", ())
        hold_open(patch, lambda path: path.name == "A.png")
        summary = run(campaign, *settings, status=1)
    (failure,) = summary["failed"]
    assert "A.png" in failure["error"] and "Close any program" in failure["error"]
    assert {"walked/A.h5", "walked/B.png", "wheeled/C.png"} <= set(summary["written"])
    assert (campaign / "results/walked/A.png.OUT-OF-DATE.txt").exists()
    assert "A.png is out of date" in cli("verify", campaign, status=1).stdout
    assert run(campaign, *settings)["written"] == ["walked/A.png"] and not list(campaign.rglob("*OUT-OF-DATE*"))
    assert not (campaign / "results set aside").exists()


def test_a_name_in_any_case_or_with_accents_apart_is_one_file(campaign, monkeypatch):
    (campaign / "raw/C.DT1").rename(campaign / unicodedata.normalize("NFD", "raw/Brücke.DT1"))
    (campaign / "raw/C.HD").rename(campaign / unicodedata.normalize("NFD", "raw/Brücke.HD"))
    for form in ("NFC", "NFD"):
        line = {unicodedata.normalize(form, "Brücke"): {"params": {"stack": False}}}
        assert not run(set_catalog(campaign, {"s": {"files": "raw/*.DT1", "lines": line}}))["failed"]
    monkeypatch.setattr(os.path, "isfile", lambda _: True)  # as on a disk that ignores case
    assert FileFinder(campaign, FileMemo(campaign)).match("RAW/a.dzt") == ["raw/A.DZT"]


@pytest.mark.skipif(os.name == "nt", reason="modes stand for Windows' inherited rights here")
def test_a_package_is_as_open_as_its_folder_and_a_key_is_not(campaign, tmp_path):
    run(campaign)
    cli("keygen", tmp_path / "k")
    cli("deliver", tmp_path / "p", "--catalog", campaign)
    (usual := tmp_path / "usual").mkdir()
    with files.scratch_folder(tmp_path) as scratch:
        assert {path.stat().st_mode for path in (scratch, tmp_path / "p", tmp_path / "p/data")} == {
            usual.stat().st_mode
        }
    assert (tmp_path / "k.key").stat().st_mode & 0o077 == 0
