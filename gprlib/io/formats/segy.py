"""SEG-Y as radar programs write it: in either byte order, with the sample interval in picoseconds.

A file that we write is big-endian, with IEEE floats. Its text header repeats what the binary fields can only round.
"""

import re
import struct
from dataclasses import fields
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gprlib import report
from gprlib.core.errors import DataError, FileError
from gprlib.core.file_format import Choice, Format, Recording, Source, record_type, sample_count, within
from gprlib.core.radargram import Meta, Radargram
from gprlib.core.shifting import read_from
from gprlib.core.table import Array
from gprlib.core.units import FOOT_M
from gprlib.io.formats.losses import warn_of_losses
from gprlib.io.formats.segy_positions import TRACE_FIELDS, read_positions, write_positions

TEXT, HEADERS, TRACE_HEADER = 3200, 3600, 240
MOST_EXTRA_HEADERS = 255  # on a trace; programs write one or two
TIME_SCALARS = (10, 100, 1000, 10_000)  # all that the standard allows; other programs keep their own data there
NUMBER_TYPES = {1: "u4", 2: "i4", 3: "i2", 5: "f4", 6: "f8", 8: "i1"}
READ_ONLY_FIELDS = {"delay": ("i2", 108), "doubles": (("f8", 2), 182), "time_scalar": ("i2", 214)}
OURS = "WRITTEN BY GPRFLOW"
TEXT_META = (
    "antenna_mhz",
    "separation_m",
    "traces_per_second",
    "datum_elevation_m",
    "crs",
    "gain",
    "time_zero",
    "quantity",
    "velocity_m_per_ns",
    "velocity_source",
    "header_velocity_m_per_ns",
)


def _byte_order(head: bytes) -> str | None:
    if len(head) < HEADERS:
        return None
    return next((order for order in "><" if 1 <= struct.unpack_from(f"{order}h", head, 3224)[0] <= 16), None)


class _Layout(NamedTuple):
    offset: int  # of the first trace
    samples: int
    code: int  # of the number type
    header_bytes: int  # of each trace

    def fills(self, size: int) -> bool:
        width = np.dtype(NUMBER_TYPES.get(self.code, "u1")).itemsize
        return (size - self.offset) % (self.header_bytes + self.samples * width) == 0


def _revision(source: Source) -> int:
    """Little-endian programs write its two bytes in either order."""
    return source.head[3500] or source.head[3501]


def _layout(source: Source, order: str) -> _Layout:
    def field(kind: str, at: int) -> int:
        return int(struct.unpack_from(order + kind, source.head, at)[0])

    offset = HEADERS + TEXT * (max(field("h", 3504), 0) if _revision(source) else 0)
    extras = [0]
    if _revision(source) == 2:
        offset = field("Q", 3520) if HEADERS <= field("Q", 3520) < source.size else offset
        # The count of extra trace headers has four bytes in revision 2.0, and two in 2.1.
        extras = [count for count in (field("i", 3506), field("h", 3506)) if 0 <= count <= MOST_EXTRA_HEADERS] or extras
    in_trace = source.content[offset + 114 : offset + 116].tobytes().ljust(2, b"\0")
    samples = field("H", 3220) or struct.unpack(f"{order}H", in_trace)[0]
    layouts = [_Layout(offset, samples, field("h", 3224), TRACE_HEADER * (1 + count)) for count in extras]
    return next((layout for layout in layouts if layout.fills(source.size)), layouts[0])


def recognise(source: Source) -> bool:
    if (order := _byte_order(source.head)) is None:
        return False
    layout = _layout(source, order)
    if layout.code not in NUMBER_TYPES or not layout.samples or source.size <= layout.offset:
        return False
    # There is no signature, so the sizes must add up or the first trace must agree with the file's header.
    repeated = source.content[layout.offset + 114 : layout.offset + 116].tobytes() == source.head[3220:3222]
    return layout.fills(source.size) or (repeated and _text(source).startswith("C"))


def _text(source: Source) -> str:
    raw = source.head[:TEXT]
    return raw.decode("cp037" if raw.count(0x40) > raw.count(0x20) else "latin-1")


