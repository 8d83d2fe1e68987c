"""The Prefect flows. Each hands its jobs, stage by stage, to a task runner."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

from prefect import flow
from prefect.futures import as_completed
from prefect.task_runners import ProcessPoolTaskRunner

from flows.planning import Plan
from flows.running import Resources
from gprlib.parallel import available_cores
from tasks.evaluation import Outcome
from tasks.graph import Job
from tasks.prefect_tasks import Parcel, final_state, job_task

Finish = Callable[[Job, Outcome], None]
_assignment: ContextVar[tuple[str, list[Job], int, Finish]] = ContextVar("assignment")


def _do_jobs() -> Any:
    root, jobs, workers, finish = _assignment.get()
    threads = max(available_cores() // workers, 1)
    outcomes = []
    for stage in sorted({job.stage for job in jobs}):
        calls = {job: (f"{job.survey}/{job.line}", root, Parcel(job), threads) for job in jobs if job.stage == stage}
        if workers == 1:
            finished = ((job, job_task(*call)) for job, call in calls.items())
        else:
            futures = {job_task.submit(*call): job for job, call in calls.items()}
            finished = ((futures[future], future.result()) for future in as_completed(list(futures)))
        for job, parcel in finished:
            outcomes.append(parcel.content)
            finish(job, parcel.content)
    return final_state(outcomes)


@flow(name="common_offset", flow_run_name="{campaign}", persist_result=False)
def common_offset(campaign: str, surveys: list[str]) -> Any:
    """Lines recorded with one pair of antennas, from raw files to results."""
    return _do_jobs()


@flow(name="multi_receiver", flow_run_name="{campaign}", persist_result=False)
def multi_receiver(campaign: str, surveys: list[str]) -> Any:
    """The receivers' branches side by side, then the sort, the velocity field and the stack."""
    return _do_jobs()


FLOWS = {"common_offset": common_offset, "multi_receiver": multi_receiver}


def run_flows(plan: Plan, resources: Resources, finish: Finish) -> None:
    title = plan.campaign.catalog.campaign or plan.campaign.root.name
    for name, chosen in FLOWS.items():
        jobs = [job for job in plan.pending if job.flow == name]
        if not jobs:
            continue
        workers = min(resources.workers or 1, len(jobs))
        if workers > 1:
            chosen = chosen.with_options(task_runner=ProcessPoolTaskRunner(max_workers=workers))
        token = _assignment.set((str(plan.campaign.root), jobs, workers, finish))
        try:
            state = chosen(title, list(dict.fromkeys(job.survey for job in jobs)), return_state=True)
        finally:
            _assignment.reset(token)
        if isinstance(state.data, BaseException) or isinstance(getattr(state.data, "result", None), BaseException):
            state.result()
