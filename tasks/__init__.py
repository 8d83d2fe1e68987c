"""Each step as a cached Prefect task, which takes and gives references.

    import prefect, tasks

    @prefect.flow
    def mine(path: str):
        line = tasks.bandpass(tasks.time_zero(tasks.read(path)), high_mhz=600)
        tasks.save(line, "mine.h5")
        return line.load()

Names are loaded on first use, so that a run can be planned without Prefect. The modules here are private.
"""

import importlib.util
import os
from typing import Any

from tasks.parsing import make_thread_safe as _make_parsing_thread_safe
from tasks.telemetry import NO_TELEMETRY

for _name, _value in NO_TELEMETRY.items():
    os.environ.setdefault(_name, _value)
_make_parsing_thread_safe()

_HOMES = {"Reference": "reference", "save": "prefect_tasks"}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(importlib.import_module(f"tasks.{_HOMES[name]}"), name)
    # `from tasks import graph` asks here first, and must not set off the search for steps.
    if not name.startswith("_") and importlib.util.find_spec(f"tasks.{name}") is None and name in __dir__():
        return importlib.import_module("tasks.prefect_tasks").step_task(name)
    raise AttributeError(f"tasks has no '{name}'")


def __dir__() -> list[str]:
    return sorted([*_HOMES, *importlib.import_module("tasks.graph").all_steps()])
