"""Ends a flow run as Crashed if its process is killed. Prefect would leave it Running for ever.

A small process of its own waits on a pipe, which the system closes however the run's process dies.
"""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

MESSAGE = "Its process was killed. Finished steps are kept: run again."
RECORDING_S = 6.0  # the server records task runs up to five seconds late
DONE = b"\ndone"


@contextmanager
def watching() -> Iterator[None]:
    """Within a flow run. An error or Ctrl-C is Prefect's own to record."""
    from prefect.runtime import flow_run
    from prefect.settings import get_current_settings

    from flows.engine.server.local import DETACHED

    settings = get_current_settings()
    if not settings.api.url:  # a temporary server, which goes with this process
        yield
        return
    quiet: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, **DETACHED}
    # As a script and without site-packages, it starts in a few milliseconds. The password goes by pipe, unseen.
    process = subprocess.Popen([sys.executable, "-I", "-S", __file__], stdin=subprocess.PIPE, bufsize=0, **quiet)
    assert process.stdin
    api, client = (part.to_environment_variables(exclude_unset=True) for part in (settings.api, settings.client))
    job = {"run": flow_run.id, "path": sys.path, "settings": api | client}
    try:
        with suppress(OSError):
            process.stdin.write(json.dumps(job).encode())
        yield
    finally:
        with suppress(OSError):
            process.communicate(DONE)


def _wait() -> None:
    if (said := sys.stdin.buffer.read()).endswith(DONE):
        return
    job = json.loads(said)
    sys.path[:] = job["path"]
    os.environ.update(job["settings"], PREFECT_CLIENT_MAX_RETRIES="1")

    from prefect import get_client
    from prefect.client.schemas.filters import FlowRunFilter, TaskRunFilter
    from prefect.states import Crashed

    with get_client(sync_client=True) as client:
        if not (state := client.read_flow_run(job["run"]).state) or not state.is_final():
            client.set_flow_run_state(job["run"], Crashed(message=MESSAGE), force=True)
        time.sleep(RECORDING_S)
        own = FlowRunFilter.model_validate({"id": {"any_": [job["run"]]}})
        unfinished = TaskRunFilter.model_validate({"state": {"type": {"any_": ["PENDING", "RUNNING"]}}})
        for task_run in client.read_task_runs(flow_run_filter=own, task_run_filter=unfinished):
            client.set_task_run_state(task_run.id, Crashed(message=MESSAGE), force=True)


if __name__ == "__main__":
    _wait()
