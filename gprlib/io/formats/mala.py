"""MALA rd3 (16 bits) and rd7 (32 bits), with their rad header."""

import math
import re
from pathlib import Path

import numpy as np

from gprlib import report
from gprlib.core.errors import FileError
from gprlib.core.file_format import Choice, Format, Recording, Source, antenna_range, steps_of, within
from gprlib.core.radargram import Meta, Radargram
from gprlib.core.table import Array
from gprlib.io.formats import gps
from gprlib.io.formats.bare import bare_traces, fills_file, side_columns
from gprlib.io.formats.grid_places import grid_columns
from gprlib.io.formats.losses import as_integers, require_time, warn_of_losses
from gprlib.io.formats.text_header import TextHeader, frequency_in, header_bytes

WIDTHS = {".rd3": 2, ".rd7": 4}
MOST_CHANNELS = 256  # the widest arrays have about 130


def _width(source: Source) -> int | None:
    return WIDTHS.get(Path(source.name).suffix.lower()) or fills_file(source, ".rad", (2, 4))


def recognise(source: Source) -> bool:
    return ".rad" in source.files and _width(source) is not None


def parts(source: Source) -> list[str]:
    with report.collect():  # `read` says what is wrong with the header
        channels = TextHeader(source, ".rad", ":").number("NUMBER_OF_CH") or 1
    if channels not in range(1, MOST_CHANNELS + 1):
        raise FileError(f"NUMBER_OF_CH in the .rad header is {channels:g}. Copy it from the instrument again.")
    return [f"ch{k + 1}" for k in range(int(channels))] if channels > 1 else []


def read(source: Source, choice: Choice) -> Recording:
    header, width = TextHeader(source, ".rad", ":"), _width(source) or 2
    counts, dt_ns = bare_traces(source, header, choice, width)
    channels = parts(source)
    channel = channels.index(choice.part) if choice.part else 0
    counts = _channel_traces(counts, channel, len(channels) or 1)
    name = header.text("ANTENNAS")
    leading = re.match(r"(\d{2,4})[ _](?:un)?shielded", name, re.IGNORECASE)
    interval_s = within(header.number("TIME INTERVAL"), 1e-6, 1e3) if header.number("TIME FLAG") else None
    meta = Meta(
        antenna_mhz=frequency_in(name) or (antenna_range(float(leading[1])) if leading else None),
        antenna_name=name or None,
        separation_m=within(header.number("ANTENNA SEPARATION"), 1e-6, 1e3),
        traces_per_second=1 / interval_s if interval_s else None,
        instrument="MALA",
        full_scale=2.0 ** (8 * width - 1),
    )
    spacing_m = (
        None
        if header.number("TIME FLAG") and not header.number("DISTANCE FLAG")
        else header.number("DISTANCE INTERVAL")
    )
    start_m = within(header.number("START POSITION"), -1e8, 1e8) or 0.0
    distance = steps_of(choice.spacing_m or spacing_m, len(counts), 0.0 if choice.spacing_m else start_m)

    def columns() -> dict[str, Array]:
        found = side_columns(source, len(counts))
        return found | _place_in_array(header, channel, distance, "latitude_deg" in found) if channels else found

    return Recording(counts, dt_ns, meta, distance, columns)


def _channel_traces(counts: Array, channel: int, channels: int) -> Array:
    """An array's channels alternate, trace by trace."""
    whole = len(counts) // channels * channels
    if whole < len(counts):
        report.warn(f"The last {len(counts) - whole} traces are not of all {channels} channels, and were left out.")
    return counts[channel:whole:channels]


def _place_in_array(header: TextHeader, channel: int, distance_m: Array | None, has_gps: bool) -> dict[str, Array]:
    """The offsets are to the right (X) and ahead (Y). A grid's y is to the left."""
    if has_gps:
        report.warn("The positions are those of the array's GPS antenna: the channels' offsets from it are not added.")
        return {}
    try:
        right, ahead = (float(header.text(f"CH_{a}_OFFSETS").replace(",", ".").split()[channel]) for a in "XY")
    except (ValueError, IndexError):
        return {}
    if distance_m is None:
        return {}
    return grid_columns(np.column_stack([distance_m + ahead, np.full(len(distance_m), 0.0 - right)]))


def write(line: Radargram, path: Path) -> None:
    title, meta, distance = path.suffix[1:].lower(), line.meta, line.distance_m
    dt_ns = require_time(line, title)
    path.write_bytes(as_integers(line.data, 8 * WIDTHS[path.suffix.lower()], title).data)
    spacing_m = line.spacing_m if distance is not None and distance[-1] > distance[0] else None
    start_m = distance[0] if distance is not None and spacing_m else 0
    rate = None if spacing_m else meta.traces_per_second
    values = {
        "SAMPLES": line.sample_count,
        "FREQUENCY": 1000 / dt_ns,
        "DISTANCE FLAG": int(spacing_m is not None),
        "TIME FLAG": int(rate is not None),
        "TIME INTERVAL": 1 / rate if rate else 0,
        "DISTANCE INTERVAL": spacing_m or 0,
        "ANTENNA SEPARATION": meta.separation_m or 0,
        "TIMEWINDOW": dt_ns * line.sample_count,
        "LAST TRACE": line.trace_count,
        "START POSITION": start_m,
        "STOP POSITION": start_m + (spacing_m or 0) * (line.trace_count - 1),
    }
    antenna = f"ANTENNAS:{f'{meta.antenna_mhz:g} MHz' if meta.antenna_mhz else ''}"
    path.with_suffix(".rad").write_bytes(header_bytes([*(f"{k}:{v:.12g}" for k, v in values.items()), antenna]))
    kept = {"antenna_mhz", "separation_m", "latitude_deg", "distance_m" if spacing_m else "traces_per_second"}
    if fixes := gps.fixes_of(line):
        day = (meta.recorded_at or "0000-00-00")[:10]
        path.with_suffix(".cor").write_bytes(header_bytes([_cor_row(fix, day) for fix in fixes]))
        kept.add("elevation_m")
    warn_of_losses(line, title, kept)


def _cor_row(fix: gps.Fix, day: str) -> str:
    clock = "99:99:99" if math.isnan(fix.utc_s) else gps.clock_text(fix.utc_s, ":")
    latitude = f"{abs(fix.latitude_deg):.11f}\t{'NS'[fix.latitude_deg < 0]}"
    longitude = f"{abs(fix.longitude_deg):.11f}\t{'EW'[fix.longitude_deg < 0]}"
    height = "" if math.isnan(fix.elevation_m) else f"{fix.elevation_m:.3f}"
    return f"{fix.row + 1}\t{day}\t{clock}\t{latitude}\t{longitude}\t{height}\tM\t"


MALA = Format(
    "mala", "MALA rd3/rd7", tuple(WIDTHS), recognise, read, write, side_files=(".rad", ".cor", ".mrk"), parts=parts
)
