"""A road's centreline on a plane, and places along and beside it.

The plane is a transverse Mercator projection about the road's middle: 100 km away, lengths are 0.01% long. Points are
complex numbers, east + i north. Chainage comes from the vertices, so that error never adds up.
"""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from gprlib.core.table import Array, Table

Origin = tuple[float, float]


@functools.cache
def _plane(origin: Origin) -> Any:
    from pyproj import Proj

    return Proj(proj="tmerc", lat_0=origin[0], lon_0=origin[1], ellps="WGS84")


def to_plane(latitude_deg: Array, longitude_deg: Array, origin: Origin) -> Array:
    """Infinite on the far side of the Earth."""
    # With a spare element, because pyproj takes an array of one for a scalar.
    east, north = _plane(origin)(np.append(longitude_deg, origin[1]), np.append(latitude_deg, origin[0]))
    return np.column_stack([east, north]).view(complex)[:-1, 0]


def from_plane(points: Array, origin: Origin) -> tuple[Array, Array]:
    """Latitude and longitude."""
    longitude, latitude = _plane(origin)(np.append(points.real, 0), np.append(points.imag, 0), inverse=True)
    return latitude[:-1], longitude[:-1]


def lengths_along(points: Array) -> Array:
    return np.concatenate([[0], np.cumsum(np.abs(np.diff(points)))])


@dataclass(frozen=True)
class Centreline:
    along_m: Array
    points: Array

    @classmethod
    def of(cls, table: Table) -> "Centreline":
        return cls(table["along_m"], table["east_m"] + 1j * table["north_m"])

    def project(self, points: Array) -> tuple[Array, Array]:
        """Each point's along_m, and its offset to the right. Beyond its ends the centreline runs straight on."""
        import shapely

        corners = np.column_stack([self.points.real, self.points.imag])
        segments = shapely.linestrings(np.stack([corners[:-1], corners[1:]], axis=1))
        nearest = shapely.STRtree(segments).query_nearest(shapely.points(points.real, points.imag), all_matches=False)[
            1
        ]
        step = np.diff(self.points)[nearest]
        local = (points - self.points[nearest]) / step  # the real part runs along the segment, from 0 to 1
        share = np.clip(local.real, np.where(nearest, 0, -np.inf), np.where(nearest < len(segments) - 1, 1, np.inf))
        offset = -np.copysign(np.abs(local - share), local.imag) * np.abs(step)
        return self.along_m[nearest] + share * np.diff(self.along_m)[nearest], offset

    def at(self, along_m: Array, offset_m: Array | float = 0.0) -> Array:
        heading = np.diff(self.points) / np.abs(np.diff(self.points))
        turning = np.interp(along_m, (self.along_m[1:] + self.along_m[:-1]) / 2, heading)
        return np.asarray(np.interp(along_m, self.along_m, self.points) - 1j * offset_m * turning / np.abs(turning))
