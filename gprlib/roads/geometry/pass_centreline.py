"""Makes a centreline from the GPS track of a pass that was driven beside it, for a road that has no drawing."""

import numpy as np

from gprlib.core.errors import DataError, ParameterError
from gprlib.core.table import Array, Table
from gprlib.roads.geometry.alignment import Alignment, checked_centreline
from gprlib.roads.geometry.centreline import Centreline, Origin, lengths_along
from gprlib.roads.geometry.fixes import Fixes, measured_fixes
from gprlib.roads.geometry.ties import chainage_from_ties, tie_distances
from gprlib.roads.inputs.settings import Tie
from gprlib.roads.records import RoadLayout

VERTEX_SPACING_M = 5.0  # on a bend of 30 m radius, such a chord lies only 0.1 m inside its curve
FEWEST_SEGMENTS = 4  # so that even a very short track has enough vertices to smooth
TRACK_SMOOTHING_M = 60.0  # a parabola fitted over this length removes the GPS's jitter, and keeps a bend


def alignment_from_pass(
    driven: Table, ties: list[Tie], offset_m: float, crs: str | None, layout: RoadLayout
) -> Alignment:
    """Return the alignment beside a pass that ran `offset_m` to the right of it, facing up-chainage.

    The pass's track is smoothed and moved sideways, and then takes its chainage from two ties or more.
    """
    if len(ties) < 2:
        raise ParameterError("A centreline from a pass needs two `ties` or more, which give it its chainage.", "ties")
    origin = _middle_position(driven)
    fixes = measured_fixes(driven, origin) if origin else None
    if origin is None or fixes is None:
        raise DataError("The pass that is to give the centreline has no GPS. Choose another.")
    wheel_m, track = _smoothed_track(fixes)

    tie_wheel_m = tie_distances(driven, ties)
    tie_along_m = np.array([layout.stationing.along(tie.station, "A tie") for tie in ties])
    sense = 1 if tie_along_m[tie_wheel_m.argmax()] > tie_along_m[tie_wheel_m.argmin()] else -1
    heading = np.gradient(track)
    points = track + 1j * offset_m * sense * heading / np.abs(heading)  # i turns the heading to the left

    # On a bend the centreline is longer or shorter than the pass beside it, so the ties move to its own length.
    length_m = lengths_along(points)
    tie_length_m = tie_wheel_m + np.interp(tie_wheel_m, wheel_m, length_m - wheel_m)
    chainage = chainage_from_ties(length_m, tie_length_m, tie_along_m, None, layout)
    for disagreement in chainage.disagreements:
        layout.warn(f"The centreline's ties and its pass disagree: from {disagreement}.")
    line = checked_centreline(Centreline(chainage.along_m[::sense], points[::sense]), layout.stationing)
    return Alignment(line, origin, layout.stationing, crs)


def _middle_position(driven: Table) -> Origin | None:
    """Return the latitude and longitude of the middle one of the traces that have a position, if any has."""
    known = np.flatnonzero(np.isfinite(driven.get("latitude_deg", np.nan)))
    if not len(known):
        return None
    middle = known[len(known) // 2]
    return driven["latitude_deg"][middle], driven["longitude_deg"][middle]


def _smoothed_track(fixes: Fixes) -> tuple[Array, Array]:
    """Return evenly spaced distances on the wheel, and the track's points there after a Savitzky-Golay filter."""
    from scipy.signal import savgol_filter

    segments = max(int(np.ptp(fixes.wheel_m) / VERTEX_SPACING_M), FEWEST_SEGMENTS)
    wheel_m = np.linspace(fixes.wheel_m[0], fixes.wheel_m[-1], segments + 1)
    rough = np.interp(wheel_m, fixes.wheel_m, fixes.points)
    half_window = min(int(TRACK_SMOOTHING_M / VERTEX_SPACING_M), segments) // 2
    east, north = savgol_filter([rough.real, rough.imag], 2 * half_window + 1, polyorder=2)
    return wheel_m, east + 1j * north
