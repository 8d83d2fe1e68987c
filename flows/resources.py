"""How many workers a run gets, and the Prefect task runner that gives them work."""

from __future__ import annotations

import gc
import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal
from urllib.parse import urlsplit

from gprlib.errors import GprError, ParameterError
from gprlib.parallel import available_cores
from tasks.graph import Job
from tasks.store import Store

WORKER_BYTES = 500e6  # its libraries
PEAK_OVER_RAW = 8  # 16-bit samples double as float32, and a step holds up to four lines' worth
# Workers take some seconds to start, which only this much work repays.
JOB_S, RAW_BYTES_PER_S, WORTH_WORKERS_S = 0.3, 30e6, 12
MOST_BATCH_BYTES = 60e6
CONNECT_TIMEOUT_S = 5


@dataclass(frozen=True)
class Resources:
    workers: int | None = None
    runner: Literal["local", "dask"] = "local"
    scheduler: str | None = None  # of a Dask cluster that is already running


def choose_workers(jobs: list[Job], root: Path, resources: Resources) -> int:
    """As many as were asked for; otherwise as many as the cores and the free memory allow for the largest jobs."""
    import psutil

    widest = max(sum(job.stage == stage for job in jobs) for stage in {job.stage for job in jobs})
    if resources.workers:
        return min(resources.workers, widest)
    sizes = sorted((_raw_bytes(job, root) for job in jobs), reverse=True)
    if resources.runner == "local" and JOB_S * len(jobs) + sum(sizes) / RAW_BYTES_PER_S < WORTH_WORKERS_S:
        return 1
    free, workers = psutil.virtual_memory().available, 1
    while (
        workers < min(available_cores(), widest)
        and sum(WORKER_BYTES + PEAK_OVER_RAW * size for size in sizes[: workers + 1]) < free
    ):
        workers += 1
    return workers


def batches(jobs: list[Job], workers: int, root: Path) -> Iterator[list[Job]]:
    """Short lines go several at a time, and fewer near the end: a hand-over costs as much as one of them."""
    done = 0
    while done < len(jobs):
        batch = jobs[done : done + max(min((len(jobs) - done) // (3 * workers), 10), 1)]
        while len(batch) > 1 and sum(_raw_bytes(job, root) for job in batch) > MOST_BATCH_BYTES:
            batch.pop()
        done += len(batch)
        yield batch


def _raw_bytes(job: Job, root: Path) -> int:
    paths = {root / file["path"] for node in job.nodes if node.raw for file in node.raw.files.values()}
    return sum(path.stat().st_size for path in paths if path.exists())


def check_resources(resources: Resources) -> None:
    if resources.runner == "dask":
        from importlib.util import find_spec

        if find_spec("prefect_dask") is None:
            raise ParameterError(
                'The Dask runner is not installed. Install gprflow with its extra: pip install ".[dask]"'
            )
    host = urlsplit(address if "//" in (address := resources.scheduler or "localhost") else f"//{address}").hostname
    if host not in ("localhost", "127.0.0.1", "::1") and not os.environ.get("PREFECT_API_URL"):
        raise ParameterError(
            "Workers on other machines cannot reach the local Prefect server. Set PREFECT_API_URL to one that they can."
        )


@contextmanager
def task_runner(resources: Resources, workers: int, store: Store) -> Iterator[Any]:
    """None where the flow's own process is to do the work."""
    if resources.runner == "dask":
        with _dask(resources.scheduler, workers, store) as address:
            from prefect_dask import DaskTaskRunner

            yield DaskTaskRunner(address=address)
    elif workers > 1:
        from prefect.task_runners import ProcessPoolTaskRunner

        yield ProcessPoolTaskRunner(max_workers=workers, initializer=_prepare_worker)
    else:
        yield None


@contextmanager
def _dask(address: str | None, workers: int, store: Store) -> Iterator[str]:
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


def collect_less_often() -> None:
    """At its usual pace, Python's cycle collector takes a third of the time that importing Prefect does."""
    gc.set_threshold(100_000, 5, 20)


def _prepare_worker() -> None:
    """Ctrl-C is the main process's to handle, and a worker must not outlive it."""
    collect_less_often()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()

    def leave_with_parent() -> None:
        if parent:
            parent.join()
            os._exit(1)

    threading.Thread(target=leave_with_parent, daemon=True).start()


def kill_workers() -> None:
    """At once. The store is safe against that, and waiting could take minutes."""
    for child in multiprocessing.active_children():
        child.kill()
