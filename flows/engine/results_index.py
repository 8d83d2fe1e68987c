"""The record of what runs have written under results/, so that stale files can go and users' own work stays."""

import filecmp
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

from gprlib.core.errors import GprError
from gprlib.io import hdf5
from gprlib.io.files import remove, writing_to
from tasks.hashing import FileMemo
from tasks.outputs import put_aside
from tasks.store import RESULTS, Store, read_json

INDEX_VERSION = 1
SHEET = "quality_sheet.png"  # in each survey's folder
MARK = ".OUT-OF-DATE.txt"  # after the name of a file that could not be removed


class ResultsIndex:
    """The files that runs have written, by output.

    It lives in results/, so that it survives the deletion of the store, and also in the store, as hidden files get
    lost.
    """

    def __init__(self, store: Store, memo: FileMemo, catalog: str | None = None) -> None:
        """`catalog` is the file's name: a folder may hold several."""
        self.store, self.memo, self.catalog = store, memo, catalog
        self.paths = store.results / ".index.json", store.folder / "results.json"
        stored = next(filter(None, map(read_json, self.paths)), {})
        self.is_lost = not stored and store.results.is_dir()
        self.entries: dict[str, dict[str, Any]] = {
            name: entry
            for name, entry in stored.get("outputs", {}).items()
            if all(map(_is_under_results, entry["files"]))
        }
        self.set_aside: dict[str, Path] = {}  # by the file's name under the campaign

    def other_catalog(self, name: str) -> str | None:
        """Return the name of the catalog that wrote an entry, if it is another than this one."""
        owner = self.entries[name].get("catalog")
        return owner if owner and owner != self.catalog else None

    def is_current(self, name: str, stamp: str) -> bool:
        """Return whether an output was written with this stamp, and its files are unchanged."""
        entry = self.entries.get(name)
        if entry is None or entry["stamp"] != stamp:
            return False
        try:
            return all(self.memo.sha256(file) == sha256 for file, sha256 in entry["files"].items())
        except OSError:
            return False

    def expect(self, name: str) -> None:
        """Note a file before it is written, so that it is known even if the run is killed."""
        files = self.entries.get(name, {}).get("files") or {f"{RESULTS}/{name}": None}
        self.entries[name] = {"stamp": None, "files": files, "warnings": [], "catalog": self.catalog}

    def add(self, name: str, published: dict[str, Any]) -> None:
        """Record an output that has just been written."""
        self.memo.known.update(published["files"])
        files = {file: seen[1] for file, seen in published["files"].items()}
        if any(self.entries.get(name, {}).get("files", {}).values()):  # it was held open before
            for file in files:
                remove(self.store.root / f"{file}{MARK}")
        self.entries[name] = {**published, "files": files, "catalog": self.catalog}
        self.set_aside |= self.entries[name].pop("set_aside", {})

    def remove(self, name: str) -> None:
        """Remove an output's files.

        One that someone has changed is set aside. One that is held open is marked, and raises FileError.
        """
        names = (name, name.replace(SHEET, SHEET.replace(".png", ".csv")))
        for file, sha256 in (
            self.entries.get(name, {}).get("files", {f"{RESULTS}/{n}": "unknown" for n in names}).items()
        ):
            path = self.store.root / file
            try:
                with writing_to(path):
                    self._take_away(file, sha256)
            except GprError:
                self.expect(name)
                with suppress(OSError):
                    Path(f"{path}{MARK}").write_text(
                        f"{path.name} is out of date. Close it, and run gprflow again.\n", "utf-8"
                    )
                raise
            self.memo.known.pop(file, None)
            with suppress(OSError):  # folders go only once they are empty
                for folder in PurePosixPath(file).parents[:-2]:
                    (self.store.root / folder).rmdir()
        self.entries.pop(name, None)

    def _take_away(self, file: str, sha256: str | None) -> None:
        path = self.store.root / file
        if path.is_file():
            ours = _has_lineage(path) if sha256 == "unknown" else sha256 in (None, self.memo.sha256(file))
            remove(path) if ours else self._put_aside(file)
        remove(Path(f"{path}{MARK}"))

    def _put_aside(self, file: str) -> None:
        self.set_aside[file] = put_aside(self.store, file)

    def strays(self, wanted: set[str]) -> list[str]:
        """Return the results that the catalog does not ask for, and their siblings.

        They are known by their lineage, for use when the index is lost.
        """
        found = []
        for path in sorted(self.store.results.glob("*/*.h5")):
            if f"{path.parent.name}/{path.name}" not in wanted and _has_lineage(path):
                found += [
                    f"{path.parent.name}/{f.name}" for f in path.parent.iterdir() if f.name.startswith(f"{path.stem}.")
                ]
        return sorted(name for name in set(found) - wanted if (self.store.results / name).is_file())

    def put_strays_aside(self, wanted: set[str], folders: set[str]) -> None:
        for name in (name for name in self.strays(wanted) if name.split("/")[0] not in folders):
            with writing_to(self.store.results / name):
                self._put_aside(f"{RESULTS}/{name}")

    def kept_aside(self) -> dict[str, Path]:
        """Return what the run set aside, after deleting each file that equals the one written in its place."""
        for file, kept in list(self.set_aside.items()):
            with suppress(OSError):
                if filecmp.cmp(self.store.root / file, kept, shallow=False):
                    remove(self.set_aside.pop(file))
                    for folder in kept.relative_to(self.store.root).parents[:-1]:
                        (self.store.root / folder).rmdir()
        return self.set_aside

    def forget_unwritten(self) -> None:
        """Forget the expected files that a run did not write, lest a user's file there be taken for ours."""
        for name, entry in list(self.entries.items()):
            if entry["stamp"] is None and not any((self.store.root / file).exists() for file in entry["files"]):
                del self.entries[name]

    def save(self) -> None:
        for path in self.paths:
            self.store.write_json(path, {"version": INDEX_VERSION, "outputs": dict(sorted(self.entries.items()))})


def _has_lineage(path: Path) -> bool:
    with suppress(GprError):
        return path.suffix == ".h5" and bool(hdf5.load_lineage(path))
    return False


def _is_under_results(file: str) -> bool:
    parts = file.replace("\\", "/").split("/")
    return parts[0] == RESULTS and ".." not in parts
