"""gprflow's own .h5, which loses nothing."""

from pathlib import Path

from gprlib.core.errors import FileError
from gprlib.core.file_format import Choice, Format, Recording, Source
from gprlib.core.radargram import Radargram
from gprlib.io import hdf5


def recognise(source: Source) -> bool:
    return "gprflow_layout" in hdf5.root_attributes(source)


def read(source: Source, choice: Choice) -> Recording:
    with source.open() as stream:
        line = hdf5.load(stream)
    if not isinstance(line, Radargram):
        raise FileError("This result is not a radargram. Open it with gprlib.read, xarray or h5py.")
    columns = dict(line.traces)
    return Recording(
        line.data,
        line.axis.step,
        line.meta,
        line.distance_m,
        lambda: columns,
        axis=line.axis.name,
        start=line.axis.start,
    )


def write(line: Radargram, path: Path) -> None:
    hdf5.save(line, path)


NATIVE = Format("h5", "gprflow HDF5", (".h5",), recognise, read, write, generic_extension=True)
