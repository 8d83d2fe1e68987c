"""The step that drops the traces that were recorded at a standstill."""

from typing import Literal

import numpy as np

from gprlib import report
from gprlib.core.declaration import Positive, step
from gprlib.core.errors import DataError
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array
from gprlib.positions.losses import A_LITTLE
from gprlib.positions.track import follow

MOST_STANDING = 1 / 3  # of the traces; a few pauses on a walk take less


@step
def remove_static(
    line: Radargram,
    *,
    method: Literal["noise", "mean_minus_std", "median_minus_std"] = "noise",
    min_speed_m_per_s: Positive | None = None,
) -> Radargram:
    """Remove the traces recorded while the antenna stood still, as the GPS shows it.

    A line measured by a wheel has none. A stop must last for several fixes to be seen. After Cook et al. (2022),
    section 5.1; the default rule is our own.

    Args:
        method: `noise` calls a stretch static when its speed is within the GPS noise or a small share of the
            typical pace. The other two are Cook's rules, the mean or median speed less one standard deviation;
            they also remove the slowest traces of a line that never stops.
        min_speed_m_per_s: A speed below which the antenna counts as standing, in place of the method's.

    Returns:
        The line without those traces, and with the column `path_m`: each trace's distance along the GPS track, which
        `normalize_distance` uses. A line that has distance already, or no track, is returned as it is.

    Examples:
        The walker stood still for 120 traces.

        >>> from gprlib.synthetic.examples import profile
        >>> line = profile.walked()
        >>> round(line.trace_count - gprlib.remove_static(line).trace_count, -1)
        120
    """
    if line.distance_m is not None or "path_m" in line.traces:
        report.note("Distance was measured in the field, so there are no static traces to remove.")
        return line
    rate = line.meta.traces_per_second
    if min_speed_m_per_s and not rate:
        raise DataError(
            "min_speed_m_per_s needs the recording rate, which is not in the header. "
            "Give it in the catalog as `header: {traces_per_second: ...}`."
        )
    with report.collect() as said:
        track = follow(line, min_speed_m_per_s / rate if min_speed_m_per_s and rate else None)
    for text in said.warnings:  # why there is no track is for normalize_distance to say, which needs one
        (report.warn if track else report.note)(text)
    if track is None:
        report.note("Without a GPS track, static traces cannot be told from moving ones; all were kept.")
        return line
    standing, threshold = track.standing, track.threshold_m_per_trace
    if method != "noise" and min_speed_m_per_s is None:
        pace = np.gradient(track.path_m, line.traces["trace_number"])
        centre = np.nanmean(pace) if method == "mean_minus_std" else np.nanmedian(pace)
        threshold = float(centre - np.nanstd(pace))
        standing = pace <= threshold
    if standing.all():
        raise DataError("Every trace counts as static. Lower remove_static.min_speed_m_per_s, or drop the step.")
    report.used(gps_noise_m=round(track.noise_m, 4), **({"min_speed_m_per_s": threshold * rate} if rate else {}))
    _report_removal(standing, track.path_m)
    # The path is kept, because it cannot be worked out as well once the stops' fixes are gone.
    measured = line.with_columns(path_m=track.path_m)
    return measured.take(~standing) if standing.any() else measured


def _report_removal(standing: Array, path_m: Array) -> None:
    """Say how many traces were removed, as a warning if they cover much ground or are much of the line."""
    removed = f"Removed {np.count_nonzero(standing)} of {len(standing)} traces as static."
    moves = np.nan_to_num(np.diff(path_m))
    lost_m = moves[standing[1:] & standing[:-1]].sum()
    if lost_m > A_LITTLE * moves.sum():
        report.warn(
            f"{removed} They cover {lost_m:.3g} m of the line's {moves.sum():.3g} m. If the antenna was moving "
            "there, lower remove_static.min_speed_m_per_s, or turn the step off."
        )
    elif standing.mean() > MOST_STANDING:
        report.warn(f"{removed} If the antenna did not stand for that long, check the GPS log, or turn the step off.")
    else:
        report.note(removed)
