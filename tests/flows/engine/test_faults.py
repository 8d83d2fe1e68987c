"""Whatever happens to a run, the next gives the results of an undisturbed one, and nothing is left behind."""

import contextlib
import json
import os
import random
import signal
import socket
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest
from helpers import GROUND, cli, command, computed, copy_data, plan, run, set_catalog, snapshot, spawn, write
from prefect_pages import ask, settled

from flows.catalog.campaign import load_campaign
from flows.engine import resources
from flows.engine.plan import Plan
from flows.engine.progress import Progress
from flows.engine.run import run_campaign
from flows.engine.server import local, watcher
from gprlib.synthetic import profile

pytestmark = pytest.mark.slow
LINES = 12
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs Unix signals and limits")


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    for seed in range(LINES):
        write(profile(GROUND, np.arange(600) * 0.02, seed=seed), folder / f"raw/L{seed}.DZT")
    run(set_catalog(folder, {"s": {"files": "raw/*.DZT"}}), "--workers", 1)
    return folder


@pytest.fixture
def folder(undisturbed, tmp_path):
    copy_data(undisturbed / "raw", tmp_path / "c/raw")
    return set_catalog(tmp_path / "c", {"s": {"files": "raw/*.DZT"}})


def finished(folder):
    return len(list(folder.glob(".gprflow/records/*/*.json")))


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


def is_watcher(process):
    """It stays a few seconds longer, to tell the server of a kill."""
    with contextlib.suppress(psutil.Error):
        return process.cmdline()[-1:] == [watcher.__file__]
    return False


@contextlib.contextmanager
def running(folder, *arguments, more_steps=1, **options):
    """A run that has finished some more steps. When it ends, however it ends, its workers must go too."""
    before = finished(folder)
    with subprocess.Popen(
        command("run", *arguments), cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    ) as process:
        try:
            wait_for(lambda: finished(folder) >= before + more_steps or process.poll() is not None)
            family = psutil.Process(process.pid).children(recursive=True) if process.poll() is None else []
            process.family = [child for child in family if not is_watcher(child)]
            yield process
        finally:
            process.kill()
    wait_for(lambda: not any(p.is_running() and p.status() != psutil.STATUS_ZOMBIE for p in process.family), 20)


def assert_recovers(folder, undisturbed):
    done = finished(folder)
    assert len(run(folder, "--workers", 1)["computed"]) == 6 * LINES - done
    assert snapshot(folder / "results") == snapshot(undisturbed / "results")
    assert sorted(file.name for file in (folder / ".gprflow").iterdir()) == [
        "memo.json",
        "objects",
        "records",
        "results.json",
        "store.json",
    ]
    assert not list(folder.rglob(".gprflow-tmp*"))
    cli("verify", folder)


def test_twenty_kills_at_random_moments(folder, undisturbed):
    chance = random.Random(0)
    for attempt in range(20):
        with running(folder, "--workers", 2 if attempt in (3, 11) else 1, more_steps=chance.randint(1, 2)) as process:
            time.sleep(chance.random() * 0.02)
            assert process.poll() is None or finished(folder) == 6 * LINES
    assert_recovers(folder, undisturbed)


@pytest.mark.parametrize("how", ["kill", "terminate"])
def test_a_killed_run_ends_as_crashed(folder, how):
    set_catalog(folder, f"campaign: {how}\nsurveys: {{s: {{files: raw/*.DZT}}}}")
    with running(folder, "--workers", 1, more_steps=20) as process:
        getattr(process, how)()
        process.wait(60)
    named = {"name": {"any_": [how]}}
    settled(lambda: ask("flow_runs/count", {"flow_runs": {**named, "state": {"type": {"any_": ["CRASHED"]}}}}))
    settled(lambda: ask("task_runs/count", {"flow_runs": named}))
    unfinished = {"flow_runs": named, "task_runs": {"state": {"type": {"any_": ["PENDING", "RUNNING"]}}}}
    settled(lambda: not ask("task_runs/count", unfinished))


TERMINATED_AS_A_TASK_STARTS = """
import runpy, signal
from prefect import task_engine

def terminated(**_):
    %s

task_engine._create_task_run_locally = terminated
runpy.run_module("flows", run_name="__main__")
"""


