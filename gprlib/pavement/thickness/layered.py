"""The layered model under each trace: from the times and amplitudes of its echoes to velocity and depth.

The layers are taken to be flat, non-magnetic and of low loss, and the waves to be plane. A layer is described by its
vertical refractive index q = sqrt(e - sin^2), where e is its relative permittivity and sin is the sine of the angle
of incidence in the air. At normal incidence q = sqrt(e) = c / v.
"""

import numpy as np

from gprlib.core.table import Array, Table
from gprlib.core.units import LIGHT_M_PER_NS
from gprlib.pavement.picking.horizons import Horizons
from gprlib.pavement.records import Pavement

# Road materials, from dry to soaked, lie well within this range of permittivity.
LEAST_PERMITTIVITY = 2.0
MOST_PERMITTIVITY = 30.0
ASPHALT_PERMITTIVITIES = (4.0, 9.0)  # the range of asphalt's
USUAL_PERMITTIVITY = 6.0  # of asphalt. It serves where a rough value will do, and is never reported as a layer's own
USUAL_VELOCITY_M_PER_NS = LIGHT_M_PER_NS / USUAL_PERMITTIVITY**0.5
METAL_REFLECTION = 0.9  # no pair of road materials has a larger reflection coefficient
THINNEST_LIFT_NS = 0.32  # the two-way time through 20 mm of asphalt; no lift is laid thinner
THINNEST_LIFT_PERIODS = 0.42  # two echoes that are nearer than this blend into one
NEPERS_PER_DECIBEL = np.log(10) / 20
MOVEOUT_ROUNDS = 8  # the RMS velocity and the vertical times depend on each other, and settle within this many rounds


def is_plausible(permittivity: Array) -> Array:
    """Return where a permittivity is one that a road material can have. NaN is not."""
    return (permittivity >= LEAST_PERMITTIVITY) & (permittivity <= MOST_PERMITTIVITY)


def thinnest_lift_ns(pavement: Pavement) -> float:
    """Return the two-way time through the thinnest lift that could have been laid and that the pulse resolves."""
    return max(THINNEST_LIFT_NS, THINNEST_LIFT_PERIODS * pavement.period_ns)


def ground_wave_ns(separation_m: float | None) -> float:
    """Return about how long after the air wave the ground wave reaches a receiver that stands on asphalt."""
    return float((separation_m or 0) * (USUAL_PERMITTIVITY**0.5 - 1) / LIGHT_M_PER_NS)


def sine_squared(table: Table, pavement: Pavement) -> Array:
    """Return the squared sine of the angle of incidence on the surface, for each trace.

    The sine is the antennas' separation over the length of the surface echo's path. It is taken as 0 if the
    separation is unknown, or if no plate calibration timed the surface echo after the direct wave.
    """
    if not pavement.separation_m or "delay_ns" not in table:
        return np.zeros(table.rows)
    path_m = LIGHT_M_PER_NS * table["delay_ns"] + pavement.separation_m
    return (pavement.separation_m / path_m) ** 2


def interval_times(bottom_times_ns: Array) -> Array:
    """Return the two-way time within each layer, from the times of the layers' bottoms, both as (layer, trace)."""
    return np.diff(bottom_times_ns, axis=0, prepend=0)


def surface_index(table: Table, pavement: Pavement) -> Array:
    """Return the refractive index just under the surface, for each trace; NaN on metal.

    q = cos (1 + r) / (1 - r), where r is the surface echo over the plate's, and cos is that of the angle of incidence.
    """
    reflection = _unless_metal(table["surface_echo"])
    index_of_air = np.sqrt(1 - sine_squared(table, pavement))
    return np.asarray(index_of_air * (1 + reflection) / (1 - reflection))


def refractive_indices(table: Table, pavement: Pavement, horizons: Horizons, extra_loss_per_ns: float = 0.0) -> Array:
    """Return the refractive index under the surface and under each horizon, as (1 + rank, trace); NaN under metal.

    By the Fresnel coefficient for an electric field parallel to the road, an interface that reflects r has
    q_below = q_above (1 + r) / (1 - r). Its echo is weaker than r by the two-way transmission of the interfaces above,
    by absorption, and by the wave's further spreading. These are undone from the top down. Lifts that are no named
    layer's bottom count like any other. `extra_loss_per_ns` adds absorption, to show how much that would matter.
    """
    slope, intercept = pavement.spreading or (0, 1)  # 1 / amplitude is a straight line in the delay through air
    surface_spreading = slope * table["delay_ns"] + intercept

    index = surface_index(table, pavement)
    transmission = 1 - _unless_metal(table["surface_echo"]) ** 2
    top_ns = np.zeros(table.rows)
    air_delay_ns = table["delay_ns"]  # the delay through air that would spread the wave as much
    indices = [index]
    for time_ns, echo in zip(horizons.time_ns, horizons.echo, strict=True):
        interval_ns = np.maximum(np.nan_to_num(time_ns - top_ns), 0)
        top_ns = top_ns + interval_ns
        air_delay_ns = air_delay_ns + interval_ns / index**2  # refraction narrows the beam, so it spreads less
        loss_per_ns = _loss_per_ns(pavement, index) + extra_loss_per_ns
        transmission = transmission * np.exp(-loss_per_ns * interval_ns)

        spreading = slope * air_delay_ns + intercept
        reflection = _unless_metal(np.nan_to_num(echo) * spreading / surface_spreading / transmission)
        index = index * (1 + reflection) / (1 - reflection)
        transmission = transmission * (1 - reflection**2)
        indices.append(index)
    return np.array(indices)


