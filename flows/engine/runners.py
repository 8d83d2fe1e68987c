"""The Prefect task runners: local processes, or a Dask cluster."""

from __future__ import annotations

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from urllib.parse import urlsplit

from flows.engine.resources import Resources, collect_less_often
from gprlib.core.errors import GprError, ParameterError
from tasks.store import Store

CONNECT_TIMEOUT_S = 5


def check_resources(resources: Resources) -> None:
    """Refuse a runner that is not installed, or remote workers that could not reach the Prefect server."""
    if resources.runner == "dask":
        from importlib.util import find_spec

        if find_spec("prefect_dask") is None:
            raise ParameterError(
                'The Dask runner is not installed. Install gprflow with its extra: pip install ".[dask]"'
            )
    host = urlsplit(address if "//" in (address := resources.scheduler or "localhost") else f"//{address}").hostname
    if host not in ("localhost", "127.0.0.1", "::1") and not (
        os.environ.get("PREFECT_API_URL") or resources.use_profile
    ):
        raise ParameterError(
            "Workers on other machines cannot reach the local Prefect server. Set PREFECT_API_URL to one that they can."
        )


@contextmanager
def task_runner(resources: Resources, workers: int, store: Store) -> Iterator[Any]:
    """Yield a runner that has been started, or None where the flow's own process is to do the work."""
    if resources.runner == "local" and workers == 1:
        yield None
        return
    others = set(multiprocessing.active_children())
    with ExitStack() as stack:
        if resources.runner == "dask":
            from prefect_dask import DaskTaskRunner

            runner: Any = DaskTaskRunner(address=stack.enter_context(_dask(resources.scheduler, workers, store)))
        else:
            from prefect.task_runners import ProcessPoolTaskRunner

            runner = ProcessPoolTaskRunner(max_workers=workers, initializer=_prepare_worker)
        stack.enter_context(runner)
        try:
            yield runner
        except BaseException:
            # At once. The store is safe against that, and waiting could take minutes.
            for worker in set(multiprocessing.active_children()) - others:
                worker.kill()
            raise


@contextmanager
def _dask(address: str | None, workers: int, store: Store) -> Iterator[str]:
    """Yield the address of a Dask scheduler whose workers see the store, starting a local one if none is given."""
    import dask
    from distributed import Client, LocalCluster

    with ExitStack() as stack:
        # A long step holds its worker's attention; that is no sign of death.
        stack.enter_context(
            dask.config.set({"distributed.scheduler.worker-ttl": None, "temporary-directory": str(store.scratch)})
        )
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        if address is None:
            quiet = {
                "dashboard_address": None,
                "silence_logs": logging.CRITICAL,
                "host": "127.0.0.1",
                "memory_limit": 0,
            }
            cluster = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                **quiet,
            )
            address = stack.enter_context(cluster).scheduler_address
        try:
            with Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False) as client:
                client.wait_for_workers(1, timeout=6 * CONNECT_TIMEOUT_S)
                seen = client.run(os.path.isdir, str(store.folder))
        except (OSError, ValueError, TimeoutError) as error:
            raise GprError(
                f"The Dask scheduler at {address} cannot be reached, or has no workers. Start them, "
                "or check the address."
            ) from error
        if blind := [worker for worker, found in seen.items() if not found]:
            raise GprError(
                f"The Dask worker {blind[0]} does not see {store.root}. Put the campaign on a shared disk, "
                "at one path for all."
            )
        yield str(address)


def _prepare_worker() -> None:
    """Make a worker ignore Ctrl-C, which is the main process's to handle, and end when that does."""
    collect_less_often()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()

    def leave_with_parent() -> None:
        if parent:
            parent.join()
            os._exit(1)

    threading.Thread(target=leave_with_parent, daemon=True).start()
