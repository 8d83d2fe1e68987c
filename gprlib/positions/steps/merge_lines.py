"""The step that joins lines end to end."""

import numpy as np

from gprlib import report
from gprlib.core.declaration import NonNegative, step
from gprlib.core.errors import DataError
from gprlib.core.radargram import Meta, Radargram
from gprlib.core.table import Table
from gprlib.positions.losses import shared_window
from gprlib.positions.resampling import rising


@step
def merge_lines(lines: list[Radargram], *, gap_m: NonNegative | None = None) -> Radargram:
    """Join a survey's lines end to end, in the order of their files, into one line named `merged`.

    In a recipe, the steps before this one act on each line, and those after it on the whole. Traces are numbered on
    through the files. The lines must share their antenna frequency, gain and kind of time zero. After Plattner (2020).

    Args:
        gap_m: Distance from one line's last trace to the next one's first. By default, one trace spacing.

    Returns:
        One line, over the time or depth that all the lines cover. Its `distance_m` and `trace_number` run on from line
        to line. The columns `fix`, `path_m`, `clock_s`, `utc_s` and `step_m` are dropped; any other is NaN or 0 where a
        line lacked it.

    Examples:
        >>> from gprlib.synthetic.examples import profile
        >>> merged = gprlib.merge_lines([profile.line(), profile.line()])
        >>> print(f"{merged.trace_count} traces over {merged.distance_m[-1]:g} m")
        402 traces over 16.04 m
    """
    if len({line.distance_m is None for line in lines}) > 1:
        raise DataError("Only some of the lines have distance. Give the others `header: {spacing_m: ...}`.")
    for name in ("antenna_mhz", "gain", "time_zero", "crs", "datum_elevation_m", "quantity"):
        values = {getattr(line.meta, name) for line in lines}
        if len(values) > 1:
            raise DataError(
                f"The lines differ in {name} ({', '.join(sorted(map(str, values)))}), so they cannot be one line."
            )
    falling = sum(rising(line) is not line for line in lines)
    if falling:
        report.warn(f"The distance of {falling} of the lines runs backwards, so they were turned round to be joined.")
    lines = shared_window([rising(line) for line in lines])
    tables: list[Table] = []
    for number, line in enumerate(lines):
        table = line.traces.drop("fix", "path_m", "clock_s", "utc_s", "step_m")
        if tables:
            table = table.assign(trace_number=table["trace_number"] + tables[-1]["trace_number"].max())
        if tables and line.distance_m is not None:
            before = tables[-1]["distance_m"]
            gap = _spacing_m([*lines[number - 1 :: -1], *lines[number:]]) if gap_m is None else gap_m
            table = table.assign(distance_m=line.distance_m - line.distance_m[0] + before[-1] + gap)
        tables.append(table)
    types = {name: column.dtype for table in tables for name, column in table.items()}
    columns = {
        name: np.concatenate([t.get(name, np.full(t.rows, np.nan if kind.kind == "f" else 0, kind)) for t in tables])
        for name, kind in types.items()
    }
    shared = {k: v for k, v in vars(lines[0].meta).items() if all(getattr(line.meta, k) == v for line in lines)}
    merged = lines[0].with_data(np.concatenate([line.data for line in lines]), traces=Table(columns))
    return merged.with_meta(**vars(Meta(**shared)))


def _spacing_m(lines: list[Radargram]) -> float:
    """Return the mean trace spacing of the first line that has one."""
    for line in lines:
        length = float(np.ptp(line.traces["distance_m"]))
        if length:
            return length / (line.trace_count - 1)
        if "step_m" in line.traces:
            return float(line.traces["step_m"][0])
    raise DataError("The lines are single traces, so how far apart they lie is unknown. Set merge_lines.gap_m.")
