"""The cache: immutable HDF5 objects named by their content, and one small record for each key."""

import json
import os
import platform
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from gprlib.core.declaration import Value
from gprlib.core.errors import FileError
from gprlib.io import hdf5
from gprlib.io.files import long_path, remove, replacing, write_whole, writing_to
from tasks.hashing import FileMemo, Signature, content_hash, digest, signature

STORE_VERSION = 1
FOLDER = ".gprflow"
RESULTS = "results"
SET_ASIDE = "results set aside"  # those that someone changed
PLACES = "places.json"  # where a store was moved to


@dataclass(frozen=True)
class KeyRecord:
    """How a key's result was made. It outlives the object, so that the lineage stays whole."""

    key: str
    ingredients: dict[str, Any]
    content: str
    used: dict[str, Any]
    notes: list[str]
    warnings: list[str]
    software: dict[str, str]


def place_key(root: Path) -> str:
    """Return the name under which a moved store is noted: this computer's, with the campaign's folder.

    A synced campaign is opened on other computers, and a copied one must not share its store.
    """
    return f"{platform.node()} {os.path.normcase(root.resolve())}"


class Store:
    """A campaign's store. Making one changes nothing on disk."""

    def __init__(self, root: Path, folder: Path | None = None, results: Path | None = None) -> None:
        self.root = root
        self.home = long_path(folder or root / FOLDER)  # which holds the lock, wherever the rest is
        moved = None if folder else read_json(self.home / PLACES).get(place_key(root))
        self.shown = Path(moved) if moved else folder or root / FOLDER
        self.folder = long_path(self.shown)
        self.results = results or root / RESULTS
        self.scratch = self.folder / "tmp"

    def check_version(self) -> None:
        """Refuse a store that a newer gprflow wrote."""
        if read_json(self.folder / "store.json").get("version", STORE_VERSION) > STORE_VERSION:
            raise FileError(f"{self.shown} was written by a newer gprflow. Upgrade, or delete it to start afresh.")

    def create(self) -> None:
        if not read_json(self.folder / "store.json"):
            self.write_json(self.folder / "store.json", {"version": STORE_VERSION})

    def record_path(self, key: str) -> Path:
        return self.folder / f"records/{key[:2]}/{key}.json"

    def object_name(self, content: str) -> str:
        return f"{FOLDER}/objects/{content[:2]}/{content}.h5"

    def object_path(self, content: str) -> Path:
        return self.folder / self.object_name(content).partition("/")[2]

    def objects(self) -> list[Path]:
        return sorted(self.folder.glob("objects/*/*.h5"))

    def record(self, key: str) -> KeyRecord | None:
        """Return the key's record, or None if there is none or it is damaged."""
        stored = read_json(self.record_path(key))
        if stored.pop("checksum", None) != digest(stored) or stored.get("key") != key:
            return None
        return KeyRecord(**stored)

    def put_record(self, record: KeyRecord) -> None:
        stored = asdict(record)
        self.write_json(self.record_path(record.key), {**stored, "checksum": digest(stored)})

    def get(self, content: str) -> Value | None:
        """Return the object, or None if it is missing or no longer has the content that names it."""
        try:
            value = hdf5.load(self.object_path(content))
        except MemoryError:
            raise
        except Exception:  # HDF5 meets damage with errors of every type
            return None
        return value if content_hash(value) == content else None

    def put(self, value: Value, content: str | None = None, lineage: dict[str, Any] | None = None) -> str:
        """Store a value, whose content hash the caller may already have. An object that is there is checked."""
        content = content or content_hash(value)
        path = self.object_path(content)
        if path.exists() and self.get(content) is None:
            self.discard(content)
        if not path.exists():
            try:
                with replacing(path, self.scratch) as temporary:
                    hdf5.save(value, temporary, lineage)
            except FileError:
                if not path.exists():  # on Windows, another worker may have just made it and have it open
                    raise
        return content

    def was_checked(self, content: str, memo: FileMemo) -> bool:
        """Return whether the object is there, and unchanged since it was last found sound."""
        try:
            return bool(memo.known.get(self.object_name(content)) == [signature(self.object_path(content)), content])
        except OSError:
            return False

    def is_intact(self, content: str, memo: FileMemo) -> bool:
        """Return whether the object is there and sound.

        It is read only if its file changed since it was last found so.
        """
        if self.was_checked(content, memo):
            return True
        try:
            seen = signature(self.object_path(content))  # before reading, so that an edit meanwhile shows next time
        except OSError:
            return False
        if self.get(content) is None:
            return False
        self.note_checked({content: seen}, memo)
        return True

    def note_checked(self, seen: dict[str, Signature], memo: FileMemo) -> None:
        """Remember that these objects were sound when their files had these signatures."""
        memo.known.update({self.object_name(content): [found, content] for content, found in seen.items()})

    def discard(self, content: str) -> None:
        remove(self.object_path(content))

    def write_json(self, path: Path, document: Any) -> None:
        write_whole(path, json.dumps(document).encode(), self.scratch)


def read_json(path: Path) -> dict[str, Any]:
    """Return a bookkeeping file's entries, or none if it is missing or damaged.

    All that they hold can be worked out again.
    """
    try:
        document = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return document if isinstance(document, dict) else {}


@contextmanager
def locked(store: Store, say: Callable[[str], None]) -> Iterator[None]:
    """Hold the campaign's lock, waiting if another process has it.

    The system frees the lock when its process dies, however it dies.
    """
    from filelock import FileLock, Timeout

    lock = FileLock(store.home / "lock")
    with writing_to(store.shown):
        store.home.mkdir(exist_ok=True)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            say("Another gprflow is working on this campaign. Waiting for it to finish.")
            lock.acquire()
    try:
        yield
    finally:
        shutil.rmtree(store.scratch, ignore_errors=True)
        # Unix must remove the file while it is still held, and Windows can only afterwards.
        for act in (
            (Path(lock.lock_file).unlink, lock.release)
            if os.name == "posix"
            else (lock.release, Path(lock.lock_file).unlink)
        ):
            with suppress(OSError):
                act()
