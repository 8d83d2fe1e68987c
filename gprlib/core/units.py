"""Lengths in metres, and the speed of light."""

import re
from typing import Any

LIGHT_M_PER_NS = 0.299792458
FOOT_M, INCH_M = 0.3048, 0.0254
LENGTHS = {
    "m": 1.0, "metres": 1.0, "meters": 1.0, "km": 1000.0, "cm": 0.01, "mm": 0.001,
    "ft": FOOT_M, "feet": FOOT_M, "in": INCH_M, "inches": INCH_M,
}  # fmt: skip
# Only after a number: in a heading, `yd` or `mi` could end any name.
WRITTEN = LENGTHS | {
    "metre": 1.0, "meter": 1.0, "foot": FOOT_M, "'": FOOT_M, "inch": INCH_M, '"': INCH_M,
    "yd": 3 * FOOT_M, "mi": 5280 * FOOT_M, "mile": 5280 * FOOT_M, "miles": 5280 * FOOT_M,
}  # fmt: skip
IMPERIAL = {name for name, metres in WRITTEN.items() if metres not in (1000, 1, 0.01, 0.001)}
_QUANTITY = re.compile(r"""([+-]?[\d.][\d.,/ -]*?)\s*([a-z]+|['"])\.?""")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")


def us_number(text: str) -> float:
    """`2.25`, `2 1/4` or `2,565`, as feet and inches are written. Raises ValueError."""
    if found := re.fullmatch(r"(?:(\d+)[ -])?(\d+)/([1-9]\d*)", text):
        return int(found[1] or 0) + int(found[2]) / int(found[3])
    return float(text.replace(",", "") if _GROUPED.fullmatch(text) else text)


def length_in(text: str) -> float | None:
    """Metres, from a number with its unit, such as `2 in`. None for any other text."""
    if not (found := _QUANTITY.fullmatch(text.strip().lower())) or found[2] not in WRITTEN:
        return None
    try:
        number = us_number(found[1]) if found[2] in IMPERIAL else float(found[1])
    except ValueError:
        return None
    return float(f"{number * WRITTEN[found[2]]:.13g}")  # so that `2 in` and 0.0508 are one value


def is_imperial(length: str) -> bool:
    return bool((found := _QUANTITY.fullmatch(length.strip().lower())) and found[2] in IMPERIAL)


def in_metres(value: Any) -> Any:
    """A setting with each length that carries a unit turned into metres. Anything else is left to be checked."""
    if isinstance(value, list | tuple):
        return [in_metres(each) for each in value]
    return metres if isinstance(value, str) and (metres := length_in(value)) is not None else value


def in_us_units(text: str) -> str:
    """A message with its millimetres as inches and its metres as feet."""

    def convert(found: re.Match[str]) -> str:
        unit, scale, decimals = ("in", 0.001 / INCH_M, 2) if found[3] == "mm" else ("ft", 1 / FOOT_M, 1)
        numbers = (f"{float(each) * scale:.{decimals}f}".removesuffix(".0") for each in found.groups()[:2] if each)
        return f"{' to '.join(numbers)} {unit}"

    number = r"\d+(?:\.\d+)?"
    return re.sub(rf"(?<![\w+.'])(?:({number}) to )?({number}) (mm|m)\b(?!/)", convert, text)
