"""Which folders and file names a catalog could read, so that a watcher heeds those and no others."""

import fnmatch
import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from flows.catalog.campaign import Campaign
from flows.catalog.files import FileFinder, folded, is_pattern, real_place
from gprlib.core import registry
from gprlib.core.errors import GprError
from tasks.hashing import FileMemo
from tasks.store import RESULTS, SET_ASIDE


def folders_named(campaign: Campaign) -> set[Path]:
    """Return the folders that hold, or could come to hold, a file that the catalog names."""
    finder, found = FileFinder(campaign.root, FileMemo(campaign.root)), set()
    for text in (text for text in _patterns(campaign) if "/" in text):
        with suppress(GprError, OSError, ValueError):
            found |= {real_place(campaign.root / name).parent for name in (*finder.match(text), text)}
    searched = {Path(os.path.realpath(folder)) for folder in finder.searched}
    ours = [real_place(campaign.root / name) for name in (RESULTS, SET_ASIDE)]
    found |= {folder for folder in searched if not any(map(folder.is_relative_to, ours))}
    return {folder for folder in found if os.path.isdir(folder)}  # noqa: PTH112 - Path.is_dir raises on a long name


def names_read(campaign: Campaign) -> Callable[[str], bool]:
    """Return a test of whether a run could read a file of some name, in whichever folder."""
    sides = (f"*{end}" for kind in registry.formats().values() for end in (*kind.side_files, *kind.shared_files))
    names = {folded(text.rpartition("/")[2]) for text in (*_patterns(campaign), *sides, campaign.document.path.name)}
    fits = re.compile("|".join(fnmatch.translate(name) for name in names if is_pattern(name)))
    return lambda name: folded(name) in names or bool(fits.match(folded(name)))


def _patterns(campaign: Campaign) -> set[str]:
    """Return every text of the catalog and of --set, since any step may take a file."""
    texts = _texts([campaign.document.values, *(setting.value for setting in campaign.settings)])
    return {text.replace("\\", "/").replace("{line}", "*") for text in texts if "\n" not in text}


def _texts(values: object) -> Iterator[str]:
    if isinstance(values, dict | list):
        for each in values.values() if isinstance(values, dict) else values:
            yield from _texts(each)
    elif isinstance(values, str):
        yield values
