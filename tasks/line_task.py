"""The task in which one worker calls a line's step tasks in turn, and writes the line's files."""

from pathlib import Path
from typing import Any

from prefect import get_run_logger, task

from gprlib.core.parallel import limited_threads
from tasks.evaluation import Evaluator, Outcome
from tasks.graph import READERS, Job, Node, map_inputs
from tasks.prefect_edges import from_task_run
from tasks.prefect_tasks import UNCACHED, Planned, step_task
from tasks.reference import Reference
from tasks.store import Store


class Batch:
    """Carries jobs or their outcomes past Prefect, which would otherwise search them and send them to its server.

    It has no __slots__: without a weak reference, Prefect takes a reused address for a dependency.
    """

    def __init__(self, content: Any) -> None:
        self.content = content


@task(name="lines", task_run_name="{name}", **UNCACHED)
def lines_task(name: str, root: str, jobs: Batch, threads: int | None) -> Batch:
    """Do a batch of jobs in turn, and return their outcomes.

    `jobs` holds each job with the task runs, by node's name, in which earlier jobs did steps that it needs.
    """
    with limited_threads(threads):
        return Batch([_do(job, Store(Path(root)), earlier) for job, earlier in jobs.content])


def _do(job: Job, store: Store, earlier: dict[str, str]) -> Outcome:
    """Do one job, calling each of its steps through that step's own task."""
    evaluator = Evaluator(store)
    (runs := evaluator.outcome.task_runs).update(earlier)

    def argument(node: Node) -> Any:
        return from_task_run(Reference(node, evaluator.record(node), store.root), runs[node.name])

    def call(node: Node) -> None:
        if node.name not in runs:
            for parent in node.parents:
                call(parent)
            data = {"path": node.raw.name} if node.step in READERS and node.raw else map_inputs(node.inputs, argument)
            step_task(node.step)(**data, **node.params, store=Planned(node, evaluator))

    outcome = evaluator.do(job, call)
    for name, published in outcome.published.items():
        for warning in published["warnings"]:
            get_run_logger().warning(f"{name}: {warning}")
    for failure in outcome.failures:
        get_run_logger().error(failure["error"])
    return outcome
