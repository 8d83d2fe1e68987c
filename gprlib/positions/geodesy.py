"""Positions on the Earth. Work is done in Earth-centred coordinates, which have no seam and no pole."""

import functools
import warnings
from typing import Any

import numpy as np

from gprlib import report
from gprlib.core.errors import ParameterError
from gprlib.core.table import Array, Table
from gprlib.core.units import FOOT_M

WGS84 = "EPSG:4326"
AREA_DEG = 0.001
AREA_MARGIN_DEG = 3.0  # coordinate systems are used a little beyond their official area
ROUGH_M = 1.0  # ETRS89 is within this of WGS 84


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


def own_feet(crs: str | None) -> float:
    """The system's foot over the international one, or 1. The US survey foot's 2 ppm are metres in a coordinate."""
    ratio = metres_per_unit(crs) / FOOT_M if crs else 1.0
    return ratio if abs(ratio - 1) < 1e-5 else 1.0


def plane_scale(table: Table, crs: str | None) -> float:
    """What turns a user's `x_m` and `y_m` into metres: a bare number is in the system's unit, and feet are its own."""
    if "x_m" in table.facts.get("without_unit", ()):
        return metres_per_unit(crs) if crs else 1.0
    return own_feet(crs) if table.facts.get("in_feet") else 1.0


def in_area(latitude_deg: Array, longitude_deg: Array, crs: str, margin_deg: float = AREA_MARGIN_DEG) -> Array:
    """Whether each position lies where the coordinate system is meant to be used."""
    area = coordinate_system(crs).area_of_use
    west, south, east, north = area.bounds if area else (-180, -90, 180, 90)
    with np.errstate(invalid="ignore"):
        across = (longitude_deg - west + margin_deg) % 360 <= ((east - west) % 360 or 360) + 2 * margin_deg
    return np.asarray(across & (latitude_deg >= south - margin_deg) & (latitude_deg <= north + margin_deg))


@functools.cache
def _to_wgs84(crs: str, longitude_deg: float, latitude_deg: float) -> Any:
    """The best way there that needs no grid file, since those differ from one computer to the next."""
    from pyproj.aoi import AreaOfInterest
    from pyproj.transformer import Transformer, TransformerGroup

    # Older versions of PROJ find nothing for an area of no size.
    west, south = min(longitude_deg, 180 - AREA_DEG), min(latitude_deg, 90 - AREA_DEG)
    area: Any = AreaOfInterest(west, south, west + AREA_DEG, south + AREA_DEG)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that a grid is missing
        ways = TransformerGroup(crs, WGS84, always_xy=True, area_of_interest=area, allow_superseded=True).transformers
    if plain := [way for way in ways if "grids=" not in way.definition]:
        return min(plain, key=lambda way: way.accuracy if way.accuracy >= 0 else np.inf)
    if "grids=" in (way := Transformer.from_crs(crs, WGS84, always_xy=True, only_best=False)).definition:
        raise ParameterError(f"{crs:.60} needs a grid file. Convert the coordinates to WGS 84 or ETRS89 first.", "crs")
    return way


def _transform(
    first: Array, second: Array, crs: str, direction: str, longitude: Array, latitude: Array
) -> tuple[Array, Array]:
    """`longitude` and `latitude` say roughly where."""
    known = np.isfinite(longitude) & np.isfinite(latitude)
    if not known.any():
        return np.full(len(first), np.nan), np.full(len(first), np.nan)
    k = np.flatnonzero(known)[known.sum() // 2]
    way = _to_wgs84(
        crs, round((float(longitude[k]) + 180) % 360 - 180, 2), round(float(np.clip(latitude[k], -90, 90)), 2)
    )
    if way.accuracy:
        report.used(
            transformation=way.description, transformation_accuracy_m=way.accuracy if way.accuracy > 0 else None
        )
    if not 0 <= way.accuracy <= ROUGH_M:
        good = (
            f"good only to about {way.accuracy:g} m"
            if way.accuracy > 0
            else "unknown, and was left out: it may be over 100 m"
        )
        report.warn(
            f"The shift between {crs:.40} and GPS positions is {good}. Where that matters, convert the coordinates to "
            "a system on WGS 84 or ETRS89 with the national grid's own tool."
        )
    points = np.array(way.transform(list(first), list(second), direction=direction))
    points[:, ~np.isfinite(points).all(axis=0)] = np.nan
    return points[0], points[1]


def on_own_datum(x_m: Array, y_m: Array, crs: str) -> tuple[Array, Array]:
    """Latitude, and longitude from Greenwich, with no shift to WGS 84."""
    from pyproj import Transformer

    system, x, y = coordinate_system(crs), x_m / metres_per_unit(crs), y_m / metres_per_unit(crs)
    own = Transformer.from_crs(system, system.geodetic_crs, always_xy=True).transform(list(x), list(y))
    degrees = np.degrees(np.array(own) * system.geodetic_crs.axis_info[0].unit_conversion_factor)
    meridian = np.degrees(system.prime_meridian.longitude * system.prime_meridian.unit_conversion_factor)
    return degrees[1], degrees[0] + meridian


def to_geographic(x_m: Array, y_m: Array, crs: str) -> tuple[Array, Array]:
    """WGS 84 latitude and longitude of eastings and northings, which are in metres even if `crs` uses feet."""
    unit = metres_per_unit(crs)
    longitude, latitude = _transform(x_m / unit, y_m / unit, crs, "FORWARD", *on_own_datum(x_m, y_m, crs)[::-1])
    return latitude, longitude


def to_projected(latitude_deg: Array, longitude_deg: Array, crs: str) -> tuple[Array, Array]:
    unit = metres_per_unit(crs)
    x, y = _transform(longitude_deg, latitude_deg, crs, "INVERSE", np.asarray(longitude_deg), np.asarray(latitude_deg))
    return x * unit, y * unit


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
