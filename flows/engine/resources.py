"""How much of the machine a run uses: its workers, their batches, and Python's collector."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from gprlib.core.parallel import available_cores
from tasks.graph import Job

WORKER_BYTES = 500e6  # its libraries
PEAK_OVER_RAW = 8  # 16-bit samples double as float32, and a step holds up to four lines' worth
# Workers take some seconds to start, which only this much work repays.
JOB_S, RAW_BYTES_PER_S, WORTH_WORKERS_S = 0.3, 30e6, 12
MOST_BATCH_BYTES = 60e6


@dataclass(frozen=True)
class Resources:
    """What the user asked a run to use."""

    workers: int | None = None
    runner: Literal["local", "dask"] = "local"
    scheduler: str | None = None  # of a Dask cluster that is already running
    use_profile: bool = False  # whether to report to a server that only the user's Prefect profile or files name


def choose_workers(jobs: list[Job], root: Path, resources: Resources) -> int:
    """Return the number of workers: as many as were asked for, or as the cores and the free memory allow."""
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
    """Yield the jobs in batches.

    Short lines go several at a time, and fewer near the end: a hand-over costs as much as one of them.
    """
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


def collect_less_often() -> None:
    """Slow Python's cycle collector down.

    At its usual pace it takes a third of the time that importing Prefect does.
    """
    gc.set_threshold(100_000, 5, 20)


def collect_no_more() -> None:
    """Stop the cycle collector before a command ends.

    Python would search all its modules for cycles first, for a tenth of an idle run.
    """
    gc.freeze()
