"""All that rests on how Prefect behaves, and not on what it documents. Each has a test of its own."""

from typing import Any

from prefect import context
from prefect.states import Completed, State
from prefect.transactions import Transaction, get_transaction

# Prefect's sender of events logs under this name, outside Prefect's own logging settings.
EVENTS_LOGGER = "EventsWorker"


def mark_cached() -> None:
    """Ends the running task as `Cached`, which Prefect does when a task's transaction is already committed.

    Returning a state of that name would hand the caller the state, and not the value in it.
    """
    if isinstance(transaction := get_transaction(), Transaction):
        transaction.commit()


def from_task_run(value: Any, task_run_id: str) -> State[Any]:
    """Return `value` as an argument that Prefect draws an arrow for, even if that task ran in another process."""
    return Completed(data=value, state_details={"task_run_id": task_run_id})


def reread_settings() -> None:
    """Make Prefect read its settings from the environment again.

    Prefect's own threads, such as the one that passes on workers' events, see no others.
    """
    context.refresh_global_settings_context()
