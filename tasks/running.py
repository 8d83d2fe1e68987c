"""Makes sure that the code that was hashed is the code that runs, in a process that stays up while files change."""

import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import gprlib
from gprlib.core import registry
from gprlib.core.errors import GprError
from tasks.hashing import Signature, signature


@dataclass
class Watched:
    """A source or data file whose hash is in use."""

    file: Path
    seen: Signature  # when it was hashed
    loaded_after_ns: int
    spec: Any = None  # of the module in memory, once that is known to be what was hashed; a reload replaces it


_WATCHED: dict[str, Watched] = {}


def watch(name: str, file: Path) -> None:
    """Note a file just before it is read to be hashed.

    `name` is its module's, or for a data file that of its add-on's.
    """
    module, started = name.partition(":")[0], int(vars(gprlib)["_STARTED_NS"])
    since = registry.LOADED_AFTER_NS.get(module, started) if module in sys.modules else time.time_ns()
    _WATCHED[name] = Watched(file, signature(file), since)
    _is_as_hashed(name)


def require_as_hashed(names: list[str]) -> None:
    """Refuse a result if any of its code has changed on disk. Call it after the code has run."""
    for name in (name for name in names if not _is_as_hashed(name)):
        raise GprError(
            f"{_WATCHED[name].file} has changed since this program started, so its result cannot be trusted. "
            "Start the workbench, the notebook's kernel or the command again."
        )


def _is_as_hashed(name: str) -> bool:
    """Return whether the file that was hashed is the one that was loaded into memory."""
    watched, is_data = _WATCHED[name], ":" in name
    spec = getattr(sys.modules.get(name), "__spec__", None)
    if not is_data and spec is watched.spec:  # known already, or not in memory
        return True
    try:
        now = signature(watched.file)
    except OSError:
        return False
    # A time in the future is a wrong clock, and no edit.
    if now != watched.seen or any(watched.loaded_after_ns < stamp <= time.time_ns() for stamp in now[1:3]):
        return False
    watched.spec = spec
    return True
