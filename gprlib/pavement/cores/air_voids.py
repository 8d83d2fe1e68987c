"""Fits the curve from the surface's permittivity to air voids, to the cores under any number of passes.

The curve is Va = A exp(-B e), the usual form for dielectric profiling, or a straight line. Va is the air voids in
percent, and e the permittivity. The mix sets the slope, which all days share. Each day's antenna has its own level,
because 1% of amplitude between two days is about one point of voids.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import Literal

import numpy as np

from gprlib.core.errors import DataError
from gprlib.core.table import Array
from gprlib.pavement.cores.passes import CoredPass, mean_of_known
from gprlib.pavement.records import VoidCurve

Curve = Literal["exponential", "linear"]

# These are our own choices.
FEWEST_CORES = 3  # two fix the curve, and the third checks it
LEAST_PERMITTIVITY_RANGE = 0.1  # about one point of voids; over less, the slope is mostly noise
LEAST_PERCENT = 0.5  # voids that all lie under this were written as fractions
DAY_PRIOR_CORES = 0.25  # the weight of the belief that days read alike: they differ by about twice a core's scatter


@dataclass(frozen=True)
class _VoidSamples:
    """The points that the curve is fitted to. There is a row for each core and each day that measured it."""

    core: Array  # a whole number that is the same in all rows of one core
    day: Array  # its name
    permittivity: Array  # of the surface, as the mean over that day's passes
    voids_percent: Array


def fit_void_curves(passes: list[CoredPass], curve: Curve, radius_m: float) -> dict[str, VoidCurve]:
    """Return the curve of each day that measured a core with air voids. Raises DataError if the cores fix no curve.

    The held-out error is the mean miss at a core, by a curve that was fitted without that core.
    """
    samples = _samples(passes, radius_m)
    core_count = len(np.unique(samples.core))
    if core_count < FEWEST_CORES or np.ptp(samples.permittivity) < LEAST_PERMITTIVITY_RANGE:
        raise _no_curve()
    days = list(dict.fromkeys(samples.day.tolist()))
    on_day = samples.day[:, None] == np.array(days)
    design = np.column_stack([samples.permittivity, np.ones(len(on_day)), on_day])
    target = np.log(samples.voids_percent) if curve == "exponential" else samples.voids_percent
    slope, level, *day_levels = _least_squares(design, target)
    if slope >= 0 or samples.voids_percent.max() < LEAST_PERCENT:
        raise _no_curve()

    held_out = np.empty(len(target))
    for core in np.unique(samples.core):
        own = samples.core == core
        held_out[own] = design[own] @ _least_squares(design[~own], target[~own])
    held_out_error = np.abs(_as_percent(held_out, curve) - samples.voids_percent).mean()
    return {
        day: VoidCurve(
            curve=curve,
            slope=slope,
            level=level + day_level,
            permittivity_range=(samples.permittivity.min(), samples.permittivity.max()),
            cores=core_count,
            held_out_error_points=held_out_error,
        )
        for day, day_level in zip(days, day_levels, strict=True)
    }


def void_columns(curve: VoidCurve, surface_permittivity: Array) -> dict[str, Array]:
    """Return the columns `air_voids_percent`, and `air_voids_outside_range`: 1 where the curve is extrapolated."""
    voids_percent = _as_percent(curve.level + curve.slope * surface_permittivity, curve.curve)
    low, high = curve.permittivity_range
    outside = (surface_permittivity < low) | (surface_permittivity > high)
    return {"air_voids_percent": np.clip(voids_percent, 0, 100), "air_voids_outside_range": outside.astype(np.uint8)}


def _samples(passes: list[CoredPass], radius_m: float) -> _VoidSamples:
    """Return the surface's permittivity at each core that gives air voids, for each day on which it was measured."""
    readings = defaultdict(list)
    for cored in passes:
        if "surface_permittivity" not in cored.table:
            continue
        for core in cored.cores:
            permittivity = mean_of_known(cored.table["surface_permittivity"][cored.traces_at(core, radius_m)])
            if core.air_voids_percent is not None and np.isfinite(permittivity):
                readings[core, cored.day].append(permittivity)
    return _VoidSamples(
        core=np.array([core.row for core, _ in readings]),
        day=np.array([day for _, day in readings]),
        permittivity=np.array([np.mean(values) for values in readings.values()]),
        voids_percent=np.array([core.air_voids_percent for core, _ in readings]),
    )


def _least_squares(design: Array, target: Array) -> Array:
    """Return the slope, the common level and each day's own level, which are the columns of `design` in that order.

    One more equation for each day draws its own level towards 0, with the weight of DAY_PRIOR_CORES cores.
    """
    day_count = design.shape[1] - 2
    prior = np.hstack([np.zeros((day_count, 2)), np.sqrt(DAY_PRIOR_CORES) * np.eye(day_count)])
    return np.linalg.lstsq(np.vstack([design, prior]), np.append(target, np.zeros(day_count)))[0]


def _as_percent(on_line: Array, curve: str) -> Array:
    """Return air voids in percent from values on the fitted line, which for the exponential curve are logarithms."""
    return np.exp(on_line) if curve == "exponential" else on_line


def _no_curve() -> DataError:
    """Return the error that says what the cores must show for a curve to be fitted."""
    return DataError(
        "The air-void curve needs three cores or more, in percent and on a line with a `plate:`, whose voids fall as "
        f"permittivity rises by at least {LEAST_PERMITTIVITY_RANGE}. Core at low, middle and high readings."
    )
