"""Surveys and roads that are proposed for the files which the catalog does not use yet."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel

from flows.catalog.campaign import Campaign
from flows.catalog.files import FileFinder, files_under
from flows.catalog.finding import Group, groups_of, patterns_for
from flows.catalog.model import Survey
from flows.catalog.rewriting import NOTHING, put
from flows.catalog.road_files import MAPS, TABLES, RoadFiles
from flows.recipes.chains import CHAINS
from flows.recipes.surveys import BRANCHED, CHAIN_KEYS, EVERY_SURVEY, branched_name
from gprlib.core.errors import GprError, ParameterError
from gprlib.core.file_format import Format
from gprlib.io.map_images import SUFFIXES
from gprlib.pavement.calibration.recordings import role_by_name
from tasks.hashing import FileMemo

RECIPES = {
    "standard": "Lines, as radargrams in time",
    "profile": "Lines, with more filters and depth",
    "grid": "A grid, as slices",
    "pavement": "Pavement, as layer thickness",
    "sounding": "CMP or WARR soundings",
    "multi_receiver": "Several receivers, as a velocity field",
    "change": "Change since an earlier survey",
}
CALIBRATING = ("plate", "plate_after", "air")
FEWEST_IN_A_GRID = 4


class Chosen(BaseModel):
    """A proposal as the user corrected it. Under the name of a survey that exists, its lines join that."""

    name: str
    recipe: str
    roles: dict[str, Literal["line", "plate", "plate_after", "air", "none"]]


@dataclass(frozen=True)
class Folder:
    """The campaign's files. Links that lead out of it are not followed."""

    root: Path
    listed: list[tuple[Path, Format | None]]

    @classmethod
    def at(cls, root: Path) -> "Folder":
        return cls(root, list(files_under(root, inside_only=True)))

    def name(self, file: Path) -> str:
        return file.relative_to(self.root).as_posix()

    def by_kind(self) -> dict[str, list[str]]:
        others = [file for file, kind in self.listed if not kind]
        return {
            "radar": [self.name(file) for file, kind in self.listed if kind],
            "table": [self.name(file) for file in others if file.suffix.lower() in (*TABLES, *MAPS)],
            "picture": [self.name(file) for file in others if file.suffix.lower() in SUFFIXES],
        }

    def road_files(self) -> RoadFiles:
        return RoadFiles.among([file for file, kind in self.listed if not kind], self.root)


def proposals(campaign: Campaign, folder: Folder, memo: FileMemo) -> list[dict[str, Any]]:
    finder = FileFinder(campaign.root, memo)
    used = {name for survey in campaign.catalog.surveys.values() for name in _files_of(survey, finder)}
    new = [(file, kind) for file, kind in folder.listed if folder.name(file) not in used]
    found = []
    for group in (part for whole in groups_of(new, folder.root, campaign.folders) for part in _parted(whole)):
        roles = {folder.name(file): role for file, role in _roles(group).items()}
        damaged = [folder.name(file) for file, header in group.headers.items() if not header]
        facts = {"name": group.name, "description": group.description, "recipe": _recipe(group)}
        found.append(facts | {"roles": roles, "damaged": damaged})
    return found


def _files_of(survey: Survey, finder: FileFinder) -> Iterable[str]:
    named = [*survey.files, *(getattr(survey, key) for key in (*CALIBRATING, "baseline"))]
    named += [name for receiver in survey.receivers for name in (receiver.file, receiver.air)]
    for name in filter(None, named):
        with suppress(GprError):
            yield from finder.match(name.replace("{line}", "*"))


def _parted(group: Group) -> list[Group]:
    """Soundings make a survey of their own."""
    if not 0 < len(group.soundings) < len(group.files):
        return [group]
    lines = {file: header for file, header in group.headers.items() if file not in group.soundings}
    gathers = {file: group.headers[file] for file in group.soundings}
    return [replace(group, headers=lines), Group(f"{group.name}_sounding", gathers, {})]


def _recipe(group: Group) -> str:
    if group.calibrations or group.soundings:
        return "pavement" if group.calibrations else "sounding"
    if re.search(r"(?<![a-z])(cmp|warr)(?![a-z])", group.name.lower()):
        return "sounding"
    gridded = "grid" in group.name.lower() or all(re.match(r"[xy]line", file.name.lower()) for file in group.files)
    return "grid" if gridded and len(group.files) >= FEWEST_IN_A_GRID else "standard"


def _roles(group: Group) -> dict[Path, str]:
    plates, skies = ([f for f in group.files if group.calibrations.get(f) == role] for role in ("plate", "air"))
    roles = {file: "none" if file in group.calibrations else "line" for file in group.files}
    for role, files in (("plate_after", plates[-1:]), ("plate", plates[:1]), ("air", skies[:1])):
        roles |= dict.fromkeys(files, role)
    return roles


