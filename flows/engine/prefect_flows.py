"""The body of the Prefect flows: it hands a run's jobs, stage by stage, to a task runner."""

import signal
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from typing import Any

import httpx
from prefect import Flow, get_run_logger
from prefect.futures import as_completed
from prefect.runtime import flow_run
from prefect.states import Completed, Failed

from flows.engine.artifacts import publish_artifacts
from flows.engine.progress import Progress
from flows.engine.resources import batches, choose_workers
from flows.engine.runners import task_runner
from flows.engine.server.local import ServerError
from flows.engine.server.watcher import watching
from flows.engine.work import Work
from gprlib.core.errors import GprError
from gprlib.core.parallel import available_cores
from tasks import preloading
from tasks.evaluation import Outcome
from tasks.graph import Job, Node
from tasks.line_task import Batch, lines_task


class Logged(Progress):
    """Writes a run's remarks to the log of the current flow run."""

    def say(self, message: str) -> None:
        get_run_logger().warning(message)


def carry_out(work: Work) -> list[str]:
    """Do the jobs within the current flow run, and return the errors of the lines that failed."""
    errors: list[str] = []
    with watching():
        if work.jobs:
            workers = choose_workers(work.jobs, work.store.root, work.resources)
            with task_runner(work.resources, workers, work.store) as runner:
                for job, outcome in _finished(work, runner, workers):
                    errors += [failure["error"] for failure in outcome.failures]
                    work.finish(job, outcome)
        publish_artifacts(work, flow_run.flow_name or "")
    return errors


def start_flows(work: Work) -> None:
    """Start a flow run for each kind of survey that has work, with the plan that the caller has already made."""
    preloading.start()
    for name in sorted({job.flow for job in work.jobs}):
        try:
            _start(name, work.of_flow(name))
        except httpx.HTTPError as error:
            raise ServerError(
                "The Prefect server stopped answering during the run. Finished steps are kept: run again."
            ) from error


class _Planned:
    """A plan, and what came of it. Prefect sends a flow's function to its workers, who have no use for either."""

    def __init__(self, work: Work | None = None) -> None:
        self.work = work
        self.errors: list[str] = []

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return _Planned, ()


def _start(name: str, work: Work) -> None:
    """Run the work in a flow of this name. Lines that fail make the flow run fail, but raise nothing."""

    def body() -> Any:
        assert planned.work
        with _on_sigterm(callers_handler):
            errors = planned.errors = carry_out(planned.work)
        return Failed(message=f"{len(errors)} failed. {errors[0]}") if errors else Completed()

    planned, title, callers_handler = _Planned(work), work.title, signal.getsignal(signal.SIGTERM)
    # Not the flow that users call, which would plan again; a plan cannot be a parameter, as those go to the server.
    # It has none at all, because Prefect takes a quarter of a second to load what encodes them.
    flow: Flow[..., Any] = Flow(body, name=name, flow_run_name=lambda: title, persist_result=False)
    state = flow(return_state=True)
    if not planned.errors:
        state.result()


@contextmanager
def _on_sigterm(handler: Any) -> Iterator[None]:
    """Puts the caller's handler in the place of Prefect's. If it ends the process, the watcher records the crash.

    Prefect's only raises an exception, which is lost if it comes while a task starts or an object is tidied away.
    """
    if handler is None or threading.current_thread() is not threading.main_thread():  # Python cannot set these
        yield
        return
    prefects = signal.signal(signal.SIGTERM, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, prefects)


def _finished(work: Work, runner: Any, workers: int) -> Iterator[tuple[Job, Outcome]]:
    """Run the jobs stage by stage, and yield each with its outcome as it finishes.

    Prefect shows each step once, because a later job is told the task runs of the steps that an earlier one did.
    """
    task_runs: dict[Node, str] = {}
    # A cluster's workers are sized by its owner, so each keeps to one thread.
    threads = 1 if work.resources.scheduler else max(available_cores() // workers, 1)

    def arguments(jobs: list[Job]) -> dict[str, Any]:
        name = f"{jobs[0].survey}/{jobs[0].line}" + (f" and {len(jobs) - 1} more" if len(jobs) > 1 else "")
        told = [(job, {node.name: task_runs[node] for node in job.nodes if node in task_runs}) for job in jobs]
        return {"name": name, "root": str(work.store.root), "jobs": Batch(told), "threads": threads}

    def results(jobs: list[Job]) -> Iterator[tuple[list[Job], Batch]]:
        if runner is None:
            yield from (([job], lines_task(**arguments([job]))) for job in jobs)
            return
        futures = {runner.submit(lines_task, arguments(some)): some for some in batches(jobs, workers, work.store.root)}
        yield from ((futures[future], _result_of(future)) for future in as_completed(list(futures)))

    for stage in sorted({job.stage for job in work.jobs}):
        for jobs, outcomes in results([job for job in work.jobs if job.stage == stage]):
            for job, outcome in zip(jobs, outcomes.content, strict=True):
                task_runs |= {
                    node: outcome.task_runs[node.name] for node in job.nodes if node.name in outcome.task_runs
                }
                yield job, outcome


def _result_of(future: Any) -> Batch:
    """Return a batch's outcomes, or say that its worker died."""
    try:
        return future.result()
    except Exception as error:
        if not isinstance(error, BrokenExecutor) and type(error).__name__ != "KilledWorker":
            raise
        raise GprError(
            "A worker died, perhaps for lack of memory. Run again, with fewer --workers; finished steps are kept."
        ) from error
