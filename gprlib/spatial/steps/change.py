"""What changed between two surveys of one line: the next step that Cook et al. (2022) name."""

from typing import Annotated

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


def _matching(registered: Radargram, baseline: Radargram) -> Array:
    """The baseline's samples at the registered line's traces and times."""
    baseline = rising(baseline)
    rows = np.searchsorted(baseline.traces["distance_m"], registered.traces["distance_m"] - 1e-9)
    return common_axis([baseline.take(rows), registered])[0].data[:, : registered.sample_count]


@step
def difference(registered: Radargram, baseline: Radargram) -> Radargram:
    """Subtract the baseline from the line that was registered to it."""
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

    A change along most of the line, such as wetter ground, raises the usual level and is not listed. Nor is one in
    the traces' last period.

    Args:
        threshold: How many times the usual difference at its time a change must reach.
        min_share: It must also reach this share of the baseline's echoes there, which never subtract perfectly.
        slack_traces: What goes away when the baseline is moved by up to this many traces is an error of position.
        velocity_m_per_ns: For the depths. By default, what an earlier step found or used.
    """
    from scipy import ndimage

    period = period_samples(baseline)
    before, every = _matching(differences, baseline), np.arange(differences.trace_count)

    def size_of(data: Array) -> Array:
        return np.asarray(ndimage.uniform_filter(map_traces(data, envelope_of), (3, max(round(period / 2), 1))))

    size, echoes = size_of(differences.data), size_of(before)
    usual = np.maximum(ndimage.maximum_filter1d(np.median(size, axis=0), max(round(period), 1)), 1e-4 * echoes.max())
    # On a steep flank, or where the baseline jumps, a misplacement by under a trace leaves a difference of this size.
    jumps = ndimage.maximum_filter(map_traces(np.diff(before, axis=0, append=before[-1:]), envelope_of), (5, 1))
    excess = size / np.maximum(threshold * usual, min_share * ndimage.maximum_filter(echoes, (3, 1)))
    excess[:, -round(period) - 1 :] = 0  # filters see where each recording ends, which differs with time zero
    regions, _ = ndimage.label(excess > 0.7)  # a change reaches as far as these first tests are nearly passed
    excess = np.minimum(excess, size / np.maximum(jumps, 1e-30))
    for shift in (sign * traces for traces in range(1, slack_traces + 1) for sign in (-1, 1)):
        remaining = size_of(differences.data + before - before[np.clip(every + shift, 0, every[-1])])
        excess = np.minimum(excess, remaining / np.maximum(threshold * usual, jumps))
    boxes = [
        box
        for number, box in enumerate(ndimage.find_objects(regions), 1)
        if ((regions[box] == number) & (excess[box] > 1)).any(axis=1).sum() >= 3
    ]
    changed = np.zeros(differences.trace_count, bool)
    for rows, _ in boxes:
        changed[rows] = True
    x, time, found = differences.traces["distance_m"], differences.time_ns, []
    for start, stop in true_runs(changed):
        own = [columns for rows, columns in boxes if start <= rows.start < stop]
        part = (slice(start, stop), slice(min(c.start for c in own), max(c.stop for c in own)))
        row, column = np.unravel_index((size[part] * (excess[part] > 1)).argmax(), size[part].shape)
        found.append(
            (
                x[start],
                x[stop - 1],
                time[part[1]][0],
                time[part[1]][-1],
                x[start + row],
                time[part[1]][column],
                (size / usual)[part][row, column],
            )
        )
    if changed.mean() > 0.3:
        report.warn(
            f"{changed.mean():.0%} of the line differs. Unless that much has changed, the paths differ "
            "or the ground's moisture changed."
        )
    names = ("start_m", "end_m", "top_ns", "bottom_ns", "peak_m", "peak_ns", "strength")
    columns = dict(zip(names, np.array(found, float).reshape(-1, len(names)).T, strict=True))
    velocity = velocity_m_per_ns or baseline.meta.velocity_m_per_ns
    if velocity is None:
        report.note("Depths are left empty, because no velocity is known.")
    return Table(
        columns
        | {f"{end}_depth_m": columns[f"{end}_ns"] * (velocity or np.nan) / 2 for end in ("top", "bottom", "peak")}
    )
