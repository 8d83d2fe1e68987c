"""Sensors & Software DT1, with its HD header and GPS or GP2 log, and the gfp file of its grid.

A DT1 file has no header of its own: each trace is 128 bytes of fields, then its samples. Instruments reuse
some of those fields, so the counts and the time window come from the HD.
"""

import re
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from gprlib import report
from gprlib.core.errors import FileError
from gprlib.core.file_format import (
    Choice,
    Format,
    Recording,
    Source,
    antenna_range,
    decimal,
    record_type,
    sample_count,
    steps_of,
    within,
)
from gprlib.core.radargram import Meta, Radargram
from gprlib.core.table import Array
from gprlib.core.units import LENGTHS
from gprlib.io.formats import gps
from gprlib.io.formats.grid_places import gfp_columns, unit_that_fits
from gprlib.io.formats.losses import fits, require_time, warn_of_losses
from gprlib.io.formats.text_header import TextHeader, field_text, header_bytes, iso_time, text_lines


def _trace_type(samples: int, width: int) -> np.dtype[Any]:
    return record_type({
        "number": ("f4", 0), "position": ("f4", 4), "count": ("f4", 8), "elevation": ("f4", 12), "width": ("f4", 20),
        "gps": (("f8", 3), 32), "clock": ("f4", 92), "flag": ("f4", 96), "comment": ("S28", 100),
        "samples": (("i2" if width == 2 else "f4", (samples,)), 128),
    })  # fmt: skip


def recognise(source: Source) -> bool:
    if len(source.head) < 128:
        return False
    number, *_, width = np.frombuffer(source.head, "<f4", 6).tolist()
    return width in (2, 4) and 0 <= number < 1e7 and number == int(number)


def read(source: Source, choice: Choice) -> Recording:
    header = TextHeader(source, ".hd", "=")
    samples = sample_count(choice.samples or header.number("NUMBER OF PTS/TRC"), "NUMBER OF PTS/TRC in the HD")
    promised = header.number("NUMBER OF TRACES")
    width = _sample_width(source, samples, promised)
    traces = source.records(0, _trace_type(samples, width), promised)
    if len(traces) > 1 and traces["width"][1] != traces["width"][0]:
        raise FileError(
            f"The HD says {samples} samples a trace, which does not fit this DT1. Check that the two belong "
            "together, or give `header: {samples: ...}` in the catalog."
        )
    window_ns = header.number("TOTAL TIME WINDOW")
    dt_ns = None if window_ns is None else window_ns / samples
    unit = LENGTHS.get(header.text("POSITION UNITS").lower())
    separation, zero_point = header.number("ANTENNA SEPARATION"), header.number("TIMEZERO AT POINT")
    interval_s = within(header.number("TRACE INTERVAL (S)"), 1e-6, 1e3)
    dates = (iso_time(text, "%Y-%m-%d", "%Y-%b-%d", "%m/%d/%Y") for text in header.lines[:4])
    system = re.search(r"Data Collected with ([^(\n]*)", "\n".join(header.lines[:3]))
    meta = Meta(
        antenna_mhz=antenna_range(header.number("NOMINAL FREQUENCY")),
        separation_m=within(separation * unit, 0, 1e3) if separation is not None and unit else None,
        traces_per_second=1 / interval_s if interval_s else None,
        header_time_zero_ns=within((zero_point - 1) * dt_ns, -1e6, 1e6) if zero_point and dt_ns else None,
        instrument=f"Sensors & Software {system[1] if system else ''}".strip(),
        survey_mode="sounding" if re.search("CMP|WARR", header.text("SURVEY MODE").upper()) else None,
        recorded_at=next(filter(None, dates), None),
        full_scale=32768.0 if width == 2 else None,
    )
    distance = steps_of(choice.spacing_m, len(traces)) if choice.spacing_m else _distance(traces, header, unit)

    def columns() -> dict[str, Array]:
        found = _columns(source, traces, header)
        added = {} if "latitude_deg" in found else _added_coordinates(traces, header, distance, unit)
        stem = PureWindowsPath(source.name).stem
        return found | added | gfp_columns(source.shared(".gfp"), stem, len(traces))

    return Recording(traces["samples"], dt_ns, meta, distance, columns)


