"""Positions on the Earth. Work is done in Earth-centred coordinates, which have no seam and no pole."""

import functools
from typing import Any

import numpy as np

from gprlib.errors import ParameterError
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


@functools.cache
def coordinate_system(name: str) -> Any:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        system = CRS.from_user_input(name)
    except CRSError:
        raise ParameterError(
            f"'{name:.60}' is not a known coordinate system. Give a code such as EPSG:32632.", "crs"
        ) from None
    if not (system.is_projected or system.is_geographic):
        raise ParameterError(f"{name} is not a horizontal coordinate system. Give a code such as EPSG:32632.", "crs")
    return system


def metres_per_unit(crs: str) -> float:
    system = coordinate_system(crs)
    return float(system.axis_info[0].unit_conversion_factor) if system.is_projected else 1.0


def _transform(first: Array, second: Array, source: str, target: str) -> tuple[Array, Array]:
    from pyproj import Transformer

    points = np.array(Transformer.from_crs(source, target, always_xy=True).transform(list(first), list(second)))
    points[:, ~np.isfinite(points).all(axis=0)] = np.nan
    return points[0], points[1]


def to_geographic(x_m: Array, y_m: Array, crs: str) -> tuple[Array, Array]:
    """WGS 84 latitude and longitude of eastings and northings, which are in metres even if `crs` uses feet."""
    longitude, latitude = _transform(x_m / metres_per_unit(crs), y_m / metres_per_unit(crs), crs, WGS84)
    return latitude, longitude


def to_projected(latitude_deg: Array, longitude_deg: Array, crs: str) -> tuple[Array, Array]:
    x, y = _transform(longitude_deg, latitude_deg, WGS84, crs)
    return x * metres_per_unit(crs), y * metres_per_unit(crs)


def local_system(latitude_deg: float, longitude_deg: float) -> str:
    """The UTM zone of a place, or the polar system where there is none."""
    if not -80 <= latitude_deg <= 84:
        return "EPSG:5041" if latitude_deg > 0 else "EPSG:5042"
    return f"EPSG:{(32601 if latitude_deg >= 0 else 32701) + int((longitude_deg + 180) // 6) % 60}"


def chord_lengths(points: Array) -> Array:
    """Distance from the first point to each, along straight lines between them."""
    return np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))])


def to_map(x_m: Array, y_m: Array, facts: Any) -> tuple[Array, Array]:
    """Grid coordinates as map coordinates."""
    if not facts["origin"]:
        return x_m, y_m
    sine, cosine = np.sin(np.radians(facts["azimuth_deg"])), np.cos(np.radians(facts["azimuth_deg"]))
    return facts["origin"][0] + x_m * sine - y_m * cosine, facts["origin"][1] + x_m * cosine + y_m * sine