def _unless_metal(reflection: Array) -> Array:
    """Return the reflection coefficients, with NaN for those that only metal can give."""
    return np.where(np.abs(reflection) < METAL_REFLECTION, reflection, np.nan)


def _loss_per_ns(pavement: Pavement, index: Array) -> Array | float:
    """Return the absorption in nepers for each ns of two-way time: the user's figure, or else the measured one."""
    if pavement.loss_db_per_m is None:
        return pavement.loss_per_ns
    return np.asarray(NEPERS_PER_DECIBEL * pavement.loss_db_per_m * LIGHT_M_PER_NS / index)


def depths_at(times_ns: Array, horizons: Horizons, indices: Array) -> Array:
    """Return the depth in metres of each two-way time in `times_ns`, which is (any number, trace); NaN for NaN.

    z(t) is the sum of c dt / (2 q) over the intervals between horizons, down to t. `indices` holds each interval's q,
    as `refractive_indices` gives them.
    """
    traces = indices.shape[1]
    horizon_ns = np.nan_to_num(horizons.time_ns, nan=np.inf)
    boundaries_ns = np.vstack([np.zeros(traces), horizon_ns, np.full(traces, np.inf)])
    depth_m = np.zeros_like(times_ns)
    depth_m[np.isnan(times_ns)] = np.nan
    for top_ns, bottom_ns, index in zip(boundaries_ns[:-1], boundaries_ns[1:], indices, strict=True):
        within_ns = np.minimum(times_ns, bottom_ns) - top_ns
        depth_m += np.where(within_ns > 0, LIGHT_M_PER_NS * within_ns / (2 * index), 0)
    return depth_m


def thicknesses(times_ns: Array, permittivity: Array, sine_sq: Array | float, pavement: Pavement) -> Array:
    """Return each layer's thickness in metres, from its permittivity and its bottom's time, all as (layer, trace).

    h = c dt / (2 sqrt(e - sin^2)), with dt the two-way time within the layer and `sine_sq` from `sine_squared`. For
    antennas on the ground, the times are first corrected for their separation.
    """
    velocity = LIGHT_M_PER_NS / np.sqrt(permittivity - sine_sq)
    if pavement.kind == "ground" and pavement.separation_m:
        times_ns = _vertical_times(times_ns, velocity, pavement.separation_m)
    return np.asarray(velocity * interval_times(times_ns) / 2)


def _vertical_times(times_ns: Array, velocity: Array, separation_m: float) -> Array:
    """Return the two-way times that antennas on the ground would record if they had no separation (normal moveout).

    t0^2 = t^2 - x^2 / v_rms^2, with x the separation and v_rms the RMS velocity down to the interface. The recorded
    times count from the air wave, which left x / c earlier. A layer whose velocity is unknown counts as usual
    asphalt, so that the layers under it can still be measured. All arrays are (layer, trace).
    """
    travel_ns = times_ns + separation_m / LIGHT_M_PER_NS
    velocity = np.nan_to_num(velocity, nan=USUAL_VELOCITY_M_PER_NS)
    vertical_ns = times_ns
    for _ in range(MOVEOUT_ROUNDS if len(times_ns) > 1 else 1):
        interval_ns = np.nan_to_num(interval_times(vertical_ns)).clip(1e-9)
        rms_velocity_sq = np.cumsum(velocity**2 * interval_ns, axis=0) / np.cumsum(interval_ns, axis=0)
        moveout_sq = separation_m**2 / np.maximum(rms_velocity_sq, 1e-9)
        vertical_ns = np.sqrt(np.maximum(travel_ns**2 - moveout_sq, 0))
    return vertical_ns


def rough_depths(table: Table, pavement: Pavement, horizons: Horizons) -> Array:
    """Return each horizon's depth in metres, as (rank, trace), well enough to compare it with a design or a core.

    With a plate the velocities come from each trace's own amplitudes, unsmoothed. Without one, usual asphalt's velocity
    serves for all depths; or the top layer's given velocity, once `measure_layers` has recorded it in the table.
    """
    if pavement.kind == "plate":
        indices = np.nan_to_num(refractive_indices(table, pavement, horizons), nan=np.inf)
        indices = indices.clip(LEAST_PERMITTIVITY**0.5, MOST_PERMITTIVITY**0.5)
        return depths_at(horizons.time_ns, horizons, indices)
    velocity = pavement.velocities_m_per_ns[0] if pavement.velocities_m_per_ns else None
    permittivity = np.full((1, 1), (LIGHT_M_PER_NS / velocity) ** 2 if velocity else USUAL_PERMITTIVITY)
    # All that lies above a horizon is taken as one layer.
    return np.vstack([thicknesses(time_ns[None], permittivity, 0.0, pavement) for time_ns in horizons.time_ns])
