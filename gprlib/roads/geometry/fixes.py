"""The positions that a pass's GPS measured, against the distance on its wheel."""

from dataclasses import dataclass

import numpy as np

from gprlib.core.table import Array, Table
from gprlib.pavement.thickness.permittivity import running_median
from gprlib.roads.geometry.centreline import Centreline, Origin, to_plane
from gprlib.roads.records import RoadLayout

FEWEST_FIXES = 4  # fewer give no scale and no scatter, and count as no GPS
THINNING_M = 2.0  # one fix is kept in this length; closer ones cost time and add nothing
LEAST_BEND = 1e-6  # in radians. No receiver runs this straight, so straighter positions were interpolated
SD_PER_MAD = 1.4826  # a normal distribution's standard deviation over its median absolute deviation


@dataclass(frozen=True)
class Fixes:
    """A pass's GPS fixes, in the order of its traces."""

    wheel_m: Array  # the distance along the line at which each was taken
    points: Array  # on the road's plane


@dataclass(frozen=True)
class ProjectedFixes(Fixes):
    """A pass's GPS fixes, each with its chainage and its offset from the centreline."""

    along_m: Array
    offset_m: Array

    def take(self, rows: Array) -> "ProjectedFixes":
        """Return some of the fixes."""
        return ProjectedFixes(self.wheel_m[rows], self.points[rows], self.along_m[rows], self.offset_m[rows])

    def beyond_job_m(self, layout: RoadLayout) -> Array:
        """Return how far each fix lies before the job's start or after its end, which is 0 between them."""
        return np.asarray(np.maximum(np.maximum(layout.start_m - self.along_m, self.along_m - layout.end_m), 0))


def measured_fixes(layers: Table, origin: Origin) -> Fixes | None:
    """Return the positions of a pass that its GPS really measured, or None if there are too few to use.

    Positions that were interpolated between fixes are left out, because they cut across bends.
    """
    if "latitude_deg" not in layers:
        return None
    rows = np.flatnonzero(np.isfinite(layers["latitude_deg"]) & (layers.get("fix", 1) != 0))
    _, first_in_each_length = np.unique(layers["distance_m"][rows] // THINNING_M, return_index=True)
    rows = rows[first_in_each_length]
    wheel_m = layers["distance_m"][rows]
    points = to_plane(layers["latitude_deg"][rows], layers["longitude_deg"][rows], origin)

    kept = np.isfinite(points)
    was_resampled = "fix" not in layers
    if was_resampled and kept.all() and len(rows) > FEWEST_FIXES:
        kept = _at_bends(wheel_m, points)
    # A receiver that has lost the sky repeats its last position.
    has_moved = np.diff(np.where(np.isfinite(points), points, 0), prepend=np.inf) != 0
    kept &= has_moved
    return Fixes(wheel_m[kept], points[kept]) if kept.sum() >= FEWEST_FIXES else None


def _at_bends(wheel_m: Array, points: Array) -> Array:
    """Mark where an interpolated track bends, which is where its fixes were, and its two ends.

    If it hardly bends anywhere, the road is straight and every position is marked.
    """
    heading = np.diff(points) / np.diff(wheel_m)
    bends = np.abs(np.diff(heading)) > LEAST_BEND
    if bends.sum() < FEWEST_FIXES:
        return np.ones(len(points), bool)
    return np.pad(bends, 1, constant_values=True)


def projected_fixes(layers: Table, road: Table, layout: RoadLayout) -> ProjectedFixes | None:
    """Return a pass's fixes with their places on the road, or None if the pass or the road has no coordinates."""
    fixes = measured_fixes(layers, layout.origin) if layout.origin else None
    if fixes is None:
        return None
    along_m, offset_m = Centreline.of(road).project(fixes.points)
    return ProjectedFixes(fixes.wheel_m, fixes.points, along_m, offset_m)


def is_off_the_plane(layers: Table, layout: RoadLayout) -> bool:
    """Say whether a pass has positions, but all so far round the Earth that the road's plane does not reach them."""
    if not layout.origin or "latitude_deg" not in layers:
        return False
    known = np.isfinite(layers["latitude_deg"])
    if not known.any():
        return False
    points = to_plane(layers["latitude_deg"][known], layers["longitude_deg"][known], layout.origin)
    return not np.isfinite(points).any()


def median_over(values: Array, wheel_m: Array, window_m: float) -> Array:
    """Return the running median of a value at each fix, over a length of road or over three fixes if that is more."""
    fix_spacing_m = float(np.median(np.diff(wheel_m)))
    return running_median(values[None].astype(float), max(window_m / fix_spacing_m, 3))[0]


def robust_sd(residuals: Array) -> float:
    """Return the standard deviation about 0 from the median absolute value, which a few outliers do not move."""
    return float(SD_PER_MAD * np.median(np.abs(residuals))) if len(residuals) else 0.0
