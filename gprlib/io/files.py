"""Writing files so that no reader ever sees half of one."""

import errno
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gprlib.errors import FileError

TEMPORARY_PREFIX = ".gprflow-tmp-"


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """A temporary folder in `parent`, from which a finished file can be renamed into place."""
    with writing_to(parent):
        parent.mkdir(parents=True, exist_ok=True)
        folder = Path(tempfile.mkdtemp(prefix=TEMPORARY_PREFIX, dir=parent))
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
    temporary = (scratch or path.parent) / f"{TEMPORARY_PREFIX}{os.urandom(8).hex()}{path.suffix}"
    with writing_to(path):
        for folder in {path.parent, temporary.parent}:
            folder.mkdir(parents=True, exist_ok=True)
        try:
            yield temporary
            temporary.replace(path)
        finally:
            temporary.unlink(missing_ok=True)


def write_whole(path: Path, content: bytes, scratch: Path | None = None) -> None:
    with replacing(path, scratch) as temporary:
        temporary.write_bytes(content)
