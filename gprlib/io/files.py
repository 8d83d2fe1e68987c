"""Writing files so that no reader ever sees half of one."""

import errno
import os
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gprlib.core.errors import FileError

TEMPORARY_PREFIX = ".gprflow-tmp-"
WAITS_S = (0.01, 0.03, 0.1, 0.2, 0.4, 0.8)  # a virus scanner or a sync client holds any new file for a moment


def _temporary_name() -> str:
    return f"{TEMPORARY_PREFIX}{os.urandom(6).hex()}"


def patiently(act: Callable[[], object]) -> None:
    for wait_s in WAITS_S:
        with suppress(PermissionError):
            act()
            return
        time.sleep(wait_s)
    act()


def remove(path: Path) -> None:
    patiently(lambda: path.unlink(missing_ok=True))


def move(source: Path, target: Path) -> Path:
    """It appears whole, and in place of what was there, even on another disk."""
    try:
        patiently(lambda: source.replace(target))
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        with replacing(target) as temporary:
            shutil.copyfile(source, temporary)
        remove(source)
    return target


def link(file: Path, name: Path) -> bool:
    """Gives a file a second name, where the disk allows that."""
    with suppress(OSError, NotImplementedError):
        os.link(file, name)
        return True
    return False


def long_path(path: Path) -> Path:
    """In the form that Windows takes beyond 260 characters."""
    if os.name != "nt" or (text := os.path.abspath(path)).startswith("\\\\?\\"):  # noqa: PTH100 - it must be normal
        return path
    return Path(f"\\\\?\\UNC{text[1:]}" if text.startswith("\\\\") else f"\\\\?\\{text}")


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """A temporary folder in `parent`, from which a finished file can be renamed into place."""
    with writing_to(parent):
        # Not mkdtemp: on Windows its folder admits only its owner, and what is moved out of it keeps that.
        (folder := parent / _temporary_name()).mkdir(parents=True)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """Turns the system's refusals into errors that name the file and the remedy."""
    try:
        yield
    except OSError as error:
        remedy = "Check that the folder exists and can be written to."
        if error.errno in (errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", None)):
            remedy = "Free some disk space, then try again."
        elif isinstance(error, PermissionError):
            remedy = "Close any program that has it open, and check that you may write there."
        raise FileError(f"{path} cannot be written: {error.strerror or error}. {remedy}") from error


@contextmanager
def replacing(path: Path, scratch: Path | None = None) -> Iterator[Path]:
    """A temporary name to write to, in `scratch` or beside `path`. It becomes `path` if all goes well."""
    temporary = (scratch or path.parent) / f"{_temporary_name()}{path.suffix}"
    with writing_to(path):
        for folder in {path.parent, temporary.parent}:
            folder.mkdir(parents=True, exist_ok=True)
        try:
            yield temporary
            move(temporary, path)
        finally:
            remove(temporary)


def write_whole(path: Path, content: bytes, scratch: Path | None = None) -> None:
    with replacing(path, scratch) as temporary:
        temporary.write_bytes(content)
