"""GSSI DZT, with its DZG log and DZX marks.

One 1024-byte header for each channel, then scans in which the channels alternate. The first two samples of a
scan are status words: they count in the time axis, but are not signal.
"""

import re
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from gprlib import report
from gprlib.core.errors import DataError, FileError
from gprlib.core.file_format import (
    Choice,
    Format,
    Recording,
    Source,
    decimal,
    flags_at,
    ground_velocity,
    record_type,
    steps_of,
    within,
)
from gprlib.core.radargram import Meta, Radargram
from gprlib.core.table import Array
from gprlib.core.units import LIGHT_M_PER_NS
from gprlib.io.formats import gps
from gprlib.io.formats.grid_places import dzx_columns, parse_xml
from gprlib.io.formats.losses import as_integers, fits, require_time, warn_of_losses
from gprlib.io.formats.text_header import field_text, frequency_in, header_bytes, text_lines

BLOCK, OLD_BLOCK = 1024, 512
NEW_TAG = 0x07  # the high byte of the tag, from the SIR 3000 on
_FIELDS = {
    "tag": ("<u2", 0), "offset_code": ("<u2", 2), "samples": ("<u2", 4), "bits": ("<u2", 6),
    "scans_per_s": ("<f4", 10), "scans_per_m": ("<f4", 14), "m_per_mark": ("<f4", 18),
    "position_ns": ("<f4", 22), "range_ns": ("<f4", 26), "created": ("<u4", 32), "channels": ("<u2", 52),
    "permittivity": ("<f4", 54), "antenna": ("S14", 98), "system": ("u1", 113),
}  # fmt: skip
HEADER = record_type(_FIELDS, size=BLOCK)
SAMPLE_TYPES = {8: ("u1", 128), 16: ("<u2", 32768), 32: ("<i4", 0)}  # with the count that means zero
SYSTEMS = {
    2: "SIR 2000", 3: "SIR 3000", 4: "TerraVision", 6: "SIR 20", 7: "StructureScan Mini", 8: "SIR 4000",
    9: "SIR 30", 12: "UtilityScan DF", 14: "StructureScan Mini XT", 16: "UtilityScan HS",
}  # fmt: skip
ANTENNAS = {
    100: "3207 3207AP", 200: "5106 5106A 200HS D200HS 50200HS", 270: "50270 50270S", 300: "50300 D50300",
    350: "350 350HS HS350US D400HS", 400: "5103 5103A 5013 50400 50400S 400D", 500: "3102",
    800: "800 D50800", 900: "3101 3101A", 1000: "4108 41000S", 1500: "5100", 1600: "51600 51600S SSMINI",
    2000: "4105 4105NR 42000S 62000 62000-003", 2300: "62300 62300XT", 2600: "52600 52600S",
}  # fmt: skip


def _first_header(source: Source) -> Any:
    if len(source.head) < BLOCK:
        raise FileError("The file is shorter than a DZT header. It is cut short: copy it from the instrument again.")
    header = np.frombuffer(source.head, HEADER, 1)[0]
    if (
        header["bits"] not in SAMPLE_TYPES
        or header["samples"] < 3
        or header["channels"] > 8
        or not header["offset_code"]
    ):
        raise FileError(
            f"The header gives {header['samples']} samples of {header['bits']} bits in {header['channels']} channels, "
            "which no DZT file has. It is damaged or not a DZT file: copy it from the instrument again."
        )
    return header


def recognise(source: Source) -> bool:
    try:
        return within(_first_header(source)["range_ns"], 0.01, 1e6) is not None
    except FileError:
        return False


def parts(source: Source) -> list[str]:
    channels = int(_first_header(source)["channels"])
    return [f"ch{k + 1}" for k in range(channels)] if channels > 1 else []


