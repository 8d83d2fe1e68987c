"""The step that gives a line evenly spaced traces."""

from typing import Literal

import numpy as np

from gprlib import report
from gprlib.core.declaration import Positive, step
from gprlib.core.errors import DataError
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array
from gprlib.positions.losses import A_LITTLE, warn_if_little_is_kept
from gprlib.positions.resampling import advancing_rows, even_grid, resample_traces
from gprlib.positions.track import follow

DistanceSource = Literal["auto", "wheel", "gps", "marks"]
SOURCES: tuple[DistanceSource, ...] = ("wheel", "gps", "marks")
GAP_STEPS = 5  # times the mean step; a change of pace makes less
ODD_PACE = 1.7  # from one interval to the next: a missed mark doubles an interval
CLOSEST_MARKS_M = 0.1  # nobody presses a marker more often than this
WHAT_IS_MISSING = {
    "wheel": "The line has no measured distance. Give it in the catalog as `header: {spacing_m: ...}`.",
    "gps": "The line has no usable GPS track. Put the GPS log beside the file, or choose another source.",
    "marks": "Distance from marks needs at least two marks, and their spacing: set normalize_distance.mark_spacing_m.",
}


@step
def normalize_distance(
    line: Radargram,
    *,
    source: DistanceSource = "auto",
    spacing_m: Positive | None = None,
    mark_spacing_m: Positive | None = None,
    beyond_marks: Literal["drop", "extend"] = "drop",
    anchor_m: Positive | None = None,
) -> Radargram:
    """Give the line a distance axis with evenly spaced traces, from its wheel, GPS or marks.

    Traces are interpolated by PCHIP, which adds no overshoot (Cook et al. 2022, section 5.3). GPS distance is
    horizontal length along the path. With no source at all the line stays against trace number. Between two fixes or
    marks, the pace is taken to change smoothly or not at all.

    Args:
        source: Where distance comes from. `auto` takes the first that the line has of wheel, GPS and marks.
        spacing_m: Distance between the new traces. By default the number of traces is kept.
        mark_spacing_m: Distance between the operator's marks. By default the header's, if the marks are regular.
        beyond_marks: Traces before the first mark and after the last have no measured place. `drop` removes
            them; `extend` assumes the pace of the neighbouring interval.
        anchor_m: Cook's method: even out the traces only within intervals of this length. The line as a whole
            is then uneven, which migration refuses.

    Returns:
        The line with the column `distance_m`, evenly spaced unless `anchor_m` is given. Its other columns are carried
        over to the new traces. Traces that have no place are left out.

    Examples:
        The line is 20 m long, and was walked at an uneven pace.

        >>> from gprlib.synthetic.examples import profile
        >>> line = gprlib.normalize_distance(gprlib.remove_static(profile.walked()), spacing_m=0.05)
        >>> print(f"{line.distance_m[-1]:.0f} m, with a trace every {line.spacing_m:.2f} m")
        20 m, with a trace every 0.05 m
    """
    position = None
    for chosen in SOURCES if source == "auto" else (source,):
        if chosen == "marks":
            position = _from_marks(line, mark_spacing_m, beyond_marks)
        else:
            position = line.distance_m if chosen == "wheel" else _from_gps(line)
        if position is not None:
            break
    if position is None:
        if source != "auto" or spacing_m or mark_spacing_m:
            raise DataError(WHAT_IS_MISSING[source if source != "auto" else "marks" if mark_spacing_m else "wheel"])
        marks = np.count_nonzero(line.traces.get("mark", ()))
        remedy = f"set normalize_distance.mark_spacing_m to use its {marks} marks" if marks > 1 else ""
        report.warn(
            "The line has no wheel distance, usable GPS or marks of known spacing, so it stays against trace "
            f"number. To give it distance, {remedy or 'set `header: {spacing_m: ...}` in the catalog'}."
        )
        return line
    report.used(source=chosen)
    if chosen == "wheel" and spacing_m is None and (line.spacing_m or line.trace_count == 1):
        report.used(spacing_m=line.spacing_m)
        report.note("The measured distance is already even.")
        return line
    # A distance that falls goes on falling, as an even one does: a grid knows by it that the line is placed already.
    order = slice(None, None, -1 if chosen == "wheel" and position[-1] < position[0] else None)
    line, position = line.take(order), position[order]
    known = position[advancing_rows(position)]
    if len(known) < 2:
        raise DataError("All traces lie at one place. Give `header: {spacing_m: ...}` in the catalog.")
    backwards = np.count_nonzero(position < np.maximum.accumulate(position))
    if chosen == "wheel" and backwards:
        report.warn(f"{backwards} traces go back over ground already covered and were left out.")
    _warn_of_stalls_and_gaps(position)
    if anchor_m:
        return resample_traces(line, position, _even_between_anchors(known, anchor_m)).take(order)
    first = known[0]
    if spacing_m is None:
        spacing_m = (known[-1] - first) / (np.count_nonzero(np.isfinite(position)) - 1)
        if chosen == "marks":
            between = mark_spacing_m or line.meta.mark_spacing_m or spacing_m
            spacing_m = between / max(round(between / spacing_m), 1)
    if chosen == "marks":
        first = np.ceil(first / spacing_m) * spacing_m  # so that a new trace falls on each mark
    report.used(spacing_m=spacing_m)
    grid = even_grid(first, known[-1], spacing_m, line.sample_count)
    warn_if_little_is_kept(len(grid), len(known), "traces", "normalize_distance.spacing_m")
    return resample_traces(line, position, grid).take(order)


