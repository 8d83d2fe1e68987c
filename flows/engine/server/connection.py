"""Points the `gprflow` command's Prefect at a server, quietly. Flows that users call leave that to their caller."""

import atexit
import logging
import os
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NoReturn
from urllib.parse import urlsplit

from flows.engine.server import local

# Logs go to the server and not to the terminal: the flows' own, and the steps' warnings.
QUIET = {
    "PREFECT_LOGGING_LEVEL": "WARNING",
    "PREFECT_LOGGING_LOGGERS_PREFECT_FLOW_RUNS_LEVEL": "INFO",
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "PREFECT_INTERNAL_LOGGING_LEVEL": "CRITICAL",
    "PREFECT_SERVER_EPHEMERAL_ENABLED": "false",
    "PREFECT_SERVER_ALLOW_EPHEMERAL_MODE": "false",
    "PREFECT_CLIENT_MAX_RETRIES": "2",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}
ANSWER_TIMEOUT_S = 4
LAST_EVENTS_S = 15


@contextmanager
def connected(say: Callable[[str], None], use_profile: bool = False) -> Iterator[None]:
    """To the server at PREFECT_API_URL, or if asked to the one in the user's settings; else to the local one."""
    users, quiet = dict(os.environ), {name: value for name, value in QUIET.items() if name not in os.environ}
    if users.get("PREFECT_API_URL") or use_profile:
        with _prefect_under({**users, **quiet}):
            _check_reachable()
            yield
        return
    with local.leased() as (server, started):
        if started:
            say("Starting the local Prefect server. Later runs reuse it, and it stops by itself when idle.")
        with _prefect_under(_for_local(server, {**users, **quiet})):
            if url := _named_elsewhere(users):
                say(
                    f"Your Prefect settings name the server {_without_login(url)}. Nothing is sent there: this run "
                    "reports to the local one. To use yours, type `gprflow run --use-prefect-profile`, or set "
                    "PREFECT_API_URL."
                )
            local.wait_until_ready(server)
            yield


def _for_local(server: local.Server, environment: dict[str, str]) -> dict[str, str]:
    """With a home of our own, so that the user's Prefect profile is not written."""
    own = {
        n: v for n, v in environment.items() if n not in ("PREFECT_PROFILE", "PREFECT_PROFILES_PATH", "PREFECT_API_KEY")
    }
    own |= {
        "PREFECT_HOME": str(local.home()),
        "PREFECT_API_URL": f"{server.url}/api",
        "PREFECT_API_AUTH_STRING": server.login,
        # One retry mends a stale connection. A local server that fails twice is gone, and each try takes seconds.
        "PREFECT_CLIENT_MAX_RETRIES": "1",
        "PREFECT_CLIENT_SERVER_VERSION_CHECK_ENABLED": "false",  # each version has a server of its own
    }
    for name in ("no_proxy", "NO_PROXY"):
        exempt = [host for host in (own.get(name) or own.get(name.swapcase(), "")).split(",") if host]
        own[name] = ",".join(dict.fromkeys([*exempt, "127.0.0.1"]))
    return own


@contextmanager
def _environment(wanted: Mapping[str, str]) -> Iterator[None]:
    def become(target: Mapping[str, str]) -> None:
        for name in set(os.environ) - set(target):
            del os.environ[name]
        os.environ.update(target)

    before = dict(os.environ)
    become(wanted)
    try:
        yield
    finally:
        become(before)


@contextmanager
def _prefect_under(environment: Mapping[str, str]) -> Iterator[None]:
    """Prefect reads its settings when it is first imported, and keeps them until the command ends."""
    loaded = "prefect.context" in sys.modules
    with _environment(environment):
        from tasks.prefect_edges import EVENTS_LOGGER, reread_settings

        if loaded:
            reread_settings()
        logging.getLogger(EVENTS_LOGGER).setLevel(logging.CRITICAL)
        logging.raiseExceptions = False  # or a lost server would print a traceback for each batch of logs
        yield


def _named_elsewhere(users: Mapping[str, str]) -> str | None:
    """The server in the user's active profile, .env, prefect.toml or pyproject.toml."""
    home = Path(users.get("PREFECT_HOME") or "~/.prefect").expanduser()
    files = (users.get("PREFECT_PROFILES_PATH") or home / "profiles.toml", ".env", "prefect.toml", "pyproject.toml")
    # Reading the settings again is slow, and most users have none.
    for file in files:
        with suppress(OSError, ValueError), _environment(users):
            if b"url" in Path(file).expanduser().read_bytes().lower():
                from prefect.settings import Settings

                return Settings().api.url
    return None


def _without_login(url: str) -> str:
    return url.replace(urlsplit(url).netloc.rpartition("@")[0] + "@", "") if "@" in url else url


def _check_reachable() -> None:
    import httpx
    from prefect.client.orchestration import get_client
    from prefect.settings import PREFECT_CLIENT_MAX_RETRIES, get_current_settings, temporary_settings

    if not (url := get_current_settings().api.url):
        raise local.ServerError("Your Prefect settings name no server. Leave out --use-prefect-profile.")
    try:
        with (
            temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 0}),
            get_client(httpx_settings={"timeout": ANSWER_TIMEOUT_S}, sync_client=True) as client,
        ):
            client.read_flows(limit=1)
    except (httpx.HTTPError, httpx.InvalidURL, RuntimeError, ValueError) as error:
        status = getattr(getattr(error, "response", None), "status_code", None)
        cause = f"answers with status {status}" if status else f"cannot be reached ({type(error).__name__})"
        raise local.ServerError(
            f"The Prefect server at PREFECT_API_URL, {_without_login(url)}, {cause}. Start it, check the address and "
            "PREFECT_API_AUTH_STRING, or unset PREFECT_API_URL to use a local server."
        ) from error


def leave(status: int) -> NoReturn:
    """End the process once Prefect has sent its last events, or has had fair time to.

    An ordinary exit waits for minutes on a server that has died, and takes a second to unload the libraries.
    """
    sys.stdout.flush()
    sys.stderr.flush()
    closing = threading.Thread(target=atexit._run_exitfuncs, daemon=True)
    closing.start()
    closing.join(LAST_EVENTS_S if status == 0 else ANSWER_TIMEOUT_S / 2)
    os._exit(status)
