"""gprMax output: one run, or a merged B-scan. Each receiver is a line."""

from typing import Any

import numpy as np

from gprlib import hdf5, report
from gprlib.errors import FileError
from gprlib.formats.base import Choice, Format, Recording, Source
from gprlib.names import natural_order
from gprlib.radargram import Meta
from gprlib.table import Array

COMPONENTS = ("Ez", "Ey", "Ex")


def recognise(source: Source) -> bool:
    return {"dt", "Iterations"} <= hdf5.root_attributes(source)


def parts(source: Source) -> list[str]:
    with source.open() as stream, hdf5.open_any(stream) as file:
        receivers = sorted(hdf5.member(file, "rxs"), key=natural_order)
    return receivers if len(receivers) > 1 else []


def read(source: Source, choice: Choice) -> Recording:
    with source.open() as stream, hdf5.open_any(stream) as file:
        receivers = hdf5.member(file, "rxs")
        names = sorted(receivers, key=natural_order)
        index = names.index(choice.part) if choice.part else 0
        receiver = hdf5.member(receivers, names[index])
        fields = {name: hdf5.read_array(receiver, name) for name in COMPONENTS if name in receiver}
        if not fields:
            raise FileError("The receiver holds no electric field. Run the model again with Ex, Ey or Ez as an output.")
        # A 2-D model leaves two components all zero, and a dipole's own component is by far the largest.
        component = max(fields, key=lambda name: float(np.nan_to_num(np.abs(fields[name])).max(initial=0)))
        report.note(f"The component {component} was read, as the strongest.")
        counts = fields[component].reshape(len(fields[component]), -1).T
        columns = _positions(file.attrs.get("Positions"), index, len(counts))
        return Recording(counts, float(file.attrs["dt"]) * 1e9, Meta(instrument="gprMax"), columns=lambda: columns)


def _positions(positions: Any, receiver: int, count: int) -> dict[str, Array]:
    """Only old merged files keep them. The model's vertical axis is taken to be the one that varies least."""
    if positions is None or np.shape(positions)[::2] != (count, 3) or not (np.abs(positions) < 1e7).all():
        return {}
    points = np.asarray(positions, float)[:, receiver]
    first, second = sorted(np.argsort(-np.ptp(points, axis=0), kind="stable")[:2])
    return {"x_m": points[:, first], "y_m": points[:, second]}


GPRMAX = Format("gprmax", "gprMax output", (".out", ".h5"), recognise, read, parts=parts, generic_extension=True)
