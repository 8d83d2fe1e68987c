"""Writes a radargram in the format that a file's extension names."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from gprlib.errors import FileError, ParameterError, suggest
from gprlib.files import scratch_folder, writing_to
from gprlib.plots.canvas import save_figure
from gprlib.plots.section import Look, section_figure
from gprlib.radargram import Radargram
from gprlib.registry import formats

PICTURES = (".png", ".pdf")


def writers() -> dict[str, Callable[..., None]]:
    """The function that writes each extension."""
    found: dict[str, Callable[..., None]] = dict.fromkeys(PICTURES, _picture)
    for kind in formats().values():
        if kind.write:
            found |= dict.fromkeys(kind.extensions, kind.write)
    return found


def write(line: Radargram, path: str | Path, *, protect: Iterable[Path] = (), **options: Any) -> list[Path]:
    """Write the line and any side files that its format needs, whole or not at all, and return their paths.

    Pictures take the options `title`, `style`, `clip_percent` and `display_gain`. Nothing is written if a file in
    `protect` would be replaced.
    """
    path = Path(path)
    if path.suffix.lower() not in writers():
        raise ParameterError(f"{path}: '{path.suffix}' cannot be written. {suggest(path.suffix, writers())}")
    with scratch_folder(path.parent) as scratch, writing_to(path):
        writers()[path.suffix.lower()](line, scratch / path.name, **options)
        made = {file: path.parent / file.name for file in sorted(scratch.iterdir())}
        # By name in any letter case, because a reader would take LINE.hd and LINE.HD for one file.
        inputs = {str(file.resolve()).lower() for file in protect}
        for target in made.values():
            if str(target.resolve()).lower() in inputs:
                raise FileError(f"{target} is an input and will not be overwritten. Choose another name or folder.")
        return [file.replace(target) for file, target in made.items()]


def _picture(line: Radargram, path: Path, title: str | None = None, **look: Any) -> None:
    save_figure(section_figure(line, path.stem if title is None else title, Look(**look)), path)
