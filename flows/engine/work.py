"""What a flow is to do."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from flows.engine.resources import Resources
from flows.engine.summary import Summary
from tasks.evaluation import Outcome
from tasks.graph import Job
from tasks.store import Store


@dataclass(frozen=True)
class Work:
    """The jobs that a flow is to do, and the functions through which it reports them."""

    store: Store
    title: str
    jobs: list[Job]  # those with something to do
    resources: Resources
    finish: Callable[[Job, Outcome], None]
    summarise: Callable[[str], Summary] | None = None  # of one flow's surveys, once their jobs are done
    judged: tuple[Job, ...] = ()  # all jobs that end in lots, done now or before

    def of_flow(self, name: str) -> "Work":
        return replace(self, jobs=[job for job in self.jobs if job.flow == name])
