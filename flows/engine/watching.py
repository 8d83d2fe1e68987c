"""Notices changes in a campaign's files, and knows which of them are still being written."""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from flows.catalog.campaign import Campaign
from flows.catalog.files import is_searched
from flows.catalog.reach import folders_named, names_read
from gprlib.core import registry
from tasks.store import RESULTS, SET_ASIDE

ARRIVING_S = 3.0  # a recording that has not changed for this long is whole; instruments write about once a second
SAVING_S = 0.03  # an editor writes a catalog or a table in one go
MOST_SAVING_S = 1.0  # a file that never rests must not hold up the others
LOOK_EVERY_S, MOST_BUSY = 0.03, 0.05  # in a large campaign it looks less often, to keep to this share of the time

State = dict[str, tuple[int, int, int]]  # by path: size, and the times of writing and of any change
FOLDER = (0, 0, 0)


class Watcher:
    """It asks the disk again and again, since network and synced folders send no notice of a change."""

    def __init__(self, root: Path) -> None:
        self.root, self.elsewhere = Path(os.path.realpath(root)), set[Path]()
        self._written = {self.root / RESULTS, self.root / SET_ASIDE}
        self._is_read: Callable[[str], bool] = lambda _: True
        kinds = registry.formats().values()
        self._recorded = {e for k in kinds for e in (*k.extensions * (not k.generic_extension), *k.side_files)}
        self._state = self._look()
        self._changed_at = _recently_changed(self._state)
        self._told = self._settled()

    def follow(self, campaign: Campaign) -> None:
        """Heed only the files that its run could read, and also look in the folders that it names elsewhere."""
        self._is_read = names_read(campaign)
        if new := folders_named(campaign) - self.elsewhere - self._searched:
            self.elsewhere |= new
            found = {path: seen for folder in new for path, seen in _entries(folder) if path not in self._state}
            self._state |= found
            self._changed_at |= _recently_changed(found)
            self._told |= {path: seen for path, seen in self._settled().items() if path in found}

    @property
    def arriving(self) -> frozenset[Path]:
        return frozenset(Path(path) for path in self._state.keys() - self._settled().keys())

    def wait(self, stopped: threading.Event) -> None:
        """Until a file has been changed, added or removed, and has come to rest; or until `stopped`."""
        awaited = self._state.keys() - self._told.keys()  # if one goes instead, its line has failed for nothing
        due_since = None
        while not stopped.is_set():
            started, state = time.monotonic(), self._look()
            changed = (path for path in state.keys() | self._state.keys() if state.get(path) != self._state.get(path))
            self._changed_at |= dict.fromkeys(changed, now := time.monotonic())
            self._state, settled = state, self._settled()
            busy = (path for path, when in self._changed_at.items() if now - when < SAVING_S)
            saving = any(self._matters(path) and not self._is_recording(path) for path in busy)
            # A recording that starts to grow changes nothing yet, unless it replaces one that was processed.
            news = {path for path, _ in settled.items() ^ self._told.items()} | (awaited - state.keys())
            due_since = (due_since or now) if any(map(self._matters, news)) else None
            if due_since and (not saving or now - due_since > MOST_SAVING_S):
                self._told = settled
                return
            time.sleep(max(LOOK_EVERY_S, (now - started) / MOST_BUSY))

    def _matters(self, path: str) -> bool:
        return FOLDER in (self._state.get(path), self._told.get(path)) or self._is_read(Path(path).name)

    def _is_recording(self, path: str) -> bool:
        large = self._state.get(path, (0,))[0] > 1 << 20  # of whatever kind, it takes time to copy
        return large or Path(path).suffix.lower() in self._recorded

    def _settled(self) -> State:
        now = time.monotonic()
        self._changed_at = {path: when for path, when in self._changed_at.items() if now - when < ARRIVING_S}
        return {p: seen for p, seen in self._state.items() if not (p in self._changed_at and self._is_recording(p))}

    def _look(self) -> State:
        state: State = {}
        self._searched, folders = set[Path](), [self.root]
        while folders:
            entries = dict(_entries(folder := folders.pop()))
            self._searched.add(folder)
            state |= {path: seen for path, seen in entries.items() if seen != FOLDER}
            below = (Path(path) for path, seen in entries.items() if seen == FOLDER)
            folders += [each for each in below if each not in self._written and is_searched(each)]
        return state | dict(each for folder in self.elsewhere - self._searched for each in _entries(folder))


def _recently_changed(state: State) -> dict[str, float]:
    """When, on the monotonic clock, by the files' own times."""
    now, clock = time.monotonic(), time.time()
    ages = {path: clock - max(times) / 1e9 for path, (_, *times) in state.items()}
    return {path: now - age for path, age in ages.items() if 0 <= age < ARRIVING_S}


def _entries(folder: Path) -> Iterator[tuple[str, tuple[int, int, int]]]:
    try:
        entries = [entry for entry in os.scandir(folder) if not entry.name.startswith((".", "~$"))]
    except OSError:
        return
    for entry in entries:
        with suppress(OSError):
            # Not the entry's own figures: on Windows those lag behind a file that is open for writing.
            status = None if entry.is_dir() else Path(entry.path).stat()
            yield entry.path, (status.st_size, status.st_mtime_ns, status.st_ctime_ns) if status else FOLDER
