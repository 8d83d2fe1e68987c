"""Each named layer's permittivity along the line, and how far its velocity can be trusted without cores."""

from dataclasses import dataclass

import numpy as np

from gprlib.core.table import Array, Table
from gprlib.core.units import LIGHT_M_PER_NS
from gprlib.pavement.picking.horizons import Horizons
from gprlib.pavement.picking.picks import layer_columns, moved_by_hand
from gprlib.pavement.records import Pavement
from gprlib.pavement.thickness.layered import (
    LEAST_PERMITTIVITY,
    MOST_PERMITTIVITY,
    THINNEST_LIFT_PERIODS,
    depths_at,
    indices,
    sine_squared,
    thinnest_lift_ns,
)

SMOOTH_M = 3.0  # a paver lays one truckload over a longer stretch; a median keeps the step between two mixes sharp
LOCAL_M = 0.6  # a departure from the smooth value that lasts this long may be real
ONE_MIX = 0.04  # of its velocity; a departure of twice as much counts in full
UNKNOWN_LOSS_PER_NS = 0.1  # 95%: conduction of 10 mS/m in asphalt, which the echoes' shape does not show


@dataclass(frozen=True)
class Permittivity:
    """As (layer, trace). Errors are 95% and relative, of the velocity."""

    value: Array
    common_error: Array  # much the same all along the line, so that cores remove it
    rival_error: Array  # the part of that which depends on the ground under each trace
    local_error: Array

    def departure(self, k: int, known: Array) -> Array:
        """How far layer k's velocity lies from the nearest that is `known`, beyond what one mix varies by.

        Another mix would do that; but so would a damp or open surface, which says nothing of the layer under it.
        """
        if not len(known := np.sort(known[np.isfinite(known)])):
            return np.zeros(self.value.shape[1])
        beside = np.clip(np.searchsorted(known, self.value[k]) + np.array([[-1], [0]]), 0, len(known) - 1)
        away = np.abs(np.sqrt(self.value[k] / known[beside]) - 1).min(axis=0)
        return np.asarray(np.nan_to_num(away) * np.clip(np.nan_to_num(away) / ONE_MIX - 1, 0, 1))


def permittivity_of(table: Table, road: Pavement) -> Permittivity:
    """From the echoes' amplitudes, or the given velocity; NaN with neither."""
    shape = (len(road.layers), table.rows)
    value, rival, local = np.full(shape, np.nan), np.zeros(shape), np.zeros(shape)
    if road.kind == "plate":
        value, rival, local = _from_amplitudes(table, road)
    common = np.sqrt(np.array(road.velocity_errors)[:, None] ** 2 + road.amplitude_error**2 + rival**2)
    for k, velocity in enumerate(road.velocities_m_per_ns):
        if velocity:
            given, measured = (LIGHT_M_PER_NS / velocity) ** 2, value[k][np.isfinite(value[k])]
            # Where the amplitudes contradict it, either may be right.
            against = abs(np.sqrt(np.median(measured) / given) - 1) if len(measured) else 0
            value[k], common[k], rival[k], local[k] = given, max(road.velocity_errors[k], against), 0, 0
    return Permittivity(value, common, rival, local)


def _from_amplitudes(table: Table, road: Pavement) -> tuple[Array, Array, Array]:
    """With the rival and local errors. One rival has more absorption; in the other the surface's texture is a lift."""
    sine, traces = sine_squared(table, road), SMOOTH_M / road.spacing_m
    merged, lifts = without_texture(table, road)
    index = _mean_index(merged, road, lifts)
    index[~((index**2 + sine >= LEAST_PERMITTIVITY) & (index**2 + sine <= MOST_PERMITTIVITY))] = np.nan
    smooth, near = running_median(index, traces), running_median(index, LOCAL_M / road.spacing_m)
    rivals = (_mean_index(merged, road, lifts, UNKNOWN_LOSS_PER_NS), _mean_index(table, road, _horizons(table, road)))
    errors = [
        running_median(np.abs(np.nan_to_num(each, nan=np.inf) / index - 1).clip(max=1), traces) for each in rivals
    ]
    return smooth**2 + sine, np.hypot(errors[0], errors[1]), np.abs(near / smooth - 1)


def without_texture(table: Table, road: Pavement) -> tuple[Table, Horizons]:
    """An unnamed echo right under the surface is taken for no lift. If the two blend, they count as one.

    A rough road does not reflect quite as a plate does, and the fit makes a second echo of the difference.
    """
    horizons = _horizons(table, road)
    texture = horizons.time_ns < thinnest_lift_ns(road)
    texture &= ~(horizons.time_ns[:, None] > layer_columns(table, road, "time_ns") - road.period_ns / 4).any(axis=1)
    if not texture.any():
        return table, horizons
    share = np.interp(horizons.time_ns, np.linspace(0, road.period_ns, len(road.pulse)), road.pulse)
    blended = texture & (horizons.time_ns < THINNEST_LIFT_PERIODS * road.period_ns)
    surface = table["surface_echo"] + np.where(blended, horizons.echo * share, 0).sum(axis=0)
    return table.assign(surface_echo=surface), horizons.only(~texture)


def _horizons(table: Table, road: Pavement) -> Horizons:
    if len((horizons := Horizons.of(table)).number):
        return moved_by_hand(horizons, table, road)
    # A table of version 0.1.0 kept the named picks alone.
    times, echo = layer_columns(table, road, "time_ns"), layer_columns(table, road, "echo")
    return Horizons(np.isfinite(times).astype(int), times, echo, echo).only(np.isfinite(times))


def _mean_index(table: Table, road: Pavement, horizons: Horizons, more_loss_per_ns: float = 0.0) -> Array:
    """q = c dt / (2 dz) between each layer's top and bottom, through any lifts within it."""
    times = layer_columns(table, road, "time_ns")
    depths = depths_at(times, horizons, indices(table, road, horizons, more_loss_per_ns))
    within, across = np.diff(times, axis=0, prepend=0), np.diff(depths, axis=0, prepend=0)
    return np.asarray(LIGHT_M_PER_NS * within / (2 * np.where(across > 0, across, np.nan)))


def running_median(rows: Array, traces: float) -> Array:
    """Of each row's known values; what is unknown stays so."""
    from scipy.ndimage import median_filter

    smooth = rows.copy()
    for row in smooth:
        if (known := np.isfinite(row)).any():
            size = min(2 * int(traces / 2) + 1, 2 * ((int(known.sum()) - 1) // 2) + 1)
            row[known] = median_filter(row[known], size, mode="mirror")
    return smooth