def with_survey(text: str, campaign: Campaign, folder: Folder, chosen: Chosen) -> str:
    name, place = chosen.name.strip(), ("surveys", chosen.name.strip())
    if strays := set(chosen.roles) - set(folder.by_kind()["radar"]):
        raise ParameterError(f"{min(strays)} is no radar file in the campaign's folder. Press Look again.")
    if not name or chosen.recipe not in RECIPES:
        raise ParameterError("Give each survey a name and a recipe.")
    if not (lines := [file for file, role in chosen.roles.items() if role == "line"]):
        raise ParameterError(f"{name} has no line. Make one of its files a line, or untick it.")
    calibrations: dict[str, str] = {role: file for file, role in chosen.roles.items() if role in CALIBRATING}
    if len(calibrations) < sum(role in CALIBRATING for role in chosen.roles.values()):
        raise ParameterError(
            f"{name} can have one plate, one plate afterwards and one sky recording. Leave others out."
        )
    # A file that is left out stays in the survey, turned off: a grid keeps its place, and the report names it.
    left_out = [file for file, role in chosen.roles.items() if role == "none" and chosen.recipe != "multi_receiver"]
    lines = [file for file in chosen.roles if file in (*lines, *left_out)]
    existing = next((own for own in campaign.folders if own.lower() == name.lower()), None)
    if existing:
        if existing not in campaign.catalog.surveys or calibrations or campaign.catalog.surveys[existing].receivers:
            raise ParameterError(f"These files cannot join {existing}, as it is set up. Give them a name of their own.")
        patterns = [*campaign.catalog.surveys[existing].files, *lines]
        return _turned_off(put(text, ("surveys", existing, "files"), patterns), folder, existing, patterns, left_out)
    if calibrations and chosen.recipe != "pavement":
        raise ParameterError(
            f"Plate and sky recordings are for pavement. In {name}, make them lines or leave them out."
        )
    # The recipe keeps its own plate and sky out of a pattern, which then finds the files that are added later.
    patterns = patterns_for([folder.root / file for file in (*lines, *calibrations.values())], folder.root)
    patterns = [each for each in patterns if each not in calibrations.values()]
    survey: dict[str, Any] = {"files": patterns if len(patterns) > 1 else patterns[0]}
    survey = ({} if chosen.recipe == "multi_receiver" else survey) | {"recipe": chosen.recipe, **calibrations}
    text = put(text, place, survey | (_layers(campaign, folder) if chosen.recipe == "pavement" else {}))
    return _turned_off(text, folder, name, patterns, left_out)


def _turned_off(text: str, folder: Folder, survey: str, patterns: list[str], files: list[str]) -> str:
    finder = FileFinder(folder.root, FileMemo(folder.root))
    for line in finder.lines([name for pattern in patterns for name in finder.match(pattern)]) if files else ():
        if line.raw.name in files:
            text = put(text, ("surveys", survey, "lines", line.name), False)
    return text


def doubts(campaign: Campaign, memo: FileMemo) -> list[str]:
    """A plate or sky recording that was copied in later fits its survey's pattern, and would be taken for a pass."""
    finder, said = FileFinder(campaign.root, memo), []
    for name, survey in campaign.catalog.surveys.items():
        known = {finder.one(file) for key in CALIBRATING if (file := getattr(survey, key))}
        files = (file for pattern in survey.files for file in finder.match(pattern)) if survey.layers else ()
        for file in (file for file in files if file not in known and role_by_name(Path(file))):
            if survey.lines.get(Path(file).stem) is not False:
                said.append(f"{file} is taken for a pass of {name}. If it is a plate or the sky, say so in that form.")
    return said


def _layers(campaign: Campaign, folder: Folder) -> dict[str, Any]:
    """Those of the last pavement survey, or of the sheet of cores."""
    known = [survey.layers for survey in campaign.catalog.surveys.values() if survey.layers]
    if known:
        return {"layers": [layer.model_dump(exclude_none=True) for layer in known[-1]]}
    return {"layers": [{"name": name} for name in folder.road_files().layers]}


def with_recipe(text: str, campaign: Campaign, folder: Folder, name: str, recipe: str) -> tuple[str, list[str]]:
    """And the settings that had to go, as the new recipe has no use for them."""
    if recipe not in RECIPES:
        raise ParameterError(f"There is no recipe {recipe}. Choose one from the list.")
    survey, place = campaign.catalog.surveys[name], ("surveys", name)
    keys, steps = (
        (BRANCHED[recipe].keys, BRANCHED[recipe].steps) if recipe in BRANCHED else (CHAIN_KEYS, CHAINS[recipe])
    )
    keys = (keys if recipe == "pavement" else keys - set(CALIBRATING)) | EVERY_SURVEY
    dropped = []
    for own, level in (((), survey), *((("lines", n), line) for n, line in survey.lines.items() if line)):
        unused = [(key,) for key in sorted(level.model_fields_set - keys)]
        for key in (*unused, *(("params", label) for label in level.params if label not in (s.label for s in steps))):
            text = put(text, (*place, *own, *key), NOTHING)
            dropped.append(key[-1])
    if survey.receivers and recipe != "multi_receiver":
        text = put(text, (*place, "files"), list(dict.fromkeys(each.file for each in survey.receivers)))
    if recipe == "pavement" and not survey.layers:
        text = put(text, (*place, "layers"), _layers(campaign, folder)["layers"])
    return put(text, (*place, "recipe"), recipe), list(dict.fromkeys(dropped))


def off_the_roads(campaign: Campaign) -> list[str]:
    surveys = campaign.catalog.surveys
    return [n for n, each in surveys.items() if branched_name(each.recipe) == "pavement" and not campaign.roads_of(n)]


def with_road(text: str, campaign: Campaign, folder: Folder, name: str) -> str:
    """Of the pavement surveys that are on none yet. The contract's figures are left to fill in."""
    if not name or name.lower() in map(str.lower, campaign.folders):
        raise ParameterError("Give the road a name that no survey or road has.")
    if not (surveys := off_the_roads(campaign)):
        raise ParameterError("A road needs pavement surveys that are on no other road. Add one first.")
    files = folder.road_files()
    road = {
        "surveys": surveys,
        "units": "us" if files.in_inches else None,
        "centreline": next(iter(files.centrelines), None),
        "cores": next(iter(files.sheets), None),
        "lanes": [{"name": lane} for lane in files.lanes],
    }
    return put(text, ("roads", name), {key: value for key, value in road.items() if value})
