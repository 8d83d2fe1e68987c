"""Compiled loops over plain arrays. Each file stands alone: numba's cache sees no edit in another file."""

import sys
from typing import Any

from numba.core import event


class _Announcer(event.Listener):
    """Says, once, why the first run after installing is slower."""

    said = False

    def on_start(self, started: Any) -> None:
        if not self.said and started.data["dispatcher"].py_func.__module__.startswith("gprlib."):
            self.said = True
            print("Compiling the fast loops for this machine. That takes some seconds, once.", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
