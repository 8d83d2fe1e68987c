"""Tells a day's plate and sky recordings from its passes, for a first catalog. The user confirms the result."""

import math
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

MOST_TRACES = 3000  # a calibration recording is no longer
MOST_BYTES = 200e6  # a larger pass takes too long to read for the comparison
COMPARED_TRACES = 500  # of each file; more make the medians no better
LEAST_MHZ = 800  # no horn is lower
MOVING_SHARE = 0.3  # of the largest spread between traces: the surface echo begins where the spread passes this
# A recording's strongest echo over the road's. Asphalt reflects 0.3 to 0.5 of what a plate does, and the sky nothing.
LEAST_PLATE_RATIO = 1.7
MOST_SKY_RATIO = 0.35
SAME_DIRECT_WAVE = 0.25  # the direct waves of one antenna at one gain differ in size by less than this share


def roles(files: dict[Path, int]) -> dict[Path, Role]:
    """Return which of one folder's files are plate and sky recordings.

    Their names decide, and their echoes are looked at only if no name suggests a plate. `files` gives each file's
    number of traces. The result is empty unless there is both a plate and a pass.
    """
    found: dict[Path, Role] = {}
    for file in files:
        role = role_by_name(file)
        if role:
            found[file] = role
    if "plate" not in found.values():
        found |= _roles_by_echo({file: traces for file, traces in files.items() if file not in found})
    # Without a plate, a file named `air` more likely belongs to a receiver, or is an airfield.
    return found if "plate" in found.values() and len(found) < len(files) else {}


def role_by_name(file: Path) -> Role | None:
    """Return the role that a word in the file's name suggests, such as `plate` or `sky`, or None."""
    words = set(re.findall(r"[a-z]+", file.stem.lower()))
    return next((role for role, names in NAMES.items() if words & names), None)


def _roles_by_echo(files: dict[Path, int]) -> dict[Path, Role]:
    """Return the short recordings that look like a plate or the sky, beside the longest, which is taken for a pass.

    Such a recording has the pass's direct wave, and a much stronger or a much weaker echo. Files too large to read
    quickly are passed over.
    """
    readable = [file for file in files if file.stat().st_size < MOST_BYTES]
    if not readable:
        return {}
    longest = max(readable, key=lambda file: files[file])
    short = [file for file in files if files[file] <= min(MOST_TRACES, files[longest] / 3)]
    a_pass = _some_traces(longest) if short else None
    if a_pass is None or (a_pass.meta.antenna_mhz or math.inf) < LEAST_MHZ:
        return {}

    # The direct wave stays still from trace to trace, and the surface echo under it bounces.
    spread = a_pass.data.std(axis=0)
    surface_sample = int((spread > MOVING_SHARE * spread.max()).argmax())
    on_road = _direct_and_echo_size(a_pass, surface_sample)
    if not on_road.all():
        return {}
    found: dict[Path, Role] = {}
    for file in short:
        line = _some_traces(file)
        if line is None or line.axis != a_pass.axis or line.sample_count != a_pass.sample_count:
            continue
        direct_ratio, echo_ratio = _direct_and_echo_size(line, surface_sample) / on_road
        if abs(direct_ratio - 1) >= SAME_DIRECT_WAVE:
            continue
        if echo_ratio >= LEAST_PLATE_RATIO:
            found[file] = "plate"
        elif echo_ratio <= MOST_SKY_RATIO:
            found[file] = "air"
    return found


def _direct_and_echo_size(line: Radargram, surface_sample: int) -> Array:
    """Return two typical amplitudes: the largest well before the surface, and the largest from the surface on."""
    size = np.abs(line.data - np.median(line.data, axis=1, keepdims=True))
    direct = size[:, : 3 * surface_sample // 4].max(axis=1, initial=0)
    echo = size[:, surface_sample:].max(axis=1, initial=0)
    return np.array([np.median(direct), np.median(echo)])


def _some_traces(file: Path) -> Radargram | None:
    """Return evenly spread traces of a file, without giving its warnings; or None if it cannot be read."""
    try:
        with report.collect():
            line = reading.read(file)
    except GprError:
        return None
    return line.take(slice(None, None, math.ceil(line.trace_count / COMPARED_TRACES)))
