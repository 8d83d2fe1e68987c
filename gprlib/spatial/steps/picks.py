"""Picks on lines, and their place in space."""

from typing import Annotated, Any

import numpy as np

from gprlib import geodesy, report
from gprlib.arrivals import refine_peaks
from gprlib.declaration import Fraction, Settings, step
from gprlib.errors import DataError
from gprlib.geodesy import to_map
from gprlib.radargram import Radargram
from gprlib.resampling import require_distance
from gprlib.spectral import spread_traces
from gprlib.table import Array, Table

COLUMNS = ("distance_m", "time_ns", "depth_m", "x_m", "y_m", "z_m", "latitude_deg", "longitude_deg")
LONGEST_GAP = 3  # traces over which a tracked horizon may fade and come back


class Seed(Settings):
    """A point on a horizon, in the line's own vertical unit."""

    name: str = "horizon"
    distance_m: float
    time_ns: float | None = None
    depth_m: float | None = None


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
    z is elevation where the line has it, and otherwise minus depth; it needs a depth, or a velocity that a step used.

    Args:
        picks: A table of distance_m and time_ns or depth_m, and optionally horizon. A survey's `picks:` supplies it.
        name: The line. The recipe sets it.
        horizons: Points to track from. A line's `horizons:` sets it.
        min_likeness: Tracking stops where the echo's correlation with its recent shape falls below this.
    """
    distance = require_distance(line, "locate_picks")
    parts = [_tracked(line, seed, min_likeness) for seed in horizons or ()]
    if picks is not None and picks.rows:
        parts.append((picks.get("horizon", np.full(picks.rows, "")), picks["distance_m"], _vertical(line, picks)))
    horizon, at, vertical = (
        (np.concatenate(column) for column in zip(*parts, strict=True)) if parts else np.empty((3, 0))
    )
    slack = line.spacing_m or 0
    for what, values, axis, margin in (
        ("distance", at, distance, slack),
        (line.axis.name, vertical, line.axis_values, 0),
    ):
        if len(outside := values[~((values >= axis.min() - margin) & (values <= axis.max() + margin))]):
            raise DataError(
                f"A pick at {what} {outside[0]:g} lies off the line, "
                f"which runs from {axis.min():g} to {axis.max():g}. Check it."
            )
    traces, order = dict(line.traces), np.argsort(distance, kind="stable")
    if places is not None:
        own = places["line"] == places.facts["names"].index(name)
        traces["x_m"], traces["y_m"] = to_map(places["x_m"][own], places["y_m"][own], places.facts)
    columns = {
        n: np.interp(at, distance[order], traces[n][order]) if n in traces else np.full(len(at), np.nan)
        for n in (*COLUMNS, "elevation_m")
    }
    if "latitude_deg" in traces:
        known = (distance[order], traces["latitude_deg"][order], traces["longitude_deg"][order])
        columns["latitude_deg"], columns["longitude_deg"] = geodesy.interpolate_positions(
            np.clip(at, distance.min(), distance.max()), *known
        )
    ground, datum = columns.pop("elevation_m"), line.meta.datum_elevation_m
    columns |= {"distance_m": at, line.axis.name: vertical}
    if line.axis.name == "time_ns":
        columns["depth_m"] = vertical * (line.meta.velocity_m_per_ns or np.nan) / 2
    elif datum is not None:
        columns["depth_m"] = vertical - (datum - ground)
    columns["z_m"] = (ground if "elevation_m" in traces else 0) - columns["depth_m"]
    names = np.array([text or "horizon" for text in horizon.tolist()], str)
    return Table({"horizon": names, "line": np.full(len(at), name), **columns})


def _vertical(line: Radargram, given: Any) -> Array:
    """Picks on the line's own axis. Under a datum, a depth counts from that datum, as the result's axis does."""
    other = "depth_m" if line.axis.name == "time_ns" else "time_ns"
    if given.get(line.axis.name) is not None:
        return np.asarray(given[line.axis.name], float)
    velocity = line.meta.velocity_m_per_ns
    if given.get(other) is None or velocity is None or line.meta.datum_elevation_m is not None:
        raise DataError(
            f"The line's axis is {line.axis.name}, and its picks give no {line.axis.name}. Pick again, "
            "or add or remove to_depth."
        )
    return np.asarray(given[other], float) * (velocity / 2 if other == "time_ns" else 2 / velocity)


def _tracked(line: Radargram, seed: Seed, min_likeness: float) -> tuple[Array, Array, Array]:
    distance, data = line.traces["distance_m"], line.data
    spectrum = np.abs(np.fft.rfft(np.diff(spread_traces(line), axis=1))).mean(axis=0)
    half = int(np.clip(line.sample_count / max(spectrum.argmax(), 1) / 2, 2, line.sample_count / 4))  # half a period
    first = int(np.abs(distance - seed.distance_m).argmin())
    sample = round((float(_vertical(line, seed.model_dump())) - line.axis.start) / line.axis.step)
    if not (half <= sample < line.sample_count - half and distance.min() <= seed.distance_m <= distance.max()):
        raise DataError(f"The seed of {seed.name} lies off the line, or on its edge. Check it.")
    reach = max(half // 2, 1)
    sample += int(np.abs(data[first, sample - reach : sample + reach + 1]).argmax()) - reach
    sign, found = np.sign(data[first, sample]), {}
    for direction in (1, -1):
        at, shape, missed = sample, None, 0
        for row in range(first, line.trace_count if direction > 0 else -1, direction):
            if not 2 * half <= at < line.sample_count - 2 * half or missed > LONGEST_GAP:
                break
            peak = at - reach + int((sign * data[row, at - reach : at + reach + 1]).argmax())
            window = data[row, peak - half : peak + half + 1].astype(float)
            shape = window if shape is None else shape
            size, usual = np.linalg.norm(window), np.linalg.norm(shape)
            if size <= 0.25 * usual or np.dot(window, shape) < min_likeness * size * usual:
                missed += 1
                continue
            at, shape, missed = peak, 0.9 * shape + 0.1 * window, 0
            found[row] = peak
    rows = np.array(sorted(found), int)
    if len(rows) < 5:
        raise DataError(
            f"No horizon runs on from the seed of {seed.name}. Move it onto a clear echo, or lower min_likeness."
        )
    report.note(f"{seed.name} was tracked from {distance[rows[0]]:g} to {distance[rows[-1]]:g} m.")
    places = refine_peaks(data[rows], np.array([found[row] for row in rows]))[0]
    return np.full(len(rows), seed.name), distance[rows], line.axis.start + places * line.axis.step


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
