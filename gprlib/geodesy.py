"""Positions on the Earth. Work is done in Earth-centred coordinates, which have no seam and no pole."""

import functools
from typing import Any

import numpy as np

from gprlib.table import Array

WGS84 = "EPSG:4326"


@functools.cache
def _geocentric() -> Any:
    from pyproj import Transformer

    return Transformer.from_pipeline(
        "+proj=pipeline +step +proj=unitconvert +xy_in=deg +xy_out=rad +step +proj=cart +ellps=WGS84"
    )


def to_geocentric(latitude_deg: Array, longitude_deg: Array) -> Array:
    """Points on the WGS 84 ellipsoid as (n, 3) metres: distances between them are horizontal ones."""
    # Lists, because pyproj takes an array of one element for a scalar.
    return np.column_stack(_geocentric().transform(list(longitude_deg), list(latitude_deg), [0.0] * len(latitude_deg)))


def interpolate_positions(at: Array, known: Array, latitude_deg: Array, longitude_deg: Array) -> tuple[Array, Array]:
    """Latitude and longitude at `at`, along great circles between those at `known`; NaN beyond them."""
    latitude, longitude = np.radians(latitude_deg), np.radians(longitude_deg)
    normal = (np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude))
    x, y, z = (np.interp(at, known, part, left=np.nan, right=np.nan) for part in normal)
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))
