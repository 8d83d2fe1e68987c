"""What a notebook expects of a line and of a step. The core types come here by name, as it stands above them all."""

import io
import json
import os
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np

from gprlib.core.errors import DataError
from gprlib.core.file_format import MAIN, Source
from gprlib.core.radargram import Axis, Meta, Radargram, even_spacing
from gprlib.core.table import Table, hand_over
from gprlib.io import hdf5, reading
from gprlib.io.user_tables.parsing import read_table
from gprlib.plots.canvas import own_style, save_figure
from gprlib.plots.section import Look, draw_section, section_figure


def plot(line: Radargram, axes: Any, look: dict[str, Any]) -> Any:
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.subplots(figsize=(10, 5), layout="constrained")[1]
    draw_section(axes, line, Look.checked(look))
    return axes


def picture(line: Radargram) -> bytes:
    with own_style():
        save_figure(section_figure(line), drawn := io.BytesIO(), "png")
    return drawn.getvalue()


def to_xarray(line: Radargram) -> Any:
    try:
        import xarray
    except ImportError:
        raise DataError("to_xarray needs the package xarray. Install it: pip install xarray") from None
    along = "trace" if line.distance_m is None else "distance_m"
    coordinates = {name: (along, column) for name, column in line.traces.items()} | {line.axis.name: line.axis_values}
    known = {name: value for name, value in asdict(line.meta).items() if value is not None}
    attributes = known | {"axis": json.dumps(asdict(line.axis))}
    return xarray.DataArray(line.data, coordinates, (along, line.axis.name), line.meta.quantity, attributes)


def from_xarray(array: Any) -> Radargram:
    down = next((name for name in ("time_ns", "depth_m") if name in array.dims and name in array.coords), None)
    if array.ndim != 2 or down is None:
        raise DataError(f"A line needs two dimensions, one with the coordinate time_ns or depth_m, not {array.dims}.")
    array, values = array.transpose(..., down), np.asarray(array[down], float)
    if even_spacing(values) is None or values[-1] < values[0]:
        raise DataError(f"{down} must rise in even steps. Interpolate the array first.")
    axis = Axis(down, values[0], (values[-1] - values[0]) / (len(values) - 1))  # type: ignore[arg-type]
    stated = Axis(**json.loads(array.attrs["axis"])) if "axis" in array.attrs else axis
    same = stated.name == down and np.allclose([stated.start, stated.step], [axis.start, axis.step], 1e-9, 1e-12)
    meta = Meta(**{field.name: array.attrs[field.name] for field in fields(Meta) if field.name in array.attrs})
    columns = {name: np.asarray(each) for name, each in array.coords.items() if each.dims == array.dims[:1]}
    line = Radargram(hand_over(np.array(array, np.float32, order="C")), stated if same else axis, Table(columns), meta)
    if line.holds_echoes and not np.isfinite(line.data).all():
        raise DataError("The array holds NaN or infinity. Replace those samples first.")
    return line


def as_table(given: Any, kind: str | None) -> Any:
    """Of a path or a DataFrame. A table of a `kind` that users supply is checked as their file would be."""
    if isinstance(given, str | os.PathLike):
        return reading.read_table(Path(given), kind) if kind and Path(given).suffix != ".h5" else hdf5.load(Path(given))
    if kind:
        named = given.reset_index() if any(given.index.names) else given
        headed = any(isinstance(name, str) for name in named.columns)  # pandas' own 0, 1, 2 would pass for a row
        text = named.to_csv(index=False, header=headed, float_format=lambda x: repr(float(x)).removesuffix(".0"))
        return read_table(Source("The DataFrame", {MAIN: text.encode()}), kind=kind)
    columns = {str(name): column.to_numpy() for name, column in given.items()}
    return Table({n: c.astype(str) if c.dtype == object else c for n, c in columns.items()}, given.attrs.get("facts"))
