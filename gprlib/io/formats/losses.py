"""What a format cannot hold of a line, said aloud when it is written."""

from collections.abc import Collection

import numpy as np

from gprlib import report
from gprlib.core.errors import DataError
from gprlib.core.parallel import block_traces
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array

DESCRIPTIONS = {
    "distance_m": "the distances",
    "latitude_deg": "latitude and longitude",
    "x_m": "the map coordinates",
    "grid_x_m": "the place in the grid",
    "elevation_m": "the elevations",
    "offset_m": "the offsets",
    "mark": "the marks",
    "repaired": "the flags of repaired traces",
    "antenna_mhz": "the antenna frequency",
    "separation_m": "the antenna separation",
    "traces_per_second": "the recording rate",
    "recorded_at": "the date",
    "crs": "the coordinate system",
    "gain": "the record that gain was applied",
    "datum_elevation_m": "the datum's elevation",
    "zero_to_centre_ns": "the wavelet's delay after time zero, which depths allow for",
    "start": "the time of the first sample",
}


def warn_of_losses(line: Radargram, title: str, kept: Collection[str]) -> None:
    held = {name for name, column in line.traces.items() if column.any()} | ({"start"} if line.axis.start else set())
    held |= {name for name, value in vars(line.meta).items() if value is not None}
    held -= {"zero_to_centre_ns"} if line.axis.name == "depth_m" else set()
    if lost := [text for name, text in DESCRIPTIONS.items() if name in held and name not in kept]:
        report.warn(f"{title} cannot hold {', '.join(lost)}. Write .h5 to keep everything.")


def require_time(line: Radargram, title: str) -> float:
    if line.axis.name != "time_ns":
        raise DataError(f"{title} holds lines in time, and this one is in depth. Write .h5, .sgy or .csv instead.")
    return line.dt_ns


def fits(data: Array, bits: int) -> bool:
    """Whether all samples are whole numbers that a signed integer of this size holds."""
    size = block_traces(data.shape[1])
    whole = all((np.rint(data[i : i + size]) == data[i : i + size]).all() for i in range(0, len(data), size))
    return whole and float(data.min()) >= -(2 ** (bits - 1)) and float(data.max()) < 2 ** (bits - 1)


def as_integers(data: Array, bits: int, title: str) -> Array:
    """The samples as signed integers: unchanged if they fit, otherwise scaled to fill the range."""
    if not fits(data, bits):
        scale = 0.999 * 2 ** (bits - 1) / max(-float(data.min()), float(data.max()))
        report.warn(f"{title} holds {bits}-bit integers, so the samples were multiplied by {scale:.6g} and rounded.")
        data = np.rint(np.multiply(data, scale, dtype=np.float64))
    return data.astype(f"<i{bits // 8}")
