"""GPS logs: NMEA sentences in and out, and fixes spread over a line's traces."""

import math
import re
from collections.abc import Iterable, Iterator
from itertools import compress
from typing import NamedTuple

import numpy as np

from gprlib import report
from gprlib.core.file_format import flags_at
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array, Table
from gprlib.io.trace_table import fixes_schema
from gprlib.positions.geodesy import interpolate_positions
from gprlib.positions.held_fixes import fresh_positions

DAY_S = 86_400
UNMEASURED_QUALITY = ("", "0", "6", "7", "8")  # none, dead reckoning, typed in, simulated


class Fix(NamedTuple):
    row: int  # of the trace, from 0
    latitude_deg: float
    longitude_deg: float
    elevation_m: float = math.nan
    utc_s: float = math.nan


def nmea_columns(sentences: Iterable[tuple[int, str]], count: int, log: str) -> dict[str, Array]:
    """Position columns for `count` traces from (row, sentence) pairs. GGA, which has a height, beats RMC."""
    fixes: dict[int, Fix] = {}
    damaged = unfixed = 0
    for row, text in sentences:
        for sentence in re.findall(r"\$[A-Z]{2}(?:GGA|RMC)[^$]*", text):
            try:
                fix = _parse(row, sentence.strip())
            except (ValueError, IndexError):
                damaged += 1
                continue
            if fix is None:
                unfixed += 1
            elif row not in fixes or (math.isnan(fixes[row].elevation_m) and not math.isnan(fix.elevation_m)):
                fixes[row] = fix
    if damaged:
        report.warn(f"{damaged} sentences of the {log} log are damaged or fail their checksum, and were left out.")
    if unfixed and fixes:
        report.warn(f"{unfixed} sentences of the {log} log report no fix, and were left out.")
    return fix_columns(fixes.values(), count, log)


def _parse(row: int, sentence: str) -> Fix | None:
    import pynmea2

    message = pynmea2.parse(sentence)  # its errors are ValueErrors
    is_gga = sentence[3:6] == "GGA"
    if "*" not in sentence and len(message.data) < (14 if is_gga else 11):
        raise ValueError("cut short")
    if message.data[5] in UNMEASURED_QUALITY if is_gga else message.data[1] != "A":
        return None
    for angle in (message.lat, message.lon):
        if not re.fullmatch(r"\d+[0-5]\d\.\d+", angle):
            raise ValueError("not degrees and minutes")
    if message.lat_dir not in ("N", "S") or message.lon_dir not in ("E", "W"):
        raise ValueError("no hemisphere")
    clock = message.data[0]
    utc_s = int(clock[:2]) * 3600 + int(clock[2:4]) * 60 + float(clock[4:]) if clock else math.nan
    height = float(message.data[8]) if is_gga and message.data[8] else math.nan
    return Fix(row, message.latitude, message.longitude, height, utc_s)


def fix_columns(fixes: Iterable[Fix], count: int, log: str) -> dict[str, Array]:
    """Positions interpolated between the fixes, unknown beyond them; `fix` flags the traces that have their own."""
    from gprlib.io.schemas import check

    every = sorted(fixes)
    sound = [f for f in every if _is_possible(f)]
    if len(sound) < len(every):
        report.warn(f"{len(every) - len(sound)} fixes of the {log} log are impossible, and were left out.")
    last_row = max((fix.row for fix in sound), default=0)
    # A logger faster than its receiver repeats the last fix, which is no new measurement.
    sound = [
        fix
        for before, fix in zip([None, *sound], sound, strict=False)
        if before is None or (before.row != fix.row and not (before.utc_s == fix.utc_s and before[1:3] == fix[1:3]))
    ]
    if all(math.isnan(fix.utc_s) for fix in sound):  # without times, only the pattern of repeats can tell
        sound = list(compress(sound, fresh_positions(np.array([fix[1:3] for fix in sound]).reshape(-1, 2))))
    if not sound:
        report.warn(f"The {log} log holds no valid fix, so the line has no positions.")
        return {}
    logged = dict(zip(Fix._fields, zip(*sound, strict=True), strict=True))
    table = check(Table(logged), fixes_schema(), f"The {log} log")
    known, rows = table["row"], np.arange(count)
    if np.count_nonzero(known >= count) > 1:
        report.warn(
            f"The {log} log runs to trace {known[-1] + 1}, but the line has {count}. Check that they belong together."
        )
    rows = np.where(rows <= last_row, np.minimum(rows, known[-1]), rows)  # the last fix holds while it is repeated
    latitude, longitude = interpolate_positions(rows, known, table["latitude_deg"], table["longitude_deg"])
    columns = {"latitude_deg": latitude, "longitude_deg": longitude, "fix": flags_at(known, count)}
    for name in ("elevation_m", "utc_s"):
        given = np.isfinite(table[name])
        if given.any():
            values = np.unwrap(table[name][given], period=DAY_S) if name == "utc_s" else table[name][given]
            columns[name] = np.interp(rows, known[given], values, left=np.nan, right=np.nan)
    return columns


def _is_possible(fix: Fix) -> bool:
    placed = abs(fix.latitude_deg) <= 90 and abs(fix.longitude_deg) <= 180 and fix[1:3] != (0, 0)
    return placed and abs(fix.row) < 2**31 and not abs(fix.elevation_m) > 12_000 and not abs(fix.utc_s) > DAY_S + 1


def blocks(lines: Iterable[str], heading: str, first: int) -> Iterator[tuple[int, str]]:
    """Each line with the row of the last `heading` before it, a pattern whose group counts traces from `first`."""
    row = None
    marker = re.compile(heading)
    for line in lines:
        if found := marker.search(line):
            # A damaged heading must not hand its sentences to the trace before.
            row = int(found[1]) - first if found[1] else None
        elif row is not None:
            yield row, line


def fixes_of(line: Radargram) -> list[Fix]:
    """The measured positions of a line, or all of them once it has been resampled."""
    traces = line.traces
    if "latitude_deg" not in traces:
        return []
    rows = np.flatnonzero(np.isfinite(traces["latitude_deg"]) & (traces.get("fix", 1) != 0))
    unknown = np.full(line.trace_count, np.nan)
    columns = [traces.get(name, unknown)[rows].tolist() for name in Fix._fields[1:]]
    return [Fix(*values) for values in zip(rows.tolist(), *columns, strict=True)]


def gga_sentence(fix: Fix) -> str:
    import pynmea2

    def angle(degrees: float, width: int, hemispheres: str) -> str:
        whole, minutes = divmod(round(abs(degrees) * 60e7), 60 * 10**7)
        return f"{whole:0{width}d}{minutes / 1e7:010.7f},{hemispheres[degrees < 0]}"

    clock = "" if math.isnan(fix.utc_s) else clock_text(fix.utc_s, "")
    height = "" if math.isnan(fix.elevation_m) else f"{fix.elevation_m:.3f}"
    fields = f"{clock},{angle(fix.latitude_deg, 2, 'NS')},{angle(fix.longitude_deg, 3, 'EW')},1,,,{height},M,,M,,"
    return str(pynmea2.GGA("GP", "GGA", fields.split(",")))


def clock_text(seconds: float, separator: str) -> str:
    minutes, hundredths = divmod(round(seconds * 100) % (DAY_S * 100), 6000)
    return separator.join([f"{minutes // 60:02d}", f"{minutes % 60:02d}", f"{hundredths / 100:05.2f}"])
