"""Sorts the radar files under a folder into likely surveys, and asks the applications what to make of them.

`gprflow init` and the workbench's set-up both start from these proposals.
"""

import glob
import json
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from flows.application import applications, built_in_applications
from flows.catalog.files import files_under
from flows.catalog.model import Catalog
from gprlib import report
from gprlib.core.errors import GprError
from gprlib.core.file_format import Format
from gprlib.core.names import safe_name
from gprlib.io import reading

TABLE_SUFFIXES = (".csv", ".txt", ".tsv", ".xlsx")
MAP_SUFFIXES = (".geojson", ".json", ".kml", ".kmz", ".xml", ".landxml")
UNUSED = "none"  # the role of a file that is neither a line nor named by a key, such as a spare plate recording


@dataclass(frozen=True, eq=False)
class CampaignFolder:
    """The files under a campaign's folder, each with its radar format if it has one, and the catalog so far."""

    root: Path
    listed: list[tuple[Path, Format | None]]
    catalog: Catalog | None = None

    @classmethod
    def at(cls, root: Path, catalog: Catalog | None = None, inside_only: bool = False) -> "CampaignFolder":
        """List a folder. With `inside_only`, links that lead out of it are passed over."""
        return cls(root, list(files_under(root, inside_only=inside_only)), catalog)

    def name(self, file: Path) -> str:
        """Return a file's path as a catalog gives it."""
        return file.relative_to(self.root).as_posix()

    def others(self, suffixes: Collection[str]) -> list[Path]:
        """Return the files that are no radar files and have one of these extensions, such as `.csv`."""
        return [file for file, kind in self.listed if not kind and file.suffix.lower() in suffixes]


@dataclass(frozen=True)
class FileGroup:
    """The radar files of one format in one folder. `headers` has what `gprflow info` gives, or nothing if damaged."""

    name: str
    headers: dict[Path, dict[str, Any]]

    @property
    def files(self) -> list[Path]:
        return list(self.headers)

    @property
    def description(self) -> str:
        """The number of files, with the first one's format and antenna."""
        facts = self.headers[self.files[0]]
        number = "1 file" if len(self.headers) == 1 else f"{len(self.headers):,} files"
        if not facts:
            return number
        antenna = f"{facts['antenna_mhz']:g} MHz" if facts["antenna_mhz"] else "antenna unknown"
        return f"{number}: {facts['format']}, {antenna}"

    def only(self, files: Collection[Path], name: str) -> "FileGroup":
        """Return a group of some of the files, under a new name."""
        return FileGroup(name, {file: header for file, header in self.headers.items() if file in files})


@dataclass(frozen=True, kw_only=True)
class Proposal:
    """An application's suggestion of a recipe for a group of radar files.

    Attributes:
        recipe: The recipe's name.
        files: The files that it is for: all of the group, or some.
        reason: A sentence that says what the files are, such as "These are CMP or WARR soundings."
        roles: The files that are no lines, each with the survey's key that is to name it, or with `UNUSED`.
        is_guess: Whether it rests on the files' names alone. A guess gives way to any other proposal.
    """

    recipe: str
    files: Sequence[Path]
    reason: str
    roles: Mapping[Path, str] = field(default_factory=dict)
    is_guess: bool = False


@dataclass(frozen=True)
class ProposedKey:
    """A key that a new survey starts with.

    Attributes:
        value: Text, a number, or lists and dicts of them. None, at any depth, is left for the user to fill in.
        remark: The comment that `gprflow init` puts beside the key.
        must_be_filled_in: Whether the survey cannot be relied on to run until the user has done so. `gprflow init`
            then writes the survey as a comment.
    """

    name: str
    value: Any = None
    remark: str = ""
    must_be_filled_in: bool = False


@dataclass(frozen=True)
class GroupProposal:
    """A first entry for a group of surveys.

    Attributes:
        keys: The entry, for the workbench, whose form shows what is still missing.
        text: The whole section as commented YAML, for `gprflow init`.
        advice: What `gprflow init` then tells the user.
    """

    keys: dict[str, Any]
    text: str
    advice: str


