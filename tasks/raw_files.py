"""Identifies and hashes the raw files that steps read. Names are relative to the store's folder, or full paths."""

import functools
import hashlib
import os
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import Any

from gprlib.core.errors import FileError, GprError
from gprlib.core.file_format import MAIN, SHARED, Format, Source, list_folder
from gprlib.core.memory import mapped_file
from gprlib.io.decoding import list_parts
from gprlib.io.reading import identify, naming
from tasks.graph import Node, RawFiles
from tasks.hashing import FileMemo
from tasks.store import KeyRecord


def _read_as(kind: Format, source: Source) -> str:
    """The format, and as much of the file's name as its reader can depend on. It goes into the key.

    Our own readers look at the extension alone, unless a shared file lists the line by name. An add-on's may look
    at any of it.
    """
    by_name = not kind.module.startswith("gprlib.") or any(role.startswith(SHARED) for role in source.files)
    return f"{kind.name} {source.name if by_name else PurePosixPath(source.name).suffix.lower()}"


def raw_source(node: Node, record_of: Callable[[Node], KeyRecord | None]) -> Node | None:
    """The reading whose line this node passes on unchanged. The store keeps no copy of that: the raw file is one."""
    if node.step == "read":
        return node
    if node.parents and (own := record_of(node)) and (given := record_of(node.parents[0])):
        return raw_source(node.parents[0], record_of) if own.content == given.content else None
    return None


def contents_of(raw: RawFiles, root: Path) -> dict[str, Any]:
    """The files by role, checked to be the very bytes that the key stands for."""
    contents = {}
    for role, file in raw.files.items():
        with naming(file["path"]), (root / file["path"]).open("rb") as stream:
            mapped = mapped_file(os.fstat(stream.fileno()).st_size) if role == MAIN else None
            contents[role] = stream.read() if mapped is None else mapped
            if mapped is not None:
                stream.readinto(mapped)
        if hashlib.sha256(contents[role]).hexdigest() != file["sha256"]:
            raise FileError(f"{file['path']} changed during the run. Wait until it is complete, then run again.")
    return contents


class RawFolder:
    """Finds and hashes raw files under one folder. A file that cannot be read gives a `RawFiles` with its error."""

    def __init__(self, root: Path, memo: FileMemo) -> None:
        self.root = root
        self.memo = memo
        self._siblings = functools.cache(list_folder)

    def recording(self, name: str) -> tuple[RawFiles, list[str]]:
        """Return a radar file with its side files, and the names of its parts."""
        path = self.root / name
        try:
            with naming(name):
                kind, source = identify(path, self._siblings(path.parent) if path.exists() else None)
                files = {}
                for role, file in source.files.items():
                    assert isinstance(file, Path)
                    files[role] = self._hashed(PurePosixPath(name).with_name(file.name).as_posix())
                files[MAIN]["read_as"] = _read_as(kind, source)
                return RawFiles(name, kind.name, files), list_parts(kind, source)
        except GprError as error:
            return RawFiles(name, error=str(error)), []

    def table(self, name: str) -> RawFiles:
        try:
            return RawFiles(name, None, {MAIN: self._hashed(name)})
        except GprError as error:
            return RawFiles(name, error=str(error))

    def _hashed(self, name: str) -> dict[str, str]:
        with naming(name):
            return {"path": name, "sha256": self.memo.sha256(name)}
