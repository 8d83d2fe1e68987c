import json
import queue
import subprocess
import sys
import threading
import time

import pytest
from helpers import cli, command, computed, edit, run, samples_of, set_catalog

from flows.catalog.campaign import load_campaign
from flows.engine.watching import ARRIVING_S, Watcher


class Watching:
    def __init__(self, process):
        self.process, self.said = process, queue.Queue()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self):
        text = ""
        for line in self.process.stdout:
            text += line
            if text.rstrip().endswith("}") and not line.startswith(" "):
                self.said.put(json.loads(text))
                text = ""

    def until(self, wanted):
        while not wanted(summary := self.said.get(timeout=120)):
            pass
        return summary


@pytest.fixture
def watching(campaign):
    run(campaign)
    time.sleep(ARRIVING_S)
    with subprocess.Popen(
        command("run", "--watch", "--json"), cwd=campaign, stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            watching = Watching(process)
            assert watching.until(bool)["computed"] == []
            yield watching
        finally:
            process.terminate()
            try:
                process.wait(60)
            finally:
                process.kill()


def test_it_reruns_a_tweak_survives_a_half_typed_catalog_holds_no_lock_and_stops_cleanly(campaign, watching):
    catalog, picture = campaign / "data_catalog.yml", campaign / "results/wheeled/C.png"
    before = picture.read_bytes()
    edit(catalog, "files: raw/C.DT1", "files: raw/C.DT1\n    params: {stack: {trac")
    assert "not valid YAML" in watching.until(bool)["error"] and picture.read_bytes() == before
    edit(catalog, "{trac", "{traces: 5}}")
    assert computed(watching.until(lambda summary: "error" not in summary)) == {"C": ["stack"]}
    assert picture.read_bytes() != before and "Waiting" not in cli("verify", campaign).output
    watching.process.terminate()
    assert watching.process.wait(30) == 0 and not (campaign / ".gprflow/lock").exists()


@pytest.mark.slow
def test_a_file_is_taken_up_only_once_it_has_arrived_and_holds_up_no_other(campaign, watching):
    whole, done = (campaign / "raw/A.DZT").read_bytes(), threading.Event()

    def record():
        with (campaign / "raw/D.DZT").open("wb", buffering=0) as stream:
            at = stream.write(whole[: len(whole) // 2])
            while not done.wait(0.1):
                at += stream.write(whole[at : at + 1])
            stream.write(whole[at:])

    (recorder := threading.Thread(target=record)).start()
    try:
        time.sleep(0.5)
        edit(campaign / "data_catalog.yml", "recipe: standard", "params: {stack: {traces: 5}}")
        summary = watching.until(bool)
    finally:
        done.set()
        recorder.join()
    assert computed(summary) == {"A": ["stack"], "B": ["stack"]}
    assert "still being written" in summary["failed"][0]["error"] and not (campaign / "results/walked/D.h5").exists()
    assert not watching.until(bool)["failed"]
    assert (
        samples_of(campaign / "results/walked/D.h5").shape[1] == samples_of(campaign / "results/walked/A.h5").shape[1]
    )


@pytest.mark.slow
def test_a_file_outside_the_campaign_is_watched_too(campaign, watching, tmp_path):
    (tmp_path / "van").mkdir()
    for file in list((campaign / "raw").glob("C.*")):
        (tmp_path / "van" / file.name).write_bytes(file.read_bytes())
    time.sleep(0.2)
    edit(campaign / "data_catalog.yml", "raw/C.DT1", "../van/*.DT1")
    watching.until(lambda summary: not summary["failed"])
    for file in list((campaign / "raw").glob("C.*")):
        (tmp_path / "van" / file.name.replace("C.", "E.")).write_bytes(file.read_bytes())
    assert "wheeled/E.png" in watching.until(lambda summary: "wheeled/E.png" in summary["written"])["written"]


def notices(campaign, change, settings=(), seconds=10):
    """Whether a watcher that has taken in the catalog's folders ends its wait after the change."""
    watcher, stopped = Watcher(campaign), threading.Event()
    watcher.follow(load_campaign(campaign, settings))
    change()
    (timer := threading.Timer(seconds, stopped.set)).start()
    watcher.wait(stopped)
    timer.cancel()
    return not stopped.is_set()


@pytest.mark.parametrize(
    ("files", "there", "new"),
    [
        ("../share/*/*.DZT", "../share/monday", "../share/tuesday"),
        ("../share/**/*.DZT", "../share/may/monday", "../share/may/tuesday"),
        ("../share/*.DZT", "raw", "../share"),
        (".raw/*.DZT", ".raw", ".raw"),
        ("bag/raw/*.DZT", "bag/raw", "bag/raw"),
    ],
)
def test_a_new_file_is_noticed_wherever_the_catalog_would_find_it(tmp_path, monkeypatch, files, there, new):
    monkeypatch.setattr("flows.engine.watching.ARRIVING_S", 0.05)
    campaign = set_catalog(tmp_path / "c", {"s": {"files": files}})
    for file in (f"{there}/A.DZT", "bag/bagit.txt"):
        (campaign / file).parent.mkdir(parents=True, exist_ok=True)
        (campaign / file).touch()
    time.sleep(0.1)
    assert notices(campaign, lambda: ((campaign / new).mkdir(exist_ok=True), (campaign / new / "B.DZT").touch()))


def test_a_copy_that_is_cancelled_no_longer_holds_up_its_survey(tmp_path):
    campaign = set_catalog(tmp_path / "c", {"s": {"files": "*.DZT"}})
    (campaign / "A.DZT").touch()
    assert notices(campaign, (campaign / "A.DZT").unlink)


@pytest.mark.parametrize(
    ("catalog", "table", "keys", "settings"),
    [
        ("disk/job", "disk/gps/A/t.csv", {"positions": "../gps/{line}/t.csv"}, []),
        ("disk/job", "disk/gps/t.csv", {"recipe": ["set_positions"]}, ["s.set_positions.positions=../gps/t.csv"]),
        pytest.param(
            "link",
            "disk/gps/t.csv",
            {"positions": "../gps/T.CSV"},
            [],
            marks=pytest.mark.skipif(sys.platform == "win32", reason="links need a privilege"),
        ),
    ],
)
def test_a_table_is_watched_however_it_is_named(tmp_path, catalog, table, keys, settings):
    (tmp_path / table).parent.mkdir(parents=True)
    set_catalog(tmp_path / "disk/job", {"s": {"files": "*.DZT", **keys}})
    if catalog == "link":
        (tmp_path / catalog).symlink_to(tmp_path / "disk/job")
    (tmp_path / table).write_text("100")
    assert notices(tmp_path / catalog, lambda: (tmp_path / table).write_text("250.0"), settings)


@pytest.mark.parametrize("log", ["gnss.nmea", "restless.csv"])
def test_a_file_that_never_rests_holds_up_no_other_and_starts_no_run_unless_it_is_read(tmp_path, log):
    campaign = set_catalog(tmp_path / "c", {"s": {"files": "*.DZT", "positions": "{line}.csv"}})
    done = threading.Event()

    def write_on():
        with (campaign / log).open("wb", buffering=0) as stream:
            while not done.wait(0.002):
                stream.write(b"x")

    (writer := threading.Thread(target=write_on)).start()
    try:
        assert notices(campaign, (campaign / "A.csv").touch)
        assert log.endswith(".csv") or not notices(campaign, lambda: None, seconds=1.5)
    finally:
        done.set()
        writer.join()
