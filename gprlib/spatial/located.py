"""The places of a grid's traces, from what their lines carry: map positions, or the files' own grid."""

import numpy as np

from gprlib import report
from gprlib.core.errors import DataError
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array
from gprlib.positions import geodesy
from gprlib.positions.losses import A_LITTLE
from gprlib.spatial.directions import repeated_tracks

MOST_REPEATED = 0.25  # of the lines. A few are walked twice; more in one place are an instrument's unset defaults
SHORTEST_BASELINE_M = 2.0  # over which a line's direction is taken, so that the jitter of fixes does not turn it
BY_HAND = "Set `grid: {line_spacing_m: ...}`, or give the lines `start:` and `end:`."


def from_files(lines: dict[str, Radargram]) -> dict[str, Array] | None:
    """The grid that the files record, if all do and it keeps the lines apart."""
    if not all("grid_x_m" in line.traces for line in lines.values()):
        return None
    tracks = {name: np.column_stack([line.traces["grid_x_m"], line.traces["grid_y_m"]]) for name, line in lines.items()}
    return tracks if len(repeated_tracks(tracks)) <= MOST_REPEATED * len(tracks) else None


def from_positions(lines: dict[str, Radargram], crs: str | None) -> tuple[dict[str, Array], str | None]:
    """On the map, and its coordinate system: `crs` if the positions can be put in it."""
    systems = {line.meta.crs for line in lines.values()}
    if (
        all("x_m" in line.traces for line in lines.values())
        and (systems <= {None, crs} or not crs)
        and len(systems) == 1
    ):
        tracks = {name: np.column_stack([line.traces["x_m"], line.traces["y_m"]]) for name, line in lines.items()}
        system = systems.pop()
    else:
        tracks, system = _projected(lines, crs)
    for name, track in tracks.items():
        if not np.isfinite(track).all(axis=1).any():
            raise DataError(f"The line {name} has no positions. {BY_HAND}")
    known = {name: track[np.isfinite(track).all(axis=1)] for name, track in tracks.items()}
    if len(repeated := repeated_tracks(known)) > MOST_REPEATED * len(tracks):
        raise DataError(f"The positions put {len(repeated)} lines, such as {repeated[0]}, on top of others. {BY_HAND}")
    return _extended_by_wheel(lines, tracks), system


def _projected(lines: dict[str, Radargram], crs: str | None) -> tuple[dict[str, Array], str]:
    bare = [name for name, line in lines.items() if not np.isfinite(line.traces.get("latitude_deg", np.nan)).any()]
    if unplaced := [name for name in bare if "grid_x_m" not in lines[name].traces]:
        raise DataError(
            f"The line {unplaced[0]} has no positions, and no place in a grid from its files (which flip and "
            f"set_length discard). {BY_HAND}"
        )
    if bare:
        raise DataError(f"The line {bare[0]} has no positions, and the files do not set all the lines apart. {BY_HAND}")
    first = next(iter(lines.values())).traces
    system = crs or geodesy.local_system(
        *(float(first[name][np.isfinite(first[name])][0]) for name in ("latitude_deg", "longitude_deg"))
    )
    report.used(crs=system)
    return {
        name: np.column_stack(geodesy.to_projected(line.traces["latitude_deg"], line.traces["longitude_deg"], system))
        for name, line in lines.items()
    }, system


def _extended_by_wheel(lines: dict[str, Radargram], tracks: dict[str, Array]) -> dict[str, Array]:
    """Traces before the first fix and after the last lie straight on, as far as the line's distance says."""
    extended, shares = dict(tracks), {}
    for name, track in tracks.items():
        if (distance := lines[name].distance_m) is not None:
            extended[name] = _lead_in(_lead_in(track, distance)[::-1], distance[::-1])[::-1]
            shares[name] = np.isnan(track[:, 0]).mean() - np.isnan(extended[name][:, 0]).mean()
    if many := [name for name, share in shares.items() if share > A_LITTLE]:
        report.warn(
            f"Up to {max(shares.values()):.0%} of the traces of {len(many)} lines, such as {many[0]}, lie beyond the "
            "first or last position. They were placed by their distance, on a straight course."
        )
    return extended


def _lead_in(track: Array, distance: Array) -> Array:
    known = np.flatnonzero(np.isfinite(track).all(axis=1))
    first = known[0]
    back = np.abs(distance[:first] - distance[first])
    covered = np.abs(distance[known] - distance[first])
    if not first or back.max() > covered.max():  # a course cannot be carried further than it was seen
        return track
    chord = track[known[np.argmax(covered >= min(max(back.max(), SHORTEST_BASELINE_M), covered.max()))]] - track[first]
    if not chord.any():
        return track
    return np.concatenate([track[first] - np.outer(back, chord / np.hypot(*chord)), track[first:]])
