"""Lengths in metres, and the speed of light."""

LIGHT_M_PER_NS = 0.299792458
FOOT_M, INCH_M = 0.3048, 0.0254
LENGTHS = {
    "m": 1.0, "metres": 1.0, "meters": 1.0, "km": 1000.0, "cm": 0.01, "mm": 0.001,
    "ft": FOOT_M, "feet": FOOT_M, "in": INCH_M, "inches": INCH_M,
}  # fmt: skip
