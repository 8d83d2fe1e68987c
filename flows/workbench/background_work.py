"""The Run button: a run in a process of its own, which tells of its progress in lines of JSON."""

import json
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from flows.catalog.campaign import load_campaign
from flows.prefect_server.connection import leave
from flows.running import Progress, run_campaign
from gprlib.errors import GprError
from tasks.evaluation import Outcome
from tasks.graph import Job


class BackgroundRun:
    def __init__(self) -> None:
        self.status: dict[str, Any] = {"running": False, "failed": []}
        self._process: subprocess.Popen[str] | None = None

    def start(self, catalog: Path) -> None:
        if not self.status["running"]:
            self.status = {"running": True, "done": 0, "total": 0, "message": "Planning", "failed": []}
            command = [sys.executable, "-P", "-m", __name__, str(catalog)]
            self._process = subprocess.Popen(command, stdout=subprocess.PIPE, stdin=subprocess.DEVNULL, text=True)
            threading.Thread(target=self._follow, args=[self._process], daemon=True).start()

    def stop(self) -> None:
        if self._process:
            self._process.terminate()
            self._process.wait()

    def _follow(self, process: subprocess.Popen[str]) -> None:
        with process:
            for line in process.stdout or ():
                with suppress(ValueError, TypeError):  # a step from another package may print
                    self.status = self.status | json.loads(line)
        if "computed" not in self.status:
            self.status.setdefault("error", "The run stopped early. What it finished is kept: run again.")
        self.status = self.status | {"running": False}


def _tell(**news: Any) -> None:
    print(json.dumps(news), flush=True)


class _Telling(Progress):
    done = 0

    def say(self, message: str) -> None:
        _tell(message=message)

    def start(self, jobs: int) -> None:
        _tell(total=jobs, message="Processing")

    def advance(self, job: Job, outcome: Outcome) -> None:
        self.done += 1
        _tell(done=self.done, message=f"Finished {job.survey} / {job.line}")


if __name__ == "__main__":
    try:
        summary = run_campaign(load_campaign(Path(sys.argv[1])), progress=_Telling())
        _tell(
            computed=len(summary.computed),
            cached=len(summary.cached),
            failed=summary.failed,
            warnings=len(summary.warnings),
        )
    except GprError as error:
        _tell(error=str(error))
    leave(0)
