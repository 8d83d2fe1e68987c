"""Finds, starts and stops the user's local Prefect server. Prefect's temporary one would add 10 s to every run."""

import base64
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from filelock import FileLock

from gprlib.core.errors import GprError
from gprlib.io.files import remove
from tasks.store import read_json
from tasks.telemetry import NO_TELEMETRY

START_TIMEOUT_S = 180
# For a process that must outlive this command, and that no Ctrl-C may reach.
DETACHED: dict[str, Any] = {
    "start_new_session": True,
    "creationflags": getattr(subprocess, "CREATE_NO_WINDOW", 0) | getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
}


class ServerError(GprError):
    """Prefect's server cannot be started or reached."""


@dataclass(frozen=True)
class Server:
    pid: int
    started: float
    port: int
    login: str  # user:password

    @property
    def url(self) -> str:
        return f"http://127.0.0.1:{self.port}"

    def answers(self, timeout_s: float = 5) -> bool:
        import urllib.request

        token = base64.b64encode(self.login.encode()).decode()
        request = urllib.request.Request(f"{self.url}/api/admin/version", headers={"Authorization": f"Basic {token}"})
        try:
            # No proxy: one that is set for the office network cannot reach this machine's loopback.
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=timeout_s):
                return True
        except OSError:
            return False


def home() -> Path:
    """One folder for each version of Prefect, whose database only that version can use."""
    from platformdirs import user_state_path

    base = Path(os.environ.get("GPRFLOW_HOME") or user_state_path("gprflow", appauthor=False))
    return base.absolute() / f"prefect-{version('prefect')}"


def is_alive(pid: int, started: float) -> bool:
    """By start time too, because process numbers are reused."""
    import psutil

    try:
        process = psutil.Process(pid)
        return abs(process.create_time() - started) < 2 and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def find() -> Server | None:
    try:
        server = Server(**read_json(home() / "server.json"))
    except TypeError:
        return None
    return server if is_alive(server.pid, server.started) else None


@contextmanager
def leased() -> Iterator[tuple[Server, bool]]:
    """The server, and whether it had to be started. It will not stop for idleness while it is leased."""
    import psutil

    folder = home()
    lease = folder / "leases" / f"{os.getpid()}_{psutil.Process().create_time()}_{os.urandom(4).hex()}"
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        lease.parent.mkdir(exist_ok=True)
        with FileLock(folder / "lock"):
            lease.touch()
            running = find()
            server = running or _launch(folder)
    except OSError as error:
        raise ServerError(
            f"{folder} cannot be used ({error.strerror}). Set GPRFLOW_HOME to a folder that can."
        ) from error
    try:
        yield server, running is None
    finally:
        remove(lease)


def wait_until_ready(server: Server) -> None:
    deadline = time.monotonic() + START_TIMEOUT_S
    while not server.answers():
        if not is_alive(server.pid, server.started) or time.monotonic() > deadline:
            raise _start_failure()
        time.sleep(0.1)


def stop() -> bool:
    """Whether there was a server to stop."""
    import psutil

    server = find()
    if server:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(server.pid)
            process.terminate()
            deadline = time.monotonic() + 10
            while is_alive(server.pid, server.started):
                if time.monotonic() > deadline:
                    process.kill()
                time.sleep(0.05)
    remove(home() / "server.json")
    return server is not None


def _launch(folder: Path) -> Server:
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    with (folder / "server.log").open("wb") as log:
        process = subprocess.Popen(
            [sys.executable, "-m", "flows.engine.server.process"],
            cwd=folder,
            env={
                **NO_TELEMETRY,
                **environment,
                "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
            },
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            **DETACHED,
        )
    deadline = time.monotonic() + START_TIMEOUT_S
    while (server := find()) is None:
        if process.poll() is not None or time.monotonic() > deadline:
            raise _start_failure()
        time.sleep(0.02)
    return server


def _start_failure() -> ServerError:
    return ServerError(
        f"The local Prefect server does not answer; see {home() / 'server.log'}. Run `gprflow server stop` and try "
        "again. If that fails too, delete the log's folder: it holds no results."
    )
