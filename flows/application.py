"""The declaration of an application, which is one kind of job, and the search for all that are installed."""

import functools
import importlib
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from flows.delivery.part import DeliveryPart
    from flows.workbench.part import WorkbenchPart


@dataclass(frozen=True)
class Application:
    """All that one kind of job adds to gprflow.

    `delivery` and `workbench` are functions that import their part when they are called, so that planning a run
    loads neither.
    """

    name: str
    delivery: Callable[[], "DeliveryPart"] | None = None
    workbench: Callable[[], "WorkbenchPart"] | None = None


@functools.cache
def applications() -> tuple[Application, ...]:
    """Return every application."""
    package = importlib.import_module("flows.applications")
    modules = pkgutil.iter_modules(package.__path__, f"{package.__name__}.")
    return tuple(importlib.import_module(module.name).APPLICATION for module in modules)
