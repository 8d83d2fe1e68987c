"""Where things lie in a package, and its index."""

import json
import os
import re
from pathlib import Path

from pydantic import BaseModel, ValidationError

from gprlib.core.errors import FileError

PACKAGE_VERSION = 1
PAYLOAD = "data"
INDEX = "package.json"
CAMPAIGN = "campaign"  # a campaign's folder, whole: its catalog, raw files and results
PROV = "lineage/prov.json"
LOGO = "logo.png"
SIGNATURE = "signature.json"  # beside the manifests, since it signs them
# What Windows, macOS and office programs leave in a folder that was merely looked at.
LITTER = re.compile(r"(?i)thumbs\.db|ehthumbs\.db|desktop\.ini|\.DS_Store|\.~lock\..*#")
COMPANIONS, MOST_COMPANION_BYTES = ("~$", "._"), 16_384  # named after a document, so too small to be one


class Omission(BaseModel):
    survey: str
    line: str
    error: str


class Unused(BaseModel):
    """A radar file, or one line of it, that gave no result."""

    file: str
    survey: str | None = None
    line: str | None = None
    chainage: str | None = None
    length_m: float | None = None


class Revision(BaseModel):
    letter: str = "A"
    reason: str | None = None
    replaces: str | None = None  # the earlier package's hash
    replaces_letter: str | None = None
    changes: list[str] = []


class Index(BaseModel):
    """A field that version 0.1.0 did not write has a default."""

    version: int = PACKAGE_VERSION
    date: str
    software: dict[str, str]
    raw: dict[str, str]  # SHA-256 by path from the campaign's folder
    raw_included: bool
    omitted: list[Omission]
    page_m: float | None = None
    code: str | None = None  # SHA-256 of gprflow's source
    machine: str | None = None
    fonts: list[str] | None = None  # for other scripts, if the catalog has any
    signer: str | None = None  # the key's fingerprint
    logo: str | None = None  # its SHA-256
    revision: Revision = Revision()
    unused: list[Unused] = []
    not_delivered: list[str] = []  # the catalog's other surveys and roads
    changed_verdicts: list[str] = []  # by manual edits
    recomputed_from: str | None = None  # in a recipient's own report: the package's hash

    def as_bytes(self) -> bytes:
        return self.model_dump_json(indent=1).encode()


def is_litter(path: Path) -> bool:
    if path.name.startswith(COMPANIONS):
        return path.stat().st_size <= MOST_COMPANION_BYTES
    return bool(LITTER.fullmatch(path.name))


def is_package(folder: Path) -> bool:
    return any((folder / name).exists() for name in ("bagit.txt", "manifest-sha256.txt", f"{PAYLOAD}/{INDEX}"))


def read_index(package: Path) -> Index:
    path = package / PAYLOAD / INDEX
    try:
        stored = json.loads(path.read_bytes())
        if stored["version"] > PACKAGE_VERSION:
            raise FileError(f"{path}: This package is from a newer gprflow. Upgrade.")
        return Index.model_validate(stored)
    except (OSError, ValueError, TypeError, KeyError, ValidationError):
        raise FileError(f"{path}: The package's index is missing or damaged. Ask for the package again.") from None


IN_CAMPAIGN = f"{PAYLOAD}/{CAMPAIGN}"


def files_in(folder: Path) -> list[str]:
    """Every entry that is not a plain folder. Links are listed, never followed."""
    found = []
    for parent, folders, names in os.walk(folder):
        linked = [name for name in folders if Path(parent, name).resolve() != Path(parent).resolve() / name]
        folders[:] = [name for name in folders if name not in linked]
        found += [Path(parent, name).relative_to(folder).as_posix() for name in (*names, *linked)]
    return sorted(found)
