"""The positions that a pass's GPS measured, against the distance on its wheel."""

from dataclasses import dataclass

import numpy as np

from gprlib.core.table import Array, Table
from gprlib.pavement.thickness.permittivity import running_median
from gprlib.roads.geometry.centreline import Origin, to_plane

FEWEST = 4
CLOSEST_M = 2.0  # nearer fixes add time, and nothing else
STRAIGHT_M = 1e-6  # no receiver runs this straight, so such positions were interpolated


@dataclass(frozen=True)
class Fixes:
    wheel_m: Array
    points: Array

    @classmethod
    def of(cls, layers: Table, origin: Origin) -> "Fixes | None":
        if "latitude_deg" not in layers:
            return None
        rows = np.flatnonzero(np.isfinite(layers["latitude_deg"]) & (layers.get("fix", 1) != 0))
        rows = rows[np.unique(layers["distance_m"][rows] // CLOSEST_M, return_index=True)[1]]
        wheel = layers["distance_m"][rows]
        points = to_plane(layers["latitude_deg"][rows], layers["longitude_deg"][rows], origin)
        kept = np.isfinite(points)
        if "fix" not in layers and kept.all() and len(rows) > FEWEST:  # resampled: the fixes are where the track bends
            bends = np.abs(np.diff(np.diff(points) / np.diff(wheel))) > STRAIGHT_M
            kept = np.pad(bends, 1, constant_values=True) | (bends.sum() < FEWEST)
        # A receiver that has lost the sky repeats its last position.
        kept &= np.diff(np.where(np.isfinite(points), points, 0), prepend=np.inf) != 0
        return cls(wheel[kept], points[kept]) if kept.sum() >= FEWEST else None


def median_over(values: Array, wheel_m: Array, window_m: float) -> Array:
    """A running median, of three values at least."""
    return running_median(values[None].astype(float), max(window_m / float(np.median(np.diff(wheel_m))), 3))[0]


def spread(values: Array) -> float:
    """A standard deviation about 0 that a few wild values do not move."""
    return float(1.4826 * np.median(np.abs(values))) if len(values) else 0.0
