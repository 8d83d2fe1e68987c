"""Each named layer's permittivity along the line, and how far its velocity can be trusted without cores."""

from dataclasses import dataclass

import numpy as np

from gprlib.core.table import Array, Table
from gprlib.core.units import LIGHT_M_PER_NS
from gprlib.pavement.picking.horizons import Horizons
from gprlib.pavement.picking.picks import layer_columns, moved_by_hand
from gprlib.pavement.records import Pavement
from gprlib.pavement.thickness.layered import (
    THINNEST_LIFT_PERIODS,
    depths_at,
    interval_times,
    is_plausible,
    refractive_indices,
    sine_squared,
    surface_index,
    thinnest_lift_ns,
)

# These are our own choices.
SMOOTH_M = 3.0  # a paver lays one truckload over a longer stretch; a median keeps the step between two mixes sharp
LOCAL_M = 0.6  # a departure from the smooth value that lasts this long may be real
ONE_MIX_SPREAD = 0.04  # one mix's velocity varies by up to this share along a road
UNKNOWN_LOSS_PER_NS = 0.1  # 95%: conduction of 10 mS/m in asphalt, which the echoes' shape does not show
SAME_PICK_PERIODS = 0.25  # a horizon this near to a layer's pick is that layer's bottom


@dataclass(frozen=True)
class Permittivity:
    """Each layer's relative permittivity, and the relative 95% errors of its velocity. All are (layer, trace)."""

    value: Array
    common_error: Array  # much the same all along the line, so that cores remove it
    model_error: Array  # the part of `common_error` that is due to absorption and surface texture, and so varies
    local_error: Array  # what the smoothing along the line hides; cores do not remove it

    def departure(self, layer: int, known: Array) -> Array:
        """Return, for each trace, the relative error to allow because a layer is unlike any `known` permittivity.

        It is the difference in velocity from the nearest known value. Another mix would cause that; but so would a
        damp or open surface, which says nothing of the layer under it. A difference within ONE_MIX_SPREAD counts for
        nothing, and one of twice as much counts in full.
        """
        own = self.value[layer]
        known = np.sort(known[np.isfinite(known)])
        if not len(known):
            return np.zeros(len(own))
        next_above = np.searchsorted(known, own)
        neighbours = known[np.clip([next_above - 1, next_above], 0, len(known) - 1)]
        difference = np.nan_to_num(np.abs(np.sqrt(own / neighbours) - 1).min(axis=0))
        share_counted = np.clip(difference / ONE_MIX_SPREAD - 1, 0, 1)
        return np.asarray(difference * share_counted)


def permittivity_of(table: Table, pavement: Pavement) -> Permittivity:
    """Return each layer's permittivity: from its given velocity, or else from the echoes' amplitudes, or else NaN."""
    if pavement.kind == "plate":
        value, model_error, local_error = _from_amplitudes(table, pavement)
    else:
        shape = (len(pavement.layers), table.rows)
        value, model_error, local_error = np.full(shape, np.nan), np.zeros(shape), np.zeros(shape)
    assumed_error = np.array(pavement.velocity_errors)[:, None]
    common_error = np.sqrt(assumed_error**2 + pavement.amplitude_error**2 + model_error**2)

    for layer, velocity in enumerate(pavement.velocities_m_per_ns):
        if not velocity:
            continue
        given = (LIGHT_M_PER_NS / velocity) ** 2
        measured = value[layer][np.isfinite(value[layer])]
        # Where the amplitudes contradict the given velocity, either may be right.
        disagreement = abs(np.sqrt(np.median(measured) / given) - 1) if len(measured) else 0
        value[layer] = given
        common_error[layer] = max(pavement.velocity_errors[layer], disagreement)
        model_error[layer] = 0
        local_error[layer] = 0
    return Permittivity(value, common_error, model_error, local_error)


def surface_permittivity(table: Table, pavement: Pavement) -> Array:
    """Return the permittivity just under the surface, for each trace and unsmoothed; NaN where it is not a road's."""
    merged, _ = _without_texture(table, pavement)
    permittivity = surface_index(merged, pavement) ** 2 + sine_squared(table, pavement)
    return np.where(is_plausible(permittivity), permittivity, np.nan)


