"""Picks on lines, and their place in space."""

from typing import Annotated, NamedTuple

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

POOR = 0.5  # a quality: half the usual amplitude, or a correlation of a half
POOR_SHARE = 0.2  # of a horizon, that may be below it without a warning


class Seed(Settings):
    """A point on a horizon, in the line's vertical unit. With `raw_trace` and `recorded_ns` it stays on its echo."""

    name: str = "horizon"
    distance_m: float
    time_ns: float | None = None
    depth_m: float | None = None
    raw_trace: float | None = None
    recorded_ns: float | None = None


class _Picks(NamedTuple):
    """Holds some picks on one line, with an entry for each in every array."""

    horizon: Array
    distance_m: Array
    vertical: Array  # time or depth, as on the line's axis
    quality: Array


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
    Where a stronger echo crosses it, the tracking may stop or follow that one. A pick with its `raw_trace` and
    `recorded_ns`, as the workbench saves it, stays on its echo when the line is flipped, zeroed anew or put in depth.
    Placing picks follows Plattner (2020); the tracking is our own.

    Args:
        picks: A table of distance_m and time_ns or depth_m, and optionally horizon. A survey's `picks:` supplies it.
        name: The line. The recipe sets it.
        horizons: Points to track from. A line's `horizons:` sets it.
        min_likeness: Tracking stops where the echo's correlation with its recent shape falls below this.

    Returns:
        A table with a row for each pick. What is unknown is NaN.

        - `horizon` and `line`: their names.
        - `distance_m`: along the line.
        - `time_ns`: the two-way time, on a line in time.
        - `depth_m`: below the surface. It needs a line in depth, or a velocity that a step used.
        - `x_m`, `y_m`, `latitude_deg` and `longitude_deg`: from the line's positions, or the grid's.
        - `z_m`: the elevation where the line has elevations, and otherwise minus the depth.
        - `quality`: of a tracked pick. It falls from 1 as the echo grows faint or unlike the rest.

    Examples:
        One seed follows the layer, 1.1 m deep, along a line of 4 m.

        >>> from gprlib.synthetic.examples import grid
        >>> seed = {"name": "layer", "distance_m": 1, "depth_m": 1.1}
        >>> picks = gprlib.locate_picks(grid.lines()[0], name="a", horizons=[seed])
        >>> print(f"{np.median(picks['depth_m']):.2f} m deep, over {np.ptp(picks['distance_m']):g} m")
        1.10 m deep, over 4 m
    """
    require_distance(line, "locate_picks")
    parts = [_tracked(line, seed, min_likeness) for seed in horizons or ()]
    if picks is not None and picks.rows:
        picks = as_now(of_one_line(picks, name), Frame.of(line))
        typed_names = picks.get("horizon", np.full(picks.rows, ""))
        parts.append(_Picks(typed_names, picks["distance_m"], picks[line.axis.name], np.full(picks.rows, np.nan)))
    if not parts:
        parts.append(_Picks(*np.empty((4, 0))))
    joined = _Picks(*(np.concatenate(column) for column in zip(*parts, strict=True)))
    columns = coordinates_of(line, name, joined.distance_m, joined.vertical, places)
    names = np.array([text or "horizon" for text in joined.horizon.tolist()], str)
    return Table({"horizon": names, "line": np.full(len(names), name), **columns, "quality": joined.quality})


def _tracked(line: Radargram, seed: Seed, min_correlation: float) -> _Picks:
    """Return the picks of the horizon that runs through a seed, and warn if much of it is poor."""
    given = Table({name: [value] for name, value in seed.model_dump(exclude={"name"}, exclude_none=True).items()})
    place, distance = as_now(given, Frame.of(line)), line.traces["distance_m"]
    sample = round((float(place[line.axis.name][0]) - line.axis.start) / line.axis.step)
    if not (0 < sample < line.sample_count - 1 and distance.min() <= place["distance_m"][0] <= distance.max()):
        raise DataError(f"The seed of {seed.name} lies off the line, or on its edge. Check it.")
    found = track(line, int(np.abs(distance - place["distance_m"][0]).argmin()), sample, min_correlation)
    rows = found.rows
    if len(rows) < FEWEST_TRACES:
        raise DataError(
            f"No horizon runs on from the seed of {seed.name}. Move it onto a clear echo, or lower min_likeness."
        )
    report.note(f"{seed.name} was tracked from {distance[rows[0]]:g} to {distance[rows[-1]]:g} m.")
    poor = float(np.mean(found.quality < POOR))
    if poor > POOR_SHARE:
        report.warn(f"{poor:.0%} of the horizon {seed.name} is faint or unlike the rest. Check it on the picture.")
    return _Picks(
        np.full(len(rows), seed.name),
        distance[rows],
        line.axis.start + found.samples * line.axis.step,
        found.quality,
    )


@step
def merge_picks(picks: list[Table]) -> Table:
    """Put all lines' picks in one table.

    Any x and y that the picks have must be in one coordinate system. If they have latitude and longitude alone, they
    get x and y in the UTM zone of the first.

    Returns:
        One table with the rows of all, and the columns of `locate_picks`.

    Examples:
        >>> from gprlib.synthetic.examples import grid
        >>> picks = gprlib.merge_picks(grid.picks())
        >>> np.unique(picks["line"]).tolist(), np.unique(picks["y_m"]).tolist()
        (['a', 'b', 'c', 'd', 'e'], [0.0, 0.5, 1.0, 1.5, 2.0])
    """
    columns = {name: np.concatenate([table[name] for table in picks]) for name in picks[0]}
    known = np.isfinite(columns["latitude_deg"])
    if known.any() and np.isnan(columns["x_m"]).all():
        system = geodesy.local_system(columns["latitude_deg"][known][0], columns["longitude_deg"][known][0])
        report.used(crs=system)
        columns["x_m"], columns["y_m"] = geodesy.to_projected(columns["latitude_deg"], columns["longitude_deg"], system)
    return Table(columns)
