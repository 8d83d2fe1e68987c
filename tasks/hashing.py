"""Hashes of values, of JSON and of files."""

import hashlib
import json
import time
import weakref
from dataclasses import asdict
from pathlib import Path
from typing import Any

from blake3 import blake3

from gprlib.core.declaration import Value
from gprlib.core.parallel import thread_count
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array
from gprlib.core.volume import Volume

Signature = list[int]
LARGE_BYTES = 1 << 22
_LARGE: dict[int, str] = {}  # the hashes of the large read-only arrays that are alive, by id


def digest(document: Any) -> str:
    """Return the BLAKE3 hash of a JSON value, whatever the order of its keys."""
    return blake3(json.dumps(document, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def content_hash(value: Value) -> str:
    """Return the hash of a value's arrays and metadata, without its history.

    Unknowns are left out, so that a new field changes no old hash.
    """
    if isinstance(value, Radargram):
        meta = {name: known for name, known in asdict(value.meta).items() if known is not None}
        return digest(["radargram", _array_hash(value.data), asdict(value.axis), meta, content_hash(value.traces)])
    if isinstance(value, Volume):
        axes = [[name, _array_hash(axis)] for name, axis in value.axes.items()]
        return digest(["volume", _array_hash(value.data), axes, dict(value.facts)])
    return digest(["table", [[name, _array_hash(column)] for name, column in value.items()], value.facts])


def _array_hash(array: Array) -> Any:
    """Return a JSON value that stands for an array's type, shape and content."""
    if array.dtype.kind == "U":
        return array.tolist()
    if array.nbytes < LARGE_BYTES or array.flags.writeable:
        return [array.dtype.str, array.shape, blake3(array.reshape(-1).view("u1").data).hexdigest()]
    if id(array) not in _LARGE:  # many steps pass the samples on as they are
        _LARGE[id(array)] = blake3(array.reshape(-1).view("u1").data, max_threads=thread_count()).hexdigest()
        weakref.finalize(array, _LARGE.pop, id(array), None)
    return [array.dtype.str, array.shape, _LARGE[id(array)]]


def sha256_of(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def signature(path: Path) -> Signature:
    """Return a file's size, times and inode, which change whenever the file does.

    On Windows, where ctime is the time of creation, an edit that also resets mtime goes unseen.
    """
    status = path.stat()
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino]


class FileMemo:
    """Remembers the hashes of files that have not changed since. Names are relative to the campaign."""

    def __init__(self, root: Path, known: dict[str, Any] | None = None) -> None:
        self.root = root
        self.known = known or {}

    def recall(self, name: str) -> str | None:
        """Return a file's remembered SHA-256, or None if the file has changed since."""
        seen, found = self.known.get(name, (None, None))
        return found if seen == signature(self.root / name) else None

    def sha256(self, name: str) -> str:
        """Return a file's SHA-256, reading the file only if it may have changed."""
        if found := self.recall(name):
            return found
        before, started = signature(self.root / name), time.time_ns()
        found = sha256_of(self.root / name)
        # A file can change again within one tick of the disk's clock: 2 s on FAT, a few ms elsewhere.
        tick_ns = 2_000_000_000 if before[1] % 10_000_000 == 0 else 20_000_000
        if all(abs(started - stamp) > tick_ns for stamp in before[1:3]):
            self.known[name] = [before, found]
        return found
