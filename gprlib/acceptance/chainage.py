"""Chainage and thickness as people read them."""

import math
import re
from typing import Literal

from gprlib.core.units import FOOT_M, INCH_M, length_in

SAME_M = 0.051  # places this near may be one, as chainages are written to a tenth of a metre or a foot
HAIR_M = 1e-6  # places this near differ only by the computer's rounding
Notation = Literal["metric", "metric_100", "us"]
# Metres in the unit, units in a station, and digits after the plus.
STATIONS = {"metric": (1.0, 1000, 3), "metric_100": (1.0, 100, 2), "us": (FOOT_M, 100, 2)}


def parse_chainage(text: str | float, notation: Notation) -> float:
    """Return metres, from `12+345.6` or from a plain number in the notation's unit. Raises ValueError."""
    unit, station, digits = STATIONS[notation]
    found = re.fullmatch(r"(-?)(\d+)\+(\d+)(\.\d+)?", str(text).replace(" ", ""))
    if found is None:
        if (metres := length_in(str(text))) is not None:
            return metres
        if not re.fullmatch(r"-?\d+(\.\d+)?", str(text)):
            raise ValueError(f"'{text}' is not a chainage. Write it like {format_chainage(1234.5, notation)}.")
        return float(text) * unit
    if len(found[3]) != digits:
        raise ValueError(
            f"'{text}' does not fit the notation {notation} ({digits} digits after the plus). Set another."
        )
    return (-1 if found[1] else 1) * (int(found[2]) * station + float(found[3] + (found[4] or ""))) * unit


def format_chainage(metres: float, notation: Notation, decimals: int = 1) -> str:
    """Write metres as a chainage. It is rounded before it is split, so that 999.96 m is 1+000.0."""
    unit, station, digits = STATIONS[notation]
    ticks = round(abs(metres) / unit * 10**decimals)
    whole, rest = divmod(ticks, station * 10**decimals)
    width = digits + decimals + bool(decimals)
    return f"{'-' if metres < 0 and ticks else ''}{whole}+{rest / 10**decimals:0{width}.{decimals}f}"


def format_thickness(metres: float, notation: Notation) -> str:
    """Write a thickness in both millimetres and inches, with the notation's own unit first."""
    millimetres, inches = f"{1000 * metres:.1f} mm", f"{metres / INCH_M:.2f} in"
    return f"{inches} ({millimetres})" if notation == "us" else f"{millimetres} ({inches})"


def format_reading(value: float, unit: str, notation: Notation) -> str:
    """Write a thickness or a share of air voids, or nothing where it was not measured."""
    if math.isnan(value):
        return ""
    return format_thickness(value, notation) if unit == "m" else f"{value:.1f} %"
