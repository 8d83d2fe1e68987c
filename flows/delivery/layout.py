"""Where things lie in a package, and its index."""

import json
import os
from pathlib import Path

from pydantic import BaseModel, ValidationError

from gprlib.errors import FileError

PACKAGE_VERSION = 1
PAYLOAD = "data"
INDEX = "package.json"
CAMPAIGN = "campaign"  # a campaign's folder, whole: its catalog, raw files and results
PROV = "lineage/prov.json"
SIGNATURE = "signature.json"  # beside the manifests, since it signs them


class Omission(BaseModel):
    survey: str
    line: str
    error: str


class Index(BaseModel):
    version: int = PACKAGE_VERSION
    date: str
    software: dict[str, str]
    raw: dict[str, str]  # SHA-256 by path from the campaign's folder
    raw_included: bool
    omitted: list[Omission]
    page_m: float | None = None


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