def read(source: Source, choice: Choice) -> Recording:
    if (order := _byte_order(source.head)) is None:
        raise FileError("The binary header gives no sample format in either byte order. Export the SEG-Y again.")
    offset, samples, code, header_bytes = _layout(source, order)
    if code not in NUMBER_TYPES:
        raise FileError(f"SEG-Y sample format {code} cannot be read. Export the file with IEEE floats (format 5).")
    samples = sample_count(samples, "The binary header")
    sampled = {"samples": ((NUMBER_TYPES[code], (samples,)), header_bytes)}
    traces = source.records(offset, record_type(TRACE_FIELDS | READ_ONLY_FIELDS | sampled, order))
    if {int(traces["count"][0]), int(traces["count"][-1])} - {0, samples}:
        raise FileError("The traces differ in length from the binary header's. Export the SEG-Y with one trace length.")
    text = _text(source)
    noted = (
        dict(re.findall(r"(?m)^C ?\d+ (\w+) = (.*?) *$", "\n".join(re.findall("(?s).{80}", text))))
        if OURS in text
        else {}
    )
    numeric = {f.name for f in fields(Meta) if "float" in str(f.type)}
    meta: dict[str, Any] = {
        n: within(float(noted[n]), -1e6, 1e6) if n in numeric else noted[n] for n in TEXT_META if n in noted
    }
    metres = FOOT_M if struct.unpack_from(f"{order}h", source.head, 3254)[0] == 2 else 1.0
    step = float(noted["step"]) if "step" in noted else _interval_ns(source, order, traces, choice)
    columns, distance = read_positions(traces, metres, noted)
    recording = Recording(
        _IbmFloats(traces["samples"]) if code == 1 else traces["samples"],
        step,
        Meta(recorded_at=_date(traces["date"][0]), **meta),
        None if noted else distance,
        lambda: columns,
        axis="depth_m" if noted.get("axis") == "depth_m" else "time_ns",
        start=float(noted.get("start", 0)),
    )
    if not noted and traces["delay"].any() and (dt_ns := choice.dt_ns or step):
        _apply_delays(recording, _delays_ns(traces, _revision(source)) * (dt_ns / (step or dt_ns)), dt_ns)
    if "distance_step_m" in noted:
        recording.distance_m = float(noted["distance_start_m"]) + float(noted["distance_step_m"]) * (
            traces["number"] - 1.0
        )
    elif "distance_unit_m" in noted:
        recording.distance_m = traces["distance"] * float(noted["distance_unit_m"])
    return recording


def _delays_ns(traces: Array, revision: int) -> Array:
    """The standard's milliseconds are nanoseconds to a program whose microseconds are picoseconds."""
    scalar = traces["time_scalar"].astype(float)
    size = np.where(np.isin(np.abs(scalar), TIME_SCALARS) & (revision > 0), np.abs(scalar), 1)
    return np.asarray(traces["delay"] * np.where(scalar < 0, 1 / size, size))


def _apply_delays(recording: Recording, delays_ns: Array, dt_ns: float) -> None:
    """The axis starts at the earliest delay, and traces that start later are moved down it."""
    samples = recording.counts.shape[1]
    recording.start = float(delays_ns.min())
    later = (delays_ns - recording.start) / dt_ns
    if later.max() > samples:
        raise FileError(
            f"The traces' delays run from {delays_ns.min():g} to {delays_ns.max():g} ns, further than a trace is long. "
            "Export the SEG-Y with one delay."
        )
    if later.any():
        longer = samples + int(np.ceil(later.max() - 1e-6))
        recording.counts = read_from(np.asarray(recording.counts).astype(np.float32), -later, longer)
        report.note(f"Traces were moved by up to {np.ptp(delays_ns):g} ns, as their delays differ.")
    said = f"The first sample lies at {recording.start:g} ns, by the traces' delay, which was taken as nanoseconds."
    (report.warn if abs(recording.start) > samples * dt_ns else report.note)(said)