def _warn_of_stalls_and_gaps(position: Array) -> None:
    """Warn if many traces lie at one place, or if much of the line lies in gaps between traces."""
    placed = position[np.isfinite(position)]
    steps = np.diff(position[advancing_rows(position)])
    stalled = np.count_nonzero(placed >= np.maximum.accumulate(placed)) - len(steps) - 1
    if stalled > A_LITTLE * len(placed):
        report.warn(f"{stalled} of {len(placed)} traces lie where the one before them does, and were left out.")
    gaps = steps[steps > GAP_STEPS * steps.mean()]
    if gaps.sum() > A_LITTLE * steps.sum():
        report.warn(
            f"{gaps.sum():.3g} m of the line's {steps.sum():.3g} m lie in gaps between traces, of up to "
            f"{gaps.max():.3g} m. What is shown there is interpolated."
        )


def _from_gps(line: Radargram) -> Array | None:
    """Return each trace's distance in m along the GPS track, NaN beyond its ends; or None if there is no track."""
    path = line.traces.get("path_m")
    if path is None:
        track = follow(line)
        if track is None:
            return None
        path = track.path_m
    unplaced = np.count_nonzero(np.isnan(path))
    if unplaced:
        report.warn(f"{unplaced} traces lie beyond the ends of the GPS log, have no place, and were left out.")
    return np.abs(path - path[np.isfinite(path)][0])


def _from_marks(line: Radargram, given_m: float | None, beyond: str) -> Array | None:
    """Return each trace's distance in m, at an even pace between the marks; or None if the marks cannot be used."""
    marks = np.flatnonzero(line.traces.get("mark", ()))
    spacing_m = given_m or line.meta.mark_spacing_m
    if len(marks) < 2 or spacing_m is None:
        return None
    gaps = np.diff(marks)
    ratio = gaps[1:] / gaps[:-1]
    odd = np.flatnonzero((ratio > ODD_PACE) | (ratio < 1 / ODD_PACE))
    if given_m is None and (len(odd) or spacing_m < CLOSEST_MARKS_M):
        report.warn(f"The header's {spacing_m:g} m between marks cannot be trusted for these marks, and was not used.")
        return None
    if len(odd):
        report.warn(
            f"The pace changes sharply at mark {odd[0] + 2}, from {gaps[odd[0]]} to {gaps[odd[0] + 1]} traces a "
            "mark. If a mark was missed or doubled there, all distances after it are wrong."
        )
    if given_m is None:
        report.warn(
            f"Distance rests on the header's {spacing_m:g} m between marks, which operators often leave at an old "
            "setting. Confirm it with normalize_distance.mark_spacing_m."
        )
    report.used(mark_spacing_m=spacing_m)
    rows = np.arange(line.trace_count)
    position = np.interp(rows, marks, spacing_m * np.arange(len(marks)), left=np.nan, right=np.nan)
    outside = np.isnan(position)
    if beyond == "extend":
        before, after = (rows - marks[0]) / gaps[0], len(gaps) + (rows - marks[-1]) / gaps[-1]
        position[outside] = spacing_m * np.where(rows < marks[0], before, after)[outside]
    elif outside.any():
        report.warn(
            f"{np.count_nonzero(outside)} traces lie outside the first and last marks and were left out. "
            "To keep them at an assumed pace, set normalize_distance.beyond_marks to extend."
        )
    return position


def _even_between_anchors(known: Array, anchor_m: float) -> Array:
    """Return positions that are evenly spaced between anchors, which are the first traces of each `anchor_m`."""
    interval = (known - known[0]) // anchor_m
    anchors = np.union1d(np.flatnonzero(np.diff(interval, prepend=-1)), [len(known) - 1])
    return np.interp(np.arange(len(known)), anchors, known[anchors])
