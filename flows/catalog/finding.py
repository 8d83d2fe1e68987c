"""Sorts the radar files under a folder into likely surveys."""

import glob
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gprlib import report
from gprlib.core.errors import GprError
from gprlib.core.file_format import Format
from gprlib.core.names import safe_name
from gprlib.io import reading
from gprlib.pavement.calibration.recordings import Role, roles


@dataclass(frozen=True)
class Group:
    """The files of one format in one folder."""

    name: str
    headers: dict[Path, dict[str, Any]]  # empty for a damaged file
    calibrations: dict[Path, Role]

    @property
    def files(self) -> list[Path]:
        return list(self.headers)

    @property
    def soundings(self) -> list[Path]:
        return [file for file, header in self.headers.items() if header.get("survey_mode") == "sounding"]

    @property
    def description(self) -> str:
        facts, number = self.headers[self.files[0]], f"{len(self.headers):,} file{'s' * (len(self.headers) > 1)}"
        if not facts:
            return number
        antenna = f"{facts['antenna_mhz']:g} MHz" if facts["antenna_mhz"] else "antenna unknown"
        return f"{number}: {facts['format']}, {antenna}"


def groups_of(listed: Iterable[tuple[Path, Format | None]], root: Path, taken: Iterable[str] = ()) -> list[Group]:
    """`listed` is as `files_under` gives it. No group gets one of the names that are `taken`."""
    alike: dict[tuple[Path, str], list[Path]] = defaultdict(list)
    for file, kind in listed:
        if kind:
            alike[file.parent, kind.name].append(file)
    groups, names = [], {name.lower() for name in taken}
    for (parent, kind_name), files in alike.items():
        name = safe_name("_".join(parent.relative_to(root).parts) or "survey")
        name += f"_{kind_name}" if sum(other == parent for other, _ in alike) > 1 else ""
        while name.lower() in names:
            name += f"_{kind_name}"
        names.add(name.lower())
        headers = {file: _header(file) for file in files}
        groups.append(Group(name, headers, roles({file: h["traces"] for file, h in headers.items() if h})))
    return groups


def patterns_for(files: list[Path], root: Path) -> list[str]:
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
