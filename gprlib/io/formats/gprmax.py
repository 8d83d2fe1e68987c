"""gprMax output: one run, whose receivers are one gather; or a merged B-scan, in which each receiver is a line."""

from dataclasses import replace
from typing import Any

import numpy as np

from gprlib import report
from gprlib.core.errors import FileError
from gprlib.core.file_format import Choice, Format, Recording, Source
from gprlib.core.names import natural_order
from gprlib.core.radargram import Meta
from gprlib.core.table import Array
from gprlib.io import hdf5
from gprlib.positions.geodesy import chord_lengths

COMPONENTS = ("Ez", "Ey", "Ex")
OFFSET_TOLERANCE = 0.01  # of the spread, and so of the velocities that rest on it


def recognise(source: Source) -> bool:
    return {"dt", "Iterations"} <= hdf5.root_attributes(source)


def parts(source: Source) -> list[str]:
    with source.open() as stream, hdf5.open_any(stream) as file:
        receivers = _receivers(file)
        return list(receivers) if len(receivers) > 1 and not _is_one_run(receivers) else []


def _receivers(file: Any) -> dict[str, Any]:
    group = hdf5.member(file, "rxs")
    return {name: hdf5.member(group, name) for name in sorted(group, key=natural_order)}


def _is_one_run(receivers: dict[str, Any]) -> bool:
    fields = (hdf5.member(each, name) for each in receivers.values() for name in COMPONENTS if name in each)
    return all(field.shape[1:] in ((), (1,)) for field in fields)


def read(source: Source, choice: Choice) -> Recording:
    with source.open() as stream, hdf5.open_any(stream) as file:
        receivers = _receivers(file)
        chosen = [receivers[choice.part]] if choice.part else list(receivers.values())
        recording = Recording(_strongest_field(chosen), float(file.attrs["dt"]) * 1e9, Meta(instrument="gprMax"))
        if len(chosen) > 1:
            return _as_gather(recording, chosen, list(hdf5.member(file, "srcs").values()) if "srcs" in file else [])
        index = list(receivers).index(choice.part) if choice.part else 0
        columns = _positions(file.attrs.get("Positions"), index, len(recording.counts))
        return replace(recording, columns=lambda: columns)


def _strongest_field(receivers: list[Any]) -> Array:
    fields = {
        name: np.column_stack([hdf5.read_array(each, name) for each in receivers]).T
        for name in COMPONENTS
        if all(name in each for each in receivers)
    }
    if not fields:
        raise FileError("The receiver holds no electric field. Run the model again with Ex, Ey or Ez as an output.")
    # A 2-D model leaves two components all zero, and a dipole's own component is by far the largest.
    component = max(fields, key=lambda name: float(np.nan_to_num(np.abs(fields[name])).max(initial=0)))
    report.note(f"The component {component} was read, as the strongest.")
    return fields[component]


def _as_gather(recording: Recording, receivers: list[Any], sources: list[Any]) -> Recording:
    """Distance runs along the receivers. They are a sounding if they lead straight away from the one source."""
    points = np.array([each.attrs.get("Position", [np.nan] * 3) for each in (*receivers, *sources)], float)
    if not (np.abs(points) < 1e7).all():
        return recording
    distance = chord_lengths(points[: len(receivers)])
    recording = replace(recording, distance_m=distance)
    if len(sources) != 1:
        return recording
    offsets = np.linalg.norm(points[:-1] - points[-1], axis=1)
    if np.abs(offsets - offsets[0] - distance).max() > OFFSET_TOLERANCE * distance[-1]:
        report.warn("The receivers do not lead straight away from the source, so their distances are not offsets.")
        return recording
    return replace(recording, meta=replace(recording.meta, separation_m=float(offsets[0]), survey_mode="sounding"))


def _positions(positions: Any, receiver: int, count: int) -> dict[str, Array]:
    """Only old merged files keep them. The model's vertical axis is taken to be the one that varies least."""
    if positions is None or np.shape(positions)[::2] != (count, 3) or not (np.abs(positions) < 1e7).all():
        return {}
    points = np.asarray(positions, float)[:, receiver]
    first, second = sorted(np.argsort(-np.ptp(points, axis=0), kind="stable")[:2])
    return {"x_m": points[:, first], "y_m": points[:, second]}


GPRMAX = Format("gprmax", "gprMax output", (".out", ".h5"), recognise, read, parts=parts, generic_extension=True)
