"""Each step as a named Prefect task. Tasks carry names and content hashes; the arrays stay in the store."""

import functools
from collections.abc import Callable
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from prefect import Task, task
from prefect.cache_policies import NO_CACHE
from prefect.states import Completed, Failed

from gprlib.parallel import set_threads
from tasks.evaluation import Evaluator, Outcome
from tasks.graph import Node, declaration
from tasks.store import Record, Store

# The store is the only cache: Prefect's own sees neither helper code nor the content of files.
_UNCACHED: dict[str, Any] = {"cache_policy": NO_CACHE, "persist_result": False}
_work: ContextVar[tuple[Callable[[], Record], bool]] = ContextVar("work")


class Parcel:
    """Carries a value past Prefect, which would otherwise search it for futures and send it to its server."""

    __slots__ = ("content",)

    def __init__(self, content: Any) -> None:
        self.content = content


@functools.cache
def step_task(name: str) -> Task[..., Any]:
    def run(survey: str, line: str, label: str) -> Any:
        work, cached = _work.get()
        return Completed(name="Cached" if cached else "Completed", message=f"content {work().content}")

    summary = declaration(name).summary
    return Task(run, name=name, description=summary, task_run_name="{label} {survey}/{line}", **_UNCACHED)


def run_step(node: Node, work: Callable[[], Record], cached: bool) -> Record:
    once = functools.cache(work)
    token = _work.set((once, cached))
    try:
        step_task(node.step)(node.survey, node.line, node.label)
    finally:
        _work.reset(token)
    return once()


@task(name="lines", task_run_name="{name}", **_UNCACHED)
def jobs_task(name: str, root: str, jobs: Parcel, threads: int | None) -> Any:
    """One worker does a line's steps in turn, so that each finds its input still in memory."""
    set_threads(threads)
    return Parcel([Evaluator(Store(Path(root)), run_step).do(job) for job in jobs.content])


def final_state(outcomes: list[Outcome]) -> Any:
    errors = [failure["error"] for outcome in outcomes for failure in outcome.failures]
    return Failed(message=f"{len(errors)} failed. {errors[0]}") if errors else Completed()
