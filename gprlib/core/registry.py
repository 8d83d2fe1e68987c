"""Finds the declared steps and file formats: ours by their package, others' by entry point."""

import functools
import importlib
import pkgutil
import sys
import time
from collections.abc import Iterator
from importlib.metadata import entry_points
from types import ModuleType
from typing import Any

from gprlib.core.declaration import Step
from gprlib.core.errors import GprError, ParameterError, suggest
from gprlib.core.file_format import Format

SUBPACKAGES_WITH_STEPS = ("positions", "io", "signal", "imaging", "multi_offset", "pavement", "roads", "spatial")
STEP_PACKAGES = tuple(f"gprlib.{name}.steps" for name in SUBPACKAGES_WITH_STEPS)
GROUPS = ("gprflow.steps", "gprflow.formats")
LOADED_AFTER_NS: dict[str, int] = {}  # by module, for those that add-ons brought in


@functools.cache
def steps() -> dict[str, Step]:
    members = _members(STEP_PACKAGES, "gprflow.steps")  # an add-on's own `gprlib` would ask here again
    declared = (getattr(member, "declaration", None) for member in members if not isinstance(member, ModuleType))
    return _by_name((found for found in declared if isinstance(found, Step)), "steps")


@functools.cache
def formats() -> dict[str, Format]:
    members = _members(("gprlib.io.formats",), "gprflow.formats")
    return _by_name((found for found in members if isinstance(found, Format)), "formats")


def find_step(name: str) -> Step:
    if name not in steps():
        raise ParameterError(f"There is no step '{name}'. {suggest(name, steps())}")
    return steps()[name]


def _members(packages: tuple[str, ...], group: str) -> Iterator[Any]:
    for package in packages:
        for module in pkgutil.iter_modules(importlib.import_module(package).__path__, f"{package}."):
            yield from vars(importlib.import_module(module.name)).values()
    for _, loaded in load_addons(group):
        yield from vars(loaded).values() if isinstance(loaded, ModuleType) else [loaded]


def load_addons(group: str) -> Iterator[tuple[str, Any]]:
    """Import each entry point of a group, and yield its target as the add-on wrote it, with what that names."""
    for entry in _entry_points().select(group=group):
        before, now = set(sys.modules), time.time_ns()
        try:
            loaded = entry.load()
            LOADED_AFTER_NS.update(dict.fromkeys(set(sys.modules) - before, now))
        except Exception as error:
            raise GprError(f"The add-on {entry.value} cannot be loaded ({error}). Mend or uninstall it.") from error
        yield entry.value, loaded


_entry_points = functools.cache(entry_points)


def _by_name(declarations: Iterator[Any], what: str) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for declared in declarations:
        if found.setdefault(declared.name, declared) is not declared:
            raise GprError(
                f"Two {what} are named '{declared.name}', in {found[declared.name].module} and "
                f"{declared.module}. Rename one, or uninstall the add-on."
            )
    return dict(sorted(found.items()))
