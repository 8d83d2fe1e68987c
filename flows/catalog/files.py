"""Finds the files that a catalog names, hashes them, and names their lines."""

import fnmatch
import functools
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath, PureWindowsPath

from gprlib import registry
from gprlib.decoding import list_parts
from gprlib.errors import FileError, GprError
from gprlib.formats.base import MAIN, list_folder
from gprlib.names import natural_order, safe_name
from gprlib.reading import identify, naming
from tasks.graph import RawFiles
from tasks.hashing import FileMemo
from tasks.store import RESULTS


@dataclass(frozen=True)
class RawLine:
    name: str
    raw: RawFiles
    part: str | None = None


class FileFinder:
    """Matches names in any letter case and with either slash, so a catalog means the same on every system."""

    def __init__(self, root: Path, memo: FileMemo, confined: bool = False) -> None:
        self.confined = confined
        self.root = root
        self.memo = memo
        self._siblings = functools.cache(list_folder)

    def match(self, pattern: str) -> list[str]:
        """The files that fit a name or a pattern, as paths relative to the catalog where they can be."""
        path = Path(pattern.replace("\\", "/"))
        if self.confined and (PureWindowsPath(pattern).anchor or ".." in path.parts):
            raise FileError(f"The path {pattern} leads out of the package.")
        if os.path.isfile(self.root / path):  # noqa: PTH113 - Path.is_file raises on a name that is too long
            return [self._name(self.root / path, path)]
        parts = path.parts[1:] if path.anchor else path.parts
        found = {self._name(file, path) for file in self._walk(self.root / path.anchor, parts)}
        if is_pattern(pattern):
            sides = {suffix for kind in registry.formats().values() for suffix in kind.side_files}
            found = {name for name in found if PurePosixPath(name).suffix.lower() not in sides and not is_result(name)}
        return sorted(found, key=lambda name: (natural_order(name), name))

    def one(self, name: str) -> str:
        """The file that `name` means. If there is none, the name itself, whose reading will fail."""
        found = self.match(name)
        return found[0] if len(found) == 1 else name

    def recording(self, name: str) -> tuple[RawFiles, list[str]]:
        """A radar file with its side files, and the names of its parts."""
        path = self.root / name
        try:
            with naming(name):
                kind, source = identify(path, self._siblings(path.parent) if path.exists() else None)
                files = {}
                for role, file in source.files.items():
                    assert isinstance(file, Path)
                    files[role] = self._hashed(PurePosixPath(name).with_name(file.name).as_posix())
                return RawFiles(name, kind.name, files), list_parts(kind, source)
        except GprError as error:
            return RawFiles(name, error=str(error)), []

    def table(self, name: str) -> RawFiles:
        try:
            return RawFiles(name, None, {MAIN: self._hashed(name)})
        except GprError as error:
            return RawFiles(name, error=str(error))

    def lines(self, names: list[str]) -> list[RawLine]:
        """A line for each file, or for each of its parts."""
        found = []
        for name in dict.fromkeys(names):
            raw, parts = self.recording(name)
            found += [RawLine(name, raw, part) for part in parts] or [RawLine(name, raw)]
        return [RawLine(name, line.raw, line.part) for name, line in zip(_unique_names(found), found, strict=True)]

    def _hashed(self, name: str) -> dict[str, str]:
        with naming(name):
            return {"path": name, "sha256": self.memo.sha256(name)}

    def _name(self, file: Path, pattern: Path) -> str:
        """Relative to the catalog, unless the file lies elsewhere and was named by its full path."""
        if pattern.anchor and not file.is_relative_to(self.root):
            return file.as_posix()
        return Path(os.path.relpath(file, self.root)).as_posix()

    def _walk(self, folder: Path, parts: tuple[str, ...]) -> Iterator[Path]:
        if not parts:
            if folder.is_file():
                yield folder
            return
        part, rest = parts[0], parts[1:]
        if part != "**" and os.path.exists(folder / part):  # noqa: PTH110 - as in `match`
            yield from self._walk(folder / part, rest)
            return
        try:
            entries = [entry for entry in folder.iterdir() if not entry.name.startswith(".")]
        except OSError:
            return
        if part == "**":
            yield from self._walk(folder, rest or ("*",))
        for entry in entries:
            if part == "**":
                yield from self._walk(entry, parts) if is_searched(entry) else ()
            elif fnmatch.fnmatchcase(_folded(entry.name), _folded(part)):
                yield from self._walk(entry, rest)


def is_pattern(name: str) -> bool:
    return bool(re.search(r"[*?\[]", name))


def is_searched(folder: Path) -> bool:
    """Not a delivered package, whose raw files are copies, nor a link, which could lead in a circle."""
    return folder.is_dir() and not folder.is_symlink() and not (folder / "bagit.txt").exists()


def is_result(name: str) -> bool:
    return name.lower().startswith(f"{RESULTS}/")


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _unique_names(lines: list[RawLine]) -> list[str]:
    """The file's stem; where stems collide, with the extension or the folders that tell them apart."""

    def candidates(line: RawLine) -> list[str]:
        path = PurePosixPath(line.name)
        part = f"_{line.part}" if line.part else ""
        with_suffix = f"{path.stem}_{path.suffix[1:]}{part}"
        folders = ["_".join(path.parent.parts[-depth:]) for depth in range(1, len(path.parts))]
        prefixed = [f"{folder}_{stem}" for folder in folders for stem in (path.stem + part, with_suffix)]
        return [safe_name(name) for name in (path.stem + part, with_suffix, *prefixed)]

    options = [candidates(line) for line in lines]
    uses = Counter(name for names in options for name in {name.lower() for name in names})
    chosen: list[str] = []
    for names in options:
        name = next((name for name in names if uses[name.lower()] == 1), None)
        number = 0
        while name is None or (number and uses[name.lower()]):
            number += 1
            name = f"{names[0]}_{number}"
        uses[name.lower()] = 1
        chosen.append(name)
    return chosen
