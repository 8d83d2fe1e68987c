"""Writes a radargram in the format that a file's extension names."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from gprlib.core.declaration import Value
from gprlib.core.errors import FileError, ParameterError, suggest
from gprlib.core.file_format import MAIN, SHARED, list_folder
from gprlib.core.radargram import Radargram
from gprlib.core.registry import formats
from gprlib.io.files import move, scratch_folder, writing_to
from gprlib.io.maps import write_track
from gprlib.io.vtk import write_curtain
from gprlib.plots.canvas import own_style, save_figure
from gprlib.plots.section import Look, section_figure

PICTURES = (".png", ".pdf")
MAPS = (".geojson", ".kml")
TEXTS = (".txt", ".csv")


def writers() -> dict[str, Callable[..., None]]:
    """The function that writes each extension."""
    found: dict[str, Callable[..., None]] = {**dict.fromkeys(PICTURES, _picture), **dict.fromkeys(MAPS, write_track)}
    found[".vts"] = write_curtain
    for kind in formats().values():
        if kind.write:
            found |= dict.fromkeys(kind.extensions, kind.write)
    return found


def check_options(suffix: str, options: dict[str, Any]) -> None:
    suffix = suffix.lower()
    if suffix not in writers():
        raise ParameterError(f"'{suffix}' cannot be written. {suggest(suffix, writers())}")
    allowed = ["title", *Look.model_fields] if suffix in PICTURES else ["scaled"] if suffix in TEXTS else []
    for name in options:
        if name not in allowed:
            raise ParameterError(f"'{name}' does not apply to {suffix} files. Leave it out.", name)


def write(line: Value, path: str | Path, *, protect: Iterable[Path] = (), **options: Any) -> list[Path]:
    """Write the line and any side files that its format needs, whole or not at all, and return their paths.

    Pictures take the options `title`, `style`, `clip_percent` and `display_gain`; text takes `scaled`. Nothing is
    written if a file in `protect` would be replaced.
    """
    path = Path(path)
    check_options(path.suffix, options)
    if not isinstance(line, Radargram) and path.suffix.lower() != ".h5":
        raise ParameterError(f"{path}: A table or a volume can be written only as .h5. Change the extension.")
    with scratch_folder(path.parent) as scratch, writing_to(path):
        writers()[path.suffix.lower()](line, scratch / path.name, **options)
        made = {file: path.parent / file.name for file in sorted(scratch.iterdir())}
        # By name in any letter case, because a reader would take LINE.hd and LINE.HD for one file.
        inputs = {str(file.resolve()).lower() for file in protect}
        for target in made.values():
            if str(target.resolve()).lower() in inputs:
                raise FileError(f"{target} is an input and will not be overwritten. Choose another name or folder.")
        for side in _side_files(path):
            if side not in made.values():
                raise FileError(
                    f"{side} would be taken for a part of {path.name}. Choose another name, or move it away."
                )
        return [move(file, target) for file, target in made.items()]


def _side_files(path: Path) -> list[Any]:
    kinds = (kind for kind in formats().values() if kind.write and path.suffix.lower() in kind.extensions)
    return [
        file
        for kind in kinds
        for role, file in kind.source(path, list_folder(path.parent)).files.items()
        if role != MAIN and not role.startswith(SHARED)
    ]


def _picture(line: Radargram, path: Path, title: str | None = None, **look: Any) -> None:
    with own_style():
        save_figure(section_figure(line, path.stem if title is None else title, Look.checked(look)), path)
