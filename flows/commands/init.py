"""`init`: a first catalog for the radar files under a folder."""

import json
import os
import re
from pathlib import Path
from typing import Annotated

import typer

from flows.catalog.campaign import DEFAULT_CATALOG
from flows.catalog.document import CatalogError
from flows.catalog.files import files_under
from flows.catalog.finding import groups_of, patterns_for
from flows.catalog.road_files import RoadFiles
from flows.commands.init_road import road_text, survey_text
from flows.commands.shared import JsonOption, count, print_json, some
from gprlib.core import registry
from gprlib.io.files import write_whole

OPENING = """\
# `gprflow run` processes the surveys below into results/. After a change, it computes only what follows from it.
# `gprflow steps` lists the recipes, the steps and their parameters. Paths start from this file's folder.
# The recipe `standard` gives a radargram in time. Other recipes:
#   profile    more filters; for depth, add  params: {{to_depth: {{velocity_m_per_ns: 0.1}}}}  with your velocity
#   grid       slices through a grid; unless its files or GPS place the lines, add  grid: {{line_spacing_m: 0.5}}
#   pavement   layer thickness; add  layers:  and  plate:  or  cores:
#   sounding   velocities from CMP or WARR gathers, which `standard` takes for profiles
version: 1
campaign: {title}
surveys:
"""
HINTS = """\
    # params:                 # to change a step; false turns it off
    #   bandpass: {bandwidth: 1.5}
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
    found = list(files_under(folder))
    groups, others = groups_of(found, folder), [file for file, kind in found if not kind]
    if not groups:
        titles = ", ".join(kind.title for kind in registry.formats().values())
        raise CatalogError(f"{folder}: No radar files were found. Copy some into it. These are read: {titles}.")
    text = OPENING.format(title=_quoted(folder.resolve().name))
    surveys: dict[str, int] = {}
    soundings: list[str] = []
    headers = {file: header for group in groups for file, header in group.headers.items()}
    road_files = RoadFiles.among(others, folder) if any(group.calibrations for group in groups) else RoadFiles()
    paved: list[str] = []
    for group in groups:
        name, files, own = group.name, group.files, group.calibrations
        # The recipe leaves its own plate and sky out of a pattern, but could not know the spare ones.
        spare = list(own.values()).count("plate") > 2 or list(own.values()).count("air") > 1
        patterns = [
            _quoted(pattern) for pattern in patterns_for([f for f in files if not (spare and f in own)], folder)
        ]
        listed = f" {patterns[0]}" if len(patterns) == 1 else "".join(f"\n      - {pattern}" for pattern in patterns)
        text += f"  {_quoted(name)}:\n    # {group.description}\n    files:{listed}\n"
        if own:
            by_role = {r: [f.relative_to(folder).as_posix() for f in files if own.get(f) == r] for r in own.values()}
            text += survey_text(by_role, road_files, _quoted)
            paved.append(name)
        else:
            text += "    recipe: standard\n" + ("" if len(surveys) > len(paved) else HINTS)
        if gathers := [file.relative_to(folder).as_posix() for file in group.soundings]:
            text += SOUNDING.format(name=_quoted(f"{name}_sounding"), files=f"[{', '.join(map(_quoted, gathers))}]")
            soundings += gathers
        surveys[name] = len(files)
    if paved:
        taken = {name.lower() for name in surveys}
        text += road_text(next(n for n in ("road", "job", "the_road") if n not in taken), paved, road_files, _quoted)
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
    if paved:
        tables = f", and {some([*road_files.centrelines, *road_files.sheets])}" * any(vars(road_files).values())
        print(
            f"This looks like a paving job: there are plate recordings in {some(paved)}{tables}. Check them "
            "in the catalog, and fill in the layers' designs, the lanes and the contract's figures."
        )
    print(f"{'Then' if paved else 'Next'}: gprflow run" + ("" if folder == Path() else f' --catalog "{catalog}"'))


def _quoted(text: str) -> str:
    plain = re.fullmatch(r"[^\W\d][\w./*-]*", text) and text.lower() not in ("true", "false", "null")
    # YAML takes three more characters than JSON does for line ends.
    return (
        text
        if plain
        else re.sub("[\x85\u2028\u2029]", lambda end: f"\\u{ord(end[0]):04x}", json.dumps(text, ensure_ascii=False))
    )
