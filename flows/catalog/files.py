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

from gprlib.core import registry
from gprlib.core.errors import FileError, GprError
from gprlib.core.file_format import Format, list_folder
from gprlib.core.names import natural_order, safe_name
from gprlib.io import reading
from tasks.graph import RawFiles
from tasks.hashing import FileMemo
from tasks.raw_files import RawFolder
from tasks.store import RESULTS, SET_ASIDE


@dataclass(frozen=True)
class RawLine:
    """One line of a survey: its name, its files, and which part of them if they hold several."""

    name: str
    raw: RawFiles
    part: str | None = None


class FileFinder(RawFolder):
    """Matches names in any letter case and with either slash, so a catalog means the same on every system."""

    def __init__(
        self, root: Path, memo: FileMemo, confined: bool = False, arriving: frozenset[Path] = frozenset()
    ) -> None:
        super().__init__(root, memo)
        self.confined, self.arriving = confined, arriving
        self._listing = functools.cache(_entries)
        self.searched: set[Path] = set()  # the folders in which a new entry could change a match

    def match(self, pattern: str) -> list[str]:
        """Return the files that fit a name or a pattern, as paths relative to the catalog where they can be."""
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
        """Return the file that `name` means. If there is none, the name itself, whose reading will fail."""
        found = self.match(name)
        return found[0] if len(found) == 1 else name

    def lines(self, names: list[str]) -> list[RawLine]:
        """Return a line for each file, or for each of its parts."""
        found = []
        for name in dict.fromkeys(names):
            raw, parts = self.recording(name)
            found += [RawLine(name, raw, part) for part in parts] or [RawLine(name, raw)]
        return [RawLine(name, line.raw, line.part) for name, line in zip(_unique_names(found), found, strict=True)]

    def _hashed(self, name: str) -> dict[str, str]:
        if self.arriving and real_place(self.root / name) in self.arriving:
            with reading.naming(name):
                raise FileError("It is still being written, and is taken up once it has stopped changing.")
        return super()._hashed(name)

    def _name(self, file: Path, pattern: Path) -> str:
        """Return a file's path from the catalog, unless the file lies elsewhere and was named by its full path."""
        if pattern.anchor and not file.is_relative_to(self.root):
            return file.as_posix()
        return self._as_stored(Path(os.path.relpath(file, self.root))).as_posix()

    def _as_stored(self, name: Path) -> Path:
        """Return a path as the disk spells it.

        A disk that ignores letter case finds a file by any spelling, which must not make it two files.
        """
        stored = Path()
        for part in name.parts:
            entries = self._listing(self.root / stored)
            stored /= part if part in entries else next((e for e in entries if folded(e) == folded(part)), part)
        return stored

    def _walk(self, folder: Path, parts: tuple[str, ...]) -> Iterator[Path]:
        """Yield the files under a folder that fit the remaining parts of a pattern."""
        if not parts:
            if folder.is_file():
                yield folder
            return
        part, rest = parts[0], parts[1:]
        if part != "**" and os.path.exists(folder / part):  # noqa: PTH110 - as in `match`
            yield from self._walk(folder / part, rest)
            return
        self.searched.add(folder)
        try:
            entries = [entry for entry in folder.iterdir() if not entry.name.startswith(".")]
        except OSError:
            return
        if part == "**":
            yield from self._walk(folder, rest or ("*",))
        for entry in entries:
            if part == "**":
                yield from self._walk(entry, parts) if is_searched(entry) else ()
            elif fnmatch.fnmatchcase(folded(entry.name), folded(part)):
                yield from self._walk(entry, rest)


def real_place(file: Path) -> Path:
    """Return a file's path with the links among its folders followed, which `..` also does."""
    return Path(os.path.realpath(file.parent), file.name)


def files_under(folder: Path, deep: bool = True, inside_only: bool = False) -> Iterator[tuple[Path, Format | None]]:
    """Yield each file under a folder, with its radar format if it has one.

    A damaged file has its extension's format, so that the run reports it. With `inside_only`, a link to a file outside
    the folder is passed over.
    """
    by_extension = {
        e: kind for kind in registry.formats().values() if not kind.generic_extension for e in kind.extensions
    }
    for parent, folders, names in os.walk(folder):
        ours = (RESULTS, SET_ASIDE) if Path(parent) == folder else ()
        folders[:] = sorted((f for f in folders if not f.startswith(".") and f.lower() not in ours), key=natural_order)
        folders[:] = [name for name in folders if deep and is_searched(Path(parent, name))]
        siblings = list_folder(Path(parent))
        for file in (Path(parent, name) for name in sorted(names, key=natural_order) if not name.startswith(".")):
            if inside_only and file.is_symlink() and not file.resolve().is_relative_to(folder.resolve()):
                continue
            try:
                yield file, reading.identify(file, siblings)[0]
            except (GprError, OSError):
                if file.is_file() or file.suffix.lower() in by_extension:
                    yield file, by_extension.get(file.suffix.lower())


def _entries(folder: Path) -> set[str]:
    try:
        return {entry.name for entry in folder.iterdir()}
    except OSError:
        return set()


def is_pattern(name: str) -> bool:
    return bool(re.search(r"[*?\[]", name))


def is_searched(folder: Path) -> bool:
    """Return whether a search enters this folder.

    It enters no delivered package, whose raw files are copies, and no link, which could lead in a circle.
    """
    return folder.is_dir() and not folder.is_symlink() and not (folder / "bagit.txt").exists()


def is_result(name: str) -> bool:
    return name.lower().startswith((f"{RESULTS}/", f"{SET_ASIDE}/"))


def folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _unique_names(lines: list[RawLine]) -> list[str]:
    """Return each line's name: its file's stem, and where stems collide the extension or folders that differ."""

    def candidates(line: RawLine) -> list[str]:
        path = PurePosixPath(line.name)
        part = f"_{line.part}" if line.part else ""
        with_suffix = f"{path.stem}_{path.suffix[1:]}{part}"
        folders = ["_".join(path.parent.parts[-depth:]) for depth in range(1, len(path.parts))]
        prefixed = [f"{folder}_{stem}" for folder in folders for stem in (path.stem + part, with_suffix)]
        return [safe_name(unicodedata.normalize("NFC", name)) for name in (path.stem + part, with_suffix, *prefixed)]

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
