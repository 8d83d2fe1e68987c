"""Points Prefect at a server, quietly, for the length of a run."""

import atexit
import logging
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NoReturn
from urllib.parse import urlsplit

from flows.prefect_server import local

QUIET = {
    "PREFECT_LOGGING_LEVEL": "CRITICAL",
    "PREFECT_INTERNAL_LOGGING_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_TO_API_ENABLED": "false",
    "PREFECT_SERVER_EPHEMERAL_ENABLED": "false",
    "PREFECT_SERVER_ALLOW_EPHEMERAL_MODE": "false",
    "PREFECT_CLIENT_MAX_RETRIES": "2",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}
ANSWER_TIMEOUT_S = 4
LAST_EVENTS_S = 15


@contextmanager
def connected(say: Callable[[str], None]) -> Iterator[None]:
    """To the server at PREFECT_API_URL if the user has set one, otherwise to the local one."""
    for name, value in {**local.NO_TELEMETRY, **QUIET}.items():
        os.environ.setdefault(name, value)
    logging.getLogger("EventsWorker").setLevel(logging.CRITICAL)  # it ignores Prefect's logging settings
    if url := os.environ.get("PREFECT_API_URL"):
        _check_reachable(url)
        yield
        return
    # A home of our own, so that the user's Prefect profile is neither read nor written.
    os.environ["PREFECT_HOME"] = str(local.home())
    for name in ("PREFECT_PROFILE", "PREFECT_PROFILES_PATH", "PREFECT_API_KEY"):
        os.environ.pop(name, None)
    for name in ("no_proxy", "NO_PROXY"):
        exempt = [host for host in (os.environ.get(name) or os.environ.get(name.swapcase(), "")).split(",") if host]
        os.environ[name] = ",".join(dict.fromkeys([*exempt, "127.0.0.1"]))
    with local.leased() as (server, started):
        if started:
            say("Starting the local Prefect server. Later runs reuse it, and it stops by itself when idle.")
        from prefect import context
        from prefect.settings import PREFECT_API_AUTH_STRING, PREFECT_API_URL, temporary_settings

        local.wait_until_ready(server)
        with temporary_settings({PREFECT_API_URL: f"{server.url}/api", PREFECT_API_AUTH_STRING: server.login}):
            # Prefect's own threads, such as the one that passes on the workers' events, see only the global settings.
            context.GLOBAL_SETTINGS_CONTEXT = context.get_settings_context()
            yield


def _check_reachable(url: str) -> None:
    import httpx
    from prefect.client.orchestration import get_client
    from prefect.settings import PREFECT_CLIENT_MAX_RETRIES, temporary_settings

    shown = url.replace(urlsplit(url).netloc.rpartition("@")[0] + "@", "") if "@" in url else url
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
            f"The Prefect server at PREFECT_API_URL, {shown}, {cause}. Start it, check the address and "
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
