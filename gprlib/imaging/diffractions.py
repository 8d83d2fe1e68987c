"""Measures velocity from a diffraction hyperbola, by fitting points that were picked on it.

A point at depth z under x0 answers antennas that stand s apart after t = (r(x - s/2) + r(x + s/2)) / v, where
r(x) = sqrt(z^2 + (x - x0)^2). Times here are whole travel times, from the transmitter's pulse.
"""

from dataclasses import dataclass

import numpy as np

from gprlib.core.errors import DataError
from gprlib.core.table import Array
from gprlib.imaging.velocities import FASTEST, SLOWEST


@dataclass(frozen=True)
class Hyperbola:
    """Describes the hyperbola that fits some points best."""

    velocity_m_per_ns: float
    apex_m: float
    apex_ns: float
    misfit_ns: float  # RMS


def fit_points(distance_m: Array, time_ns: Array, separation_m: float = 0.0) -> Hyperbola:
    """Return the least-squares hyperbola through the points.

    The fit starts from the answer for antennas at one point, for which t^2 is a parabola in x.
    """
    from scipy.optimize import least_squares

    if len(np.unique(distance_m)) < 3 or (time_ns <= 0).any():
        raise DataError("A hyperbola needs three points at different distances, all after time zero. Add more.")
    centre_m = distance_m.mean()
    curvature, slope, level = np.polyfit(distance_m - centre_m, time_ns**2, 2, w=1 / time_ns)
    refusal = DataError(
        "The points do not lie on a diffraction hyperbola of any ground. Pick along one, on both flanks."
    )
    if curvature <= 0:
        raise refusal
    squared_apex_time = level - slope**2 / (4 * curvature)
    if squared_apex_time <= 0:
        raise refusal

    def travel_ns(x: Array | float, velocity: float, apex_m: float, depth_m: float) -> Array:
        down_m = np.hypot(depth_m, x - apex_m - separation_m / 2)
        up_m = np.hypot(depth_m, x - apex_m + separation_m / 2)
        return np.asarray((down_m + up_m) / velocity)

    start = (2 / np.sqrt(curvature), centre_m - slope / (2 * curvature), np.sqrt(squared_apex_time / curvature))
    fit = least_squares(lambda guess: travel_ns(distance_m, *guess) - time_ns, start, x_scale="jac")
    velocity, apex_m, depth_m = fit.x
    if not SLOWEST <= velocity <= 1.05 * FASTEST:
        raise refusal
    apex_ns = travel_ns(apex_m, velocity, apex_m, depth_m)
    return Hyperbola(float(velocity), float(apex_m), float(apex_ns), float(np.mean(fit.fun**2) ** 0.5))
