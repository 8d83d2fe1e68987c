"""The curve from the surface's permittivity to air voids, fitted to cores."""

from typing import Literal

import numpy as np

from gprlib.core.errors import DataError
from gprlib.core.table import Array
from gprlib.pavement.records import VoidCurve

Curve = Literal["exponential", "linear"]
LEAST_RANGE = 0.1  # of permittivity: about 1 point of voids
DAY_WEIGHT = 0.25  # in cores, of the belief that two days read alike: they differ by about twice a core's scatter


def fit_voids(permittivity: Array, voids: Array, curve: Curve, day: Array | None = None) -> list[VoidCurve]:
    """Va = A exp(-B e), or a straight line, for each day (numbered from 0). Days share B, and each has its own A."""
    day = np.zeros(len(voids), int) if day is None else day
    y, undo = (np.log(voids), np.exp) if curve == "exponential" else (voids, np.asarray)
    days = np.eye(day.max(initial=0) + 1)
    design = np.column_stack([permittivity, np.ones(len(y)), days[day]])
    prior = np.sqrt(DAY_WEIGHT) * np.pad(days, ((0, 0), (2, 0)))

    def solve(kept: Array) -> Array:
        return np.linalg.lstsq(np.vstack([design[kept], prior]), np.append(y[kept], 0 * days[0]))[0]

    rows = np.arange(len(y))
    if len(y) < 3 or np.ptp(permittivity) < LEAST_RANGE or solve(rows)[0] >= 0 or voids.max() < 0.5:
        raise DataError(
            "The air-void curve needs three cores or more, in percent, "
            f"whose voids fall as permittivity rises by at least {LEAST_RANGE}. "
            "Core at low, middle and high readings, or turn air_voids off."
        )
    (slope, level, *levels), held_out = solve(rows), undo([design[k] @ solve(rows != k) for k in rows])
    return [
        VoidCurve(
            curve=curve,
            slope=slope,
            level=level + own,
            permittivity_range=(permittivity.min(), permittivity.max()),
            cores=len(y),
            held_out_error_points=np.abs(held_out - voids).mean(),
        )
        for own in levels
    ]


def void_columns(curve: VoidCurve, surface: Array) -> dict[str, Array]:
    line, (low, high) = curve.level + curve.slope * surface, curve.permittivity_range
    return {
        "air_voids_percent": np.clip(np.exp(line) if curve.curve == "exponential" else line, 0, 100),
        "air_voids_outside_range": ((surface < low) | (surface > high)).astype(np.uint8),
    }
