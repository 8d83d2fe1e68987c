"""Asks the tests' own Prefect server what its page would show."""

import os
import time

import httpx
from helpers import cli

from flows.engine.server import local, upkeep


def client():
    server = local.find()
    return httpx.Client(base_url=f"{server.url}/api/", auth=tuple(server.login.split(":")), trust_env=False, timeout=60)


def ask(path, body):
    with client() as http:
        return upkeep.send(http, "POST", path, body).raise_for_status().json()


def on_server(folder):
    """The environment of a user whose own server it is."""
    cli("server", "start")
    server = local.find()
    settings = {"API_URL": f"{server.url}/api", "API_AUTH_STRING": server.login, "HOME": str(folder / ".prefect")}
    return {**os.environ, **{f"PREFECT_{name}": value for name, value in settings.items()}}


def settled(found, seconds=60):
    """The server records things a moment late."""
    deadline = time.monotonic() + seconds
    while not (result := found()):
        assert time.monotonic() < deadline
        time.sleep(0.2)
    return result


def newest(title):
    asked = {"flow_runs": {"name": {"any_": [title]}}, "sort": "START_TIME_DESC", "limit": 1}
    return ask("flow_runs/filter", asked)[0]


def task_runs(title, expected):
    """Of the newest flow run with this title, once so many have completed."""
    own = {"flow_runs": {"id": {"any_": [newest(title)["id"]]}}}
    done = {**own, "task_runs": {"state": {"type": {"any_": ["COMPLETED"]}}}}
    settled(lambda: ask("task_runs/count", done) >= expected)
    return ask("task_runs/filter", own)


def arrows(runs):
    names = {run["id"]: run["name"] for run in runs}
    return {
        (names[each["id"]], run["name"])
        for run in runs
        for argument, inputs in run["task_inputs"].items()
        for each in inputs
        if argument != "__parents__"
    }
