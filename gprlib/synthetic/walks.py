"""Lines recorded against time, on foot, with a GPS receiver."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from gprlib.core.radargram import Radargram
from gprlib.core.table import Array, Table
from gprlib.io.formats.gps import Fix, fix_columns
from gprlib.synthetic.profiles import Ground, profile


def walk(
    ground: Ground,
    length_m: float,
    *,
    stops: tuple[tuple[float, float], ...] = (),
    heading_deg: Callable[[Array], Array] = lambda distance: 0 * distance + 70,
    speed_m_per_s: float = 1.0,
    traces_per_second: float = 24.0,
    traces_per_fix: int = 24,
    gps_noise_m: float = 0.02,
    start: tuple[float, float] = (47.0, 8.0),
    start_utc_s: float = 36_000.0,
    seed: int = 0,
    **recording: Any,
) -> tuple[Radargram, Array]:
    """The line as the instrument would give it, and each trace's true distance along the path.

    The pace swings by a quarter. `stops` are (distance in m, duration in s); `heading_deg` gives the compass course
    at each distance; `start` is latitude and longitude. Other keywords go to `profile`.
    """
    from pyproj import Geod

    clock = np.arange(int(1.5 * length_m / speed_m_per_s * traces_per_second) + 50) / traces_per_second
    distance = speed_m_per_s * (clock + 0.25 * np.sin(0.5 * clock) / 0.5)
    distance = np.append(distance[distance < length_m], length_m)
    for place, duration in stops:
        row = min(int(np.searchsorted(distance, place)), len(distance) - 1)
        distance = np.insert(distance, row, np.full(round(duration * traces_per_second), distance[row]))

    course, moves = np.radians(heading_deg(distance)), np.diff(distance, prepend=0)
    rows = np.arange(traces_per_fix - 1, len(distance), traces_per_fix)
    jitter = gps_noise_m * np.random.default_rng(seed).standard_normal((2, len(rows)))
    east, north = np.cumsum([moves * np.sin(course), moves * np.cos(course)], axis=1)[:, rows] + jitter
    origin = np.ones(len(rows))
    longitude, latitude, _ = Geod(ellps="WGS84").fwd(
        start[1] * origin, start[0] * origin, np.degrees(np.arctan2(east, north)), np.hypot(east, north)
    )
    times = (start_utc_s + rows / traces_per_second) % 86_400
    fixes = map(Fix, rows.tolist(), latitude, longitude, 400 * origin, times)
    line = profile(ground, distance, seed=seed, **recording).with_meta(traces_per_second=traces_per_second)
    return replace(line, traces=Table(fix_columns(fixes, len(distance), "synthetic"))), distance
