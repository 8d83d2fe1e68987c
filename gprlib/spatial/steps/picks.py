"""Picks on lines, and their place in space."""

from typing import Annotated

import numpy as np

from gprlib import report
from gprlib.core.declaration import Fraction, Settings, step
from gprlib.core.errors import DataError
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array, Table
from gprlib.io.user_tables.selection import of_one_line
from gprlib.positions import geodesy
from gprlib.positions.anchors import Frame, as_now
from gprlib.positions.resampling import require_distance
from gprlib.spatial.points import coordinates_of
from gprlib.spatial.tracking import FEWEST_TRACES, track

POOR, POOR_SHARE = 0.5, 0.2  # a quality, and how much of a horizon may be below it without a warning


class Seed(Settings):
    """A point on a horizon, in the line's vertical unit. With `raw_trace` and `recorded_ns` it stays on its echo."""

    name: str = "horizon"
    distance_m: float
    time_ns: float | None = None
    depth_m: float | None = None
    raw_trace: float | None = None
    recorded_ns: float | None = None


@step
def locate_picks(
    line: Radargram,
    picks: Annotated[Table, "picks"] | None = None,
    places: Table | None = None,
    *,
    name: str,
    horizons: list[Seed] | None = None,
    min_likeness: Fraction = 0.7,
) -> Table:
    """Give a line's picks their coordinates, and track horizons from seed points.

    A horizon is followed both ways along the peak or trough nearest its seed, until the echo fades or changes shape.
    Its `quality` falls from 1 as the echo grows faint or unlike the rest. A pick with its `raw_trace` and
    `recorded_ns`, as the workbench saves it, stays on its echo when the line is flipped, zeroed anew or
    put in depth.
    z is elevation where the line has it, and otherwise minus depth; it needs a depth, or a velocity that a step used.

    Args:
        picks: A table of distance_m and time_ns or depth_m, and optionally horizon. A survey's `picks:` supplies it.
        name: The line. The recipe sets it.
        horizons: Points to track from. A line's `horizons:` sets it.
        min_likeness: Tracking stops where the echo's correlation with its recent shape falls below this.
    """
    require_distance(line, "locate_picks")
    parts = [_tracked(line, seed, min_likeness) for seed in horizons or ()]
    if picks is not None and picks.rows:
        picks = as_now(of_one_line(picks, name), Frame.of(line))
        blank = np.full(picks.rows, np.nan)
        parts.append((picks.get("horizon", np.full(picks.rows, "")), picks["distance_m"], picks[line.axis.name], blank))
    horizon, at, vertical, quality = (
        (np.concatenate(column) for column in zip(*parts, strict=True)) if parts else np.empty((4, 0))
    )
    columns = coordinates_of(line, name, at, vertical, places)
    names = np.array([text or "horizon" for text in horizon.tolist()], str)
    return Table({"horizon": names, "line": np.full(len(at), name), **columns, "quality": quality})


def _tracked(line: Radargram, seed: Seed, min_likeness: float) -> tuple[Array, Array, Array, Array]:
    given = Table({name: [value] for name, value in seed.model_dump(exclude={"name"}, exclude_none=True).items()})
    place, distance = as_now(given, Frame.of(line)), line.traces["distance_m"]
    sample = round((float(place[line.axis.name][0]) - line.axis.start) / line.axis.step)
    if not (0 < sample < line.sample_count - 1 and distance.min() <= place["distance_m"][0] <= distance.max()):
        raise DataError(f"The seed of {seed.name} lies off the line, or on its edge. Check it.")
    found = track(line, int(np.abs(distance - place["distance_m"][0]).argmin()), sample, min_likeness)
    if len(rows := found.rows) < FEWEST_TRACES:
        raise DataError(
            f"No horizon runs on from the seed of {seed.name}. Move it onto a clear echo, or lower min_likeness."
        )
    report.note(f"{seed.name} was tracked from {distance[rows[0]]:g} to {distance[rows[-1]]:g} m.")
    if (poor := float(np.mean(found.quality < POOR))) > POOR_SHARE:
        report.warn(f"{poor:.0%} of the horizon {seed.name} is faint or unlike the rest. Check it on the picture.")
    return (
        np.full(len(rows), seed.name),
        distance[rows],
        line.axis.start + found.samples * line.axis.step,
        found.quality,
    )


@step
def merge_picks(picks: list[Table]) -> Table:
    """Put all lines' picks in one table. Those with latitude and longitude alone get x and y in their UTM zone."""
    columns = {name: np.concatenate([table[name] for table in picks]) for name in picks[0]}
    known = np.isfinite(columns["latitude_deg"])
    if known.any() and np.isnan(columns["x_m"]).all():
        system = geodesy.local_system(columns["latitude_deg"][known][0], columns["longitude_deg"][known][0])
        report.used(crs=system)
        columns["x_m"], columns["y_m"] = geodesy.to_projected(columns["latitude_deg"], columns["longitude_deg"], system)
    return Table(columns)