def _sample_width(source: Source, samples: int, promised: float | None) -> int:
    stated = np.frombuffer(source.head[20:24].ljust(4, b"\0"), "<f4")[0]
    for width in (2, 4):
        if stated == width or (stated not in (2, 4) and promised and source.size == promised * (128 + samples * width)):
            return width
    raise FileError(
        "The first trace gives no sample size. The file is damaged or not a DT1: copy it from the instrument again."
    )


def _distance(traces: Array, header: TextHeader, unit: float | None) -> Array | None:
    if header.text("TRIGGER MODE").lower().startswith(("free", "time")):
        return None  # its positions only count traces
    position = traces["position"].astype(float)
    step = within(header.number("STEP SIZE USED"), -1e4, 1e4)
    if unit is None:
        report.warn(
            f"POSITION UNITS in the HD is '{header.text('POSITION UNITS'):.20}', not m or ft, so distance is unknown. "
            "Give it in the catalog as `header: {spacing_m: ...}`."
        )
        return None
    stated = _stated_positions(header, step, len(position))
    if not (np.abs(position) < 1e8).all() or (len(position) > 1 and np.ptp(position) == 0):
        if not step:
            return None
        report.warn("The traces hold no usable positions, so distance comes from the HD's step size.")
        return (np.arange(len(position)) * abs(step) if stated is None else stated) * unit
    if step:
        # The traces' positions are float32; where they agree with the step, it gives them exactly.
        even = decimal(position[0]) + np.copysign(step, position[-1] - position[0]) * np.arange(len(position))
        if np.abs(position - even).max() <= 0.01 * abs(step) + 1e-6 * np.abs(even).max():
            if stated is None or even[0] or np.abs(stated - even).max() <= abs(step):
                return even * unit
            report.warn(
                f"The HD puts the line from {stated[0] * unit:g} to {stated[-1] * unit:g} m, while its traces count "
                "from 0. The HD was followed. To count from 0, set `header: {spacing_m: ...}` in the catalog."
            )
            return stated * unit
    return position * unit


def _stated_positions(header: TextHeader, step: float | None, count: int) -> Array | None:
    """From the HD's first position to its last, if these agree with its step and the number of traces."""
    first, last = (within(header.number(f"{end} POSITION"), -1e8, 1e8) for end in ("STARTING", "FINAL"))
    if first is None or last is None or not step or abs(abs((last - first) / step) - (count - 1)) > 0.5:
        return None
    return np.asarray(first + np.copysign(step, last - first) * np.arange(count))


def _added_coordinates(
    traces: Array, header: TextHeader, distance_m: Array | None, unit: float | None
) -> dict[str, Array]:
    """Map or local coordinates that the maker's software put in the traces. The wheel tells their unit."""
    if not any("POSITIONS ADDED" in text and not text.endswith("LatLong") for text in header.lines):
        return {}
    points = traces["gps"][:, :2].astype(float)
    scale = None if distance_m is None else unit_that_fits(points, distance_m, (1.0, unit or 1.0))
    if scale is None or not (np.abs(points) < 1e8).all():
        report.warn("The positions that were added to the traces do not fit the line's length, and were left out.")
        return {}
    return {"x_m": points[:, 0] * scale, "y_m": points[:, 1] * scale}


