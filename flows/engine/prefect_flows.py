"""The Prefect flows. Each hands its jobs, stage by stage, to a task runner."""

from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import httpx
from prefect import flow
from prefect.futures import as_completed

from flows.prefect_server.local import ServerError
from flows.resources import Resources, batches, choose_workers
from flows.runners import kill_workers, task_runner
from gprlib.errors import GprError
from gprlib.parallel import available_cores
from tasks.evaluation import Outcome
from tasks.graph import Job
from tasks.prefect_tasks import Parcel, final_state, jobs_task
from tasks.store import Store

Finish = Callable[[Job, Outcome], None]


@dataclass
class _Assignment:
    """What a flow run is to do. It goes beside the flow's parameters, which Prefect would send to its server."""

    root: str
    jobs: list[Job]
    threads: int | None
    workers: int  # 0 where the flow's own process does the work
    finish: Finish
    outcomes: list[Outcome] = field(default_factory=list)
    error: BaseException | None = None


_assignment: ContextVar[_Assignment] = ContextVar("assignment")


def _finished(work: _Assignment, stage: int) -> Iterator[tuple[Job, Outcome]]:
    def arguments(jobs: list[Job]) -> tuple[str, str, Parcel, int | None]:
        name = f"{jobs[0].survey}/{jobs[0].line}" + (f" and {len(jobs) - 1} more" if len(jobs) > 1 else "")
        return name, work.root, Parcel(jobs), work.threads

    jobs = [job for job in work.jobs if job.stage == stage]
    if not work.workers:
        yield from ((job, jobs_task(*arguments([job])).content[0]) for job in jobs)
        return
    futures = {jobs_task.submit(*arguments(batch)): batch for batch in batches(jobs, work.workers, Path(work.root))}
    for future in as_completed(list(futures)):
        try:
            yield from zip(futures[future], future.result().content, strict=True)
        except Exception as error:
            if not isinstance(error, BrokenExecutor) and type(error).__name__ != "KilledWorker":
                raise
            raise GprError(
                "A worker died, perhaps for lack of memory. Run again, with fewer --workers; finished steps are kept."
            ) from error


def _do_jobs() -> Any:
    work = _assignment.get()
    try:
        for stage in sorted({job.stage for job in work.jobs}):
            for job, outcome in _finished(work, stage):
                work.outcomes.append(outcome)
                work.finish(job, outcome)
    except BaseException as error:
        work.error = error
        kill_workers()
        raise
    return final_state(work.outcomes)


@flow(name="common_offset", flow_run_name="{campaign}", persist_result=False)
def common_offset(campaign: str, surveys: list[str]) -> Any:
    """Lines recorded with one pair of antennas, from raw files to results."""
    return _do_jobs()


@flow(name="multi_receiver", flow_run_name="{campaign}", persist_result=False)
def multi_receiver(campaign: str, surveys: list[str]) -> Any:
    """The receivers' branches side by side, then the sort, the velocity field and the stack."""
    return _do_jobs()


FLOWS = {"common_offset": common_offset, "multi_receiver": multi_receiver}


def run_flows(store: Store, title: str, all_jobs: list[Job], resources: Resources, finish: Finish) -> None:
    for name, chosen in FLOWS.items():
        if not (jobs := [job for job in all_jobs if job.flow == name]):
            continue
        workers = choose_workers(jobs, store.root, resources)
        with task_runner(resources, workers, store) as runner:
            # A cluster's workers are sized by its owner, so each keeps to one thread.
            threads = 1 if resources.scheduler else max(available_cores() // workers, 1)
            work = _Assignment(str(store.root), jobs, threads, workers if runner else 0, finish)
            token = _assignment.set(work)
            try:
                chosen = chosen.with_options(task_runner=runner) if runner else chosen
                state = chosen(title, list(dict.fromkeys(job.survey for job in jobs)), return_state=True)
                if work.error is None and len(work.outcomes) < len(jobs):
                    state.result()
            except (httpx.TransportError, httpx.HTTPStatusError) as error:
                work.error = work.error or error
            finally:
                _assignment.reset(token)
        if isinstance(work.error, httpx.HTTPError):
            raise ServerError(
                "The Prefect server stopped answering during the run. Finished steps are kept: run again."
            ) from work.error
        if work.error:
            raise work.error
