"""The local server's own process. Run in its home folder, it serves on loopback until it has been idle."""

import json
import os
import secrets
import socket
import threading
import time
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import httpx
import psutil
from filelock import FileLock

from flows.engine.resources import collect_less_often
from flows.engine.server.local import is_alive
from flows.engine.server.upkeep import end_orphans, prune
from gprlib.io.files import remove

IDLE_S = float(os.environ.get("GPRFLOW_SERVER_IDLE_S", 900))
UPKEEP_S = min(IDLE_S / 4, 10)
OWN = {"user-agent": "gprflow upkeep"}  # whose requests do not count as use
# Only the services that record runs are needed; the others would take CPU from the processing.
UNUSED_SERVICES = (
    "CANCELLATION_CLEANUP",
    "FOREMAN",
    "LATE_RUNS",
    "PAUSE_EXPIRATIONS",
    "SCHEDULER",
    "TRIGGERS",
    "REPOSSESSOR",
    "EVENT_PERSISTER",  # the page needs no raw events, which would be most of the database
)


def serve() -> None:
    collect_less_often()
    folder = Path.cwd()
    listener = socket.create_server(("127.0.0.1", 0), backlog=256)
    port, password, started = listener.getsockname()[1], secrets.token_urlsafe(24), datetime.now(UTC)
    login = f"gprflow:{password}"
    state = {"pid": os.getpid(), "started": psutil.Process().create_time(), "port": port, "login": login}
    remove(folder / "server.json")
    with os.fdopen(os.open(folder / "server.json", os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as stream:
        json.dump(state, stream)
    os.environ.update(
        {f"PREFECT_SERVER_SERVICES_{name}_ENABLED": "false" for name in UNUSED_SERVICES},
        # Recording task runs one by one would take as much CPU as a third of the processing.
        PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE="300",
        PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL="1",
        # No run uses a block, and registering their types would take seconds of the first start.
        PREFECT_SERVER_REGISTER_BLOCKS_ON_START="false",
        PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION="false",
        PREFECT_HOME=str(folder),
        PREFECT_SERVER_API_AUTH_STRING=login,
        PREFECT_SERVER_CORS_ALLOWED_ORIGINS=f"http://127.0.0.1:{port}",
        PREFECT_SERVER_UI_API_URL="/api",
        PREFECT_SERVER_UI_STATIC_DIRECTORY=str(folder / "ui"),
        PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT="false",
    )

    import uvicorn
    from prefect.server.api.server import create_app

    prefect_app = create_app()
    last_used = time.monotonic()

    async def app(scope: Any, receive: Any, send: Any) -> None:
        nonlocal last_used
        if (b"user-agent", OWN["user-agent"].encode()) not in scope.get("headers", ()):
            last_used = time.monotonic()
        await prefect_app(scope, receive, send)

    server = uvicorn.Server(uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=2))

    def stop_when_idle() -> None:
        nonlocal last_used
        while not server.should_exit and folder.exists():
            time.sleep(min(IDLE_S / 4, 5))
            if not server.started or _is_leased(folder):
                last_used = time.monotonic()
            elif time.monotonic() - last_used > IDLE_S:
                with FileLock(folder / "lock"):  # no run may pick this server while it stops
                    if not _is_leased(folder):
                        remove(folder / "server.json")
                        break
        server.should_exit = True

    def keep_up() -> None:
        """Between runs only, so that it never competes with one."""
        pruned_at = 0.0
        with httpx.Client(
            base_url=f"http://127.0.0.1:{port}/api/", auth=("gprflow", password), headers=OWN, trust_env=False
        ) as client:
            while not server.should_exit:
                time.sleep(UPKEEP_S)
                if server.started and pruned_at < last_used < time.monotonic() - UPKEEP_S and not _is_leased(folder):
                    with suppress(httpx.HTTPError):  # it is tried again
                        end_orphans(client, started)
                        prune(client)
                        pruned_at = time.monotonic()

    for upkeep in (stop_when_idle, keep_up):
        threading.Thread(target=upkeep, daemon=True).start()
    server.run([listener])


def _is_leased(folder: Path) -> bool:
    for lease in (folder / "leases").glob("*"):
        pid, started, _ = lease.name.split("_")
        if is_alive(int(pid), float(started)):
            return True
        remove(lease)
    return False


if __name__ == "__main__":
    serve()