@posix_only
@pytest.mark.parametrize(
    ("name", "signalling"),
    [
        ("replaced", "signal.raise_signal(signal.SIGTERM)"),
        ("dropped", "type('Tidied', (), {'__del__': lambda _: signal.raise_signal(signal.SIGTERM)})()"),
    ],
)
def test_a_termination_counts_where_its_exception_would_be_lost(folder, name, signalling):
    set_catalog(folder, f"campaign: {name}\nsurveys: {{s: {{files: raw/*.DZT}}}}")
    words = [sys.executable, "-c", TERMINATED_AS_A_TASK_STARTS % signalling, "run", "--workers", "1"]
    ended = subprocess.run(words, cwd=folder, capture_output=True, text=True, timeout=120, check=False)
    assert ended.returncode == -signal.SIGTERM and "Traceback" not in ended.stderr, ended.stderr
    crashed = {"name": {"any_": [name]}, "state": {"type": {"any_": ["CRASHED"]}}}
    settled(lambda: ask("flow_runs/count", {"flow_runs": crashed}))


@posix_only
@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_stops_the_run_cleanly(folder, undisturbed, workers):
    def as_in_a_terminal():  # a shell's background job ignores Ctrl-C, and so do its children
        os.setsid()
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with running(folder, "--workers", workers, more_steps=8, preexec_fn=as_in_a_terminal) as process:
        os.killpg(process.pid, signal.SIGINT)
        said = process.communicate(timeout=30)[1]
    assert process.returncode == 130 and "next run goes on" in said and "Traceback" not in said
    assert finished(folder) < 6 * LINES
    assert_recovers(folder, undisturbed)


def test_a_second_run_and_gc_wait_for_the_first(folder, undisturbed):
    with running(folder, "--workers", 1, "--json") as first:
        psutil.Process(first.pid).suspend()
        others = [
            subprocess.Popen(command(*words), cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
            for words in (["run", "--json"], ["gc", "--unused"])
        ]
        assert all("Waiting for it" in other.stderr.readline() for other in others)
        psutil.Process(first.pid).resume()
        outputs = [process.communicate(timeout=120)[0] for process in (first, *others)]
    assert [len(json.loads(text)["computed"]) for text in outputs[:2]] == [6 * LINES, 0] and "Freed 0.0 MB" in outputs[
        2
    ]
    assert_recovers(folder, undisturbed)


@posix_only
def test_a_full_disk(folder, undisturbed):
    def no_room():
        import resource

        resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, 500_000))

    said = spawn("run", cwd=folder, status=1, preexec_fn=no_room).stdout
    assert "cannot be written" in said and "Free some disk space" in said
    assert_recovers(folder, undisturbed)


def test_a_raw_file_that_changes_during_the_run_fails_alone(folder, undisturbed):
    last = folder / f"raw/L{LINES - 1}.DZT"
    content = last.read_bytes()
    with running(folder, "--workers", 1) as process:
        last.write_bytes(content[:-1024])
        said = process.communicate(timeout=120)[0]
    assert process.returncode == 1 and f"raw/{last.name} changed during the run" in said and "1 failed" in said
    last.write_bytes(content)
    assert_recovers(folder, undisturbed)


def test_a_killed_worker(folder, undisturbed):
    with running(folder, "--workers", 2, more_steps=6) as process:
        next(child for child in process.family if "spawn_main" in " ".join(child.cmdline())).kill()
        said = process.communicate(timeout=60)[1]
    assert process.returncode == 1 and "A worker died" in said and "Traceback" not in said
    assert_recovers(folder, undisturbed)


def test_the_prefect_server_killed(folder, undisturbed):
    with running(folder, "--workers", 1, more_steps=6) as process:
        psutil.Process(local.find().pid).kill()
        said = process.communicate(timeout=60)[1]
    assert process.returncode == 1 and "server stopped answering" in said and "Traceback" not in said
    (folder / "results/s/L0.png").unlink()
    assert_recovers(folder, undisturbed)


@pytest.mark.parametrize("runner", ["local", "dask"])
def test_workers_and_dask_agree_bit_for_bit_and_report_to_prefect(folder, undisturbed, runner):
    said = spawn("run", "--workers", 2, "--runner", runner, cwd=folder).stderr
    assert all(line[0].isdigit() or "Starting the local" in line for line in said.splitlines()), said
    (newest,) = ask("flow_runs/filter", {"sort": "START_TIME_DESC", "limit": 1})
    stacks = {"flow_runs": {"id": {"any_": [newest["id"]]}}, "task_runs": {"name": {"like_": "stack"}}}
    wait_for(lambda: time.sleep(0.2) or ask("task_runs/count", stacks) == LINES, 30)
    assert_recovers(folder, undisturbed)


