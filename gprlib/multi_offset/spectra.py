"""Velocity spectra: the coherence of each gather's traces along trial moveout curves, by time and velocity."""

from typing import Literal

import numpy as np

from gprlib.core.parallel import for_blocks
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array, hand_over
from gprlib.core.volume import Volume
from gprlib.multi_offset.gathers import GatherLayout, layout_of
from gprlib.positions.resampling import check_size

Measure = Literal["semblance", "ab_semblance", "stacked_amplitude"]
MEASURES: tuple[Measure, ...] = ("semblance", "ab_semblance", "stacked_amplitude")  # in the kernel's order
ALWAYS_NS = 1e9  # stands for an infinite time, which the kernel's fast arithmetic does not allow
SPREADING_FROM_SHARE = 0.1  # of the time window: before this, 1 / t is held level, since it has no bound at zero
GATHERS_AT_ONCE = 64  # a line is shared among threads by gather
VELOCITIES_AT_ONCE = 16  # and a sounding, which is one gather, by trial velocity


def spectra(
    gathers: Radargram,
    time_ns: Array,
    velocities: Array,
    measure: Measure,
    half_window: int,
    linear_until_ns: float,
    damping: float = 0.0,
) -> Volume:
    """Return the coherence of each gather along each trial curve, as (midpoint, time, velocity).

    The step `semblance` gives the equations and their sources.

    Args:
        time_ns: The trial zero-offset times.
        velocities: The trial velocities, in m/ns.
        half_window: The window reaches this many trial times to each side.
        linear_until_ns: Moveout is linear at trial times before this, and hyperbolic from then on.
        damping: The share of a gather's typical energy at each time that is added to the denominator of semblance.
    """
    from gprlib.multi_offset.kernels.coherence import coherence

    layout = layout_of(gathers)
    dt_ns = gathers.dt_ns
    check_size(len(layout.rows), len(time_ns) * len(velocities), "velocity range")
    out = np.empty((len(layout.rows), len(time_ns), len(velocities)), np.float32)
    fold = layout.fold.astype(np.float32)
    trend = _offset_trend(layout)
    samples_per_m = 1 / (velocities * dt_ns)
    # A gather's typical energy is its mean once spreading is taken out. Spreading is put back at each trial time.
    spreading = _energy_spreading(gathers, gathers.time_ns)
    damping_by_time = damping / _energy_spreading(gathers, time_ns)

    def measure_block(rows: slice, trials: slice) -> None:
        block = layout.dense(gathers.data, rows)
        typical_energy = np.mean(np.square(block).sum(axis=1) * spreading, axis=1)
        energy_floor = damping_by_time[:, None] * typical_energy
        found = np.empty((len(samples_per_m[trials]), len(time_ns), len(block)), np.float32)
        coherence(
            data=np.ascontiguousarray(block.transpose(1, 2, 0)),
            offsets=np.array(layout.offsets_m),
            trend=trend[rows].T.astype(np.float32, order="C"),
            fold=fold[rows],
            floor=energy_floor.astype(np.float32),
            zero=-gathers.axis.start / dt_ns,
            times=time_ns / dt_ns,
            slowness=samples_per_m[trials],
            linear_until=linear_until_ns / dt_ns,
            half=half_window,
            measure=MEASURES.index(measure),
            out=found,
        )
        out[rows, :, trials] = found.T

    every = slice(None)
    if len(out) > 1:
        for_blocks(len(out), GATHERS_AT_ONCE, lambda start, stop: measure_block(slice(start, stop), every))
    else:
        for_blocks(len(velocities), VELOCITIES_AT_ONCE, lambda start, stop: measure_block(every, slice(start, stop)))
    axes = {"distance_m": layout.midpoints_m, "time_ns": time_ns, "velocity_m_per_ns": velocities}
    return Volume(hand_over(out), axes, {"measure": measure, "fold": layout.fold.tolist()})


def _offset_trend(layout: GatherLayout) -> Array:
    """Return each gather's offsets less their mean, scaled to unit length, as (gather, slot). AB semblance needs it."""
    present = layout.rows >= 0
    mean_offset_m = (present * layout.offsets_m).sum(axis=1, keepdims=True) / layout.fold[:, None]
    centred_m = (layout.offsets_m - mean_offset_m) * present
    return np.asarray(centred_m / np.maximum(np.linalg.norm(centred_m, axis=1, keepdims=True), 1e-12))


def _energy_spreading(gathers: Radargram, time_ns: Array) -> Array:
    """Return the factor by which an echo's energy has fallen at each time: t^2, or 1 if the gathers have a gain."""
    if gathers.meta.gain:
        return np.ones(len(time_ns))
    earliest_ns = max(SPREADING_FROM_SHARE * gathers.time_ns[-1], gathers.dt_ns)
    return np.asarray(np.maximum(time_ns, earliest_ns) ** 2)