def read(source: Source, choice: Choice) -> Recording:
    first = _first_header(source)
    channels, samples = max(int(first["channels"]), 1), int(first["samples"])
    channel = parts(source).index(choice.part) if choice.part else 0
    number_type, zero = SAMPLE_TYPES[int(first["bits"])]
    scan = np.dtype((number_type, (channels, samples)))
    scans = source.records(_data_offset(source, first, channels, scan.itemsize), scan)[:, channel]
    header = np.frombuffer(source.head, HEADER, channels)[channel]
    name = field_text(header["antenna"])
    position_ns = within(-decimal(header["position_ns"]), 1e-6, header["range_ns"])
    permittivity = within(decimal(header["permittivity"]), 1, 1e6)
    meta = Meta(
        antenna_mhz=_antenna_mhz(name, field_text(first["antenna"]), channel, first["system"] >> 3),
        antenna_name=name or None,
        traces_per_second=within(decimal(first["scans_per_s"]), 1e-3, 1e6),
        mark_spacing_m=within(decimal(first["m_per_mark"]), 1e-3, 1e5),
        header_time_zero_ns=position_ns,
        instrument=f"GSSI {SYSTEMS.get(first['system'] >> 3, '')}".strip(),
        recorded_at=_date(int(first["created"])),
        full_scale=2.0 ** (int(first["bits"]) - 1),
        header_velocity_m_per_ns=ground_velocity(LIGHT_M_PER_NS / permittivity**0.5) if permittivity else None,
    )
    per_metre = within(decimal(first["scans_per_m"]), 1e-4, 1e5)
    distance = steps_of(choice.spacing_m or (1 / per_metre if per_metre else None), len(scans))

    def columns() -> dict[str, Array]:
        found = {}
        if (log := source.side(".dzg")) is not None:
            found = gps.nmea_columns(gps.blocks(text_lines(log), r"\$GSSIS,?(\d*)", 0), len(scans), "DZG")
        marks, places = _from_dzx(source.side(".dzx"), len(scans), distance)
        marks = marks or _status_marks(scans[:, 1])
        return found | places | ({"mark": flags_at(marks, len(scans))} if marks else {})

    return Recording(scans, decimal(header["range_ns"]) / samples, meta, distance, columns, zero, status_samples=2)


def _data_offset(source: Source, header: Any, channels: int, scan_bytes: int) -> int:
    """The header gives it in blocks, or in bytes. So 512 is half a megabyte, or the oldest units' short header."""
    code = int(header["offset_code"])
    offset = BLOCK * (max(code, channels) if code < BLOCK else channels)
    if code != OLD_BLOCK:
        return offset
    old_fits, new_fits = (source.size > at and (source.size - at) % scan_bytes == 0 for at in (OLD_BLOCK, offset))
    if new_fits if old_fits != new_fits else header["tag"] >> 8 == NEW_TAG:
        return offset
    if channels > 1:
        raise FileError(
            "The file has the old 512-byte header and several channels, which cannot be read. Save it again from RADAN."
        )
    report.note("The file has the old 512-byte header.")
    return OLD_BLOCK


def _antenna_mhz(name: str, first_name: str, channel: int, system: int) -> float | None:
    if first_name == "300/800D" and channel < 2:
        return (300.0, 800.0)[channel]
    model = name.split("#")[0].replace(" ", "").upper()
    number = re.sub(r"^(?:MODEL)?(\d{4,5})[A-Z]*$", r"\1", model)  # letters after it name a variant
    names = {model, number, f"{number}S"}
    listed = next((float(mhz) for mhz, models in ANTENNAS.items() if names & {*models.split()}), None)
    return listed or frequency_in(name) or (2700.0 if system == 14 else None)


def _date(bits: int) -> str | None:
    try:
        day = (1980 + (bits >> 25), bits >> 21 & 15, bits >> 16 & 31)
        return datetime(*day, bits >> 11 & 31, bits >> 5 & 63, 2 * (bits & 31)).isoformat()
    except ValueError:
        return None


