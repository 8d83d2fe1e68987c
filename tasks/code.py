"""The hash of a step's code: its module and the project modules that it imports, less comments and docstrings."""

import ast
import functools
import importlib.util
import sys
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from gprlib.core.errors import GprError
from tasks import addons
from tasks.hashing import digest, sha256_of
from tasks.running import watch

# By module: the hash of its source, the hash of its code, and its imports. Plans keep it, since parsing is slow.
SUMMARIES: dict[str, list[Any]] = {}
NUMERICAL_LIBRARIES = ("numba", "numpy", "pyproj", "scipy", "shapely")
WRITING_LIBRARIES = ("ezdxf", "h5py", "matplotlib", "pillow", "pyogrio", "tifffile")


@functools.cache
def library_versions() -> dict[str, str]:
    return {name: version(name) for name in NUMERICAL_LIBRARIES}


@functools.cache
def writing_versions() -> dict[str, str]:
    return {name: version(name) for name in WRITING_LIBRARIES}


@functools.cache
def own_version() -> str:
    return version("gprflow")


@dataclass(frozen=True)
class Code:
    """The identity of the code behind a step or a writer."""

    hash: str
    parts: list[str]  # its modules, and an add-on's data files
    libraries: dict[str, str]  # an add-on's own version, and those of what it imports


@functools.cache
def code_of(*modules: str) -> Code:
    """Return the hash of these modules and of all the project modules that they import, directly or not."""
    for module in modules:
        if _source_file(module) is None:
            raise GprError(f"The source of {module} cannot be found, so its results cannot be cached safely.")
    projects = {"gprlib", *(module.split(".")[0] for module in modules)}
    hashes: dict[str, str] = {}
    waiting, outside = list(modules), set()
    while waiting:
        top = (module := waiting.pop()).split(".")[0]
        if module not in hashes and top in projects and (file := _source_file(module)):
            hashes[module], imports = _summarise(module, file)
            waiting.extend(imports)
            if top != "gprlib":
                outside |= (tops := {top, *(name.split(".")[0] for name in imports)})
                projects |= set(filter(addons.is_loose, tops))
                hashes |= _data_hashes(module, file)
    return Code(digest(hashes), list(hashes), addons.versions_of(outside) if outside else {})


@functools.cache
def _data_hashes(module: str, file: Path) -> dict[str, str]:
    """Return the SHA-256 of each data file of an add-on's module, and watch those files."""
    top = _source_file(module.split(".")[0])
    files = addons.data_files(file, top.parent if top and top.name == "__init__.py" else None)
    for name, path in files.items():
        watch(f"{module}:{name}", path)
    return {f"{module}:{name}": sha256_of(path) for name, path in files.items()}


@functools.cache
def _source_file(module: str) -> Path | None:
    """Return a module's file, if it has one. It is found by path, because importing a kernel would load numba."""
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
    """Return the hash of one module's code and the modules that it imports, parsing it only if it has changed."""
    watch(module, file)
    source = file.read_bytes()
    if not module.startswith("gprlib."):  # what its names stand for depends on what is installed
        return _parse(module, file, source)
    seen = digest([sys.version, source.decode("latin-1")])
    if SUMMARIES.get(module, [None])[0] != seen:
        SUMMARIES[module] = [seen, *_parse(module, file, source)]
    return SUMMARIES[module][1], SUMMARIES[module][2]


def _parse(module: str, file: Path, source: bytes) -> tuple[str, list[str]]:
    """Return the hash of a module's syntax tree without its docstrings, and the modules that it imports."""
    tree = ast.parse(source)
    package = module if file.name == "__init__.py" else module.rpartition(".")[0]
    imports = [] if module.split(".")[0] == "gprlib" else _imported_from("gprlib", addons.taken_from_gprlib(tree))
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
    """Return the modules that `from origin import names` may load."""
    if origin != "gprlib":
        return [origin, *(f"{origin}.{name}" for name in names)]
    # The package hands out its public names lazily, so its own source does not show where they live.
    import gprlib

    homes = (
        f"gprlib.{n}" if _source_file(f"gprlib.{n}") else getattr(getattr(gprlib, n, ""), "__module__", "")
        for n in names
    )
    return list(filter(None, homes))
