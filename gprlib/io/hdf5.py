"""The HDF5 layout of results and of the store's objects. It is also netCDF-4, so xarray opens it."""

import json
from dataclasses import asdict, fields
from pathlib import Path
from typing import IO, Any

import numpy as np

from gprlib.core.declaration import Value
from gprlib.core.errors import FileError
from gprlib.core.file_format import Source
from gprlib.core.memory import new_array
from gprlib.core.radargram import Axis, Meta, Radargram
from gprlib.core.table import Array, Table, hand_over
from gprlib.core.volume import Volume

LAYOUT_VERSION = 1
BLOCK_BYTES = 1 << 26  # read at once
UNITS = {"_m_per_ns": "m/ns", "_ns": "ns", "_m": "m", "_s": "s", "_deg": "degree"}


def save(value: Value, path: Path, lineage: dict[str, Any] | None = None) -> None:
    import h5py

    # Through a Python file, so that a full disk is an ordinary OSError and any path works on Windows.
    with path.open("w+b") as stream, h5py.File(stream, "w") as file:
        file.attrs["gprflow_layout"] = LAYOUT_VERSION
        if lineage is not None:
            file.attrs["lineage"] = json.dumps(lineage)
        if isinstance(value, Radargram):
            _save_radargram(file, value)
        elif isinstance(value, Volume):
            file.attrs.update(kind="volume", facts=json.dumps(dict(value.facts)), columns=json.dumps(list(value.axes)))
            _dataset(file, "data", value.data, *(_scale(file, name, axis) for name, axis in value.axes.items()))
        else:
            file.attrs.update(kind="table", facts=json.dumps(value.facts))
            _save_columns(file, value, _scale(file, "row", np.arange(value.rows)))


def load(source: Path | IO[bytes]) -> Value:
    with open_ours(source) as file:
        columns = {name: read_array(file, name) for name in json.loads(file.attrs["columns"])}
        if file.attrs["kind"] == "table":
            return Table(columns, json.loads(file.attrs["facts"]))
        if file.attrs["kind"] == "volume":
            return Volume(read_array(file, "data"), columns, json.loads(file.attrs["facts"]))
        return _radargram(file, read_array(file, "data"), Table(columns))


def _radargram(file: Any, data: Array, traces: Table) -> Radargram:
    attributes = file.attrs
    known = {name: _plain(attributes[name]) for name in {f.name for f in fields(Meta)}.intersection(attributes)}
    return Radargram(data, Axis(**json.loads(file.attrs["axis"])), traces, Meta(**known))


def kind_of(path: Path) -> str:
    with open_ours(path) as file:
        return str(file.attrs["kind"])


def load_columns(path: Path, names: tuple[str, ...]) -> Table:
    """Those of the named columns that the file has, without reading its samples."""
    with open_ours(path) as file:
        return Table({name: read_array(file, name) for name in names if name in file})


def describe(path: Path) -> dict[str, Any]:
    """A radargram's known metadata, its traces and its length, without reading its samples. Empty for other kinds."""
    with open_ours(path) as file:
        if file.attrs["kind"] != "radargram":
            return {}
        facts = {f.name: _plain(file.attrs[f.name]) for f in fields(Meta) if f.name in file.attrs}
        length = {"length_m": float(np.ptp(read_array(file, "distance_m")))} if "distance_m" in file else {}
        return facts | length | {"traces": len(member(file, "data"))}


def load_lineage(path: Path) -> dict[str, Any] | None:
    with open_ours(path) as file:
        return json.loads(file.attrs["lineage"]) if "lineage" in file.attrs else None


def open_ours(source: Path | IO[bytes]) -> Any:
    name = f"{source}: " if isinstance(source, Path) else ""
    try:
        file = open_any(source)
    except FileNotFoundError:
        raise FileError(f"{name}There is no such file. Check the path.") from None
    except OSError:
        raise FileError(f"{name}This is not a readable HDF5 file. Choose one of gprflow's .h5 results.") from None
    version = file.attrs.get("gprflow_layout")
    if version is None or version > LAYOUT_VERSION:
        file.close()
        cause = "was not written by gprflow. Choose a result" if version is None else "is from a newer gprflow. Upgrade"
        raise FileError(f"{name}This file {cause}.")
    return file


