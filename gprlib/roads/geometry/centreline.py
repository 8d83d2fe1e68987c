"""A road's centreline on a plane, and places along and beside it.

The plane is a transverse Mercator projection about the road's middle, so lengths 100 km away are only 0.01% too long.
A point is a complex number in metres, east + i north; multiplying a direction by -i turns it to the right. Each vertex
carries its own chainage, so the projection's error does not add up along the road.
"""

import functools
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gprlib.core.table import Array, Table

Origin = tuple[float, float]  # latitude and longitude of the plane's zero, in degrees


@functools.cache
def _plane(origin: Origin) -> Any:
    from pyproj import Proj

    return Proj(proj="tmerc", lat_0=origin[0], lon_0=origin[1], ellps="WGS84")


def to_plane(latitude_deg: Array, longitude_deg: Array, origin: Origin) -> Array:
    """Return WGS84 positions as points on the plane. Those that the projection cannot reach are infinite."""
    # A spare element is added, because pyproj takes an array of one for a scalar.
    east, north = _plane(origin)(np.append(longitude_deg, origin[1]), np.append(latitude_deg, origin[0]))
    points = np.column_stack([east, north]).view(complex)[:, 0]  # 1j * north would warn of an infinity
    return points[:-1]


def from_plane(points: Array, origin: Origin) -> tuple[Array, Array]:
    """Return the latitude and the longitude, in degrees, of points on the plane."""
    longitude, latitude = _plane(origin)(np.append(points.real, 0), np.append(points.imag, 0), inverse=True)
    return latitude[:-1], longitude[:-1]


def lengths_along(points: Array) -> Array:
    """Return the length of a line from its first point to each of its points."""
    return np.concatenate([[0], np.cumsum(np.abs(np.diff(points)))])


class RoadCoordinates(NamedTuple):
    """Places on a road, each as a continuous chainage and an offset to the right of the centreline."""

    along_m: Array
    offset_m: Array


@dataclass(frozen=True)
class Centreline:
    """A centreline is a chain of straight segments, whose vertices are `points` at the rising chainages `along_m`."""

    along_m: Array
    points: Array

    @classmethod
    def of(cls, road: Table) -> "Centreline":
        """Return the centreline that the result of `lay_out_road` holds."""
        return cls(road["along_m"], road["east_m"] + 1j * road["north_m"])

    def project(self, points: Array) -> RoadCoordinates:
        """Return the chainage and offset of each point, from the nearest place on the centreline.

        Beyond its two ends the centreline is taken to run straight on.
        """
        segment = self._nearest_segments(points)
        chord = np.diff(self.points)[segment]
        # In units of the chord, the real part runs along the segment from 0 to 1, and the imaginary part to its left.
        local = (points - self.points[segment]) / chord
        least_share = np.where(segment == 0, -np.inf, 0)
        most_share = np.where(segment == len(self.points) - 2, np.inf, 1)
        share = np.clip(local.real, least_share, most_share)
        left_m = np.copysign(np.abs(local - share), local.imag) * np.abs(chord)
        return RoadCoordinates(self.along_m[segment] + share * np.diff(self.along_m)[segment], -left_m)

    def at(self, along_m: Array, offset_m: Array | float = 0.0) -> Array:
        """Return the points on the plane that lie at these chainages and offsets."""
        chords = np.diff(self.points)
        middles_m = (self.along_m[1:] + self.along_m[:-1]) / 2
        # The heading turns smoothly from one segment's middle to the next, so that an offset line has no steps.
        heading = np.interp(along_m, middles_m, chords / np.abs(chords))
        on_centreline = np.interp(along_m, self.along_m, self.points)
        return np.asarray(on_centreline - 1j * offset_m * heading / np.abs(heading))

    def _nearest_segments(self, points: Array) -> Array:
        """Return the index of the segment that lies nearest to each point."""
        import shapely

        vertices = np.column_stack([self.points.real, self.points.imag])
        segments = shapely.STRtree(shapely.linestrings(np.stack([vertices[:-1], vertices[1:]], axis=1)))
        _, nearest = segments.query_nearest(shapely.points(points.real, points.imag), all_matches=False)
        return np.asarray(nearest)
