"""How two radargrams or tables differ in their data."""

from typing import Any

import numpy as np

from gprlib.core.declaration import Value
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array, Table
from gprlib.core.volume import Volume

# A coordinate is large for no reason but its origin, so a share of it counts for far more.
POSITION_COLUMNS = (
    "latitude_deg",
    "longitude_deg",
    "x_m",
    "y_m",
    "distance_m",
    "along_m",
    "chainage_m",
    "start_m",
    "end_m",
)
POSITION_WEIGHT = 1e5


def on_grid_of(line: Radargram, other: Radargram) -> Array | None:
    """The samples of `line` at the axis values and raw trace numbers of `other`; None if axes differ in kind."""
    if line.axis.name != other.axis.name:
        return None
    numbers = line.traces["trace_number"]
    if np.array_equal(numbers, other.traces["trace_number"]):
        data = line.data
    else:
        order = np.argsort(numbers, kind="stable")
        found = np.searchsorted(numbers[order], other.traces["trace_number"])
        data = line.data[order[np.minimum(found, len(order) - 1)]]
    if line.axis == other.axis and line.sample_count == other.sample_count:
        return data
    return np.array([np.interp(other.axis_values, line.axis_values, trace, 0, 0) for trace in data], np.float32)


def compare(first: Value, second: Value) -> dict[str, Any]:
    """`identical`, and otherwise what differs: the largest and RMS differences relative to the first's size."""
    if type(first) is not type(second):
        return {
            "identical": False,
            "differences": ["they are different kinds of result"],
            "relative_max": None,
        }
    differences: list[str] = []
    sizes: list[float | None] = [0.0]
    found: dict[str, Any] = {}
    if isinstance(first, Radargram) and isinstance(second, Radargram):
        for name, value in vars(first.meta).items():
            if value != getattr(second.meta, name):
                differences.append(f"{name} {value} -> {getattr(second.meta, name)}")
                sizes.append(_relative(value, getattr(second.meta, name)))
        if first.axis != second.axis:
            a, b = first.axis, second.axis
            differences.append(f"{a.name} from {a.start:g} by {a.step:g} -> {b.name} from {b.start:g} by {b.step:g}")
            sizes.append(_relative([a.start, a.step], [b.start, b.step]) if a.name == b.name else None)
        found = _compare_samples(first.data, second.data, differences)
        sizes.append(found.pop("relative_max"))
        first, second = first.traces, second.traces
    if isinstance(first, Volume) and isinstance(second, Volume):
        found = _compare_samples(first.data, second.data, differences)
        sizes.append(found.pop("relative_max"))
        for ours, theirs in zip(first.axes.items(), second.axes.items(), strict=True):
            sizes.append(_compare_columns(Table(dict([ours])), Table(dict([theirs])), differences))
    if isinstance(first, Table) and isinstance(second, Table):
        sizes.append(_compare_columns(first, second, differences))
        sizes.append(_compare_facts(first.facts, second.facts, "", differences))
    largest = None if None in sizes else max(size for size in sizes if size is not None)
    return {"identical": not differences, "differences": differences, "relative_max": largest, **found}


def _compare_samples(a: Array, b: Array, differences: list[str]) -> dict[str, Any]:
    if a.shape != b.shape:
        differences.append(f"shape {' x '.join(map(str, a.shape))} -> {' x '.join(map(str, b.shape))}")
        return {"relative_max": None}
    if np.array_equal(a, b, equal_nan=True):
        return {"relative_max": 0.0, "relative_rms": 0.0}
    change = np.nan_to_num(np.abs(a - b))
    where = tuple(int(i) for i in np.unravel_index(change.argmax(), change.shape))
    rms = float(np.sqrt(np.sum(np.square(change), dtype=float) / max(np.nansum(np.square(a), dtype=float), 1e-30)))
    differences.append(f"samples differ by {100 * rms:.3g}% RMS, and by at most {change.max():.4g} at index {where}")
    return {"relative_max": _relative(a, b), "relative_rms": rms}


def _compare_columns(first: Table, second: Table, differences: list[str]) -> float | None:
    if list(first) != list(second):
        differences.append(f"columns {', '.join(first)} -> {', '.join(second)}")
        return None
    if first.rows != second.rows:
        differences.append(f"rows {first.rows} -> {second.rows}")
        return None
    sizes = []
    for name, a in first.items():
        b = second[name]
        if len(rows := np.flatnonzero((a != b) & ((a == a) | (b == b)))):
            differences.append(
                f"{name} differs in {len(rows)} rows, first in row {rows[0] + 1}: {a[rows[0]]} -> {b[rows[0]]}"
            )
            size = _relative(a, b)
            sizes.append(size and size * (POSITION_WEIGHT if name in POSITION_COLUMNS else 1))
    return None if None in sizes else max((size for size in sizes if size is not None), default=0.0)


def _compare_facts(first: Any, second: Any, name: str, differences: list[str]) -> float | None:
    if isinstance(first, list) and isinstance(second, list):
        first, second = dict(enumerate(first, 1)), dict(enumerate(second, 1))
    if isinstance(first, dict) and isinstance(second, dict) and first.keys() == second.keys():
        sizes = [_compare_facts(first[key], second[key], f"{name} {key}".strip(), differences) for key in first]
        return None if None in sizes else max((size for size in sizes if size is not None), default=0.0)
    if first == second:
        return 0.0
    differences.append(f"{name or 'details'} {first!s:.60} -> {second!s:.60}")
    size = _relative(first, second) if isinstance(first, float) else None
    return size and size * (POSITION_WEIGHT if name.rpartition(" ")[2] in POSITION_COLUMNS else 1)


def _relative(first: Any, second: Any) -> float | None:
    """Largest difference over largest value; None for anything but measurements, which can only be equal or not."""
    a, b = np.asarray(first), np.asarray(second)
    if a.dtype.kind != "f" or b.dtype.kind != "f" or (np.isnan(a) != np.isnan(b)).any():
        return None
    finite = np.isfinite(a)
    if (a[~finite & ~np.isnan(a)] != b[~finite & ~np.isnan(a)]).any():
        return None
    return float(np.abs(a[finite] - b[finite]).max(initial=0) / max(float(np.abs(a[finite]).max(initial=0)), 1e-30))
