"""Writes a job's files under results/, and stamps each with what it was made from."""

import datetime
import functools
import inspect
import json
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from gprlib import report
from gprlib.core.declaration import Value
from gprlib.core.memory import spilling_to
from gprlib.io import hdf5
from gprlib.io.files import link, move, remove, scratch_folder, writing_to
from gprlib.plots.canvas import own_style, save_figure
from tasks import preloading
from tasks.code import Code, code_of, writing_versions
from tasks.graph import Node, Output, Writer, ancestry, map_inputs
from tasks.hashing import digest, sha256_of, signature
from tasks.lineage import lineage_of
from tasks.running import require_as_hashed
from tasks.store import RESULTS, SET_ASIDE, KeyRecord, Store


@functools.cache
def _arguments_of(writer: Writer) -> set[str]:
    return set(inspect.signature(writer).parameters)


def _code(output: Output) -> Code:
    return code_of(output.writer.__module__, *output.modules)


def stamp(output: Output, record_of: Callable[[Node], KeyRecord]) -> str:
    """Return a hash of all that an output is made from, which differs whenever the file would."""
    history = []
    if "lineage" in _arguments_of(output.writer):
        history = [[n.name, record_of(n).key, n.raw and n.raw.files] for n in ancestry(output.parents[:1])]
    contents = map_inputs(output.inputs, lambda node: record_of(node).content)
    code = _code(output)
    return digest(
        [
            f"{output.writer.__module__}:{output.writer.__name__}",
            code.hash,
            writing_versions() | code.libraries,
            to_jsonable_python(
                {n: v.model_dump() if isinstance(v, BaseModel) else v for n, v in output.options.items()}
            ),
            contents,
            history,
        ]
    )


def publish(
    output: Output,
    values: dict[str, Any],
    record_of: Callable[[Node], KeyRecord],
    store: Store,
    linked_object: str | None = None,
    is_written: bool = False,
) -> dict[str, Any]:
    """Write the output, and return its stamp, warnings, files' signatures and SHA-256, and what it set aside.

    `linked_object` is the content hash of the store's object for the same value. On a disk that has hard links, the
    two become one file. An edit then reaches both, and the object's hash shows it. If that object `is_written` as
    this result already, it is only given the result's name.
    """
    if not linked_object:
        preloading.wait()
    write, accepts = output.writer, _arguments_of(output.writer)
    target = store.results / output.name
    arguments = {**values, **output.options}
    if "lineage" in accepts:
        arguments["lineage"] = lineage_of(output.parents[0], record_of)
    files, aside = {}, {}
    with (
        scratch_folder(store.scratch) as scratch,
        report.collect() as said,
        writing_to(target),
        spilling_to(store.scratch),
    ):
        if linked_object:
            _write_hard_linked(store.object_path(linked_object), scratch / target.name, is_written, **arguments)
        elif "path" in accepts:
            write(path=scratch / target.name, **arguments)
        else:
            with own_style():
                save_figure(write(**arguments), scratch / target.name)
        require_as_hashed(_code(output).parts)
        target.parent.mkdir(parents=True, exist_ok=True)
        for file in sorted(scratch.iterdir()):
            sha256 = sha256_of(file)
            place = target.parent / file.name
            name = f"{RESULTS}/{place.relative_to(store.results).as_posix()}"
            if place.is_file() and sha256_of(place) != sha256:  # ours went before the run: someone has saved this since
                aside[name] = put_aside(store, name)
            files[name] = [signature(move(file, place)), sha256]
    return {"stamp": stamp(output, record_of), "warnings": said.warnings, "files": files, "set_aside": aside}


def put_aside(store: Store, file: str) -> Path:
    """Move a file that is someone's work out of results/, and return its new place."""
    name, when = PurePosixPath(file).relative_to(RESULTS), datetime.datetime.now().strftime("%Y-%m-%d %H.%M.%S")
    target = store.results.parent / SET_ASIDE / when / name
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        return move(store.results / name, target)
    except OSError:  # held open
        with suppress(OSError):
            os.removedirs(target.parent)
        raise


def _write_hard_linked(stored: Path, result: Path, is_written: bool, value: Value, lineage: dict[str, Any]) -> None:
    """Write a result, and make the store's object a hard link to it where the disk allows."""
    # Another worker may have put the same content there, with its own lineage.
    if is_written and link(stored, result) and hdf5.load_lineage(result) == json.loads(json.dumps(lineage)):
        return
    remove(result)
    hdf5.save(value, result, lineage)
    if link(result, second := result.with_name(stored.name)):
        with suppress(OSError):  # on Windows, someone may have the object open
            second.replace(stored)
        remove(second)
