"""Tells a day's plate and sky recordings from its passes, for a first catalog. The user confirms the result."""

import re
from pathlib import Path
from typing import Literal

import numpy as np

from gprlib import report
from gprlib.core.errors import GprError
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array
from gprlib.io import reading

Role = Literal["plate", "air"]
NAMES: dict[Role, set[str]] = {"plate": {"plate", "metal", "mp"}, "air": {"sky", "air", "skyshot", "airshot"}}
MOST_TRACES, MOST_BYTES = 3000, 200e6  # of a calibration recording; of a pass that is read to compare with
LEAST_MHZ = 800  # no horn is lower
# The strongest echo over the road's: asphalt reflects 0.3 to 0.5 of what a plate does, and the sky nothing.
PLATE_RATIO, SKY_RATIO = 1.7, 0.35
SAME_DIRECT_WAVE = 0.25


def roles(files: dict[Path, int]) -> dict[Path, Role]:
    """`files` are those of one folder, with their numbers of traces. By name, and failing that by their echoes."""
    found = {file: role for file in files if (role := role_by_name(file))}
    if "plate" not in found.values():
        found |= _by_echo({file: traces for file, traces in files.items() if file not in found})
    # Without a plate, a file named `air` more likely belongs to a receiver, or is an airfield.
    return found if "plate" in found.values() and len(found) < len(files) else {}


def role_by_name(file: Path) -> Role | None:
    words = set(re.findall(r"[a-z]+", file.stem.lower()))
    return next((role for role, names in NAMES.items() if words & names), None)


def _by_echo(files: dict[Path, int]) -> dict[Path, Role]:
    longest = max((file for file in files if file.stat().st_size < MOST_BYTES), key=files.__getitem__, default=None)
    short = [file for file in files if longest and files[file] <= min(MOST_TRACES, files[longest] / 3)]
    if not short or not longest or (road := _read(longest)) is None or (road.meta.antenna_mhz or 1e9) < LEAST_MHZ:
        return {}
    # Above the bouncing surface echo lies the direct wave, which stays still.
    moving = road.data.std(axis=0)
    surface = int((moving > 0.3 * moving.max()).argmax())
    if not (usual := _sizes(road, surface)).all():
        return {}
    found: dict[Path, Role] = {}
    for file in short:
        if (line := _read(file)) is not None and line.axis == road.axis and line.sample_count == road.sample_count:
            direct, echo = _sizes(line, surface) / usual
            if abs(direct - 1) < SAME_DIRECT_WAVE and not SKY_RATIO < echo < PLATE_RATIO:
                found[file] = "plate" if echo > 1 else "air"
    return found


def _sizes(line: Radargram, surface: int) -> Array:
    """Of the direct wave, and of the strongest echo."""
    data = np.abs(line.data - np.median(line.data, axis=1, keepdims=True))
    return np.array(
        [np.median(part.max(axis=1, initial=0)) for part in (data[:, : 3 * surface // 4], data[:, surface:])]
    )


def _read(file: Path) -> Radargram | None:
    try:
        with report.collect():
            line = reading.read(file)
    except GprError:
        return None
    return line.take(slice(None, None, -(-line.trace_count // 500)))
