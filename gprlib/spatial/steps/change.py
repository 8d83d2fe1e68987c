"""Steps that find what changed between two surveys of one line: the next step that Cook et al. (2022) name."""

from typing import Annotated, NamedTuple

import numpy as np
from annotated_types import Ge, Le

from gprlib import report
from gprlib.core.declaration import Fraction, Positive, step
from gprlib.core.masks import true_runs
from gprlib.core.parallel import map_traces
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array, Table
from gprlib.imaging.velocities import Velocity
from gprlib.positions.resampling import common_axis, rising
from gprlib.signal.echoes import period_samples
from gprlib.signal.spectral import envelope_of

EDGE_SHARE = 0.7  # of the limits: a change reaches as far as the difference is above this
FEWEST_TRACES = 3  # on which a change must pass every test, as noise can pass them on one
LEAST_USUAL_SHARE = 1e-4  # of the strongest echo, so that two lines without noise do not differ everywhere
MOST_CHANGED = 0.3  # of the line: more is probably another path or wetter ground


class _Change(NamedTuple):
    """Holds one row of `find_changes`, without its depths."""

    start_m: float
    end_m: float
    top_ns: float
    bottom_ns: float
    peak_m: float
    peak_ns: float
    strength: float


def _matching(registered: Radargram, baseline: Radargram) -> Array:
    """Return the baseline's samples at the registered line's traces and times."""
    baseline = rising(baseline)
    rows = np.searchsorted(baseline.traces["distance_m"], registered.traces["distance_m"] - 1e-9)
    return common_axis([baseline.take(rows), registered])[0].data[:, : registered.sample_count]


@step
def difference(registered: Radargram, baseline: Radargram) -> Radargram:
    """Subtract the baseline from the line that was registered to it.

    `registered` must come from `register`, with the same baseline. What has not changed then cancels, down to the noise
    of the two lines. The method is our own.

    Returns:
        The registered line less the baseline, on the registered line's traces and with its columns.

    Examples:
        The old pipe at 2 m cancels. The new one at 4 m, whose echo has 8,000 counts, does not.

        >>> from gprlib.synthetic.examples import profile
        >>> change = gprlib.difference(gprlib.register(profile.repeat(), profile.line()), profile.line())
        >>> [round(abs(profile.peak(change, at_m, between=(5, 15))[1]), -3) for at_m in (2, 4)]
        [0.0, 8000.0]
    """
    before = _matching(registered, baseline)
    return registered.with_data(registered.data[:, : before.shape[1]] - before).with_meta(full_scale=None)


