"""ImpulseRadar iprb, with its iprh header. Each channel is a pair of files of its own."""

import re

from gprlib.core.errors import FileError
from gprlib.core.file_format import Choice, Format, Recording, Source, ground_velocity, steps_of, within
from gprlib.core.radargram import Meta
from gprlib.io.formats.bare import bare_traces, fills_file, side_columns
from gprlib.io.formats.text_header import TextHeader, frequency_in, iso_time


def recognise(source: Source) -> bool:
    named = source.name.lower().endswith(".iprb")
    return ".iprh" in source.files and (named or fills_file(source, ".iprh", (2, 4)) is not None)


def read(source: Source, choice: Choice) -> Recording:
    header = TextHeader(source, ".iprh", ":")
    bits = header.number("DATA VERSION")
    if bits not in (16, 32):
        raise FileError("DATA VERSION in the .iprh header should be 16 or 32. Copy it from the instrument again.")
    counts, dt_ns = bare_traces(source, header, choice, int(bits) // 8)
    timed = header.text("TRIG SOURCE").lower() == "time"
    interval_s = within(header.number("TIME INTERVAL"), 1e-6, 1e3) if timed else None
    zero_sample = within(header.number("ZERO LEVEL"), 1, counts.shape[1])
    meta = Meta(
        antenna_mhz=frequency_in(header.text("ANTENNA")),
        antenna_name=header.text("ANTENNA") or None,
        separation_m=within(header.number("ANTENNA SEPARATION"), 1e-6, 1e3),
        traces_per_second=1 / interval_s if interval_s else None,
        header_time_zero_ns=zero_sample * dt_ns if zero_sample and dt_ns else None,
        instrument=f"ImpulseRadar {header.text('ANTENNA NAME')}".strip(),
        recorded_at=iso_time(f"{header.text('DATE')} {header.text('START TIME')}", "%Y-%m-%d %H:%M:%S"),
        full_scale=2.0 ** (bits - 1),
        header_velocity_m_per_ns=ground_velocity((header.number("SOIL VELOCITY") or 0) / 1000),  # from m/µs
    )
    # Not USER DISTANCE INTERVAL, which is what the operator asked for and the wheel could not give.
    distance = steps_of(None if timed else header.number("DISTANCE INTERVAL"), len(counts))
    return Recording(counts, dt_ns, meta, distance, lambda: side_columns(source, len(counts)))


def _shared_stem(stem: str) -> list[str]:
    """The channels share one log, named without the channel's suffix."""
    return [re.sub(r"_A?\d{1,2}$", "", stem)]


IPRB = Format(
    "iprb",
    "ImpulseRadar iprb",
    (".iprb",),
    recognise,
    read,
    side_files=(".iprh", ".cor", ".mrk"),
    side_stems=_shared_stem,
)