def _status_marks(words: Array) -> list[int]:
    """Scans whose second status word differs from the usual one. Edited files have no usual one."""
    values, counts = np.unique(words, return_counts=True)
    if counts.max() < 0.75 * len(words) or len(values) > 8:
        return []
    return np.flatnonzero(words != values[counts.argmax()]).tolist()


def _from_dzx(content: bytes | None, count: int, distance_m: Array | None) -> tuple[list[int], dict[str, Array]]:
    """The marked scans, and the line's place in its grid."""
    if content is None:
        return [], {}
    try:
        dzx = parse_xml(content)
        marked = (point for point in dzx.iterfind(".//{*}WayPt") if point.find("{*}mark") is not None)
        return [int(point.findtext("{*}scan", "")) for point in marked], dzx_columns(dzx, count, distance_m)
    except ValueError:
        report.warn("The DZX file is damaged and was left out, so any marks or grid that only it holds are missing.")
        return [], {}


def write(line: Radargram, path: Path) -> None:
    dt_ns = require_time(line, "DZT")
    if not 3 <= line.sample_count <= 65535:
        raise DataError(f"DZT holds 3 to 65,535 samples a trace, not {line.sample_count}. Write .h5 instead.")
    bits = 16 if fits(line.data, 16) else 32
    number_type, zero = SAMPLE_TYPES[bits]
    scans = as_integers(line.data, bits, "DZT").view(number_type)
    if zero:
        scans ^= zero
    if (line.data[:, :2] != line.data[:, 2:3]).any():
        report.warn("DZT uses the first two samples of each trace for status words, so their values are lost.")
    scans[:, 0] = np.arange(len(scans)) % 65536
    scans[:, 1] = np.where(line.traces.get("mark", 0), 0x6400, 0)
    distance, meta = line.distance_m, line.meta
    header = np.zeros((), HEADER)
    for name, value in {
        "tag": 0x00FF, "offset_code": BLOCK, "samples": line.sample_count, "bits": bits, "channels": 1,
        "scans_per_s": meta.traces_per_second or 0, "scans_per_m": 1 / line.spacing_m if line.spacing_m else 0,
        "m_per_mark": meta.mark_spacing_m or 0, "range_ns": dt_ns * line.sample_count,
        "position_ns": -(meta.header_time_zero_ns or 0), "created": _date_bits(meta.recorded_at),
        "antenna": f"{meta.antenna_mhz:g}MHz" if meta.antenna_mhz else "",
        "permittivity": (LIGHT_M_PER_NS / (meta.header_velocity_m_per_ns or np.inf)) ** 2,
    }.items():  # fmt: skip
        header[name] = value
    with path.open("wb") as stream:
        stream.write(header.tobytes())
        stream.write(scans.data)
    kept = {"latitude_deg", "antenna_mhz", "traces_per_second", "recorded_at"}
    if fixes := gps.fixes_of(line):
        log = [text for fix in fixes for text in (f"$GSSIS,{fix.row},-1", gps.gga_sentence(fix), "")]
        path.with_suffix(".DZG").write_bytes(header_bytes(log))
        kept.add("elevation_m")
    if line.spacing_m and distance is not None and distance[0] == 0 < distance[-1]:
        kept.add("distance_m")
    elif line.spacing_m:
        report.warn("DZT holds only the spacing, so distance will be counted up from 0.")
        kept.add("distance_m")
    if len(_status_marks(scans[:, 1])) == np.count_nonzero(line.traces.get("mark", ())):
        kept.add("mark")
    warn_of_losses(line, "DZT", kept)


def _date_bits(recorded_at: str | None) -> int:
    at = datetime.fromisoformat(recorded_at or "1900-01-01")
    if not 1980 <= at.year < 2108:
        return 0
    return (at.year - 1980) << 25 | at.month << 21 | at.day << 16 | at.hour << 11 | at.minute << 5 | at.second // 2


DZT = Format("dzt", "GSSI DZT", (".dzt",), recognise, read, write, side_files=(".dzg", ".dzx"), parts=parts)