def _columns(source: Source, traces: Array, header: TextHeader) -> dict[str, Array]:
    count = len(traces)
    logs = [role for role in (".gp2", ".gps") if role in source.files]
    columns: dict[str, Array] = {}
    for role in logs:
        lines = text_lines(source.side(role) or b"")
        if role == ".gp2":
            sentences: Any = (
                (int(cells[1]) - 1, cells[2]) for text in lines if (cells := re.match(r'(\d+),.*?"([^"]*)', text))
            )
        else:
            sentences = gps.blocks(lines, r"Trace #\s*(\d*)", 1)
        if columns := gps.nmea_columns(sentences, count, role[1:].upper()):
            break
    clock = traces["clock"].astype(float)
    timed = clock.any() and ((clock >= 0) & (clock <= gps.DAY_S)).all()
    clock = np.unwrap(clock, period=gps.DAY_S) - clock[0] if timed else np.zeros(count)
    logged = columns.get("utc_s", np.zeros(0))
    logged = logged[np.isfinite(logged)]
    if len(logged) and clock[-1] < 0 < logged[-1] - logged[0]:
        # The maker's software reverses the traces and leaves the log as it was.
        columns = {name: column[::-1] for name, column in columns.items()}
        report.warn("The traces were reversed after recording but the GPS log was not, so it was reversed to match.")
    elif columns and any(re.search("REVERSED|MERGE", text.upper()) for text in header.lines if "=" not in text):
        report.warn("The HD says that the line was reversed or merged after recording. Check that its GPS log was too.")
    if not columns and any(text.endswith("POSITIONS ADDED - LatLong") for text in header.lines):
        fixes = (gps.Fix(row, y, x, z) for row, (x, y, z) in enumerate(traces["gps"].tolist()))
        columns = gps.fix_columns(fixes, count, "DT1's own position")
    if timed:
        columns["clock_s"] = clock
    # Older units leave the flag unset, and repeat a fiducial's text on every later trace.
    marks = traces["flag"] == 1
    comments = traces["comment"]
    for row in np.flatnonzero(np.append(True, comments[1:] != comments[:-1])).tolist():
        text = field_text(comments[row])
        marks[row] |= bool(re.fullmatch(r"F\d+", text)) and (row == 0 or text != field_text(comments[row - 1]))
    return columns | ({"mark": marks.astype(np.uint8)} if marks.any() else {})


def write(line: Radargram, path: Path) -> None:
    dt_ns, meta, distance = require_time(line, "DT1"), line.meta, line.distance_m
    width = 2 if fits(line.data, 16) else 4
    if width == 4:
        report.note(
            "The samples do not fit 16-bit integers and were written as floats, which older programs cannot read."
        )
    traces = np.zeros(line.trace_count, _trace_type(line.sample_count, width))
    traces["number"], traces["count"], traces["width"] = (
        np.arange(1, len(traces) + 1),
        line.sample_count,
        width,
    )
    traces["position"] = np.arange(len(traces)) if distance is None else distance
    traces["elevation"] = np.nan_to_num(line.traces.get("elevation_m", 0))
    traces["samples"] = line.data
    for number, row in enumerate(np.flatnonzero(line.traces.get("mark", ())), 1):
        traces["flag"][row], traces["comment"][row] = 1, f"F{number}"
    path.write_bytes(traces.data)
    zero_ns = 0 if meta.time_zero else meta.header_time_zero_ns
    values = {
        "NUMBER OF TRACES": len(traces),
        "NUMBER OF PTS/TRC": line.sample_count,
        "TIMEZERO AT POINT": None if zero_ns is None else 1 + (zero_ns - line.axis.start) / dt_ns,
        "TOTAL TIME WINDOW": dt_ns * line.sample_count,
        "STARTING POSITION": traces["position"][0].item(),
        "FINAL POSITION": traces["position"][-1].item(),
        "STEP SIZE USED": 1 if distance is None else line.spacing_m,
        "POSITION UNITS": "m",
        "NOMINAL FREQUENCY": meta.antenna_mhz,
        "ANTENNA SEPARATION": meta.separation_m,
        "SURVEY MODE": "Reflection",
        "TRIGGER MODE": "Free" if distance is None else None,
        "TRACE INTERVAL (s)": 1 / meta.traces_per_second if meta.traces_per_second else None,
    }
    entries = [f"{key:<18} = {v if isinstance(v, str) else f'{v:.12g}'}" for key, v in values.items() if v is not None]
    opening = ["1234", "Written by gprflow", (meta.recorded_at or "Date unknown").split("T")[0]]
    path.with_suffix(".HD").write_bytes(header_bytes(opening + entries))
    kept = {
        "distance_m",
        "latitude_deg",
        "mark",
        "antenna_mhz",
        "separation_m",
        "traces_per_second",
        "recorded_at",
    }
    if fixes := gps.fixes_of(line):
        headings = (f"Trace #{fix.row + 1} at position {traces['position'][fix.row]:.6f}" for fix in fixes)
        log = [text for heading, fix in zip(headings, fixes, strict=True) for text in (heading, gps.gga_sentence(fix))]
        path.with_suffix(".GPS").write_bytes(header_bytes(log))
        kept.add("elevation_m")
    warn_of_losses(line, "DT1", kept)


DT1 = Format(
    "dt1",
    "Sensors & Software DT1",
    (".dt1",),
    recognise,
    read,
    write,
    side_files=(".hd", ".gps", ".gp2"),
    shared_files=(".gfp",),
)
