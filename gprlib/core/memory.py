"""Memory for a line's samples. A very long line lives in a temporary file, of which the system keeps what it can."""

import math
import mmap
import os
import tempfile
import threading
import time
import weakref
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import numpy as np

LARGEST_BYTES = 512 << 20  # in memory proper: 5 km at 2 cm. A step holds its input, its output and one being written
WORTH_REUSING_BYTES = 32 << 20  # the allocator itself reuses smaller blocks
RELEASE_EVERY_S = 0.01  # in which a step touches up to about 200 MB

_in_use: "weakref.WeakSet[mmap.mmap]" = weakref.WeakSet()  # beside a line that long, its larger parts go to files too
_folder: ContextVar[Path | None] = ContextVar("folder", default=None)
_spare: ContextVar[deque[Any] | None] = ContextVar("spare", default=None)


@contextmanager
def spilling_to(folder: Path) -> Iterator[None]:
    """Outside this, as in a notebook, every array is in memory."""
    token = _folder.set(folder)
    try:
        yield
    finally:
        _folder.reset(token)


@contextmanager
def reusing_memory() -> Iterator[None]:
    """Within this, a large array takes the memory of the last one that was let go. Fresh memory is slow to touch."""
    token = _spare.set(deque(maxlen=1))
    try:
        yield
    finally:
        _spare.reset(token)


def new_array(shape: tuple[int, ...], dtype: Any = np.float32) -> Any:
    """Like `numpy.empty`."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if (mapped := mapped_file(size)) is not None:
        return np.frombuffer(mapped, dtype).reshape(shape)
    if size < WORTH_REUSING_BYTES or (spare := _spare.get()) is None:
        return np.empty(shape, dtype)
    memory = spare.pop() if spare else None
    if memory is None or not size <= memory.nbytes <= 1.5 * size:
        del memory
        memory = np.empty(size, np.uint8)
    # Through a memoryview, so that every view of the array keeps `whole` alive, and not just the memory.
    whole = np.frombuffer(memory.data[:size], dtype)
    weakref.finalize(whole, _hand_back, weakref.ref(spare), memory)
    return whole.reshape(shape)


def _hand_back(place: "weakref.ref[deque[Any]]", memory: Any) -> None:
    if (spare := place()) is not None:
        spare.append(memory)


def mapped_file(size: int) -> mmap.mmap | None:
    """None if that much belongs in memory. The file has no name, and goes with the last use of it."""
    if size <= (LARGEST_BYTES // 8 if _in_use else LARGEST_BYTES) or (folder := _folder.get()) is None:
        return None
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder) as file:
            # The space is taken now, since a disk that fills under a mapping kills the process.
            if hasattr(os, "posix_fallocate"):
                os.posix_fallocate(file.fileno(), 0, size)
            elif os.name != "nt":
                return None
            mapped = mmap.mmap(file.fileno(), size)
    except OSError:  # a full or read-only disk, which writing the result will report
        return None
    if size > LARGEST_BYTES:
        _in_use.add(mapped)
    return _kept_light(mapped)


def map_for_reading(path: Path) -> mmap.mmap:
    with path.open("rb") as file:
        return _kept_light(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))


def _kept_light(mapped: mmap.mmap) -> mmap.mmap:
    if len(mapped) > LARGEST_BYTES // 8 and hasattr(mapped, "madvise"):  # Windows trims a process's pages by itself
        threading.Thread(target=_release, args=[weakref.ref(mapped)], daemon=True).start()
    return mapped


def _release(mapping: "weakref.ref[mmap.mmap]") -> None:
    """Hands the touched pages back to the system's cache of files. Their content stays."""
    while (mapped := mapping()) is not None:
        with suppress(OSError, ValueError):
            mapped.madvise(mmap.MADV_DONTNEED)
        del mapped
        time.sleep(RELEASE_EVERY_S)
