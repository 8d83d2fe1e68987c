"""Keeps the local server's database small and truthful. It holds no result, so nothing is lost."""

import time
from datetime import UTC, datetime, timedelta
from typing import Any

import httpx

from flows.engine.server.watcher import MESSAGE

# The newest runs are kept within these limits; but always a few, however large.
MOST_TASK_RUNS, MOST_FLOW_RUNS, MOST_AGE, ALWAYS_KEPT = 3000, 100, timedelta(days=30), 4
PAGE = 200
MOST_TRIES, PAUSE_S = 10, 0.3  # a write holds the database for a moment; longer is a fault, and is reported
UNFINISHED = {"state": {"type": {"any_": ["PENDING", "RUNNING"]}}}


def end_orphans(client: httpx.Client, started: datetime) -> None:
    """Runs that were under way when the machine or the server went down. A new server has another port."""
    before = {**UNFINISHED, "expected_start_time": {"before_": started.isoformat()}}
    for kind in ("flow_runs", "task_runs"):
        for run in _ask(client, f"{kind}/filter", {kind: before}):
            _ask(
                client,
                f"{kind}/{run['id']}/set_state",
                {"state": {"type": "CRASHED", "message": MESSAGE}, "force": True},
            )


def prune(client: httpx.Client) -> None:
    """Deletes the oldest finished flow runs, with their task runs, logs and artifacts."""
    finished = {"state": {"type": {"not_any_": ["SCHEDULED", "PENDING", "RUNNING"]}}}
    runs: list[dict[str, Any]] = []
    asked = {"flow_runs": finished, "sort": "EXPECTED_START_TIME_DESC", "limit": PAGE}
    while page := _ask(client, "flow_runs/filter", {**asked, "offset": len(runs)}):
        runs += page
    task_runs = 0
    for rank, run in enumerate(runs):
        if task_runs <= MOST_TASK_RUNS:
            task_runs += _ask(client, "task_runs/count", {"flow_runs": {"id": {"any_": [run["id"]]}}})
        old = datetime.now(UTC) - datetime.fromisoformat(run["created"]) > MOST_AGE
        if rank >= ALWAYS_KEPT and (old or rank >= MOST_FLOW_RUNS or task_runs > MOST_TASK_RUNS):
            for artifact in _ask(client, "artifacts/filter", {"artifacts": {"flow_run_id": {"any_": [run["id"]]}}}):
                send(client, "DELETE", f"artifacts/{artifact['id']}")
            send(client, "DELETE", f"flow_runs/{run['id']}")


def _ask(client: httpx.Client, path: str, body: dict[str, Any]) -> Any:
    return send(client, "POST", path, body).raise_for_status().json()


def send(client: httpx.Client, method: str, path: str, body: dict[str, Any] | None = None) -> httpx.Response:
    """Prefect answers 503 while another writer holds its database, and expects its clients to try again."""
    for _ in range(MOST_TRIES):
        if (response := client.request(method, path, json=body)).status_code != httpx.codes.SERVICE_UNAVAILABLE:
            break
        time.sleep(PAUSE_S)
    return response
