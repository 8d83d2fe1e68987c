"""The step that replaces dead and incoherent traces."""

import numpy as np

from gprlib import report
from gprlib.core.declaration import Fraction, step
from gprlib.core.errors import DataError
from gprlib.core.parallel import block_traces, for_blocks
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array

REACH = 3  # neighbours to each side; a trace need resemble only two, so an abrupt edge is no fault
LOCAL_TRACES = 41  # over which the usual misfit is taken, as rough ground raises it
TIMES_LOCAL_MISFIT = 4  # a fault stands this far above the usual misfit
MANY = 0.05  # of the traces: replacing more is worth a warning
BOUNCE_REACH = 150  # traces: several bounces at any usual spacing
LEAST_MATCHES = 2  # among those, since one may be an accident


@step
def repair_traces(line: Radargram, *, misfit: Fraction = 0.25, bouncing: bool = False) -> Radargram:
    """Find dead and incoherent traces, and replace them by linear interpolation between their neighbours.

    The misfit of traces a and b is |a - b|^2 / (|a|^2 + |b|^2): 0 when equal, 1 when unrelated. The traces must lie so
    close that sound neighbours are alike. After Bianchini Ciampoli et al. (2019), section 4.1.1; the test is our own.

    Args:
        misfit: A trace is incoherent if its misfit to all but one of its six neighbours is above this, and several
            times what is usual nearby.
        bouncing: For an antenna in the air, whose height may differ from one trace to the next: a trace is kept if it
            matches sound ones further along.

    Returns:
        The line with those traces replaced. If there were any, it has the column `repaired`: 1 for a replaced trace,
        and otherwise 0.

    Examples:
        >>> from gprlib.synthetic.examples import profile
        >>> data = profile.line().data.copy()
        >>> data[50] = 0
        >>> repaired = gprlib.repair_traces(profile.line().with_data(data))
        >>> np.flatnonzero(repaired.traces["repaired"]).tolist()
        [50]
    """
    bad = find_bad_traces(line.data, misfit)
    if bouncing:
        bad &= ~_matched_further_along(line.data, bad, misfit)
    if bad.all():
        raise DataError("Every trace is dead. Check that the antenna was connected.")
    report.note(f"Repaired {np.count_nonzero(bad)} of {line.trace_count} traces.")
    if not bad.any():
        return line
    if bad.mean() > MANY:
        report.warn(f"{bad.mean():.0%} of the traces were replaced by interpolation, which can hide real features.")
    data = line.data.copy()
    interpolate_rows(data, bad)
    return line.with_data(data).with_columns(repaired=(bad | (line.traces.get("repaired", 0) != 0)).astype(np.uint8))


def _matched_further_along(data: Array, bad: Array, threshold: float) -> Array:
    """Return which bad traces closely match sound ones further away, where the antenna had the same height."""
    matched = np.zeros(len(data), bool)
    for row in np.flatnonzero(bad):
        near = slice(max(row - BOUNCE_REACH, 0), row + BOUNCE_REACH + 1)
        own, sound = (each - each.mean(axis=-1, keepdims=True) for each in (data[row], data[near][~bad[near]]))
        misfits = 1 - 2 * (sound @ own) / (np.einsum("ij,ij->i", sound, sound) + own @ own)
        matched[row] = np.count_nonzero(misfits < threshold / 2) >= LEAST_MATCHES
    return matched


def interpolate_rows(data: Array, bad: Array) -> None:
    """Overwrite the bad traces with straight lines between their nearest good neighbours."""
    good, rows = np.flatnonzero(~bad), np.flatnonzero(bad)
    following = np.searchsorted(good, rows)
    before, after = good[np.maximum(following - 1, 0)], good[np.minimum(following, len(good) - 1)]
    share = np.clip((rows - before) / np.maximum(after - before, 1), 0, 1).astype(np.float32)[:, None]
    data[rows] = (1 - share) * data[before] + share * data[after]


def find_bad_traces(data: Array, threshold: float) -> Array:
    """Return which traces of `data[trace, sample]` are constant, or unlike their neighbours."""
    from scipy.ndimage import median_filter

    count = len(data)
    energy, products = np.zeros(count), np.zeros((REACH, count))

    def measure(start: int, stop: int) -> None:
        block = data[start : stop + REACH]
        block = block - block.mean(axis=1, keepdims=True)
        varies = np.ptp(data[start:stop], axis=1) > 0
        energy[start:stop] = np.where(varies, np.einsum("ij,ij->i", block, block)[: stop - start], 0)
        for lag in range(1, REACH + 1):
            found = np.einsum("ij,ij->i", block[:-lag], block[lag:])[: stop - start]
            products[lag - 1, start : start + len(found)] = found

    for_blocks(count, block_traces(data.shape[1]), measure)
    dead = energy == 0
    if count <= 2 * REACH:
        return dead
    misfits = np.full((2 * REACH, count), np.inf)
    for lag in range(1, REACH + 1):
        alive = ~dead[lag:] & ~dead[:-lag]
        pair = 1 - 2 * products[lag - 1, :-lag] / np.where(alive, energy[lag:] + energy[:-lag], 1)
        misfits[lag - 1, :-lag] = misfits[REACH + lag - 1, lag:] = np.where(alive, pair, np.inf)
    misfits.sort(axis=0)
    compared = np.isfinite(misfits).sum(axis=0)
    # The best but one: other bad traces nearby must not condemn a good one.
    own = np.where(compared > REACH, misfits[1], misfits[0])
    own[compared <= 1] = 0
    usual = median_filter(own, LOCAL_TRACES, mode="mirror")
    # On rough ground the limit rises more slowly, so that an unrelated trace, with a misfit of 1, can still exceed it.
    local_limit = np.minimum(TIMES_LOCAL_MISFIT * usual, 0.4 + 1.5 * usual)
    return dead | (own > np.maximum(threshold, local_limit))
