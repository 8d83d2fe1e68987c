"""What an add-on's results depend on beyond its source: its version, the libraries that it imports, and its data."""

import ast
import functools
import importlib.util
import sys
from importlib.metadata import entry_points, packages_distributions, version
from pathlib import Path

from gprlib.core import registry

APPLICATIONS_GROUP = "gprflow.applications"  # the entry points by which another package adds an application
INSTALLED = {"site-packages", "dist-packages"}
NOT_DATA = {".py", ".pyc", ".pyi", ".nbi", ".nbc", ".log"}  # source is hashed apart, and running writes the others


@functools.cache
def declaring() -> dict[str, tuple[str, str]]:
    """Return the name and version of each installed add-on, by its top-level package."""
    entries = (entry for group in (*registry.GROUPS, APPLICATIONS_GROUP) for entry in entry_points(group=group))
    return {entry.module.split(".")[0]: (entry.dist.name, entry.dist.version) for entry in entries if entry.dist}


@functools.cache
def is_loose(top: str) -> bool:
    """Return whether a top-level package is source that someone may edit, which no version stands for."""
    if top in sys.stdlib_module_names or (spec := importlib.util.find_spec(top)) is None:
        return False
    places = [spec.origin] if spec.origin else list(spec.submodule_search_locations or ())
    return top in declaring() or not any(INSTALLED & set(Path(place).parts) for place in places)


def versions_of(tops: set[str]) -> dict[str, str]:
    """Return the versions of the add-ons and libraries that provide these top-level packages."""
    found = dict(declaring()[top] for top in tops if top in declaring())
    others = tops - set(declaring()) - sys.stdlib_module_names - {"gprlib"}
    return found | {name: version(name) for top in sorted(others) for name in _distributions().get(top, ())}


_distributions = functools.cache(packages_distributions)


def data_files(file: Path, package: Path | None) -> dict[str, Path]:
    """Return the data that a module may read, by name.

    That is all in its package that is not source, and the files that its source names, beside it or by a full path.
    """
    found = {}
    for each in package.rglob("*") if package else ():
        parts = each.relative_to(package or "").parts
        if not any(part.startswith((".", "__pycache__")) for part in parts):
            found["/".join(parts)] = each
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and 0 < len(node.value) < 250:
            found.setdefault(node.value, file.parent / node.value)
    return {name: path for name, path in found.items() if path.suffix not in NOT_DATA and _is_file(path)}


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except (OSError, ValueError):  # a text that is no path
        return False


def taken_from_gprlib(tree: ast.AST) -> list[str]:
    """Return the names that are used as `gprlib.name`. If the package is also used in another way, all its names."""
    import gprlib

    nodes = list(ast.walk(tree))
    imported = (alias for node in nodes if isinstance(node, ast.Import) for alias in node.names)
    bound = {
        a.asname or "gprlib" for a in imported if a.name == "gprlib" or (a.name.startswith("gprlib.") and not a.asname)
    }
    uses = [node for node in nodes if isinstance(node, ast.Name) and node.id in bound]
    names = [node.attr for node in nodes if isinstance(node, ast.Attribute) and node.value in uses]
    return names if len(names) == len(uses) else dir(gprlib)
