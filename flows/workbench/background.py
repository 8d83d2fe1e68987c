"""Long work in a process of its own, which can be cancelled, and tells of its progress in lines of JSON."""

import json
import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from gprlib.core.errors import GprError

STOPPED = "It stopped early. What it finished is kept: start it again."


class Background:
    """The one piece of long work that may be going on. `status` is what the page shows of it."""

    def __init__(self) -> None:
        self.status: dict[str, Any] = {"running": False, "failed": []}
        self.run_failures: list[dict[str, str]] = []
        self._process: subprocess.Popen[str] | None = None
        self._follower: threading.Thread | None = None

    def start(self, work: str, request: dict[str, Any], tidy: Callable[[], None] = lambda: None) -> None:
        """Start the function of `background_work` that is named `work`, and call `tidy` when it has ended.

        The request goes through a pipe, as it may hold a private key.
        """
        if self.status["running"]:
            raise GprError("Other work is still going on. Wait for it, or cancel it.")
        self.status = {"running": True, "work": work, "done": 0, "total": 0, "message": "Starting", "failed": []}
        scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)  # which a cancelled process would leave
        # A run may start the Prefect server, which outlives it and needs a temporary folder that lasts.
        environment = os.environ | ({} if work == "run" else {"TMPDIR": scratch.name})
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "flows.workbench.background_work", work],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=environment,
        )
        self._process = process
        arguments = [process, request, [tidy, scratch.cleanup]]
        self._follower = threading.Thread(target=self._follow, args=arguments, daemon=True)
        self._follower.start()

    def stop(self) -> None:
        """End the work at once. The store and the results are safe against that."""
        if self._process and self._follower and self.status["running"]:
            self._process.terminate()
            self._follower.join(10)
            if not self.status.get("finished"):
                self.status = self.status | {"error": "Cancelled. What was finished is kept.", "running": False}

    def _follow(self, process: subprocess.Popen[str], request: dict[str, Any], after: list[Callable[[], None]]) -> None:
        """Send the request, take each line that the process prints into the status, and then call all of `after`."""
        assert process.stdin and process.stdout
        with suppress(OSError), process:
            with process.stdin:
                json.dump(request, process.stdin)
            for line in process.stdout:
                with suppress(ValueError, TypeError):  # a step from another package may print
                    self.status = self.status | json.loads(line)
        for act in after:
            act()
        if self.status["work"] == "run":
            self.run_failures = self.status["failed"]
        ending = {} if self.status.get("finished") else {"error": STOPPED}
        self.status = ending | self.status | {"running": False}
