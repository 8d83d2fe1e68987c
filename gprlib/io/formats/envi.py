"""ENVI band-sequential arrays, one row for each time sample, with a .GPRhdr or a standard .hdr header."""

import re

import numpy as np

from gprlib.core.errors import FileError
from gprlib.core.file_format import Choice, Format, Recording, Source, sample_count, steps_of
from gprlib.io.formats.text_header import text_lines

EXTENSIONS = (".dat", ".bsq")
NUMBER_TYPES = {
    "float32": "f4",
    "int16": "i2",
    "float64": "f8",
    "int32": "i4",
    "2": "i2",
    "3": "i4",
    "4": "f4",
    "5": "f8",
}


def _header(source: Source) -> dict[str, str]:
    """By the first word of each line and its last, which serves both kinds of header."""
    lines = text_lines(source.side(".gprhdr") or source.side(".hdr") or b"")
    words = (re.split(r"[\s=]+", line.lower()) for line in lines)
    return {line[0] if line[1:2] != ["ignore"] else "": line[-1] for line in words}


def recognise(source: Source) -> bool:
    return source.name.lower().endswith((*EXTENSIONS, ".img")) and {"lines", "data"} <= set(_header(source))


def read(source: Source, choice: Choice) -> Recording:
    header = _header(source)
    if header["data"] not in NUMBER_TYPES or header.get("bands", "1") != "1":
        raise FileError(
            "Only one band of 16- or 32-bit integers or of floats can be read. Export the array as float32."
        )
    number_type = np.dtype((">" if header.get("byte") == "1" else "<") + NUMBER_TYPES[header["data"]])
    samples, traces = (
        sample_count(float(header["lines"]), "The header's `lines`"),
        int(header.get("columns") or header["samples"]),
    )
    offset = int(header.get("header", 0))
    if traces < 1 or offset < 0 or source.size != offset + samples * traces * number_type.itemsize:
        raise FileError(
            f"The header's {traces} traces of {samples} samples do not match the file's {source.size} bytes. "
            "Check that the two belong together, and that the file is whole."
        )
    counts = np.frombuffer(source.content, number_type, offset=offset).reshape(samples, traces).T
    dt_ns = float(header["time_window"]) / samples if "time_window" in header else None
    return Recording(counts, dt_ns, distance_m=steps_of(float(header.get("dx", 0)), traces))


ENVI = Format("envi", "ENVI BSQ", EXTENSIONS, recognise, read, side_files=(".gprhdr", ".hdr"), generic_extension=True)