def _from_amplitudes(table: Table, pavement: Pavement) -> tuple[Array, Array, Array]:
    """Return the smoothed permittivity from the echoes' amplitudes, its model error and its local error.

    The model error is the difference from two other readings of the same echoes: one with more absorption, and one
    in which an echo just under the surface is a thin lift and not texture. All three arrays are (layer, trace).
    """
    sine_sq = sine_squared(table, pavement)
    smooth_traces = SMOOTH_M / pavement.spacing_m
    merged, lifts = _without_texture(table, pavement)
    index = _layer_indices(merged, pavement, lifts)
    index[~is_plausible(index**2 + sine_sq)] = np.nan
    smooth_index = running_median(index, smooth_traces)

    def difference_from(alternative: Array) -> Array:
        """Return the smoothed relative difference of another index from ours: 1 at most, and where it is unknown."""
        difference = np.abs(np.nan_to_num(alternative, nan=np.inf) / index - 1)
        return running_median(difference.clip(max=1), smooth_traces)

    with_more_loss = _layer_indices(merged, pavement, lifts, UNKNOWN_LOSS_PER_NS)
    with_texture_as_lift = _layer_indices(table, pavement, _edited_horizons(table, pavement))
    model_error = np.hypot(difference_from(with_more_loss), difference_from(with_texture_as_lift))
    local_index = running_median(index, LOCAL_M / pavement.spacing_m)
    local_error = np.abs(local_index / smooth_index - 1)
    return smooth_index**2 + sine_sq, model_error, local_error


def _without_texture(table: Table, pavement: Pavement) -> tuple[Table, Horizons]:
    """Return the table and its horizons, without the echoes that are only the surface's texture.

    A rough road does not reflect quite as a plate does, and the fit makes a second echo of the difference. So a
    horizon is dropped if it is too shallow to be a lift and lies above every layer's bottom. If it also blends with
    the surface echo, what it adds at the surface's time is put back into the table's `surface_echo`.
    """
    horizons = _edited_horizons(table, pavement)
    too_shallow = horizons.time_ns < thinnest_lift_ns(pavement)
    bottoms_from_ns = layer_columns(table, pavement, "time_ns") - SAME_PICK_PERIODS * pavement.period_ns
    at_or_under_a_bottom = (horizons.time_ns[:, None] > bottoms_from_ns).any(axis=1)
    texture = too_shallow & ~at_or_under_a_bottom
    if not texture.any():
        return table, horizons

    pulse_lags_ns = np.linspace(0, pavement.period_ns, len(pavement.pulse))
    at_surface = horizons.echo * np.interp(horizons.time_ns, pulse_lags_ns, pavement.pulse)
    blended = texture & (horizons.time_ns < THINNEST_LIFT_PERIODS * pavement.period_ns)
    surface_echo = table["surface_echo"] + np.where(blended, at_surface, 0).sum(axis=0)
    return table.assign(surface_echo=surface_echo), horizons.only(~texture)


def _edited_horizons(table: Table, pavement: Pavement) -> Horizons:
    """Return the table's horizons, moved to where the user picked them by hand."""
    horizons = Horizons.of(table)
    if len(horizons.number):
        return moved_by_hand(horizons, table, pavement)
    # A table of version 0.1.0 kept the named picks alone, so those stand for the horizons.
    times_ns = layer_columns(table, pavement, "time_ns")
    echo = layer_columns(table, pavement, "echo")
    seen = np.isfinite(times_ns)
    return Horizons(seen.astype(int), times_ns, echo, echo).only(seen)


def _layer_indices(table: Table, pavement: Pavement, horizons: Horizons, extra_loss_per_ns: float = 0.0) -> Array:
    """Return each named layer's mean refractive index, over any lifts within it, as (layer, trace).

    q = c dt / (2 h), with dt the two-way time within the layer and h the sum of its lifts' thicknesses.
    """
    times_ns = layer_columns(table, pavement, "time_ns")
    lift_indices = refractive_indices(table, pavement, horizons, extra_loss_per_ns)
    thickness_m = np.diff(depths_at(times_ns, horizons, lift_indices), axis=0, prepend=0)
    thickness_m = np.where(thickness_m > 0, thickness_m, np.nan)
    return np.asarray(LIGHT_M_PER_NS * interval_times(times_ns) / (2 * thickness_m))


def running_median(rows: Array, traces: float) -> Array:
    """Return each row's running median over about `traces` of its known values. A NaN is skipped, and stays NaN."""
    from scipy.ndimage import median_filter

    wanted_size = 2 * int(traces / 2) + 1
    smooth = rows.copy()
    for row in smooth:
        known = np.isfinite(row)
        count = np.count_nonzero(known)
        if count:
            largest_odd_size = count if count % 2 else count - 1
            row[known] = median_filter(row[known], min(wanted_size, largest_odd_size), mode="mirror")
    return smooth
