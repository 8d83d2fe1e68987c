"""The hash of a step's code: its module and the project modules that it imports, less comments and docstrings."""

import ast
import functools
import importlib.util
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Any

from gprlib.errors import GprError
from tasks.hashing import digest

# By module: the hash of its source, the hash of its code, and its imports. Plans keep it, since parsing is slow.
SUMMARIES: dict[str, list[Any]] = {}
NUMERICAL_LIBRARIES = ("numba", "numpy", "pyproj", "scipy")


@functools.cache
def library_versions() -> dict[str, str]:
    return {name: version(name) for name in NUMERICAL_LIBRARIES}


@functools.cache
def own_version() -> str:
    return version("gprflow")


@functools.cache
def code_hash(*modules: str) -> str:
    projects = {"gprlib", *(module.split(".")[0] for module in modules)}
    hashes: dict[str, str] = {}
    waiting = list(modules)
    for module in modules:
        if _source_file(module) is None:
            raise GprError(f"The source of {module} cannot be found, so its results cannot be cached safely.")
    while waiting:
        module = waiting.pop()
        if module not in hashes and module.split(".")[0] in projects and (file := _source_file(module)):
            hashes[module], imports = _summarise(module, file)
            waiting.extend(imports)
    return digest(hashes)


@functools.cache
def _source_file(module: str) -> Path | None:
    """Found by path, because importing a kernel to find it would load numba."""
    top, *rest = module.split(".")
    spec = sys.modules[top].__spec__ if top in sys.modules else importlib.util.find_spec(top)
    if spec is None:
        return None
    if spec.submodule_search_locations is None:
        return Path(spec.origin) if spec.origin and not rest else None
    bases = [Path(folder, *rest) for folder in spec.submodule_search_locations]
    return next(
        (file for base in bases for file in (base / "__init__.py", base.with_suffix(".py")) if file.is_file()),
        None,
    )


@functools.cache
def _summarise(module: str, file: Path) -> tuple[str, list[str]]:
    source = file.read_bytes()
    seen = digest([sys.version, source.decode("latin-1")])
    if SUMMARIES.get(module, [None])[0] != seen:
        SUMMARIES[module] = [seen, *_parse(module, file, source)]
    return SUMMARIES[module][1], SUMMARIES[module][2]


def _parse(module: str, file: Path, source: bytes) -> tuple[str, list[str]]:
    tree = ast.parse(source)
    package = module if file.name == "__init__.py" else module.rpartition(".")[0]
    imports: list[str] = []
    waiting: list[ast.AST] = [tree]
    while waiting:  # statements only: expressions hold neither imports nor docstrings
        node = waiting.pop()
        if isinstance(node, ast.Import):
            imports += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            origin = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            imports += _imported_from(origin, [alias.name for alias in node.names])
        elif (
            isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node, False) is not None
        ):
            del node.body[0]
        for part in ("body", "orelse", "finalbody", "handlers", "cases"):
            waiting.extend(getattr(node, part, ()))
    return digest(ast.unparse(tree)), imports


def _imported_from(origin: str, names: list[str]) -> list[str]:
    if origin != "gprlib":
        return [origin, *(f"{origin}.{name}" for name in names)]
    # The package hands out its public names lazily, so its own source does not show where they live.
    import gprlib

    return [f"gprlib.{n}" if _source_file(f"gprlib.{n}") else getattr(gprlib, n).__module__ for n in names]
