"""One small file of each format. Those that gprflow cannot write are built here, byte by byte, from their layouts."""

import struct
import zipfile

import h5py
import numpy as np
from helpers import line_of, write

COUNTS = np.random.default_rng(0).integers(-30_000, 30_000, (20, 128))
COUNTS[:, :2] = COUNTS[:, 2:3]
DT_NS, SPACING_M = 0.125, 0.05
LINE = line_of(COUNTS, DT_NS, SPACING_M, 400.0).with_columns(
    latitude_deg=-33.9 + 4e-7 * np.arange(20), longitude_deg=np.full(20, -70.6), elevation_m=np.linspace(-3, 4, 20)
)


def a16(*values):
    return b"".join(f"{value:16.6E}".encode() for value in values)


def ids(path):
    length = 4 + 2 * 128
    settings = struct.pack("<11i", length, 20, 128, 20, 128, 0, 0, 0, 0, 0, 0)
    settings += a16(2e8, 1e8, 16e-9, 16e-9, 260, 1 / 260, SPACING_M, 0.002, 0.9, 0)
    records = [b"V\3\0\0" + struct.pack("<H", length), b"XY\0\0?", b"ATX\0" + a16(0, 0.1, 0) + b"  400"]
    records += [b"ARX\0" + a16(0, -0.1, 0) + b"  400", b"H\x15\4\0" + settings]
    records += [b"R" + bytes([8 * (i == 5), 0, 0]) + trace.astype("<i2").tobytes() for i, trace in enumerate(COUNTS)]
    path.write_bytes(b"".join(record.ljust(length) for record in records))
    rows = "1,0,0,500000,6000000,10,33,0\n20,0,0,500000,6000000.95,11,33,0"
    path.with_suffix(".gec").write_text(f"<UTM_ZONE>\n33,0\n<VALID_MARKERS_SWEEP>\n2\n{rows}\n")


def iprb(path):
    path.write_bytes(COUNTS.astype("<i4").tobytes())
    keys = "DATA VERSION: 32|SAMPLES: 128|FREQUENCY: 8000|LAST TRACE: 20|ANTENNA: 400 MHz|DISTANCE INTERVAL: 0.05"
    path.with_suffix(".iprh").write_text(keys.replace("|", "\r\n") + "\r\nUSER DISTANCE INTERVAL: 0.06\r\n")
    rows = (f"{n}\t2023-05-30\t9:57:5{k}:500\t64.{k}\tN\t20.5\tW\t3.0\tM\t4\n" for k, n in enumerate((1, 20)))
    path.with_name("line.cor").write_text("".join(rows))


def envi(path):
    path.write_bytes(COUNTS.T.astype("<f4").tobytes())
    path.with_suffix(".GPRhdr").write_text(
        "lines = 128\n\ncolumns = 20\ndata type = float32\ndx = 0.05\ntime_window = 16\n"
    )


def gprmax(path, receivers=1):
    with h5py.File(path, "w") as file:
        file.attrs.update(dt=DT_NS * 1e-9, Iterations=128, nrx=receivers)
        for number in range(1, receivers + 1):
            file[f"rxs/rx{number}/Ex"] = np.zeros((128, 20), "f4")
            file[f"rxs/rx{number}/Ez"] = number * COUNTS.T.astype("f4")


def gpz(path, folder="Project/Line 1"):
    loose = write(LINE, path.parent / "loose/L.DT1")
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in sorted(loose.parent.iterdir()):
            archive.writestr(f"{folder}/{file.name}", file.read_bytes())
            file.unlink()
    loose.parent.rmdir()


WRITTEN = ["line.DZT", "line.DT1", "line.rd3", "line.rd7", "line.sgy", "line.h5", "line.txt", "line.csv"]
BUILT = {"line.dt": ids, "line_0.iprb": iprb, "line.dat": envi, "line.out": gprmax, "line.gpz": gpz}
NAMES = [*WRITTEN, *BUILT]


def sample(name, folder):
    folder.mkdir(exist_ok=True)
    BUILT[name](folder / name) if name in BUILT else write(LINE, folder / name)
    return folder / name
