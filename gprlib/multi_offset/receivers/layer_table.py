"""Turns fitted echoes into each layer's velocity, depth and water content, with their uncertainties."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gprlib.core.table import Array, Table
from gprlib.core.units import LIGHT_M_PER_NS
from gprlib.multi_offset.receivers.echoes import SHIFT_ERROR_PERIODS, GatherEchoes
from gprlib.multi_offset.receivers.rays import interval_velocities

COVERAGE = 2  # standard errors in a stated uncertainty: about 95%
TOPP = (4.3e-6, -5.5e-4, 2.92e-2, -5.3e-2)  # water content as a polynomial in permittivity (Topp et al. 1980)
TOPP_RANGE = (0, 0.55)  # the water contents over which that relation holds
TOPP_ERROR = 0.013  # the relation's own standard error, in mineral soils
ECHO_TIME_ERROR_PERIODS = 1 / 20  # standard error of the top of an envelope that other echoes touch
ANTENNA_MODEL_ERROR = 0.01  # relative standard error of velocity: a fifth of the correction for phase rotation
DIP_BASELINE = 3  # gathers to each side over which a dip is measured: as far as an echo's median reaches
UNCERTAINTY_COLUMNS = {
    "time_ns": "time_uncertainty_ns",
    "rms_velocity_m_per_ns": "rms_velocity_uncertainty_m_per_ns",
    "interval_velocity_m_per_ns": "interval_velocity_uncertainty_m_per_ns",
    "depth_m": "depth_uncertainty_m",
    "permittivity": "permittivity_uncertainty",
    "water_content": "water_content_uncertainty",
}


@dataclass(frozen=True)
class TimingErrors:
    """Holds the standard errors of time zero, which all receivers share, and of one receiver's own shift."""

    zero_periods: float
    shift_periods: float


FROM_AIR_RECORDINGS = TimingErrors(zero_periods=1 / 10, shift_periods=SHIFT_ERROR_PERIODS)
# Where the ground wave overlaps the air wave, a wrong lobe is easily taken.
FROM_THE_SURVEY = TimingErrors(zero_periods=1 / 2, shift_periods=1 / 10)


class _ErrorSource(NamedTuple):
    """Holds one standard error from one independent source. Each field is one number, or broadcasts to the echoes."""

    time_ns: Array | float = 0.0
    velocity_share: Array | float = 0.0


def topp(permittivity: Array) -> Array:
    """Return the volume share of water in a mineral soil (Topp et al. 1980), or NaN outside the relation's range."""
    share = np.polyval(TOPP, permittivity)
    return np.where((share >= TOPP_RANGE[0]) & (share <= TOPP_RANGE[1]), share, np.nan)


def layer_table(echoes: GatherEchoes, midpoints_m: Array, period_ns: float, timing: TimingErrors) -> Table:
    """Return a table with a row for each echo of each gather. The step `fit_layers` lists its columns."""
    values = _properties(echoes.time_ns, echoes.moment)
    variances = _variances(echoes, values, _error_sources(echoes, midpoints_m, period_ns, timing))
    variances["water_content"] += TOPP_ERROR**2
    values["water_content"] = topp(values["permittivity"])
    gather, echo = np.nonzero(np.isfinite(echoes.moment))
    columns = {"distance_m": midpoints_m[gather], "layer": echo + 1}
    for name, value in values.items():
        uncertainty = np.where(np.isnan(value), np.nan, COVERAGE * np.sqrt(variances[name]))
        columns[name] = value[gather, echo]
        columns[UNCERTAINTY_COLUMNS[name]] = uncertainty[gather, echo]
    return Table({**columns, "semblance": np.minimum(echoes.semblance[gather, echo], 1)})


def _properties(time_ns: Array, moment: Array) -> dict[str, Array]:
    """Return the layers' properties by column name, from each echo's t and V^2 t.

    Moveout measures V^2 t, so an error in time leaves that as it is. Water content is not yet limited to its range,
    so that an error can be carried through it.
    """
    rms = np.sqrt(moment / time_ns)
    interval = interval_velocities(time_ns, rms)
    permittivity = (LIGHT_M_PER_NS / interval) ** 2
    return {
        "time_ns": time_ns,
        "rms_velocity_m_per_ns": rms,
        "interval_velocity_m_per_ns": interval,
        "depth_m": np.cumsum(interval * np.diff(time_ns, prepend=0), axis=1) / 2,
        "permittivity": permittivity,
        "water_content": np.polyval(TOPP, permittivity),
    }


def _variances(echoes: GatherEchoes, values: dict[str, Array], sources: list[_ErrorSource]) -> dict[str, Array]:
    """Return the variance of each property in `values`.

    Each source is applied alone, upwards and downwards. The larger change counts, and the changes add in squares.
    """
    variances = {name: np.zeros(echoes.time_ns.shape) for name in values}
    for source in sources:
        raised = _properties(echoes.time_ns + source.time_ns, echoes.moment * np.exp(2 * source.velocity_share))
        lowered = _properties(echoes.time_ns - source.time_ns, echoes.moment * np.exp(-2 * source.velocity_share))
        for name, value in values.items():
            change = np.maximum(np.abs(raised[name] - value), np.abs(lowered[name] - value))
            variances[name] += change**2
    return variances


def _error_sources(
    echoes: GatherEchoes, midpoints_m: Array, period_ns: float, timing: TimingErrors
) -> list[_ErrorSource]:
    """Return the independent sources of error: two that all echoes share, and two of each echo's own."""
    # The antenna model's error is widened until the stated uncertainty covers the velocity that the envelopes give.
    model_share = max(ANTENNA_MODEL_ERROR, abs(echoes.median_group_phase_difference) / COVERAGE)
    sources = [_ErrorSource(time_ns=timing.zero_periods * period_ns), _ErrorSource(velocity_share=model_share)]

    trace_error_ns = np.hypot(echoes.scatter_ns, timing.shift_periods * period_ns)
    fit_share = trace_error_ns * echoes.velocity_error_per_ns
    own_share = np.nan_to_num(np.hypot(fit_share, _dip_bias(echoes, midpoints_m)))
    for this_echo_only in np.eye(echoes.time_ns.shape[1]):
        sources.append(_ErrorSource(time_ns=this_echo_only * ECHO_TIME_ERROR_PERIODS * period_ns))
        sources.append(_ErrorSource(velocity_share=this_echo_only * own_share))
    return sources


def _dip_bias(echoes: GatherEchoes, midpoints_m: Array) -> Array:
    """Return the share 1 / cos(dip) - 1 by which a dip raises each echo's velocity, with tan(dip) = V / 2 dt / dx."""
    gathers = np.arange(len(midpoints_m))

    def slope_towards(others: Array) -> Array:
        """Return |dt / dx| in ns/m from each echo to the nearest echo of another gather."""
        differences_ns = np.abs(echoes.time_ns[others][:, None] - echoes.time_ns[..., None])
        apart_m = np.abs(midpoints_m[others] - midpoints_m)[:, None]
        return np.asarray(np.fmin.reduce(differences_ns, axis=2) / np.where(apart_m > 0, apart_m, np.nan))

    behind = slope_towards(np.maximum(gathers - DIP_BASELINE, 0))
    ahead = slope_towards(np.minimum(gathers + DIP_BASELINE, gathers[-1]))
    slope = np.nan_to_num(np.fmin(behind, ahead))  # the gentler side, since an echo that ends is no dip
    return np.asarray(np.hypot(1, echoes.rms_m_per_ns / 2 * slope) - 1)
