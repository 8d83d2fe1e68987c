"""Points that a user types for a grid. A bare number is in the unit of the coordinate system."""

from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, FiniteFloat

from gprlib import report
from gprlib.core.errors import ParameterError
from gprlib.core.table import Array
from gprlib.core.units import is_imperial, length_in
from gprlib.positions import geodesy


def _as_written(value: Any) -> Any:
    if isinstance(value, str) and length_in(value) is not None:
        return value
    try:
        return float(value)
    except (TypeError, ValueError):
        raise ValueError(f"should be a number, or a length such as `3 ft`, not {value!r:.40}.") from None


Coordinate = Annotated[FiniteFloat | str, BeforeValidator(_as_written)]
Point = tuple[Coordinate, Coordinate]


def point_m(point: Point, crs: str | None) -> Array:
    return np.array([_metres(value, crs) for value in point])


def _metres(value: float | str, crs: str | None) -> float:
    if isinstance(value, str):
        return (length_in(value) or 0.0) * (geodesy.own_feet(crs) if is_imperial(value) else 1.0)
    return value * (geodesy.metres_per_unit(crs) if crs else 1.0)


def check_on_map(point: Point, crs: str, what: str, key: str) -> None:
    """`what` the point is, and the `key` that gave it."""
    x_m, y_m = point_m(point, crs)[:, None]
    typed = ", ".join(value if isinstance(value, str) else f"{value:.10g}" for value in point)
    if not geodesy.in_area(*geodesy.on_own_datum(x_m, y_m, crs), crs).all():
        raise ParameterError(
            f"{what}, {typed}, lies outside the area of {crs}. Check the code, and give the easting and then the "
            "northing, not degrees.",
            key,
        )
    if max(abs(x_m[0]), abs(y_m[0])) <= 180:
        report.warn(f"{what}, {typed}, looks like degrees or a local grid. In {crs}, give its easting and northing.")