def _save_radargram(file: Any, line: Radargram) -> None:
    file.attrs.update(kind="radargram", axis=json.dumps(asdict(line.axis)))
    file.attrs.update({name: value for name, value in asdict(line.meta).items() if value is not None})
    distance = line.distance_m
    along = _scale(file, *(("trace", np.arange(line.trace_count)) if distance is None else ("distance_m", distance)))
    down = _scale(file, line.axis.name, line.axis_values)
    _dataset(file, "data", line.data, along, down)
    _save_columns(file, line.traces, along)
    if line.meta.datum_elevation_m is not None:
        _dataset(file, "sample_elevation_m", line.meta.datum_elevation_m - line.axis_values, down)


def _save_columns(file: Any, table: Table, scale: Any) -> None:
    file.attrs["columns"] = json.dumps(list(table))
    for name, column in table.items():
        if name not in file:
            _dataset(file, name, column, scale)


def _scale(file: Any, name: str, values: Array) -> Any:
    scale = _dataset(file, name, values)
    scale.make_scale(name)
    return scale


def _dataset(file: Any, name: str, values: Array, *scales: Any) -> Any:
    import h5py

    text = values.dtype.kind == "U"
    dataset = file.create_dataset(name, data=values.astype(h5py.string_dtype()) if text else values)
    for dimension, scale in zip(dataset.dims, scales, strict=False):
        dimension.attach_scale(scale)
    if unit := next((unit for suffix, unit in UNITS.items() if name.endswith(suffix)), None):
        # Not `units`, which makes xarray turn nanoseconds into time spans.
        dataset.attrs["unit"] = unit
    return dataset


def member(group: Any, name: str) -> Any:
    """A group's member. One that points into another file is refused: a file's hash must cover all that is read."""
    import h5py

    if "/" not in name and isinstance(group.get(name, getlink=True), h5py.HardLink):
        found = group[name]
        if isinstance(found, h5py.Group) or not (found.external or found.is_virtual):
            return found
    raise FileError(f"The HDF5 file lacks '{name:.40}', or keeps it in another file. Write it again as one whole file.")


def read_array(group: Any, name: str) -> Array:
    dataset = member(group, name)
    packing = 1100 if dataset.compression else 1  # the most that deflate can reach
    if dataset.size * dataset.dtype.itemsize > packing * dataset.id.get_storage_size():
        raise FileError(
            f"The dataset '{name:.40}' claims more than the file holds. Copy the file from its source again."
        )
    if dataset.dtype.kind == "O":
        return np.array(dataset.asstr()[()].tolist(), dtype=str)
    if dataset.ndim < 2 or not dataset.size:
        return hand_over(dataset[()])
    values = new_array(dataset.shape, dataset.dtype)
    rows = max(BLOCK_BYTES // values[0].nbytes, 1)
    for start in range(0, len(values), rows):
        dataset.read_direct(values, np.s_[start : start + rows], np.s_[start : start + rows])
    return hand_over(values)


def open_any(source: Path | IO[bytes]) -> Any:
    import h5py

    return h5py.File(source, "r", locking=False) if isinstance(source, Path) else h5py.File(source, "r")


def root_attributes(source: Source) -> set[str]:
    """The names by which HDF5 formats are told apart; none for any other file."""
    if not source.head.startswith(b"\x89HDF"):
        return set()
    try:
        with source.open() as stream, open_any(stream) as file:
            return set(file.attrs)
    except Exception as error:  # HDF5 meets damage with errors of every type
        raise FileError("This HDF5 file is cut short or damaged. Copy it from its source again.") from error


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value
