"""Writes a job's files under results/, and stamps each with what it was made from."""

import functools
import importlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pydantic_core import to_jsonable_python

from gprlib import report
from gprlib.files import scratch_folder, writing_to
from gprlib.plots.canvas import save_figure
from tasks.code import code_hash
from tasks.graph import Node, Output, ancestry, map_inputs
from tasks.hashing import digest, sha256_of, signature
from tasks.lineage import lineage_of
from tasks.store import RESULTS, Record, Store


@functools.cache
def _writer(name: str) -> tuple[Callable[..., Any], set[str]]:
    module, function = name.split(":")
    found = getattr(importlib.import_module(module), function)
    return found, set(inspect.signature(found).parameters)


def stamp(output: Output, record_of: Callable[[Node], Record]) -> str:
    """Differs whenever the file would."""
    history = []
    if "lineage" in _writer(output.writer)[1]:
        history = [[n.name, record_of(n).key, n.raw and n.raw.files] for n in ancestry(output.parents[:1])]
    contents = map_inputs(output.inputs, lambda node: record_of(node).content)
    code = code_hash(output.writer.split(":")[0], *output.modules)
    return digest([output.writer, code, to_jsonable_python(output.options), contents, history])


def publish(
    output: Output, values: dict[str, Any], record_of: Callable[[Node], Record], store: Store
) -> dict[str, Any]:
    """Write the output, and return its stamp, its warnings, and the SHA-256 and signature of each of its files."""
    write, accepts = _writer(output.writer)
    target = store.results / output.name
    arguments = {**values, **output.options}
    if "lineage" in accepts:
        arguments["lineage"] = lineage_of(output.parents[0], record_of)
    files = {}
    with scratch_folder(store.scratch) as scratch, report.collect() as said, writing_to(target):
        if "path" in accepts:
            write(path=scratch / target.name, **arguments)
        else:
            save_figure(write(**arguments), scratch / target.name)
        target.parent.mkdir(parents=True, exist_ok=True)
        for file in sorted(scratch.iterdir()):
            sha256 = sha256_of(file)
            placed = Path(file.replace(target.parent / file.name))
            files[f"{RESULTS}/{placed.relative_to(store.results).as_posix()}"] = [signature(placed), sha256]
    return {"stamp": stamp(output, record_of), "warnings": said.warnings, "files": files}
