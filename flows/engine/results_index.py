"""The record of what runs have written under results/, so that stale files can go and users' own files stay."""

from contextlib import suppress
from pathlib import PurePosixPath
from typing import Any

from gprlib.files import writing_to
from tasks.hashing import FileMemo
from tasks.store import RESULTS, Store, read_json

INDEX_VERSION = 1


class ResultsIndex:
    """Lives in results/ itself, so that it survives the deletion of the store."""

    def __init__(self, store: Store, memo: FileMemo) -> None:
        self.store = store
        self.memo = memo
        self.path = store.results / ".index.json"
        stored = read_json(self.path).get("outputs", {})
        self.entries: dict[str, dict[str, Any]] = {
            name: entry for name, entry in stored.items() if all(map(_is_under_results, entry["files"]))
        }

    def is_current(self, name: str, stamp: str) -> bool:
        entry = self.entries.get(name)
        if entry is None or entry["stamp"] != stamp:
            return False
        try:
            return all(self.memo.sha256(file) == sha256 for file, sha256 in entry["files"].items())
        except OSError:
            return False

    def expect(self, name: str) -> None:
        """Note a file before it is written, so that it is known even if the run is killed."""
        self.entries[name] = {"stamp": None, "files": {f"{RESULTS}/{name}": None}, "warnings": []}

    def add(self, name: str, published: dict[str, Any]) -> None:
        self.memo.known.update(published["files"])
        self.entries[name] = {
            **published,
            "files": {file: seen[1] for file, seen in published["files"].items()},
        }

    def remove(self, name: str) -> None:
        for file in self.entries.get(name, {}).get("files", [f"{RESULTS}/{name}"]):
            path = self.store.root / file
            with writing_to(path):
                path.unlink(missing_ok=True)
            self.memo.known.pop(file, None)
            with suppress(OSError):  # folders go only once they are empty
                for folder in PurePosixPath(file).parents[:-2]:
                    (self.store.root / folder).rmdir()
        self.entries.pop(name, None)

    def save(self) -> None:
        self.store.write_json(self.path, {"version": INDEX_VERSION, "outputs": dict(sorted(self.entries.items()))})


def _is_under_results(file: str) -> bool:
    parts = file.replace("\\", "/").split("/")
    return parts[0] == RESULTS and ".." not in parts
