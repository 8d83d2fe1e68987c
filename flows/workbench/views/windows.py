"""Reads from a stored object only what fits the screen."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from scipy.signal.windows import tukey

from gprlib.core.errors import DataError, ParameterError
from gprlib.core.radargram import Axis, even_spacing
from gprlib.core.table import Array, Table
from gprlib.io import hdf5

MOST_COLUMNS = 2000  # about the pixels across a screen
MOST_SAMPLES = 1024  # about the pixels down a screen
MOST_ROWS = 200  # of a table
COLUMNS_PER_UNEVEN_TRACE = 8  # so that traces at uneven steps are drawn near their true places


class StoredRadargram:
    """A radargram in the store, whose samples stay on disk.

    `x` is each trace's distance or offset if that runs one way, and else its number. `y` is each sample's time or
    depth.
    """

    def __init__(self, file: Any) -> None:
        self.file = file
        self.data = file["data"]
        self.axis = Axis(**json.loads(file.attrs["axis"]))
        self.y = self.axis.start + self.axis.step * np.arange(self.data.shape[1])
        self.x_name, self.x = _horizontal_axis(file)
        self._order = np.arange(len(self.x))
        if self.x[-1] < self.x[0]:
            self._order = self._order[::-1]

    def nearest(self, x: Array) -> Array:
        """Return the index of the trace that is nearest to each position."""
        return self._order[nearest_indices(self.x[self._order], x)]

    def read(self, rows: Array, samples: slice) -> Array:
        """Return the given samples of the given traces, as (trace, sample)."""
        return np.stack([self.data[row, samples] for row in rows.tolist()])


def _horizontal_axis(file: Any) -> tuple[str, Array]:
    for name in ("distance_m", "offset_m"):
        if name in file:
            values = file[name][()]
            steps = np.diff(values)
            if len(steps) and ((steps > 0).all() or (steps < 0).all()):
                return name, values
    return "trace", np.arange(1.0, len(file["data"]) + 1)


def nearest_indices(rising: Array, wanted: Array | list[float]) -> Array:
    """Return, for each wanted value, the index of the nearest among values that are in rising order."""
    return np.rint(np.interp(wanted, rising, np.arange(len(rising)))).astype(int)


def thinning(count: int, most: int) -> slice:
    """Return the slice that takes every so many of `count` items, and no more than `most`."""
    return slice(None, None, max(1, math.ceil(count / most)))


def window(path: Path, minus: Path | None, x: list[float] | None, y: list[float] | None, width: int) -> dict[str, Any]:
    """Return up to `width` evenly spaced columns of a radargram within the ranges `x` and `y`.

    Each column is the nearest trace, so every value is a real one. The radargram in `minus` is subtracted.
    """
    with hdf5.open_ours(path) as file:
        line = StoredRadargram(file)
        extent = [float(line.x.min()), float(line.x.max())]
        first, last = np.sort(line.nearest(np.array(x or extent)))
        count = last - first + 1
        most = max(2, min(width, MOST_COLUMNS))
        fits_as_it_is = count <= most and even_spacing(line.x[first : last + 1])
        columns = count if fits_as_it_is else min(most, COLUMNS_PER_UNEVEN_TRACE * count)
        low, high = np.sort(line.x[[first, last]])
        grid = np.linspace(low, high, columns if count > 1 else 1)
        rows = line.nearest(grid)
        top, bottom = np.searchsorted(line.y, sorted(y or [-np.inf, np.inf]))
        samples = slice(max(top - 1, 0), bottom + 1, thinning(bottom - top, MOST_SAMPLES).step)
        data = line.read(rows, samples) - _subtracted(line, minus, rows, samples)
        gathers = "receiver" in file
    return {
        "data": data.T,
        "x": grid.tolist(),
        "trace_x": line.x[rows].tolist(),
        "y": line.y[samples].tolist(),
        "x_name": line.x_name,
        "y_name": line.axis.name,
        "x_extent": extent,
        "y_extent": line.y[[0, -1]].tolist(),
        "shown": len(set(rows.tolist())),
        "in_view": int(count),
        "gathers": gathers,
    }


def trace(path: Path, minus: Path | None, x: float) -> dict[str, Any]:
    """Return the trace that is nearest to `x`, with its amplitude spectrum if it is in time and has no hole."""
    with hdf5.open_ours(path) as file:
        line = StoredRadargram(file)
        rows = line.nearest(np.array([x]))
        values = (line.read(rows, slice(None)) - _subtracted(line, minus, rows, slice(None)))[0]
    found = {"values": values, "y": line.y.tolist(), "x": float(line.x[rows[0]])}
    if line.axis.name == "time_ns" and np.isfinite(values).all():
        found["mhz"] = np.fft.rfftfreq(len(values), line.axis.step / 1000)
        # Tapered, or a trace that starts on its direct wave would seem to hold every frequency.
        found["spectrum"] = np.abs(np.fft.rfft((values - values.mean()) * tukey(len(values), 0.1)))
    return found


def curves(path: Path, columns: Mapping[str, str], x: list[float]) -> dict[str, list[float]]:
    """Return columns of a stored table at the distances `x`. `columns` gives the column for each curve's name."""
    table = hdf5.load_columns(path, ("distance_m", *columns.values()))
    if any(name not in table for name in ("distance_m", *columns.values())):
        raise ParameterError("The table no longer holds these curves. Open the view again.")
    order = np.argsort(table["distance_m"])
    rows = order[nearest_indices(table["distance_m"][order], x)]
    return {name: table[column][rows].tolist() for name, column in columns.items()}


def table_view(table: Table, most: int = MOST_ROWS) -> dict[str, Any]:
    """Return a table's first rows by column, and how many rows it has in all."""
    return {"columns": {name: column[:most].tolist() for name, column in table.items()}, "rows": table.rows}


def _subtracted(line: StoredRadargram, minus: Path | None, rows: Array, samples: slice) -> Array | float:
    """Return the same samples of the radargram in `minus`, which must have the same traces and axis."""
    if minus is None:
        return 0.0
    with hdf5.open_ours(minus) as file:
        before = StoredRadargram(file)
        alike = before.data.shape == line.data.shape and before.axis == line.axis
        if not (alike and np.array_equal(file["trace_number"], line.file["trace_number"])):
            raise DataError(
                "This step moves or resamples the traces, so it has no difference. "
                "Look at it and the step before in turn."
            )
        return before.read(rows, samples)
