"""Each layer's velocity, depth and water content, and their uncertainties."""

from dataclasses import dataclass

import numpy as np

from gprlib.core.table import Array, Table
from gprlib.core.units import LIGHT_M_PER_NS
from gprlib.multi_offset.receivers.echoes import SHIFT_PERIODS, Echoes
from gprlib.multi_offset.receivers.rays import intervals

COVERAGE = 2  # standard errors in a stated uncertainty: about 95%
TOPP = (4.3e-6, -5.5e-4, 2.92e-2, -5.3e-2)  # water content as a polynomial in permittivity (Topp et al. 1980)
TOPP_RANGE = (0, 0.55)
TOPP_ERROR = 0.013  # the relation's own standard error, in mineral soils
ECHO_TIME_PERIODS = 1 / 20  # standard error of the top of an envelope that other echoes touch
ANTENNA_MODEL = 0.01  # standard error of velocity, as a share: a fifth of what the turn of the phase is worth


@dataclass(frozen=True)
class Timing:
    """Standard errors, in periods, of time zero and of one receiver's shift."""

    zero: float
    shift: float


FROM_AIR_RECORDINGS = Timing(1 / 10, SHIFT_PERIODS)
FROM_THE_SURVEY = Timing(1 / 2, 1 / 10)  # where the ground wave overlaps the air wave, a wrong lobe is easily taken


def topp(permittivity: Array) -> Array:
    share = np.polyval(TOPP, permittivity)
    return np.where((share >= TOPP_RANGE[0]) & (share <= TOPP_RANGE[1]), share, np.nan)


def layer_table(echoes: Echoes, midpoints_m: Array, period_ns: float, timing: Timing) -> Table:
    """A row for each echo of each gather. Each source of error is carried through alone, and they add in squares."""
    moment = echoes.rms**2 * echoes.time_ns
    values = _properties(echoes.time_ns, moment)
    variances = dict.fromkeys(values, np.zeros(moment.shape))
    for late_ns, faster in _errors(echoes, midpoints_m, period_ns, timing):
        up, down = (_properties(echoes.time_ns + s * late_ns, moment * np.exp(2 * s * faster)) for s in (1, -1))
        for name, value in values.items():
            variances[name] = variances[name] + np.maximum(np.abs(up[name] - value), np.abs(down[name] - value)) ** 2
    variances["water_content"] = variances["water_content"] + TOPP_ERROR**2
    values["water_content"] = topp(values["permittivity"])
    gather, echo = np.nonzero(np.isfinite(moment))
    columns = {"distance_m": midpoints_m[gather], "layer": echo + 1}
    for name, value in values.items():
        stem, unit = next(
            ((name.removesuffix(u), u) for u in ("_m_per_ns", "_ns", "_m") if name.endswith(u)), (name, "")
        )
        columns[name] = value[gather, echo]
        error = np.where(np.isnan(value), np.nan, COVERAGE * np.sqrt(variances[name]))
        columns[f"{stem}_uncertainty{unit}"] = error[gather, echo]
    return Table({**columns, "semblance": np.minimum(echoes.semblance[gather, echo], 1)})


def _properties(time_ns: Array, moment: Array) -> dict[str, Array]:
    """From t and V^2 t. Moveout measures the second, so an error in time leaves it as it is."""
    rms = np.sqrt(moment / time_ns)
    interval = intervals(time_ns, rms)
    permittivity = (LIGHT_M_PER_NS / interval) ** 2
    return {
        "time_ns": time_ns,
        "rms_velocity_m_per_ns": rms,
        "interval_velocity_m_per_ns": interval,
        "depth_m": np.cumsum(interval * np.diff(time_ns, prepend=0), axis=1) / 2,
        "permittivity": permittivity,
        "water_content": np.polyval(TOPP, permittivity),
    }


def _errors(echoes: Echoes, midpoints_m: Array, period_ns: float, timing: Timing) -> list[tuple[Array, Array]]:
    """Independent standard errors, each as a delay in ns and a share of the velocity, by gather and echo."""
    none = np.zeros(echoes.time_ns.shape)
    own = np.hypot(np.hypot(echoes.scatter_ns, timing.shift * period_ns) * echoes.leverage, _dip(echoes, midpoints_m))
    model = max(ANTENNA_MODEL, abs(echoes.typical_slip) / COVERAGE)  # wide enough for what the envelopes say
    errors = [(none + timing.zero * period_ns, none), (none, none + model)]
    for only in np.eye(echoes.time_ns.shape[1]):
        errors += [(none + only * ECHO_TIME_PERIODS * period_ns, none), (none, only * np.nan_to_num(own))]
    return errors


def _dip(echoes: Echoes, midpoints_m: Array) -> Array:
    """The share 1 / cos(dip) - 1 by which a dip raises the velocity, with tan(dip) = V / 2 dt / dx."""
    rows = np.arange(len(midpoints_m))
    slopes = []
    for other in (np.maximum(rows - 3, 0), np.minimum(rows + 3, rows[-1])):
        later = np.fmin.reduce(np.abs(echoes.time_ns[other][:, None] - echoes.time_ns[..., None]), axis=2)
        apart = np.abs(midpoints_m[other] - midpoints_m)[:, None]
        slopes.append(later / np.where(apart > 0, apart, np.nan))
    # The gentler side, since an echo that ends is no dip.
    return np.asarray(np.hypot(1, echoes.rms / 2 * np.nan_to_num(np.fmin(*slopes))) - 1)