def file_groups(folder: CampaignFolder, used: Collection[str] = (), taken: Iterable[str] = ()) -> list[FileGroup]:
    """Return the radar files by folder and format, without those that are `used`, under names that are not `taken`."""
    alike: dict[tuple[Path, str], list[Path]] = defaultdict(list)
    for file, kind in folder.listed:
        if kind and folder.name(file) not in used:
            alike[file.parent, kind.name].append(file)
    groups, names = [], {name.lower() for name in taken}
    for (parent, kind_name), files in alike.items():
        name = safe_name("_".join(parent.relative_to(folder.root).parts) or "survey")
        name += f"_{kind_name}" if sum(other == parent for other, _ in alike) > 1 else ""
        while name.lower() in names:
            name += f"_{kind_name}"
        names.add(name.lower())
        groups.append(FileGroup(name, {file: _header(file) for file in files}))
    return groups


def proposed_surveys(group: FileGroup) -> list[tuple[FileGroup, Proposal | None]]:
    """Return the surveys that a group's files should make, each with the proposal for it, or None for plain lines.

    Files that an application picks out of the group, as soundings among profiles, make a survey of their own. Of the
    proposals for all of the rest, the first that is no guess wins. An add-on's comes before a built-in one, since it
    was installed for these files.
    """
    apart: list[tuple[FileGroup, Proposal | None]] = []
    while True:
        proposals = _proposals(group)
        partial = next((each for each in proposals if set(each.files) != set(group.files)), None)
        if partial is None:
            return [(group, next(iter(proposals), None)), *apart]
        apart.append((group.only(partial.files, f"{group.name}_{partial.recipe}"), partial))
        group = group.only(set(group.files) - set(partial.files), group.name)


def _proposals(group: FileGroup) -> list[Proposal]:
    """Return what the applications propose for some or all of a group's files, the most trusted first."""
    added_first = sorted(applications(), key=lambda application: application in built_in_applications())
    recipes = {recipe.name for application in applications() for recipe in application.recipes}
    known = []
    for application in added_first:
        proposal = application.propose(group) if application.propose else None
        if proposal is None:
            continue
        if proposal.recipe not in recipes:
            raise GprError(
                f"The application '{application.name}' proposes the recipe '{proposal.recipe}', which no application "
                "declares. Mend or uninstall the add-on."
            )
        files = set(proposal.files) & set(group.files)
        if files:
            known.append(replace(proposal, files=[file for file in group.files if file in files]))
    return sorted(known, key=lambda proposal: proposal.is_guess)


def without_blanks(value: Any) -> Any:
    """Return a proposed value without the entries that are left for the user to fill in."""
    if isinstance(value, dict):
        return {key: without_blanks(each) for key, each in value.items() if without_blanks(each) not in (None, {})}
    return [without_blanks(each) for each in value] if isinstance(value, list) else value


def quoted(text: str) -> str:
    """Return a text as YAML, in quotes only if it needs them."""
    if re.fullmatch(r"[^\W\d][\w./*-]*", text) and text.lower() not in ("true", "false", "null"):
        return text
    # YAML takes three more characters than JSON does for line ends.
    return re.sub("[\x85\u2028\u2029]", lambda end: f"\\u{ord(end[0]):04x}", json.dumps(text, ensure_ascii=False))


def patterns_for(files: list[Path], root: Path) -> list[str]:
    """Return a pattern for each extension if those find just these files, and else the files' names.

    A pattern also finds the files that are added later.
    """
    parent = files[0].parent
    suffixes = {file.suffix.lower(): file.suffix for file in reversed(files)}
    matching = {f for f in parent.iterdir() if f.suffix.lower() in suffixes and not f.name.startswith(".")}
    if matching != set(files) or "" in suffixes:
        return [file.relative_to(root).as_posix() for file in files]
    base = Path(glob.escape(parent.relative_to(root).as_posix()))
    return [(base / f"*{suffix}").as_posix() for suffix in sorted(suffixes.values())]


def _header(file: Path) -> dict[str, Any]:
    """Return the facts in a file's header, or none if the file is damaged."""
    try:
        with report.collect():
            return reading.info(file)
    except GprError:
        return {}
