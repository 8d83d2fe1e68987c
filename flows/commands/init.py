"""`init`: a first catalog for the radar files under a folder."""

import glob
import json
import os
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from flows.catalog.campaign import DEFAULT_CATALOG
from flows.catalog.document import CatalogError
from flows.catalog.files import is_searched
from flows.commands.shared import JsonOption, count, print_json, some
from gprlib import reading, registry, report
from gprlib.errors import GprError
from gprlib.files import write_whole
from gprlib.formats.base import Format, list_folder
from gprlib.names import natural_order, safe_name
from tasks.store import RESULTS

OPENING = """\
# `gprflow run` processes the surveys below into results/. After a change, it computes only what follows from it.
# `gprflow steps` lists the recipes, the steps and their parameters. Paths start from this file's folder.
# Each survey starts with the recipe `standard`, which gives a radargram in time. Other recipes:
#   profile    more filters; for depth, add  params: {{to_depth: {{velocity_m_per_ns: 0.1}}}}  with your velocity
#   grid       slices through parallel lines; add  grid: {{line_spacing_m: 0.5}}  with your spacing
#   pavement   layer thickness; add  layers:  and  plate:  or  cores:
#   sounding   velocities from CMP or WARR gathers, which `standard` takes for profiles
version: 1
campaign: {title}
surveys:
"""
HINTS = """\
    # params:                 # to change a step; false turns it off
    #   bandpass: {low_mhz: 200, high_mhz: 600}
    #   stack: {traces: 5}
    # header:                 # to correct or supply a header's value
    #   antenna_mhz: 400
"""
SOUNDING = """\
  # These are CMP or WARR soundings. For their velocities, take the # off the next four lines and fill in the offset.
  # {name}:
  #   files: {files}
  #   recipe: sounding
  #   first_offset_m:        # the antennas' separation at the first trace
"""


def init(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="The campaign's folder.")] = Path(),
    as_json: JsonOption = False,
) -> None:
    """Find the radar files under a folder, and write a catalog for them."""
    catalog = folder / DEFAULT_CATALOG
    if not folder.is_dir():
        raise CatalogError(f"{folder}: There is no such folder. Name the one that holds the radar files.")
    if catalog.exists():
        raise CatalogError(f"{catalog} exists already, and was left as it is. Edit it, or move it away first.")
    groups: dict[tuple[Path, str], list[Path]] = defaultdict(list)
    for file, kind in _radar_files(folder):
        groups[file.parent, kind.name].append(file)
    if not groups:
        titles = ", ".join(kind.title for kind in registry.formats().values())
        raise CatalogError(f"{folder}: No radar files were found. Copy some into it. These are read: {titles}.")
    text = OPENING.format(title=_quoted(folder.resolve().name))
    surveys: dict[str, int] = {}
    soundings: list[str] = []
    headers = {file: _header(file) for files in groups.values() for file in files}
    for (parent, kind_name), files in groups.items():
        name = safe_name("_".join(parent.relative_to(folder).parts) or "survey")
        name += f"_{kind_name}" if sum(other == parent for other, _ in groups) > 1 else ""
        while name.lower() in map(str.lower, surveys):
            name += f"_{kind_name}"
        patterns = [_quoted(pattern) for pattern in _patterns(files, folder)]
        listed = f" {patterns[0]}" if len(patterns) == 1 else "".join(f"\n      - {pattern}" for pattern in patterns)
        described = _describe(files, headers[files[0]])
        text += f"  {_quoted(name)}:\n    # {described}\n    files:{listed}\n    recipe: standard\n"
        text += "" if surveys else HINTS
        if found := [
            file.relative_to(folder).as_posix() for file in files if headers[file].get("survey_mode") == "sounding"
        ]:
            text += SOUNDING.format(name=_quoted(f"{name}_sounding"), files=f"[{', '.join(map(_quoted, found))}]")
            soundings += found
        surveys[name] = len(files)
    write_whole(catalog, text.replace("\n", os.linesep).encode("utf-8", "backslashreplace"))
    if as_json:
        print_json({"catalog": str(catalog), "surveys": surveys})
        return
    lines = sum(header.get("channels", 1) for header in headers.values())
    holding = f", holding {lines:,} lines," if lines > len(headers) else ""
    print(f"Found {count(len(headers), 'radar file')}{holding} in {count(len(surveys), 'survey')}, and wrote {catalog}")
    if soundings:
        print(
            f"CMP or WARR soundings, by their headers: {some(soundings)}. "
            "The catalog shows how to get their velocities."
        )
    print("Next: gprflow run" + ("" if folder == Path() else f' --catalog "{catalog}"'))


def _radar_files(folder: Path) -> Iterator[tuple[Path, Format]]:
    """A file with a radar extension is listed even if it is damaged, so that the run reports it."""
    by_extension = {
        e: kind for kind in registry.formats().values() if not kind.generic_extension for e in kind.extensions
    }
    for parent, folders, names in os.walk(folder):
        ours = (RESULTS,) if Path(parent) == folder else ()
        folders[:] = sorted((f for f in folders if not f.startswith(".") and f.lower() not in ours), key=natural_order)
        folders[:] = [name for name in folders if is_searched(Path(parent, name))]
        siblings = list_folder(Path(parent))
        for file in (Path(parent, name) for name in sorted(names, key=natural_order) if not name.startswith(".")):
            try:
                yield file, reading.identify(file, siblings)[0]
            except (GprError, OSError):
                if file.suffix.lower() in by_extension:
                    yield file, by_extension[file.suffix.lower()]


def _patterns(files: list[Path], root: Path) -> list[str]:
    """One pattern for each extension, if it finds just these files; then files added later are found too."""
    parent = files[0].parent
    suffixes = {file.suffix.lower(): file.suffix for file in reversed(files)}
    matching = {f for f in parent.iterdir() if f.suffix.lower() in suffixes and not f.name.startswith(".")}
    if matching != set(files) or "" in suffixes:
        return [file.relative_to(root).as_posix() for file in files]
    base = Path(glob.escape(parent.relative_to(root).as_posix()))
    return [(base / f"*{suffix}").as_posix() for suffix in sorted(suffixes.values())]


def _header(file: Path) -> dict[str, Any]:
    """Nothing for a damaged file."""
    try:
        with report.collect():
            return reading.info(file)
    except GprError:
        return {}


def _describe(files: list[Path], facts: dict[str, Any]) -> str:
    if not facts:
        return count(len(files), "file")
    antenna = f"{facts['antenna_mhz']:g} MHz" if facts["antenna_mhz"] else "antenna unknown"
    return f"{count(len(files), 'file')}: {facts['format']}, {antenna}"


def _quoted(text: str) -> str:
    plain = re.fullmatch(r"[^\W\d][\w./*-]*", text) and text.lower() not in ("true", "false", "null")
    # YAML takes three more characters than JSON does for line ends.
    return (
        text
        if plain
        else re.sub("[\x85\u2028\u2029]", lambda end: f"\\u{ord(end[0]):04x}", json.dumps(text, ensure_ascii=False))
    )
