"""Recognises a pavement survey by its plate recording, and finds the layers that it should start with."""

import functools
from pathlib import Path

from flows.applications.pavement.keys import PavementKeys
from flows.catalog.proposals import TABLE_SUFFIXES, UNUSED, CampaignFolder, FileGroup, Proposal, ProposedKey
from gprlib import report
from gprlib.core.errors import GprError
from gprlib.core.table import Table
from gprlib.io import reading
from gprlib.pavement.calibration.recordings import roles
from gprlib.roads.inputs.core_sheet import layer_headings

MOST_BYTES = 20e6  # a larger file is no sheet of cores or centreline, and would be slow to try


def propose(group: FileGroup) -> Proposal | None:
    """Propose `pavement` for files among which there is a plate recording.

    The first plate recording calibrates, the last is the one made afterwards, and the first of the sky is the air's.
    """
    recordings = roles({file: header["traces"] for file, header in group.headers.items() if header})
    if not recordings:
        return None
    plates = [file for file in group.files if recordings.get(file) == "plate"]
    skies = [file for file in group.files if recordings.get(file) == "air"]
    keys = dict.fromkeys([*plates, *skies], UNUSED) | {plates[-1]: "plate_after"} | {plates[0]: "plate"}
    if skies:
        keys[skies[0]] = "air"
    return Proposal(recipe="pavement", files=group.files, reason="These have a plate recording.", roles=keys)


def first_keys(folder: CampaignFolder) -> list[ProposedKey]:
    """Return `layers:` for a new survey: those of the catalog's last pavement survey, or of the sheet of cores."""
    surveys = folder.catalog.surveys.values() if folder.catalog else ()
    known = [layers for layers in (PavementKeys.of(survey).layers for survey in surveys) if layers]
    if known:
        layers = [layer.model_dump(exclude_none=True) for layer in known[-1]]
    else:
        layers = [{"name": name, "design_m": None} for name in layer_names(folder)]
    remark = "check their order, from the top; fill in each design thickness, such as 50 mm or 2 in"
    return [ProposedKey("layers", layers, remark)]


def layer_names(folder: CampaignFolder) -> list[str]:
    """Return the layers that the folder's first sheet of cores has columns for, or else just `asphalt`."""
    sheet = next(iter(core_sheets(folder).values()), None)
    names = [] if sheet is None else [name for name, _ in layer_headings(sheet) if name]
    return names or ["asphalt"]


@functools.lru_cache(maxsize=1)
def core_sheets(folder: CampaignFolder) -> dict[str, Table]:
    """Return the folder's tables that read as a crew's sheet of cores, by their paths from the catalog."""
    found = {}
    for file in folder.others(TABLE_SUFFIXES):
        sheet = try_table(file, "road_cores")
        if sheet and layer_headings(sheet) and ("core" in sheet or "core" in file.stem.lower()):
            found[folder.name(file)] = sheet
    return found


def try_table(file: Path, kind: str) -> Table | None:
    """Return a file as a table of this kind, or None if it is not one."""
    if file.stat().st_size >= MOST_BYTES:
        return None
    try:
        with report.collect():
            return reading.read_table(file, kind)
    except GprError:
        return None
