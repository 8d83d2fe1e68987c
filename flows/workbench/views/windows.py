"""Reads from a stored object only what fits the screen."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from scipy.signal.windows import tukey

from gprlib.core.errors import DataError
from gprlib.core.radargram import Axis, even_spacing
from gprlib.core.table import Array, Table
from gprlib.io import hdf5
from gprlib.pavement.records import OnRoad

MOST_COLUMNS, MOST_SAMPLES, MOST_ROWS = 2000, 1024, 200


class Section:
    """A stored radargram, whose samples stay on disk."""

    def __init__(self, file: Any) -> None:
        self.data, self.file = file["data"], file
        self.axis = Axis(**json.loads(file.attrs["axis"]))
        self.y = self.axis.start + self.axis.step * np.arange(self.data.shape[1])
        self.x_name, self.x = "trace", np.arange(1.0, len(self.data) + 1)
        for name in ("distance_m", "offset_m"):
            steps = np.diff(values := file[name][()]) if name in file else np.zeros(1)
            if len(steps) and ((steps > 0).all() or (steps < 0).all()):
                self.x_name, self.x = name, values
                break
        self.order = np.arange(len(self.x))[:: 1 if self.x[-1] >= self.x[0] else -1]

    def nearest(self, x: Array) -> Array:
        return self.order[np.rint(np.interp(x, self.x[self.order], np.arange(len(self.x)))).astype(int)]

    def read(self, rows: Array, samples: slice) -> Array:
        return np.stack([self.data[row, samples] for row in rows.tolist()])


def window(path: Path, minus: Path | None, x: list[float] | None, y: list[float] | None, width: int) -> dict[str, Any]:
    """Evenly spaced columns within the ranges `x` and `y`. Each is the nearest trace, so every value is a real one."""
    with hdf5.open_ours(path) as file:
        section = Section(file)
        extent = [float(section.x.min()), float(section.x.max())]
        first, last = np.sort(section.nearest(np.array(x or extent)))
        count, most = last - first + 1, max(2, min(width, MOST_COLUMNS))
        columns = count if count <= most and even_spacing(section.x[first : last + 1]) else min(most, 8 * count)
        low, high = np.sort(section.x[[first, last]])
        grid = np.linspace(low, high, columns if count > 1 else 1)
        rows = section.nearest(grid)
        top, bottom = np.searchsorted(section.y, sorted(y or [-np.inf, np.inf]))
        samples = slice(max(top - 1, 0), bottom + 1, max(1, -(-(bottom - top) // MOST_SAMPLES)))
        data = section.read(rows, samples) - _subtracted(section, minus, rows, samples)
        gathers = "receiver" in file
    return {
        "data": data.T,
        "x": grid.tolist(),
        "trace_x": section.x[rows].tolist(),
        "y": section.y[samples].tolist(),
        "x_name": section.x_name,
        "y_name": section.axis.name,
        "x_extent": extent,
        "y_extent": section.y[[0, -1]].tolist(),
        "shown": len(set(rows.tolist())),
        "in_view": int(count),
        "gathers": gathers,
    }


def trace(path: Path, minus: Path | None, x: float) -> dict[str, Any]:
    with hdf5.open_ours(path) as file:
        section = Section(file)
        rows = section.nearest(np.array([x]))
        values = (section.read(rows, slice(None)) - _subtracted(section, minus, rows, slice(None)))[0]
        found = {"values": values, "y": section.y.tolist()}
    if section.axis.name == "time_ns" and np.isfinite(values).all():
        found["mhz"] = np.fft.rfftfreq(len(values), section.axis.step / 1000)
        # Tapered, or a trace that starts on its direct wave would seem to hold every frequency.
        found["spectrum"] = np.abs(np.fft.rfft((values - values.mean()) * tukey(len(values), 0.1)))
    return found | {"x": float(section.x[rows[0]])}


def interfaces(path: Path, x: list[float]) -> dict[str, list[float]]:
    """Each pavement layer's picked time at the positions `x`."""
    with hdf5.open_ours(path) as file:
        distance = file["distance_m"][()]
        order = np.argsort(distance)
        rows = order[np.rint(np.interp(x, distance[order], np.arange(len(order)))).astype(int)]
        names = OnRoad.model_validate_json(file.attrs["facts"]).layers
        return {name: file[f"{name}_time_ns"][()][rows].tolist() for name in names}


def cube_slice(path: Path, sample: int | None, row: int | None, thickness: float = 0) -> dict[str, Any]:
    """One slice of a cube as `slice_cube` would make it, and the upright section along x at the cell `row` of y."""
    with hdf5.open_ours(path) as file:
        data, names = file["data"], json.loads(file.attrs["columns"])
        x, y, z = (file[name][()] for name in names)
        values = json.loads(file.attrs["facts"])["values"]
        sample = _most_telling(data) if sample is None else min(max(sample, 0), len(z) - 1)
        row = len(y) // 2 if row is None else min(max(row, 0), len(y) - 1)
        along, across = (slice(None, None, -(-len(axis) // MOST_SAMPLES)) for axis in (x, y))
        near = np.flatnonzero(np.abs(z - z[sample]) <= (0 if values == "signed" else thickness / 2))
        planes = {"level": data[along, across, near[0] : near[-1] + 1].mean(axis=2).T, "section": data[along, row, :].T}
    axes = {"x": x[along].tolist(), "y": y[across].tolist(), "z": z.tolist(), "every_y": y.tolist()}
    return (
        planes
        | axes
        | {"z_name": names[2], "sample": sample, "row": row, "values": values, "range": z[near[[0, -1]]].tolist()}
    )


def _most_telling(cube: Any) -> int:
    """The level that varies most from place to place, judged on a thinned copy."""
    some = cube[:: -(-cube.shape[0] // 40), :: -(-cube.shape[1] // 40)]
    some = some[np.isfinite(some[..., 0])]
    return int(some.std(axis=0).argmax()) if len(some) else 0


def table_view(table: Table, most: int = MOST_ROWS) -> dict[str, Any]:
    return {"columns": {name: column[:most].tolist() for name, column in table.items()}, "rows": table.rows}


def _subtracted(section: Section, minus: Path | None, rows: Array, samples: slice) -> Array | float:
    if minus is None:
        return 0.0
    with hdf5.open_ours(minus) as file:
        before = Section(file)
        alike = before.data.shape == section.data.shape and before.axis == section.axis
        if not (alike and np.array_equal(file["trace_number"], section.file["trace_number"])):
            raise DataError(
                "This step moves or resamples the traces, so it has no difference. "
                "Look at it and the step before in turn."
            )
        return before.read(rows, samples)
