"""What MALA and ImpulseRadar files share: bare samples, a text header, and .cor and .mrk side files."""

import math
import re

import numpy as np

from gprlib import report
from gprlib.core.file_format import Choice, Source, flags_at, sample_count, within
from gprlib.core.table import Array
from gprlib.io.formats import gps
from gprlib.io.formats.text_header import TextHeader, text_lines

_ANGLE = r"(\d+(?:[.,]\d+)?|\d+:\d+:\d+(?:[.,]\d+)?)"
_COR_ROW = re.compile(
    rf"(\d+)[\s,;]+\S+?[\s,;]+([\d:.]+)[\s,;]+{_ANGLE}[\s,;]+([NS])[\s,;]+{_ANGLE}[\s,;]+([EW])"
    r"(?:[\s,;]+(-?\d+(?:[.,]\d+)?)[\s,;]*M)?"
)


def fills_file(source: Source, role: str, widths: tuple[int, ...]) -> int | None:
    """The sample width in bytes at which the header's counts give just this file's size."""
    if role not in source.files:
        return None
    with report.collect():
        header = TextHeader(source, role, ":")
        cells = (header.number("SAMPLES") or 0) * (header.number("LAST TRACE") or 0)
    return next((width for width in widths if cells * width == source.size), None)


def bare_traces(source: Source, header: TextHeader, choice: Choice, width: int) -> tuple[Array, float | None]:
    """The samples, and their interval in ns. FREQUENCY is the sampling frequency, not the antenna's."""
    samples = sample_count(choice.samples or header.number("SAMPLES"), f"SAMPLES in the {header.role} header")
    promised = None if choice.samples else header.number("LAST TRACE")
    counts = source.records(0, np.dtype((f"<i{width}", (samples,))), promised)
    sampling_mhz, window_ns = (within(header.number(key), 1e-3, 1e7) for key in ("FREQUENCY", "TIMEWINDOW"))
    if sampling_mhz is None:
        return counts, window_ns / samples if window_ns else None
    if window_ns and not choice.samples and abs((implied := window_ns * sampling_mhz / 1000) / samples - 1) > 0.01:
        report.warn(
            f"The header contradicts itself: TIMEWINDOW means {implied:.0f} samples a trace, but {samples} were read. "
            f"If traces alternate between signal and noise, set `header: {{samples: {implied:.0f}}}` in the catalog; "
            f"if not, confirm {samples} there."
        )
    return counts, 1000 / sampling_mhz


def side_columns(source: Source, count: int) -> dict[str, Array]:
    columns = {}
    if rows := text_lines(source.side(".cor") or b""):
        found = [_COR_ROW.match(row) for row in rows]
        if None in found:
            report.warn(f"{found.count(None)} rows of the cor log are damaged, and were left out.")
        columns = gps.fix_columns((_fix(row) for row in found if row), count, "cor")
    marks = text_lines(source.side(".mrk") or b"")
    if marks and marks[0].upper().startswith("HEADER VERSION"):
        numbers = [int(row[1]) - 1 for text in marks[1:] if (row := re.match(r"(\d{1,9})\b", text))]
        if numbers:
            columns["mark"] = flags_at(numbers, count)
    elif marks:
        report.warn("The mrk file is not of a known kind, so its marks were left out.")
    return columns


def _fix(row: re.Match[str]) -> gps.Fix:
    def degrees(text: str) -> float:
        return sum(float(part) / 60**k for k, part in enumerate(text.replace(",", ".").split(":")))

    clock = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d):([0-5]\d)(?:[:.](\d+))?", row[2])
    utc_s = int(clock[1]) * 3600 + int(clock[2]) * 60 + float(f"{clock[3]}.{clock[4] or 0}") if clock else math.nan
    latitude = degrees(row[3]) * (1 if row[4] == "N" else -1)
    longitude = degrees(row[5]) * (1 if row[6] == "E" else -1)
    return gps.Fix(int(row[1]) - 1, latitude, longitude, float((row[7] or "nan").replace(",", ".")), utc_s)
