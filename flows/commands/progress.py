"""Shows a run's progress: a bar in a terminal, otherwise a line for each finished job."""

import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

import typer

from flows.commands.interruption import interruptible
from flows.commands.shared import say
from flows.engine.progress import Progress
from tasks.evaluation import Outcome
from tasks.graph import Job


class TerminalProgress(Progress):
    def __init__(self, stopped: threading.Event) -> None:
        self._stopped = stopped
        self._bar: Any = None
        self._done = self._total = 0
        self._started = 0.0

    def say(self, message: str) -> None:
        say(message)

    def start(self, jobs: int) -> None:
        self._done, self._total, self._started = 0, jobs, time.monotonic()
        if sys.stderr.isatty():
            from rich import progress
            from rich.console import Console

            columns = (
                progress.SpinnerColumn(),
                progress.BarColumn(),
                progress.TextColumn("{task.description}", markup=False),
            )
            self._bar = progress.Progress(*columns, console=Console(stderr=True), transient=True)
            self._bar.add_task(f"0/{jobs}", total=jobs)
            self._bar.start()

    def advance(self, job: Job, outcome: Outcome) -> None:
        if self._stopped.is_set():
            raise KeyboardInterrupt
        self._done += 1
        text = f"{self._done}/{self._total} {job.survey}/{job.line}{' failed' if outcome.failures else ''}"
        # The first job also pays for loading libraries, so the pace is taken from those after it.
        if self._done == 1:
            self._started = time.monotonic()
        elif self._done < self._total:
            left_s = (time.monotonic() - self._started) / (self._done - 1) * (self._total - self._done)
            text += f", about {f'{left_s / 60:.0f} min' if left_s > 90 else f'{max(left_s, 1):.0f} s'} left"
        if self._bar:
            self._bar.update(self._bar.task_ids[0], advance=1, description=text)
        else:
            say(text)

    def close(self) -> None:
        if self._bar:
            self._bar.stop()


@contextmanager
def watched() -> Iterator[TerminalProgress]:
    try:
        with interruptible(signal.SIGINT) as stopped, closing(TerminalProgress(stopped)) as progress:
            yield progress
    except KeyboardInterrupt:
        say("Stopped. Finished steps are kept, and the next run goes on from them.")
        raise typer.Exit(130) from None
