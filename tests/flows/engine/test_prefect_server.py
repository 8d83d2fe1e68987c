import json
import os
import socket
import sys
import time
from collections import Counter
from datetime import UTC, datetime

import httpx
import pytest
from helpers import STANDARD, cli, edit, set_catalog, spawn
from prefect_pages import arrows, ask, client, newest, on_server, settled, task_runs

from flows.catalog.campaign import load_campaign
from flows.engine.plan import Plan
from flows.engine.server import local, upkeep

pytestmark = pytest.mark.slow


def test_each_step_is_a_named_task_run_on_the_users_server_and_a_hit_shows_as_cached(campaign):
    environment = on_server(campaign) | {"GPRFLOW_HOME": str(campaign / "unused")}
    set_catalog(campaign, "campaign: watched\nsurveys: {s: {files: raw/A.DZT}}")
    names = [f"{step} s/A" for step in ("read", *STANDARD)]

    def states():
        return {run["name"]: run["state_name"] for run in task_runs("watched", 7)}

    spawn("run", cwd=campaign, env=environment)
    assert states() == dict.fromkeys([*names, "s/A"], "Completed")
    spawn("run", "--set", "s.stack.traces=5", cwd=campaign, env=environment)
    assert [states()[name] for name in names] == [*["Cached"] * 5, "Completed"]
    assert not (campaign / "unused").exists()


@pytest.mark.parametrize("workers", [1, 2])
def test_the_page_has_an_arrow_for_each_dependency_with_the_warnings_and_the_lots(copy_demo, tmp_path, workers):
    folder, title = copy_demo(tmp_path / "demo"), f"drawn by {workers}"
    edit(folder / "data_catalog.yml", "gprflow demo (synthetic data)", title)
    settings = ["road.instrument.max_noise_percent=0.01", "road.acceptance.min_pwl=80", "field.dewow.window_ns=3"]
    plan = Plan(load_campaign(folder, settings), ["road", "field"])
    nodes = {node for job in plan.pending for node in job.nodes}
    spawn("run", "road", "field", "--workers", workers, *(f"--set={each}" for each in settings), cwd=folder)

    def name(node):
        return f"{node.label} {node.survey}/{node.line}"

    expected = {(name(parent), name(node)) for node in nodes for parent in node.parents}
    runs = settled(lambda: arrows(found := task_runs(title, len(nodes) + 1)) == expected and found)
    states = Counter(run["state_name"] for run in runs if run["name"] in set(map(name, nodes)))
    assert states == {"Cached": len(nodes) - len(plan.reasons), "Completed": len(plan.reasons)}

    own = {"flow_run_id": {"any_": [newest(title)["id"]]}}
    (warning,) = settled(lambda: ask("logs/filter", {"logs": {**own, "level": {"ge_": 30}}}))
    assert "noise check" in warning["message"]
    assert warning["task_run_id"] == next(run["id"] for run in runs if run["name"].startswith("check_instrument"))
    artifacts = {each["type"]: each["data"] for each in ask("artifacts/filter", {"artifacts": own})}
    assert "noise check" in artifacts["markdown"] and f"{len(plan.reasons)} steps computed" in artifacts["markdown"]
    assert [row["lot"] for row in json.loads(artifacts["table"]) if row["verdict"] == "reject"] == [3]


def test_a_server_in_the_users_settings_is_named_and_used_only_when_asked(campaign):
    environment = on_server(campaign)
    url, login = environment.pop("PREFECT_API_URL"), environment.pop("PREFECT_API_AUTH_STRING")
    (campaign / ".env").write_text("PREFECT_API_URL=http://me:secret@127.0.0.1:1/api\n")
    said = spawn("run", "wheeled", cwd=campaign, env=environment).stderr
    assert "http://127.0.0.1:1/api" in said and "--use-prefect-profile" in said and "secret" not in said

    (campaign / ".env").write_text(f"PREFECT_API_URL={url}\nPREFECT_API_AUTH_STRING={login}\n")
    environment["GPRFLOW_HOME"] = str(campaign / "unused")
    spawn("run", "walked", "--use-prefect-profile", cwd=campaign, env=environment)
    assert not (campaign / "unused").exists()


def test_old_runs_are_pruned_and_those_that_a_power_cut_left_running_are_ended(monkeypatch):
    cli("server", "start")
    flow = ask("flows/", {"name": "old"})["id"]
    made = [ask("flow_runs/", {"flow_id": flow, "name": "old", "state": {"type": "RUNNING"}})["id"] for _ in range(7)]
    ask("artifacts/", {"flow_run_id": made[0], "type": "markdown", "data": "x"})
    monkeypatch.setattr(upkeep, "MOST_FLOW_RUNS", 5)
    with client() as http:
        upkeep.end_orphans(http, datetime.now(UTC))
        upkeep.prune(http)
    kept = ask("flow_runs/filter", {})
    assert {run["id"] for run in kept} == set(made[2:]) and {run["state_type"] for run in kept} == {"CRASHED"}
    assert not ask("artifacts/filter", {})


@pytest.mark.parametrize(("busy", "status"), [(2, 200), (upkeep.MOST_TRIES, 503)])
def test_a_busy_database_is_asked_again_but_not_for_ever(monkeypatch, busy, status):
    monkeypatch.setattr(upkeep, "PAUSE_S", 0)
    answers = iter([503] * busy + [200])
    with httpx.Client(transport=httpx.MockTransport(lambda _: httpx.Response(next(answers)))) as http:
        assert upkeep.send(http, "POST", "http://127.0.0.1/api/flows/", {}).status_code == status


def test_the_local_server_needs_its_private_password():
    status = json.loads(cli("server", "start", "--json").stdout)
    assert status["url"].startswith("http://127.0.0.1:") and local.find().login not in json.dumps(status)
    assert httpx.post(f"{status['url']}/api/flows/filter", trust_env=False).status_code == 401
    assert "<html" in httpx.get(status["url"], trust_env=False).text
    assert sys.platform == "win32" or (local.home() / "server.json").stat().st_mode & 0o077 == 0


def test_a_server_leaves_the_users_profile_alone_and_stops_when_idle(campaign, tmp_path, monkeypatch):
    profile = tmp_path / "user/.prefect"
    profile.mkdir(parents=True)
    (profile / "profiles.toml").write_text(
        'active = "mine"\n[profiles.mine]\nPREFECT_API_URL = "http://127.0.0.1:1/api"\n'
    )
    monkeypatch.setenv("GPRFLOW_HOME", str(tmp_path / "home"))
    environment = {name: value for name, value in os.environ.items() if name != "PREFECT_HOME"}
    try:
        spawn(
            "run",
            "wheeled",
            cwd=campaign,
            env={**environment, "HOME": str(profile.parent), "GPRFLOW_SERVER_IDLE_S": "3"},
        )
        assert [file.name for file in profile.iterdir()] == ["profiles.toml"]
        server = local.find()
        deadline = time.monotonic() + 60
        while server and local.is_alive(server.pid, server.started):
            assert time.monotonic() < deadline
            time.sleep(0.2)
        assert "not running" in cli("server", "status").stdout
    finally:
        local.stop()


@pytest.mark.parametrize("listening", [False, True])
def test_an_unreachable_or_silent_server_gets_a_clear_message(campaign, listening):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        if listening:
            unused.listen()
        url = f"http://127.0.0.1:{unused.getsockname()[1]}/api"
        result = spawn("run", cwd=campaign, env={**os.environ, "PREFECT_API_URL": url}, status=1)
    assert f"PREFECT_API_URL, {url}, cannot be reached" in result.stderr
