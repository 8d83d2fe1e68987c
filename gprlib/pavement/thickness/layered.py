"""The layered model under each trace: from the times and sizes of all its echoes to velocity and depth."""

import numpy as np

from gprlib.core.table import Array, Table
from gprlib.core.units import LIGHT_M_PER_NS
from gprlib.pavement.picking.horizons import Horizons
from gprlib.pavement.records import Pavement

LEAST_PERMITTIVITY, MOST_PERMITTIVITY = 2.0, 30.0  # dry to soaked road materials lie well within
USUAL_PERMITTIVITY = 6.0  # asphalt's lies from 4 to 9; it compares echoes with a design, and never gives a thickness
METAL = 0.9  # a larger reflection coefficient is no dielectric's
THINNEST_LIFT_NS, THINNEST_LIFT_PERIODS = 0.32, 0.42  # 20 mm of asphalt, or what the pulse can just part
NEPERS_A_DECIBEL = np.log(10) / 20


def thinnest_lift_ns(road: Pavement) -> float:
    return max(THINNEST_LIFT_NS, THINNEST_LIFT_PERIODS * road.period_ns)


def ground_wave_ns(separation_m: float | None) -> float:
    """About how long after the air wave the ground wave reaches a receiver on asphalt."""
    return float((separation_m or 0) * (USUAL_PERMITTIVITY**0.5 - 1) / LIGHT_M_PER_NS)


def sine_squared(table: Table, road: Pavement) -> Array:
    """Of the angle of incidence for an antenna in the air; 0 if its separation is unknown."""
    if not road.separation_m or "delay_ns" not in table:
        return np.zeros(table.rows)
    return (road.separation_m / (LIGHT_M_PER_NS * table["delay_ns"] + road.separation_m)) ** 2


def indices(table: Table, road: Pavement, horizons: Horizons, more_loss_per_ns: float = 0.0) -> Array:
    """q = sqrt(e - sin^2) under the surface and under each horizon, as (rank + 1, trace); NaN under metal.

    By the Fresnel coefficients for a field parallel to the road, each interface gives
    q_below = q_above (1 + r) / (1 - r). An echo is r times the two-way transmission of the interfaces above, their
    layers' absorption, and the wave's further spreading. Unnamed lifts count like any other.
    """
    slope, level = road.spreading or (0, 1)
    r, q = table["surface_echo"], np.sqrt(1 - sine_squared(table, road))
    passed, above, delay = np.ones(table.rows), np.zeros(table.rows), table["delay_ns"]
    found = []
    for time, echo in zip([*horizons.time_ns, above], [*horizons.echo, above], strict=True):
        r = np.where(np.abs(r) < METAL, r, np.nan)
        q, passed = q * (1 + r) / (1 - r), passed * (1 - r**2)
        found.append(q)
        within = np.maximum(np.nan_to_num(time - above), 0)
        above, delay = above + within, delay + within / q**2  # refraction shortens the path that spreads the wave
        given = None if road.loss_db_per_m is None else NEPERS_A_DECIBEL * road.loss_db_per_m * LIGHT_M_PER_NS / q
        passed *= np.exp(-((road.loss_per_ns if given is None else given) + more_loss_per_ns) * within)
        r = np.nan_to_num(echo) * (slope * delay + level) / (slope * table["delay_ns"] + level) / passed
    return np.array(found)


def depths_at(times_ns: Array, horizons: Horizons, q: Array) -> Array:
    """z(t) = sum of c dt / (2 q) over the intervals above t, for each row of `times_ns`."""
    tops = np.vstack([np.zeros(q.shape[1]), np.nan_to_num(horizons.time_ns, nan=np.inf), np.full(q.shape[1], np.inf)])
    depth = 0.0 * times_ns
    for top, bottom, index in zip(tops[:-1], tops[1:], q, strict=True):
        within = np.minimum(times_ns, bottom) - top
        depth += np.where(within > 0, LIGHT_M_PER_NS * within / (2 * index), 0)
    return depth


def thicknesses(times_ns: Array, permittivity: Array, sine: Array, road: Pavement) -> Array:
    """h = c dt / (2 sqrt(e - sin^2)), as (layer, trace).

    On the ground, time zero is the air wave's arrival, and each time is first moved to zero offset with the RMS
    velocity above it.
    """
    velocity = LIGHT_M_PER_NS / np.sqrt(permittivity - sine)
    vertical = times_ns
    if road.kind == "ground" and (separation := road.separation_m):
        for _ in range(8 if len(times_ns) > 1 else 1):
            within = np.nan_to_num(np.diff(vertical, axis=0, prepend=0)).clip(1e-9)
            squared = np.cumsum(np.nan_to_num(velocity) ** 2 * within, axis=0) / np.cumsum(within, axis=0)
            vertical = np.sqrt(
                np.maximum((times_ns + separation / LIGHT_M_PER_NS) ** 2 - separation**2 / np.maximum(squared, 1e-9), 0)
            )
    return np.asarray(velocity * np.diff(vertical, axis=0, prepend=0) / 2)


def rough_depths(table: Table, road: Pavement, horizons: Horizons) -> Array:
    """(rank, trace): each horizon's depth, well enough to compare it with a design or a core."""
    if road.kind == "plate":
        q = np.nan_to_num(indices(table, road, horizons), nan=MOST_PERMITTIVITY)
        return depths_at(horizons.time_ns, horizons, q.clip(LEAST_PERMITTIVITY**0.5, MOST_PERMITTIVITY**0.5))
    given = next(iter(road.velocities_m_per_ns), None)
    permittivity = np.full((1, 1), (LIGHT_M_PER_NS / given) ** 2 if given else USUAL_PERMITTIVITY)
    return np.vstack([thicknesses(row[None], permittivity, np.zeros(1), road) for row in horizons.time_ns])
