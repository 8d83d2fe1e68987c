"""How much of a line a step may drop or move before it must warn."""

from gprlib import report
from gprlib.core.radargram import Radargram
from gprlib.positions.resampling import common_axis

A_LITTLE = 0.05  # of the data: about what the ends of a log or the edges of a stop account for
NEARLY_ALL = 0.9  # a loss that even a parameter seldom means, unless it is in the wrong unit


def warn_if_little_is_kept(kept: int, before: int, what: str, step: str) -> None:
    """Warn if a step's parameters drop nearly all of a line's traces or samples."""
    if kept < (1 - NEARLY_ALL) * before:
        report.warn(f"{step} keeps only {kept} of the line's {before} {what}.")


def shared_window(lines: list[Radargram]) -> list[Radargram]:
    """Return the lines on their `common_axis`, with a warning if that takes more than a little off any."""
    cut = common_axis(lines)
    first, last = cut[0].axis_values[[0, -1]]
    longest = max(line.axis_values[-1] - line.axis.start for line in lines)
    lost = 1 - (last - first) / longest
    if lost > A_LITTLE:
        report.warn(
            f"The lines were cut to the window that all cover, {first:.4g} to {last:.4g} "
            f"{cut[0].axis.name.rpartition('_')[2]}, which takes {lost:.0%} off the longest."
        )
    return cut
