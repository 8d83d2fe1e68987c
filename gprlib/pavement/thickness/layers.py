"""Each layer's thickness, with its uncertainty and the flag that says why there is none."""

from enum import IntEnum

import numpy as np

from gprlib.core.masks import true_runs
from gprlib.core.table import Array, Table
from gprlib.core.units import LIGHT_M_PER_NS
from gprlib.pavement.picking.picks import layer_columns
from gprlib.pavement.records import Pavement
from gprlib.pavement.thickness.layered import LEAST_PERMITTIVITY, MOST_PERMITTIVITY, sine_squared, thicknesses
from gprlib.pavement.thickness.permittivity import Permittivity, running_median

# In periods of two-way time.
THINNEST = 0.4  # a little over what the fit can part, as a thinner layer's echo is placed at that limit
THINNING = 0.55  # a layer that is lost from sight at less than this has probably become too thin
OVERLAPPING = 0.7  # nearer echoes trade time against size
LEAST_JITTER = 0.01
ZERO_ERROR = {"plate": 0.0, "air": 0.05, "ground": 0.15}  # 95%: a wavelet that was not calibrated has its own delay
ECHO_M = 1.0  # a faint echo is timed over about this length


class Flag(IntEnum):
    ok = 0
    manual = 1
    repaired = 2
    not_seen = 3
    top_not_seen = 4
    implausible = 5
    ambiguous = 6
    too_thin = 7
    cores_disagree = 8


def timing_error_m(table: Table, road: Pavement, permittivity: Array) -> Array:
    """95%, as (layer, trace). An echo of size a in noise n is timed to T n / (2 pi a), and worse if it overlaps."""
    periods = np.diff(layer_columns(table, road, "time_ns"), axis=0, prepend=0) / road.period_ns
    size = running_median(np.abs(layer_columns(table, road, "echo")).astype(float), ECHO_M / road.spacing_m)
    jitter = np.hypot(LEAST_JITTER, road.noise / np.maximum(size, 1e-6) / (2 * np.pi))
    jitter = np.minimum(jitter, 1 / 4)  # as good as a hand can do where there is no echo to time
    both = np.hypot(jitter, np.vstack([np.full(table.rows, LEAST_JITTER), jitter[:-1]]))
    both *= np.sqrt(1 + (OVERLAPPING / np.maximum(periods, THINNEST)) ** 4)
    return np.asarray(2 * both * road.period_ns * LIGHT_M_PER_NS / np.sqrt(permittivity) / 2)


def zero_shift(table: Table, road: Pavement, permittivity: Array) -> Array:
    """The relative change of each thickness if time zero is wrong by its 95% uncertainty.

    On the ground the direct wave is partly the air wave and partly the slower ground wave, so half the time between
    those two adds to it.
    """
    times, sine = layer_columns(table, road, "time_ns"), sine_squared(table, road)
    lag = (road.kind == "ground") * (road.separation_m or 0) * (np.sqrt(permittivity[0]) - 1) / LIGHT_M_PER_NS
    error = np.hypot(ZERO_ERROR[road.kind] * road.period_ns, lag / 2)
    moved, found = (thicknesses(times + shift, permittivity, sine, road) for shift in (np.nan_to_num(error), 0))
    return np.asarray(moved / np.maximum(found, 1e-4) - 1)


def error_without_cores(table: Table, road: Pavement, found: Permittivity) -> tuple[Array, Array]:
    """Each velocity's relative 95% error, and the part of it that is a departure from the line's usual one."""
    typical = [
        np.median(row[np.isfinite(row)], keepdims=True) if np.isfinite(row).any() else row[:0] for row in found.value
    ]
    departure = np.array([found.departure(k, known) for k, known in enumerate(typical)])
    error = np.sqrt(found.common_error**2 + found.local_error**2 + zero_shift(table, road, found.value) ** 2)
    return np.maximum(error, np.hypot(departure, found.local_error)), departure


def with_layers(
    table: Table, road: Pavement, permittivity: Array, error: Array, disputed: Array | bool = False
) -> Table:
    """The table with each layer's thickness, permittivity, flag and 95% uncertainty.

    `error` is relative, and joins the picks' timing error. Where a layer is `disputed` by the cores, it has no value.
    """
    thickness = thicknesses(layer_columns(table, road, "time_ns"), permittivity, sine_squared(table, road), road)
    uncertainty = np.hypot(thickness * error, timing_error_m(table, road, permittivity))
    plausible = (permittivity >= LEAST_PERMITTIVITY) & (permittivity <= MOST_PERMITTIVITY) & (thickness > 0)
    flags, columns = _flags(table, road, plausible, disputed), {}
    for k, name in enumerate(road.layers):
        for part, values in (
            ("thickness_m", thickness),
            ("permittivity", permittivity),
            ("uncertainty_m", uncertainty),
        ):
            columns[f"{name}_{part}"] = np.where(flags[k] <= Flag.manual, values[k], np.nan)
        columns[f"{name}_flag"] = flags[k]
    return Table({**table, **columns}, road.facts())


def _flags(table: Table, road: Pavement, plausible: Array, disputed: Array | bool) -> Array:
    """(layer, trace): the first reason that applies."""
    times, manual = layer_columns(table, road, "time_ns"), layer_columns(table, road, "manual") > 0
    unseen, ambiguous = np.isnan(times), layer_columns(table, road, "ambiguous") > 0

    def of_top(bottom: Array) -> Array:
        return np.vstack([np.zeros(table.rows, bool), bottom[:-1]])

    periods = np.diff(times, axis=0, prepend=0) / road.period_ns
    thin = (periods < THINNEST) & ~manual
    for k, lost in enumerate(unseen & ~manual):
        for start, stop in true_runs(lost):
            beside = periods[k, [index for index in (start - 1, stop) if 0 <= index < table.rows]]
            thin[k, start:stop] = len(beside) > 0 and (beside < THINNING).all()
    reasons = {
        Flag.repaired: np.broadcast_to(table["repaired"] != 0, times.shape),
        Flag.too_thin: thin,
        Flag.not_seen: unseen,
        Flag.top_not_seen: of_top(unseen),
        Flag.ambiguous: ambiguous | of_top(ambiguous),
        Flag.cores_disagree: np.broadcast_to(disputed, times.shape),
        Flag.implausible: ~plausible,
        Flag.manual: np.logical_or.accumulate(manual) if road.kind == "plate" else manual | of_top(manual),
    }
    return np.select(list(reasons.values()), list(reasons)).astype(np.uint8)
