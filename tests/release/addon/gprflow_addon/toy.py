"""A made-up format: `TOY1`, the samples per trace as uint32, their interval in ns as float64, then int16 traces."""

import struct

import numpy as np

from gprlib import Format, Recording

HEADER = struct.Struct("<4sId")


def recognise(source):
    return source.head.startswith(b"TOY1")


def read(source, choice):
    _, samples, dt_ns = HEADER.unpack_from(source.head)
    return Recording(source.records(HEADER.size, np.dtype([("counts", "<i2", (samples,))]))["counts"], dt_ns)


def write(line, path):
    path.write_bytes(HEADER.pack(b"TOY1", line.sample_count, line.dt_ns) + line.data.astype("<i2").tobytes())


TOY = Format("toy", "Toy radar", (".toy",), recognise, read, write)
