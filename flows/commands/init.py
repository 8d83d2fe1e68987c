"""`init`: a first catalog for the radar files under a folder."""

import json
import os
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

import typer

from flows.application import group_kinds
from flows.catalog.campaign import DEFAULT_CATALOG
from flows.catalog.document import CatalogError
from flows.catalog.proposals import (
    UNUSED,
    CampaignFolder,
    FileGroup,
    Proposal,
    ProposedKey,
    file_groups,
    patterns_for,
    proposed_surveys,
    quoted,
)
from flows.commands.shared import JsonOption, count, print_json, some
from flows.recipes.surveys import recipes
from gprlib.core import registry
from gprlib.io.files import write_whole

OPENING = """\
# `gprflow run` processes the surveys below into results/. After a change, it computes only what follows from it.
# `gprflow steps` lists the recipes, the steps and their parameters. Paths start from this file's folder.
# The recipe `standard` gives a radargram in time. Other recipes:
{hints}\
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
REMARK_COLUMN = 25  # counted from the start of a survey's key


def init(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="The campaign's folder.")] = Path(),
    as_json: JsonOption = False,
) -> None:
    """Find the radar files under a folder, and write a catalog for them."""
    path = folder / DEFAULT_CATALOG
    if not folder.is_dir():
        raise CatalogError(f"{folder}: There is no such folder. Name the one that holds the radar files.")
    if path.exists():
        raise CatalogError(f"{path} exists already, and was left as it is. Edit it, or move it away first.")
    catalog = FirstCatalog(CampaignFolder.at(folder))
    groups = file_groups(catalog.folder)
    if not groups:
        titles = ", ".join(kind.title for kind in registry.formats().values())
        raise CatalogError(f"{folder}: No radar files were found. Copy some into it. These are read: {titles}.")
    for group in groups:
        catalog.add_files(group)
    catalog.add_groups()
    hints = "".join(f"#   {name:<10} {recipe.hint}\n" for name, recipe in recipes().items() if recipe.hint)
    text = OPENING.format(hints=hints, title=quoted(folder.resolve().name)) + catalog.text
    write_whole(path, text.replace("\n", os.linesep).encode("utf-8", "backslashreplace"))
    if as_json:
        print_json({"catalog": str(path), "surveys": catalog.file_counts})
        return
    headers = [header for group in groups for header in group.headers.values()]
    lines = sum(header.get("channels", 1) for header in headers)
    holding = f", holding {lines:,} lines," if lines > len(headers) else ""
    surveys = count(len(catalog.file_counts), "survey")
    print(f"Found {count(len(headers), 'radar file')}{holding} in {surveys}, and wrote {path}")
    for reason, files in catalog.suggested.items():
        print(f"{some(files)}: {reason} The catalog shows how to process them so.")
    for advice in catalog.advice:
        print(advice)
    elsewhere = "" if folder == Path() else f' --catalog "{path}"'
    print(f"{'Then' if catalog.advice else 'Next'}: gprflow run{elsewhere}")


@dataclass
class FirstCatalog:
    """The surveys and groups of a new catalog as YAML, with what the user must be told of them.

    The catalog must run as it stands. So a proposal that is a guess, or that lacks a value, is written as a comment,
    and its files get the recipe `standard` meanwhile.
    """

    folder: CampaignFolder
    text: str = ""
    file_counts: dict[str, int] = field(default_factory=dict)  # by survey
    recipe_names: dict[str, str] = field(default_factory=dict)  # by survey
    suggested: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))  # files, by the reason
    advice: list[str] = field(default_factory=list)

    def add_files(self, group: FileGroup) -> None:
        """Add the surveys for the radar files of one format in one folder."""
        parts = proposed_surveys(group)
        ready = [(part, proposal) for part, proposal in parts if proposal and self._can_run(proposal)]
        taken = {file for part, _ in ready for file in part.files}
        if len(taken) < len(group.files):
            plain = group.only(set(group.files) - taken, self._free_name(group.name, [part.name for part, _ in ready]))
            is_first = "standard" not in self.recipe_names.values()
            self._add_survey(plain, Proposal(recipe="standard", files=plain.files, reason=""))
            self.text += HINTS if is_first else ""
        for part, proposal in ready:
            self._add_survey(part, proposal)
        for part, waiting in parts:
            if waiting and not self._can_run(waiting):
                self._suggest(part.only(part.files, f"{group.name}_{waiting.recipe}"), waiting)

    def add_groups(self) -> None:
        """Add a group of each kind for the surveys whose recipes it takes, such as a road for the pavement surveys."""
        taken = list(self.file_counts)
        for kind in group_kinds():
            members = [name for name, recipe in self.recipe_names.items() if recipe in kind.recipes]
            if members and kind.propose:
                taken.append(self._free_name(kind.noun, taken))
                proposal = kind.propose(taken[-1], members, self.folder)
                self.text += proposal.text
                self.advice.append(proposal.advice)

    def _can_run(self, proposal: Proposal) -> bool:
        keys = recipes()[proposal.recipe].first_keys(self.folder)
        return not proposal.is_guess and not any(key.must_be_filled_in for key in keys)

    def _add_survey(self, group: FileGroup, proposal: Proposal) -> None:
        self.text += f"  {quoted(group.name)}:\n    # {group.description}\n"
        self.text += "".join(f"    {row}\n" for row in self._rows(proposal))
        self.file_counts[group.name], self.recipe_names[group.name] = len(group.files), proposal.recipe

    def _suggest(self, group: FileGroup, proposal: Proposal) -> None:
        self.text += (
            f"  # {proposal.reason} To process them so, take the # off the next lines and fill in the blanks.\n"
        )
        self.text += f"  # {quoted(group.name)}:\n" + "".join(f"  #   {row}\n" for row in self._rows(proposal))
        self.suggested[proposal.reason] += [self.folder.name(file) for file in group.files]

    def _rows(self, proposal: Proposal) -> list[str]:
        """Return the keys of a proposed survey as lines of YAML, without their indentation."""
        spare = [file for file, role in proposal.roles.items() if role == UNUSED]
        # The recipe leaves its own calibration recordings out of a pattern, but could not know the spare ones.
        files = [file for file in proposal.files if not (spare and file in proposal.roles)]
        patterns = [quoted(pattern) for pattern in patterns_for(files, self.folder.root)]
        rows = [f"files: {patterns[0]}"] if len(patterns) == 1 else ["files:", *(f"  - {each}" for each in patterns)]
        rows.append(f"recipe: {proposal.recipe}")
        rows += [f"{key}: {quoted(self.folder.name(file))}" for file, key in proposal.roles.items() if key != UNUSED]
        if spare:
            names = ", ".join(quoted(self.folder.name(file)) for file in spare)
            rows.append(f"# More calibration recordings, which are not used: {names}")
        return rows + [row for key in recipes()[proposal.recipe].first_keys(self.folder) for row in _key_rows(key)]

    @staticmethod
    def _free_name(wanted: str, taken: list[str]) -> str:
        while wanted.lower() in map(str.lower, taken):
            wanted = f"the_{wanted}"
        return wanted


def _key_rows(key: ProposedKey) -> list[str]:
    """Return a key as lines of YAML: with its remark beside it, and a list's entries below it."""
    entries = key.value if isinstance(key.value, list) else []
    first = f"{key.name}:" if entries else f"{key.name}: {_inline(key.value)}"
    if key.remark:
        first = f"{first:<{REMARK_COLUMN}} # {key.remark}"
    return [first, *(f"  - {_inline(entry)}" for entry in entries)]


def _inline(value: Any) -> str:
    """Return a value as YAML on one line. None is left blank."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{quoted(key)}: {_inline(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_inline, value)) + "]"
    if value is None:
        return ""
    return quoted(value) if isinstance(value, str) else json.dumps(value)
