"""What a file format provides, and the files that it is given."""

from __future__ import annotations

import functools
import io
import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, Literal

import numpy as np

from gprlib import report
from gprlib.core.errors import FileError
from gprlib.core.memory import map_for_reading
from gprlib.core.radargram import Meta, Radargram
from gprlib.core.table import Array
from gprlib.core.units import LIGHT_M_PER_NS

MAIN = "data"
SHARED = "shared"  # starts the role of a file that describes many lines, and lists them by name
MOST_SAMPLES_PER_TRACE = 1_000_000  # instruments record up to about 32,000
HEAD_BYTES = 8192
MOST_PERMITTIVITY = 100  # water has 81 to 88, and no ground has more


class Source:
    """One recording's files by role: `data`, and side files by their extension in lower case."""

    def __init__(self, name: str, files: Mapping[str, Path | bytes]) -> None:
        self.name = name
        self.files = dict(files)

    def loaded(self) -> Source:
        """All files read into memory at once, so that what is parsed can also be hashed."""
        contents = {role: self._content(role) for role in self.files}
        return Source(self.name, {role: content for role, content in contents.items() if content is not None})

    def _content(self, role: str) -> bytes | None:
        file = self.files.get(role)
        try:
            return file.read_bytes() if isinstance(file, Path) else file
        except OSError as error:
            if role == MAIN:
                raise
            report.warn(f"The {role} file cannot be read ({error.strerror}) and was left out.")
            return None

    def side(self, role: str) -> bytes | None:
        return self._content(role)

    def shared(self, extension: str) -> list[bytes]:
        """The folder's files of a kind that describes many lines."""
        return [self.side(role) or b"" for role in self.files if role.startswith(f"{SHARED}{extension}")]

    def open(self) -> IO[bytes]:
        main = self.files[MAIN]
        return main.open("rb") if isinstance(main, Path) else io.BytesIO(main)

    @functools.cached_property
    def size(self) -> int:
        main = self.files[MAIN]
        return main.stat().st_size if isinstance(main, Path) else len(main)

    @functools.cached_property
    def head(self) -> bytes:
        if not isinstance(main := self.files[MAIN], Path):
            return main[:HEAD_BYTES]
        with self.open() as stream:
            return stream.read(HEAD_BYTES)

    @functools.cached_property
    def content(self) -> Array:
        """The data file as bytes. On disk it is mapped, so only the parts that are looked at are read."""
        main = self.files[MAIN]
        if isinstance(main, Path):
            return np.frombuffer(map_for_reading(main), np.uint8) if self.size else np.empty(0, np.uint8)
        return np.frombuffer(main, np.uint8)

    def release(self) -> None:
        """Windows lets no one replace or delete a file while it is mapped."""
        self.__dict__.pop("content", None)

    def records(self, offset: int, record: np.dtype[Any], promised: float | None = None) -> Array:
        """The traces from `offset` on. They are counted from the file's size, never from its header."""
        count, left_over = divmod(max(self.size - offset, 0), record.itemsize)
        if count == 0:
            raise FileError(
                "The file holds no complete trace. It is cut short or damaged: copy it from the instrument again."
            )
        if left_over:
            report.warn(f"The last trace is cut short ({left_over} of {record.itemsize} bytes) and was left out.")
        if promised is not None and promised != count:
            report.warn(f"The header says {promised:g} traces, but the file holds {count}, which were read.")
        return np.frombuffer(self.content, record, count, offset)


@dataclass(frozen=True)
class Choice:
    """What the user says about how to read a file."""

    part: str | None = None
    samples: int | None = None
    dt_ns: float | None = None
    spacing_m: float | None = None


@dataclass
class Recording:
    """One line as its format holds it. Nothing large is read until `counts` or `columns` is used."""

    counts: Any  # (trace, sample), of any number type
    step: float | None  # between samples, in the axis's unit
    meta: Meta = field(default_factory=Meta)
    distance_m: Array | None = None
    columns: Callable[[], dict[str, Array]] = dict
    zero: int = 0  # the count that means no signal
    status_samples: int = 0  # leading samples that are not signal
    axis: Literal["time_ns", "depth_m"] = "time_ns"
    start: float = 0.0
    invalid: Array | None = None  # for each trace, whether the instrument flagged it so


