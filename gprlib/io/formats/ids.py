"""IDS .dt, with its gec positions: records of one length, each with a tag. `R` records are the traces."""

import math
import re

import numpy as np

from gprlib import report
from gprlib.core.errors import FileError
from gprlib.core.file_format import (
    Choice,
    Format,
    Recording,
    Source,
    antenna_range,
    flags_at,
    ground_velocity,
    steps_of,
    within,
)
from gprlib.core.radargram import Meta
from gprlib.core.table import Array
from gprlib.io.formats.grid_places import grid_columns
from gprlib.io.formats.text_header import field_text, iso_time, text_lines
from gprlib.positions.geodesy import to_geographic

ANTENNA_BYTES = 53
MOST_HEADER_RECORDS = 10_000


def _record_length(source: Source) -> int:
    return int.from_bytes(source.head[4:6], "little")


def recognise(source: Source) -> bool:
    length = _record_length(source)
    return source.head[:1] == b"V" and source.head[2:4] == b"\0\0" and length >= 208 and length % 2 == 0


def read(source: Source, choice: Choice) -> Recording:
    if not recognise(source):
        raise FileError("The file does not start as an IDS .dt does. Copy it from the instrument again.")
    length = _record_length(source)
    records = source.records(0, np.dtype(("u1", (length,))))
    tags: dict[str, bytes] = {}
    first = 0
    while first < min(len(records), MOST_HEADER_RECORDS) and records[first, 0] != ord("R"):
        record = records[first].tobytes()
        tag = re.match(rb"H|[A-Z]{0,3}", record)
        tags.setdefault(tag[0].decode() if tag else "", record[4:])
        first += 1
    if "H" not in tags:
        raise FileError("The record with the acquisition settings is missing. Copy the file from the instrument again.")
    settings, traces = tags["H"], records[first:]
    promised, stored_samples, *_, zero = np.frombuffer(settings, "<i4", 8, 12).tolist()
    if len(traces) != promised:
        traces = traces[traces[:, 0] == ord("R")]
    if len(traces) != promised:
        report.warn(f"The header says {promised} traces, but the file holds {len(traces)}, which were read.")
    counts = traces[:, 4:].view("<i2")
    if stored_samples != counts.shape[1]:
        raise FileError(
            f"The header says {stored_samples} samples a trace, but the records hold {counts.shape[1]}. "
            "The file is damaged: copy it from the instrument again."
        )
    transmitter, receiver = _antennas(tags)
    separation = math.dist(*((_number(part, 0), _number(part, 16)) for part in (transmitter, receiver)))
    meta = Meta(
        antenna_mhz=antenna_range(_number(transmitter, 48, 5)),
        separation_m=within(round(separation, 6), 1e-6, 1e3),
        instrument="IDS",
        recorded_at=iso_time(field_text(tags.get("C", b"")[:18]), "%m/%d/%y %H:%M:%S"),
        full_scale=32768.0,
        header_velocity_m_per_ns=ground_velocity(_number(settings, 60) / 1e9),
    )
    dt_ns = round(_number(settings, 92) * 1e9, 6) / counts.shape[1]
    distance = steps_of(choice.spacing_m or _number(settings, 140), len(traces))

    def columns() -> dict[str, Array]:
        found = _columns(source, traces)
        return found if "latitude_deg" in found or distance is None else found | _place_in_grid(tags, distance)

    invalid = (traces[:, 1] == 1) & (traces[:, 2] == 6)
    return Recording(counts, dt_ns, meta, distance, columns, zero, _spiked_samples(counts), invalid=invalid)


def _place_in_grid(tags: dict[str, bytes], distance_m: Array) -> dict[str, Array]:
    """AM gives a scan's direction and its coordinate across that, and FX its start. Transversal scans run along y."""
    place = tags.get("AM", b"")
    along = distance_m + (_number(tags["FX"], 0) if "FX" in tags else 0)
    points = np.column_stack([along, np.full(len(along), _number(place, 1))])
    return grid_columns(points[:, ::-1] if place[:1] == b"T" else points)


def _spiked_samples(counts: Array) -> int:
    """Some units leave a spike on the first two samples, which would be taken for the first arrival."""
    start = counts[:: -(-len(counts) // 100) or 1, :8].astype(float)
    jumps, ripples = np.abs(start[:, :2] - start[:, 2:3]).max(axis=1), np.abs(np.diff(start[:, 2:])).max(axis=1)
    if np.count_nonzero(jumps > 5 * np.maximum(ripples, 1)) <= len(start) / 4:
        return 0
    report.note("The first two samples of the traces hold a spike, and were replaced by the third.")
    return 2


def _number(record: bytes, offset: int, width: int = 16) -> float:
    try:
        return float(record[offset : offset + width])
    except ValueError:
        return math.nan


def _antennas(tags: dict[str, bytes]) -> tuple[bytes, bytes]:
    if "ATR" in tags:
        return tags["ATR"], tags["ATR"][ANTENNA_BYTES:]
    numbers = np.frombuffer(tags.get("AC", b"").ljust(16, b"\0"), "<i4", 4).tolist()
    transmitter, receiver = (max(numbers[k] - 1, 0) * ANTENNA_BYTES for k in (1, 3))
    return tags.get("ATX", b"")[transmitter:], tags.get("ARX", b"")[receiver:]


def _columns(source: Source, traces: Array) -> dict[str, Array]:
    marks = np.isin(traces[:, 1], (8, 9)).astype(np.uint8)
    columns = {"mark": marks} if marks.any() else {}
    if (content := source.side(".gec")) is not None:
        try:
            columns |= _gec_columns(text_lines(content), len(traces))
        except (ValueError, IndexError):
            report.warn("The gec file is damaged and was left out, so the line has no positions.")
    return columns


def _gec_columns(lines: list[str], count: int) -> dict[str, Array]:
    start = lines.index("<VALID_MARKERS_SWEEP>") + 2
    rows = np.array([text.split(",")[:6] for text in lines[start : start + int(lines[start - 1])]], float)
    zone, north = (int(float(part)) for part in lines[lines.index("<UTM_ZONE>") + 1].split(","))
    known = rows[:, 0] - 1
    if not (
        1 <= zone <= 60
        and (np.abs(rows) < 2e7).all()
        and (np.diff(known) > 0).all()
        and np.abs(rows[:, 5]).max() < 12e3
    ):
        raise ValueError("impossible values")
    x, y, z = (np.interp(np.arange(count), known, rows[:, k], left=np.nan, right=np.nan) for k in (3, 4, 5))
    latitude, longitude = to_geographic(x, y, f"EPSG:{(32600 if north == 1 else 32700) + zone}")
    return {"latitude_deg": latitude, "longitude_deg": longitude, "elevation_m": z, "fix": flags_at(known, count)}


IDS = Format("ids", "IDS dt", (".dt",), recognise, read, side_files=(".gec",))
