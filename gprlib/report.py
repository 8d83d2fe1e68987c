"""How a step tells what it did: the values it chose, remarks and warnings.

Inside `collect()` these go into a `Report`, which the pipeline keeps in the lineage. Outside it, as in a
notebook, a warning is an ordinary Python warning. Messages name no file, because a cached step is shared by
every file with the same content.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from gprlib.core.errors import GprWarning


@dataclass
class Report:
    used: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


_current: ContextVar[Report | None] = ContextVar("report", default=None)


@contextmanager
def collect() -> Iterator[Report]:
    report = Report()
    token = _current.set(report)
    try:
        yield report
    finally:
        _current.reset(token)


def used(**values: Any) -> None:
    """Record the values that were taken from the data."""
    if report := _current.get():
        report.used.update({name: v.tolist() if hasattr(v, "tolist") else v for name, v in values.items()})


def note(message: str) -> None:
    if report := _current.get():
        report.notes.append(message)


def warn(message: str) -> None:
    report = _current.get()
    if report is None:
        warnings.warn(message, GprWarning, stacklevel=3)
    elif message not in report.warnings:
        report.warnings.append(message)