@dataclass(frozen=True)
class Format:
    """A file format. `read` raises `FileError` without the file's name, which its caller adds."""

    name: str
    title: str
    extensions: tuple[str, ...]
    recognise: Callable[[Source], bool]
    read: Callable[[Source, Choice], Recording]
    write: Callable[[Radargram, Path], None] | None = None
    side_files: tuple[str, ...] = ()
    # The names of the lines in a file that can hold several, such as channels.
    parts: Callable[[Source], list[str]] = lambda source: []
    # Stems other than the data file's under which side files may be found.
    side_stems: Callable[[str], list[str]] = lambda stem: []
    # Whether other kinds of file share the extensions, so that only content can tell.
    generic_extension: bool = False
    # Extensions of files, under any name, that describe all the lines of their folder.
    shared_files: tuple[str, ...] = ()

    @property
    def module(self) -> str:
        return self.read.__module__

    def source(self, path: Path, siblings: Mapping[str, list[str]]) -> Source:
        files: dict[str, Path | bytes] = {MAIN: path}
        for extension in self.side_files:
            for stem in (path.stem, *self.side_stems(path.stem)):
                # Where names differ only in case, the one with the data file's exact stem wins.
                names = sorted(
                    siblings.get(f"{stem}{extension}".lower(), []), key=lambda n: (not n.startswith(stem), n)
                )
                if names and names[0] != path.name:
                    files.setdefault(extension, path.parent / names[0])
        for extension in self.shared_files:
            names = sorted(n for key in siblings if key.endswith(extension) for n in siblings[key] if n[0] != ".")
            files |= {f"{SHARED}{extension}{n or ''}": path.parent / name for n, name in enumerate(names)}
        return Source(path.name, files)


def list_folder(folder: Path) -> dict[str, list[str]]:
    """A folder's file names by their lower-case form."""
    names: dict[str, list[str]] = {}
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.is_file():
                names.setdefault(entry.name.lower(), []).append(entry.name)
    return names


def record_type(fields: Mapping[str, tuple[Any, int]], order: Any = "<", size: int | None = None) -> np.dtype[Any]:
    """A binary record from each field's type and offset."""
    types, offsets = zip(*fields.values(), strict=True)
    layout: Any = {"names": list(fields), "formats": types, "offsets": offsets} | ({"itemsize": size} if size else {})
    return np.dtype(layout).newbyteorder(order)


def sample_count(value: float | None, where: str) -> int:
    if value is None or not 1 <= value <= MOST_SAMPLES_PER_TRACE or value != int(value):
        raise FileError(
            f"{where} should give the samples per trace, a whole number up to {MOST_SAMPLES_PER_TRACE:,}, but "
            f"gives {'none' if value is None else f'{value:g}'}. The header is damaged: "
            "copy it from the instrument again."
        )
    return int(value)


def within(value: float | None, low: float, high: float) -> float | None:
    """A header's number, or None where it is unset or impossible."""
    return float(value) if value is not None and math.isfinite(value) and low <= value <= high else None


def antenna_range(mhz: float | None) -> float | None:
    return within(mhz, 0.5, 100_000)


def ground_velocity(m_per_ns: float | None) -> float | None:
    """An operator's velocity, or None where it is unset, impossible, or that of air."""
    found = within(m_per_ns, LIGHT_M_PER_NS / math.sqrt(MOST_PERMITTIVITY), LIGHT_M_PER_NS)
    return None if found == LIGHT_M_PER_NS else found


def steps_of(spacing_m: float | None, count: int, start_m: float = 0.0) -> Array | None:
    spacing_m = within(spacing_m, 1e-5, 1e4)
    return None if spacing_m is None else start_m + spacing_m * np.arange(count)


def decimal(value: float) -> float:
    """A float32 field as the decimal number that was typed: 0.1, not 0.10000000149."""
    return float(str(np.float32(value)))


def flags_at(rows: Any, count: int) -> Array:
    return np.isin(np.arange(count), rows).astype(np.uint8)