@step
def find_changes(
    differences: Radargram,
    baseline: Radargram,
    *,
    threshold: Positive = 4.0,
    min_share: Fraction = 0.35,
    slack_traces: Annotated[int, Ge(0), Le(20)] = 3,
    velocity_m_per_ns: Velocity | None = None,
) -> Table:
    """List the stretches in which the difference stands out, by distance and by time or depth.

    A change along most of the line, such as wetter ground, raises the usual level and is not listed. Nor is one in the
    traces' last period. Cook et al. (2022) propose change detection; the method is our own.

    Args:
        threshold: How many times the usual difference at its time a change must reach.
        min_share: It must also reach this share of the baseline's echoes there, which never subtract perfectly.
        slack_traces: What goes away when the baseline is moved by up to this many traces is an error of position.
        velocity_m_per_ns: For the depths. By default, what an earlier step found or used.

    Returns:
        A table with a row for each changed stretch:

        - `start_m` and `end_m`: its ends along the baseline.
        - `top_ns` and `bottom_ns`: its earliest and latest times.
        - `peak_m` and `peak_ns`: where the difference is largest.
        - `strength`: the difference there, as a multiple of the usual one at that time.
        - `top_depth_m`, `bottom_depth_m` and `peak_depth_m`: those times as depths, or NaN without a velocity.

    Examples:
        A new pipe was laid at 4 m along the line, 0.4 m deep.

        >>> from gprlib.synthetic.examples import profile
        >>> change = gprlib.difference(gprlib.register(profile.repeat(), profile.line()), profile.line())
        >>> found = gprlib.find_changes(change, profile.line(), velocity_m_per_ns=0.1)
        >>> print(f"{found.rows} change, at {found['peak_m'][0]:.1f} m and {found['peak_depth_m'][0]:.1f} m deep")
        1 change, at 4.0 m and 0.4 m deep
    """
    from scipy import ndimage

    period = period_samples(baseline)
    before = _matching(differences, baseline)
    size = _smooth_envelope(differences.data, period)
    echoes = _smooth_envelope(before, period)
    usual = ndimage.maximum_filter1d(np.median(size, axis=0), max(round(period), 1))
    usual = np.maximum(usual, LEAST_USUAL_SHARE * echoes.max())

    # `excess` is the difference over the limit of the hardest test so far, so above 1 it has passed them all.
    excess = size / np.maximum(threshold * usual, min_share * ndimage.maximum_filter(echoes, (3, 1)))
    excess[:, -round(period) - 1 :] = 0  # filters see where each recording ends, which differs with time zero
    regions, _ = ndimage.label(excess > EDGE_SHARE)
    unexplained = _beyond_misplacement(differences.data, before, period, threshold * usual, slack_traces)
    is_change = np.minimum(excess, unexplained) > 1
    boxes = [
        box
        for number, box in enumerate(ndimage.find_objects(regions), 1)
        if ((regions[box] == number) & is_change[box]).any(axis=1).sum() >= FEWEST_TRACES
    ]

    # Regions that share traces, such as a pipe and its multiple, are one change.
    changed = np.zeros(differences.trace_count, bool)
    for rows, _ in boxes:
        changed[rows] = True
    found = []
    for start, stop in true_runs(changed):
        spans = [samples for rows, samples in boxes if start <= rows.start < stop]
        part = (slice(start, stop), slice(min(span.start for span in spans), max(span.stop for span in spans)))
        distance_m, time_ns = differences.traces["distance_m"][part[0]], differences.time_ns[part[1]]
        row, sample = divmod(int((size[part] * is_change[part]).argmax()), len(time_ns))
        strength = size[part][row, sample] / usual[part[1]][sample]
        found.append(
            _Change(distance_m[0], distance_m[-1], time_ns[0], time_ns[-1], distance_m[row], time_ns[sample], strength)
        )
    if changed.mean() > MOST_CHANGED:
        report.warn(
            f"{changed.mean():.0%} of the line differs. Unless that much has changed, the paths differ "
            "or the ground's moisture changed."
        )
    return _table(found, velocity_m_per_ns or baseline.meta.velocity_m_per_ns)


def _smooth_envelope(data: Array, period: float) -> Array:
    """Return the traces' envelopes, averaged over three traces and half a `period`, which is in samples."""
    from scipy import ndimage

    return np.asarray(ndimage.uniform_filter(map_traces(data, envelope_of), (3, max(round(period / 2), 1))))


def _beyond_misplacement(differences: Array, before: Array, period: float, limit: Array, slack: int) -> Array:
    """Return how far each sample's difference exceeds what an error of position explains. Below 1, it is explained.

    The baseline `before` is moved by up to `slack` traces each way, and the least difference that remains counts.
    """
    from scipy import ndimage

    # On a steep flank, or where the baseline jumps, a misplacement by under a trace leaves a difference of this size.
    to_next_trace = np.diff(before, axis=0, append=before[-1:])
    jumps = ndimage.maximum_filter(map_traces(to_next_trace, envelope_of), (5, 1))
    excess = _smooth_envelope(differences, period) / np.maximum(jumps, 1e-30)
    rows = np.arange(len(before))
    for shift in range(-slack, slack + 1):
        if shift != 0:
            moved = before[np.clip(rows + shift, 0, rows[-1])]
            remaining = _smooth_envelope(differences + before - moved, period)
            excess = np.minimum(excess, remaining / np.maximum(limit, jumps))
    return np.asarray(excess)


def _table(changes: list[_Change], velocity_m_per_ns: float | None) -> Table:
    """Return the changes as a table, with their depths if a velocity is known."""
    columns = {name: np.array([getattr(change, name) for change in changes], float) for name in _Change._fields}
    if velocity_m_per_ns is None:
        report.note("Depths are left empty, because no velocity is known.")
        velocity_m_per_ns = np.nan
    for place in ("top", "bottom", "peak"):
        columns[f"{place}_depth_m"] = columns[f"{place}_ns"] * velocity_m_per_ns / 2
    return Table(columns)