def test_a_dask_scheduler_with_a_worker_killed(folder, undisturbed, tmp_path):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address, quiet = (
        f"tcp://127.0.0.1:{port}",
        ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
    )
    assert "cannot be reached" in spawn("run", "--scheduler", address, cwd=folder, status=1).stderr
    assert "PREFECT_API_URL" in run(folder, "--scheduler", "tcp://cluster.invalid:8786", status=2)["error"]
    worker = ["worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", str(tmp_path / "dask")]
    cluster = [
        subprocess.Popen([sys.executable, "-m", "dask", *words, *quiet], stderr=subprocess.DEVNULL)
        for words in (["scheduler", "--port", str(port)], worker, worker)
    ]
    try:
        with running(folder, "--runner", "dask", "--scheduler", address, more_steps=15) as process:
            cluster[1].kill()
            said = process.communicate(timeout=180)
        assert process.returncode == 0, said
    finally:
        for member in cluster:
            member.kill()
            member.wait()
    assert_recovers(folder, undisturbed)


def test_workers_default_from_cores_and_memory(folder, monkeypatch):
    jobs = Plan(load_campaign(folder)).jobs
    monkeypatch.setattr(resources, "available_cores", lambda: 8)

    def chosen(free_gb, repeats=10, **asked):
        monkeypatch.setattr(psutil, "virtual_memory", lambda: type("Memory", (), {"available": free_gb * 1e9}))
        return resources.choose_workers(jobs * repeats, folder, resources.Resources(**asked))

    assert [chosen(64), chosen(1.7), chosen(0.1), chosen(64, repeats=1), chosen(0.1, workers=3)] == [8, 3, 1, 1, 3]


def test_gc_keeps_what_the_catalog_needs(campaign):
    def gc(*options):
        return json.loads(cli("gc", "--catalog", campaign, "--json", *options).stdout)

    run(campaign, "--set", "walked.bandpass.high_mhz=500")
    run(campaign)
    before, held = snapshot(campaign), gc()["held"]
    assert all(held.values()) and gc("--max-gb", 0, "--dry-run")["freed"] == {**held, "results": 0}
    assert not any(gc("--older-than-days", 1)["freed"].values()) and snapshot(campaign) == before
    assert gc("--max-gb", (held["results"] + held["intermediate"]) / 1e9)["freed"] == {
        "results": 0,
        "intermediate": 0,
        "unused": held["unused"],
    }
    assert gc("--older-than-days", 0)["freed"]["intermediate"] == held["intermediate"]
    assert run(campaign)["computed"] == plan(campaign)["written"] == []
    assert computed(run(campaign, "wheeled", "--set", "wheeled.stack.traces=5"))["C"][-2:] == ["bandpass", "stack"]
    (damaged,) = list(campaign.glob(".gprflow/objects/*/*.h5"))[:1]
    damaged.write_bytes(b"x")
    assert damaged.name in cli("verify", campaign, status=1).stdout


def test_a_size_cap_evicts_intermediates_as_the_run_goes(campaign):
    objects = []

    class Watcher(Progress):
        def advance(self, job, outcome):
            objects.append(len(list(campaign.glob(".gprflow/objects/*/*.h5"))))

    set_catalog(campaign, "max_store_gb: 0.00001\nsurveys: {s: {files: [raw/*.DZT, raw/C.DT1]}}")
    run_campaign(load_campaign(campaign), progress=Watcher())
    assert objects == [1, 2, 3] and run(campaign)["computed"] == []


def test_a_sweep_shares_what_is_upstream_and_leaves_the_results_alone(campaign):
    def sweep(*words, status=0):
        return json.loads(cli("sweep", *words, "--catalog", campaign, "--json", status=status).stdout)

    swept = sweep("walked.bandpass.high_mhz", 400, 500, 700, "--line", "A")
    assert [entry["step"] for entry in swept["computed"]] == [
        "read",
        "remove_static",
        "time_zero",
        "normalize_distance",
        *["bandpass", "stack"] * 3,
    ]
    assert (
        swept["pictures"] == [str(campaign / "sweeps/walked/A.bandpass.high_mhz.png")]
        and not (campaign / "results").exists()
    )
    assert "A" not in computed(plan(campaign, "--set", "walked.bandpass.high_mhz=500"))
    assert sweep("wheeled.bandpass.high_mhz", 400, 500, 9000, status=1)["failed"][0]["value"] == "9000"
