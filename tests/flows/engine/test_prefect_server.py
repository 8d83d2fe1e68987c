import contextlib
import json
import os
import re
import socket
import subprocess
import sys
import time
from pathlib import Path

import httpx
import psutil
import pytest
from helpers import STANDARD, cli, set_catalog, spawn

from flows.prefect_server import local


def ask(path, body):
    server = local.find()
    return httpx.post(
        f"{server.url}/api/{path}", json=body, auth=tuple(server.login.split(":")), trust_env=False
    ).json()


def task_states(title, expected):
    """Task runs by name, of the newest flow run with this title. The server records them a moment late."""
    (flow_run,) = ask(
        "flow_runs/filter", {"flow_runs": {"name": {"any_": [title]}}, "sort": "START_TIME_DESC", "limit": 1}
    )
    for _ in range(300):
        runs = ask("task_runs/filter", {"flow_runs": {"id": {"any_": [flow_run["id"]]}}})
        if sum(run["state_type"] == "COMPLETED" for run in runs) >= expected:
            break
        time.sleep(0.2)
    assert flow_run["state_type"] == "COMPLETED"
    return {run["name"]: run["state_name"] for run in runs}


def test_each_step_is_a_named_task_run_on_the_users_server_and_a_hit_shows_as_cached(campaign):
    cli("server", "start")
    server = local.find()
    environment = {**os.environ, "PREFECT_API_URL": f"{server.url}/api", "PREFECT_API_AUTH_STRING": server.login}
    environment["GPRFLOW_HOME"] = str(campaign / "unused")
    set_catalog(campaign, "campaign: watched\nsurveys: {s: {files: raw/A.DZT}}")
    names = [f"{step} s/A" for step in ("read", *STANDARD)]
    spawn("run", cwd=campaign, env=environment)
    assert task_states("watched", 7) == dict.fromkeys([*names, "s/A"], "Completed")
    spawn("run", "--set", "s.stack.traces=5", cwd=campaign, env=environment)
    assert [task_states("watched", 7)[name] for name in names] == [*["Cached"] * 5, "Completed"]
    assert not (campaign / "unused").exists()


def test_the_local_server_needs_its_private_password():
    status = json.loads(cli("server", "start", "--json").stdout)
    assert status["url"].startswith("http://127.0.0.1:") and local.find().login not in json.dumps(status)
    assert httpx.post(f"{status['url']}/api/flows/filter", trust_env=False).status_code == 401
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


def test_the_manuals_deployment_runs_a_campaign(campaign):
    (script,) = re.findall(
        r"```python\n(# serve\.py.*?)```",
        (Path(__file__).parents[2] / "docs/campaigns.md").read_text("utf-8"),
        re.DOTALL,
    )
    (campaign / "serve.py").write_text(script)
    cli("server", "start")
    server = local.find()
    environment = {
        **os.environ,
        "PREFECT_API_URL": f"{server.url}/api",
        "PREFECT_API_AUTH_STRING": server.login,
        "PREFECT_RUNNER_POLL_FREQUENCY": "1",
    }
    environment["PREFECT_HOME"] = str(campaign / ".prefect")
    served = psutil.Popen(
        [sys.executable, "serve.py"],
        cwd=campaign,
        env=environment,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    try:
        deadline = time.monotonic() + 120
        while not (deployments := ask("deployments/filter", {})):
            assert time.monotonic() < deadline and served.poll() is None
            time.sleep(0.3)
        wanted = {"flow_runs": {"id": {"any_": [ask(f"deployments/{deployments[0]['id']}/create_flow_run", {})["id"]]}}}
        while (state := ask("flow_runs/filter", wanted)[0]["state_type"]) in ("SCHEDULED", "PENDING", "RUNNING"):
            assert time.monotonic() < deadline
            time.sleep(0.3)
    finally:
        for process in (*served.children(recursive=True), served):
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
        served.wait()
    assert state == "COMPLETED" and (campaign / "results/wheeled/C.h5").exists()
    assert "<html" in httpx.get(server.url, trust_env=False).text
