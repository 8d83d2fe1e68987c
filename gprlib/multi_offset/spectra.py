"""Velocity spectra of gathers."""

from typing import Literal

import numpy as np

from gprlib.core.parallel import for_blocks
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array, hand_over
from gprlib.core.volume import Volume
from gprlib.multi_offset.gathers import layout_of
from gprlib.positions.resampling import check_size

Measure = Literal["semblance", "ab_semblance", "stacked_amplitude"]
MEASURES: tuple[Measure, ...] = ("semblance", "ab_semblance", "stacked_amplitude")
GATHERS_AT_ONCE = 64


def spectra(
    gathers: Radargram,
    time_ns: Array,
    velocities: Array,
    measure: Measure,
    half: int,
    linear_until_ns: float,
    damping: float = 0.0,
) -> Volume:
    """(midpoint, time, velocity). Moveout is linear before `linear_until_ns`; windows reach `half` times each way."""
    from gprlib.multi_offset.kernels.coherence import coherence

    layout, dt = layout_of(gathers), gathers.dt_ns
    check_size(len(layout.rows), len(time_ns) * len(velocities), "velocity range")
    out = np.empty((len(layout.rows), len(time_ns), len(velocities)), np.float32)
    present, fold = layout.rows >= 0, layout.fold.astype(np.float32)
    trend = (layout.offsets_m - (present * layout.offsets_m).sum(axis=1, keepdims=True) / fold[:, None]) * present
    trend /= np.maximum(np.linalg.norm(trend, axis=1, keepdims=True), 1e-12)
    # Echoes fade about as 1 / t, so the energy that counts as faint does as 1 / t^2.
    earliest = max(0.1 * gathers.time_ns[-1], dt)
    spreading, faint = np.maximum(gathers.time_ns, earliest) ** 2, damping / np.maximum(time_ns, earliest) ** 2
    if gathers.meta.gain:
        spreading, faint = np.ones(gathers.sample_count), np.full(len(time_ns), damping)
    slowness = 1 / (velocities * dt)

    def work(rows: slice, trials: slice) -> None:
        block = layout.dense(gathers.data, rows)
        floor = faint[:, None] * np.mean(np.square(block).sum(axis=1) * spreading, axis=1)
        found = np.empty((len(slowness[trials]), len(time_ns), len(block)), np.float32)
        coherence(
            np.ascontiguousarray(block.transpose(1, 2, 0)),
            np.array(layout.offsets_m),
            trend[rows].T.astype(np.float32, order="C"),
            fold[rows],
            floor.astype(np.float32),
            -gathers.axis.start / dt,
            time_ns / dt,
            slowness[trials],
            linear_until_ns / dt,
            half,
            MEASURES.index(measure),
            found,
        )
        out[rows, :, trials] = found.T

    if len(out) > 1:
        for_blocks(len(out), GATHERS_AT_ONCE, lambda start, stop: work(slice(start, stop), slice(None)))
    else:
        for_blocks(len(velocities), 16, lambda start, stop: work(slice(None), slice(start, stop)))
    axes = {"distance_m": layout.midpoints_m, "time_ns": time_ns, "velocity_m_per_ns": velocities}
    return Volume(hand_over(out), axes, {"measure": measure, "fold": layout.fold.tolist()})