def _interval_ns(source: Source, order: str, traces: Array, choice: Choice) -> float | None:
    (exact_us,) = struct.unpack_from(f"{order}d", source.head, 3272)
    if _revision(source) == 2 and (exact_ns := within(exact_us * 1000, 1e-4, 1e3)):
        return exact_ns
    picoseconds = int(traces["interval"][0]) or struct.unpack_from(f"{order}H", source.head, 3216)[0]
    if picoseconds and choice.dt_ns is None:
        report.warn(
            f"SEG-Y does not give its interval's unit; {picoseconds} was taken as picoseconds, as radar programs mean "
            "it. To confirm or correct it, set `header: {dt_ns: ...}` in the catalog."
        )
    return picoseconds / 1000 or None


def _date(parts: Array) -> str | None:
    try:
        return datetime.strptime(" ".join(map(str, parts)), "%Y %j %H %M %S").isoformat()
    except ValueError:
        return None


class _IbmFloats:
    """Decodes when it is turned into an array: sign x fraction / 2^24 x 16^(exponent - 64)."""

    def __init__(self, words: Array) -> None:
        self.words = words
        self.shape = words.shape

    def __array__(self, *_: Any, **__: Any) -> Array:
        words = self.words.astype(np.uint32)
        exponent = 4 * ((words >> 24 & 127).astype(np.int32) - 64) - 24
        with np.errstate(over="ignore", under="ignore"):
            size = np.ldexp((words & 0xFFFFFF).astype(np.float32), exponent)
        return np.where(words >> 31, -size, size)


def write(line: Radargram, path: Path) -> None:
    if line.sample_count > 65535:
        raise DataError(f"SEG-Y holds up to 65,535 samples a trace, not {line.sample_count}. Write .h5 instead.")
    interval = round(line.axis.step * 1000)
    unit = "PICOSECONDS" if line.axis.name == "time_ns" else "MILLIMETRES"
    if not 0 < interval < 32768 or abs(interval / 1000 / line.axis.step - 1) > 1e-4:
        interval = min(max(interval, 1), 32767)
        report.warn(
            f"SEG-Y rounds the sample interval to {interval} {unit.lower()}. The exact {line.axis.step * 1000:.6g} "
            "is in its text header, where gprflow finds it; enter it by hand in other programs."
        )
    traces = np.zeros(
        line.trace_count, record_type({**TRACE_FIELDS, "samples": (("f4", (line.sample_count,)), 240)}, ">")
    )
    traces["number"] = traces["number_in_file"] = np.arange(1, len(traces) + 1)
    traces["kind"], traces["count"], traces["interval"], traces["samples"] = 1, line.sample_count, interval, line.data
    if line.meta.recorded_at:
        at = datetime.fromisoformat(line.meta.recorded_at).timetuple()
        traces["date"] = at.tm_year, at.tm_yday, at.tm_hour, at.tm_min, at.tm_sec
    noted, kept = write_positions(line, traces)
    noted |= {"axis": line.axis.name, "start": line.axis.start, "step": line.axis.step}
    noted |= {
        name: value for name in TEXT_META if (value := getattr(line.meta, name)) is not None and len(str(value)) < 55
    }
    cards = [f"GROUND-PENETRATING RADAR, {OURS}", f"THE SAMPLE INTERVAL IS IN {unit}, NOT MICROSECONDS"]
    cards += [f"{name} = {value}" for name, value in noted.items()]
    cards += [""] * (38 - len(cards)) + ["SEG Y REV1", "END TEXTUAL HEADER"]
    header = bytearray("".join(f"C{n:2d} {card:76.76}" for n, card in enumerate(cards, 1)).encode("cp037", "replace"))
    header += bytes(HEADERS - TEXT)
    struct.pack_into(">HHHHh", header, 3216, interval, interval, line.sample_count, line.sample_count, 5)
    struct.pack_into(">h", header, 3254, 1)
    struct.pack_into(">BBh", header, 3500, 1, 0, 1)
    with path.open("wb") as stream:
        stream.write(header)
        stream.write(traces.data)
    warn_of_losses(line, "SEG-Y", {*kept, *noted, "recorded_at"})


SEGY = Format("segy", "SEG-Y", (".sgy", ".segy"), recognise, read, write)
