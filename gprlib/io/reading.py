"""Opens a radar file of any known format."""

import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any, cast

import numpy as np

from gprlib import report
from gprlib.core.errors import FileError, GprError, ParameterError
from gprlib.core.file_format import MAIN, Choice, Format, Recording, Source, list_folder
from gprlib.core.radargram import Axis, Radargram, even_spacing
from gprlib.core.registry import formats
from gprlib.core.table import Array, Table
from gprlib.io import decoding, hdf5
from gprlib.io.user_tables import parsing
from gprlib.positions.track import follow


def read(path: str | Path, **corrections: Any) -> Radargram:
    """One line of a radar file as signed counts. The keywords are those of `gprflow steps read`.

    One of gprflow's own cubes or tables comes back as the Volume or the Table that it is.
    """
    with naming(path):
        kind, source = identify(Path(path))
        if kind.name == "h5" and not corrections and hdf5.kind_of(Path(path)) != "radargram":
            return cast(Radargram, hdf5.load(Path(path)))
        return decoding.read(kind, source.loaded(), **corrections)


def read_some(path: Path, most: int, **corrections: Any) -> tuple[Radargram, Table]:
    """Up to `most` traces from all along a line, without reading the others' samples; and the table of all."""
    with naming(path):
        kind, source = identify(path)
        choice = Choice(*(corrections.get(name) for name in ("part", "samples", "dt_ns", "spacing_m")))
        return decoding.decode(kind, decoding.scan(kind, source, choice), most, **corrections)


def read_table(path: str | Path, kind: str) -> Table:
    """A table of positions, cores or picks from text or .xlsx, checked and in metres."""
    with naming(path):
        return parsing.read_table(Source(Path(path).name, {MAIN: Path(path).read_bytes()}), kind=kind)


def info(path: str | Path, part: str | None = None) -> dict[str, Any]:
    """What a file's headers say, without reading its samples. What they do not say is None."""
    with naming(path):
        kind, source = identify(Path(path))
        parts = decoding.list_parts(kind, source)
        recording = decoding.scan(kind, source, Choice(part or next(iter(parts), None)))
        distance = recording.distance_m
        # Without side files, any positions are in the traces' own headers.
        along = _track_m(recording) if distance is None and len(source.files) == 1 else distance
    return {
        "format": kind.title,
        "traces": int(recording.counts.shape[0]),
        "samples": int(recording.counts.shape[1]),
        "dt_ns": recording.step if recording.axis == "time_ns" else None,
        "dz_m": recording.step if recording.axis == "depth_m" else None,
        "spacing_m": even_spacing(distance),
        "mean_spacing_m": None if even_spacing(distance) else _mean_step(along),
        "length_m": None if along is None else float(np.nanmax(along) - np.nanmin(along)),
        "channels": len(parts) or 1,
        "parts": parts,
        **asdict(recording.meta),
        "files": [file.name for file in source.files.values() if isinstance(file, Path)],
    }


def _track_m(recording: Recording) -> Array | None:
    with report.collect(), np.errstate(all="ignore"):
        columns = recording.columns()
        if not {"x_m", "latitude_deg"} & set(columns):
            return None
        track = follow(Radargram(np.zeros((recording.counts.shape[0], 1)), Axis("time_ns", 0, 1), Table(columns)))
    return track.path_m if track else None


def _mean_step(along: Array | None) -> float | None:
    known = np.empty(0) if along is None else along[np.isfinite(along)]
    return float(np.ptp(known)) / (len(known) - 1) if len(known) > 1 else None


def identify(path: Path, siblings: Mapping[str, list[str]] | None = None) -> tuple[Format, Source]:
    """A file's format, by content, and its side files. The extension only decides between equals."""
    if path.is_dir():
        raise FileError("This is a folder. Name a file in it.")
    if path.stat().st_size == 0:
        raise FileError("The file is empty. Copy it from the instrument again.")
    siblings = list_folder(path.parent) if siblings is None else siblings
    suffix = path.suffix.lower()
    for kind in formats().values():
        if suffix in (*kind.side_files, *kind.shared_files):
            raise FileError(f"This is a side file of {kind.title}. Name the {kind.extensions[0]} file beside it.")
    ranked = sorted(formats().values(), key=lambda kind: suffix not in kind.extensions)
    for kind in ranked:
        if kind.recognise(source := kind.source(path, siblings)):
            return kind, source
    if suffix in ranked[0].extensions and not ranked[0].generic_extension:
        return ranked[0], ranked[0].source(path, siblings)  # whose reader says just what is wrong
    titles = ", ".join(kind.title for kind in formats().values())
    raise FileError(f"This is not a radar file of a known format. Export it as one of: {titles}.")


@contextmanager
def naming(path: str | Path) -> Iterator[None]:
    """Puts a file's name before the message of any error in reading it."""
    try:
        yield
    except FileNotFoundError:
        raise FileError(f"{path}: There is no such file. Check the path.") from None
    except OSError as error:
        raise FileError(f"{path}: {error.strerror}. Check that the file can be opened.") from error
    except ParameterError:
        raise
    except GprError as error:
        for each in filter(None, (error, error.__cause__, error.__context__)):
            traceback.clear_frames(each.__traceback__)  # whose arrays would keep the file mapped
        if str(error).startswith(f"{path}: "):
            raise
        raise type(error)(f"{path}: {error}") from error
