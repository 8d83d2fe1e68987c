"""The numbers in SEG-Y's coordinate fields. Some programs put floats where the standard has integers, and nothing in
the file says so: the values decide."""

import numpy as np

from gprlib import report
from gprlib.core.table import Array

LENGTH, ARC_SECONDS, DEGREES, DEGREES_MINUTES_SECONDS = 1, 2, 3, 4
LONGEST_STEP_M = 100  # between radar traces
LONGEST_MEAN_STEP_M = 10  # a car at 100 km/h that records three traces a second
SMALLEST, LARGEST = 1e-6, 1e8  # of a coordinate that is not 0. Ordinary integers, read as floats, lie far below
HIGHEST_M = 12_000
METRES_PER_DEGREE = 111_000


def coordinates(traces: Array, units: int, standard: bool) -> tuple[Array, Array]:
    """Each trace's (x, y), in degrees if `units` is an angle, and its elevation. `standard` files hold integers."""
    words = _midpoints(traces["source"], traces["receiver"])
    floats = _midpoints(_as_floats(traces["source"]), _as_floats(traces["receiver"]))
    whole = words if words.any() else traces["midpoint"].astype(float)
    scaled = whole * _factor(traces["scalar"], False)[:, None]
    if not standard and (doubles := _doubles(traces, floats if words.any() else None)) is not None:
        report.note("The coordinates were read as 64-bit floats.")
        return _float_degrees(doubles, units), _heights(traces, False, True)
    if not standard and _are_numbers(floats) and not _is_a_line(scaled, units):
        report.note("The coordinates were read as 32-bit floats, because as integers they are no line on Earth.")
        return _float_degrees(floats, units), _heights(traces, False, True)
    divide = units <= LENGTH and _multiplying_is_absurd(whole, traces["scalar"])
    points = whole * _factor(traces["scalar"], divide)[:, None]
    return _degrees(points, units), _heights(traces, divide, not standard)


def _as_floats(words: Array) -> Array:
    return words.view(words.dtype.str.replace("i", "f"))


def _midpoints(source: Array, receiver: Array) -> Array:
    given = source.any(axis=1).astype(int) + receiver.any(axis=1)
    return np.asarray((source.astype(float) + receiver) / np.maximum(given, 1)[:, None])


def _are_numbers(values: Array) -> bool:
    size = np.abs(values[values != 0])
    return bool(len(size) and ((size > SMALLEST) & (size < LARGEST)).all())


def _doubles(traces: Array, floats: Array | None) -> Array | None:
    """Radar Systems' finer copy of the coordinates, if that is what the bytes hold."""
    doubles = traces["doubles"].astype(float)
    agree = floats is None or np.allclose(doubles, floats, rtol=2 * float(np.finfo(np.float32).eps), atol=0)
    return doubles if _are_numbers(doubles) and doubles.any(axis=0).all() and agree else None


def _is_a_line(points: Array, units: int) -> bool:
    placed = _degrees(points[points.any(axis=1)], units)
    if not (np.abs(placed) <= (LARGEST if units <= LENGTH else (360, 90))).all():
        return False
    extent = np.hypot(*np.ptp(np.percentile(placed, [2, 98], axis=0), axis=0))  # less any wild fix
    return bool(extent * (1 if units <= LENGTH else METRES_PER_DEGREE) <= LONGEST_MEAN_STEP_M * len(points))


def _heights(traces: Array, divide: bool, may_be_floats: bool) -> Array:
    words = traces["elevation" if traces["elevation"].any() else "source_elevation"]
    heights = words * _factor(traces["elevation_scalar"], divide)
    if may_be_floats and np.abs(heights).max() > HIGHEST_M and _are_numbers(_as_floats(words)):
        return _as_floats(words).astype(float)
    return np.asarray(heights)


def _factor(scalar: Array, always_divide: bool) -> Array:
    size = np.maximum(np.abs(scalar.astype(float)), 1)
    return np.where((scalar < 0) | always_divide, 1 / size, size)


def _multiplying_is_absurd(raw: Array, scalar: Array) -> bool:
    """RGPR writes +1000 where the standard has -1000."""
    steps = np.hypot(*np.diff(raw, axis=0).T)
    if scalar[0] <= 1 or not steps.any() or np.median(steps[steps > 0]) * scalar[0] <= LONGEST_STEP_M:
        return False
    report.warn(
        f"The coordinate scalar +{scalar[0]} would put traces over {LONGEST_STEP_M} m apart, so it was taken to divide."
    )
    return True


def _degrees(raw: Array, units: int) -> Array:
    size = np.abs(raw)
    if units == DEGREES_MINUTES_SECONDS:
        return np.sign(raw) * (size // 10_000 + size // 100 % 100 / 60 + size % 100 / 3600)
    return raw / 3600 if units == ARC_SECONDS else raw


def _float_degrees(raw: Array, units: int) -> Array:
    """Under the code for arc seconds, floats are also found as degrees, and as NMEA's degrees and minutes.

    Each smaller form, read as a larger one, would lie in the sea at 0 N 0 E or within 2.5 degrees of it.
    """
    size = np.abs(raw)
    if units != ARC_SECONDS:
        return _degrees(raw, units)
    if (size <= (180, 90)).all():
        return raw
    if (size <= (18_000, 9000)).all() and (size % 100 <= 60).all():
        return np.sign(raw) * (size // 100 + size % 100 / 60)
    return raw / 3600
