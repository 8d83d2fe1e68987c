"""Writes each layer's thickness into a line's table, with its uncertainty and the flag that says why there is none."""

from enum import IntEnum

import numpy as np

from gprlib.core.masks import true_runs
from gprlib.core.table import Array, Table
from gprlib.pavement.picking.picks import layer_columns
from gprlib.pavement.records import Pavement
from gprlib.pavement.thickness.layered import interval_times, is_plausible, sine_squared, thicknesses
from gprlib.pavement.thickness.uncertainty import THINNEST_PERIODS, timing_error_m

THINNING_PERIODS = 0.55  # a layer that is lost from sight while thinner than this has probably become too thin to see


class Flag(IntEnum):
    """The quality of one layer on one trace. Only `ok` and `manual` have a thickness. The numbers are stored."""

    ok = 0
    manual = 1  # it rests on a pick that was made by hand
    repaired = 2  # the trace was dead or clipped, and was filled in from its neighbours
    not_seen = 3  # the layer's bottom gives no echo
    top_not_seen = 4  # the bottom of the layer above gives none
    implausible = 5  # its permittivity is unknown or not a road's, or its thickness is not positive
    ambiguous = 6  # another echo could as well be its top or bottom
    too_thin = 7  # the pulse cannot resolve it
    cores_disagree = 8  # too many cores contradict the radar


def with_layers(
    table: Table, pavement: Pavement, permittivity: Array, relative_error: Array, disputed: Array | bool = False
) -> Table:
    """Return the table with each layer's `_thickness_m`, `_permittivity`, `_uncertainty_m` and `_flag` columns.

    The arrays are (layer, trace). `relative_error` (95%) and the picks' timing error make up the uncertainty.
    `disputed` marks where the cores contradict the radar. The values are NaN wherever the flag gives a reason, and
    `pavement` becomes the table's facts.
    """
    times_ns = layer_columns(table, pavement, "time_ns")
    thickness_m = thicknesses(times_ns, permittivity, sine_squared(table, pavement), pavement)
    uncertainty_m = np.hypot(thickness_m * relative_error, timing_error_m(table, pavement, permittivity))
    flags = _flags(table, pavement, is_plausible(permittivity) & (thickness_m > 0), disputed)

    columns = {}
    for layer, name in enumerate(pavement.layers):
        measured = flags[layer] <= Flag.manual
        columns[f"{name}_thickness_m"] = np.where(measured, thickness_m[layer], np.nan)
        columns[f"{name}_permittivity"] = np.where(measured, permittivity[layer], np.nan)
        columns[f"{name}_uncertainty_m"] = np.where(measured, uncertainty_m[layer], np.nan)
        columns[f"{name}_flag"] = flags[layer]
    return Table({**table, **columns}, pavement.facts())


def _flags(table: Table, pavement: Pavement, plausible: Array, disputed: Array | bool) -> Array:
    """Return each layer's `Flag` on each trace, as (layer, trace). Where several apply, the first in `reasons` wins."""
    times_ns = layer_columns(table, pavement, "time_ns")
    unseen = np.isnan(times_ns)
    ambiguous = layer_columns(table, pavement, "ambiguous") > 0
    by_hand = layer_columns(table, pavement, "manual") > 0
    if pavement.kind == "plate":
        # A layer's velocity then follows from all the echoes above it.
        rests_on_hand_pick = np.logical_or.accumulate(by_hand)
    else:
        rests_on_hand_pick = by_hand | _of_layer_above(by_hand)

    reasons = {
        Flag.repaired: np.broadcast_to(table["repaired"] != 0, times_ns.shape),
        Flag.too_thin: _too_thin(times_ns, by_hand, pavement.period_ns),
        Flag.not_seen: unseen,
        Flag.top_not_seen: _of_layer_above(unseen),
        Flag.ambiguous: ambiguous | _of_layer_above(ambiguous),
        Flag.cores_disagree: np.broadcast_to(disputed, times_ns.shape),
        Flag.implausible: ~plausible,
        Flag.manual: rests_on_hand_pick,
    }
    return np.select(list(reasons.values()), list(reasons), default=Flag.ok).astype(np.uint8)


def _of_layer_above(mask: Array) -> Array:
    """Return a (layer, trace) mask moved down by one layer, so that what held for a bottom holds for the next top."""
    return np.vstack([np.zeros(mask.shape[1], bool), mask[:-1]])


def _too_thin(times_ns: Array, by_hand: Array, period_ns: float) -> Array:
    """Return where a layer is too thin for the pulse to resolve, as (layer, trace). Picks by hand are never so.

    That is where its two echoes lie too near each other, and over each stretch on which its bottom is lost after
    having thinned on both sides.
    """
    interval_periods = interval_times(times_ns) / period_ns
    too_thin = (interval_periods < THINNEST_PERIODS) & ~by_hand
    traces = times_ns.shape[1]
    for layer, lost in enumerate(np.isnan(times_ns) & ~by_hand):
        for start, stop in true_runs(lost):
            beside = [trace for trace in (start - 1, stop) if 0 <= trace < traces]
            thinning = interval_periods[layer, beside] < THINNING_PERIODS
            too_thin[layer, start:stop] = len(beside) > 0 and thinning.all()
    return np.asarray(too_thin)
