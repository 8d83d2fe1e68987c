"""Steps that make gathers ready for velocity analysis."""

from typing import Literal

import numpy as np

from gprlib import report
from gprlib.declaration import Count, NonNegative, Positive, only_for, step
from gprlib.echoes import LIGHT_M_PER_NS
from gprlib.errors import DataError
from gprlib.multi_offset.gathers import layout_of
from gprlib.parallel import for_blocks
from gprlib.radargram import Radargram
from gprlib.spectral import odd_samples, period_ns
from gprlib.table import Array
from gprlib.velocities import Velocity

MOST_BALANCE = 1000


@step
def balance_traces(
    gathers: Radargram,
    *,
    method: Literal["sliding_window", "single_window"] = "sliding_window",
    window_ns: Positive | None = None,
) -> Radargram:
    """Bring the far traces of each gather up to the strength of the near ones. Relative amplitude is lost.

    With the traces moved up by offset / c, each one's RMS in a tapered window is matched to that of the trace before
    it, which is already balanced (Angelis et al. 2022).

    Args:
        method: A `sliding_window`, or a `single_window` that gives each trace one factor.
        window_ns: Length of the sliding window. By default five periods: 10 ns at 500 MHz.
    """
    from scipy.ndimage import uniform_filter1d

    only_for("balance_traces", method, sliding_window={"window_ns": window_ns})
    layout, samples = layout_of(gathers), gathers.sample_count
    half = odd_samples(gathers, (window_ns or 5 * period_ns(gathers)) / 2)
    if method == "sliding_window":
        report.used(window_ns=(2 * half - 1) * gathers.dt_ns)
    lags = np.rint(layout.offsets_m / LIGHT_M_PER_NS / gathers.dt_ns).astype(int)
    out = np.empty_like(gathers.data)

    def power(traces: Array, lag: int) -> Array:
        """On the reduced time axis. Two running means make a triangular taper."""
        squares = np.square(traces, dtype=float)
        if method == "single_window":
            return squares.mean(axis=1, keepdims=True) * np.ones(samples)
        smooth = np.maximum(uniform_filter1d(uniform_filter1d(squares, half), half), 0)
        return smooth[:, np.minimum(np.arange(samples) + lag, samples - 1)]

    def work(start: int, stop: int) -> None:
        target = np.zeros((stop - start, samples))
        for rows, lag in zip(layout.rows[start:stop].T, lags, strict=True):
            live = rows >= 0
            traces = gathers.data[rows[live]]
            own, wanted = power(traces, lag), target[live]
            ratio = np.sqrt(wanted / np.maximum(own, np.maximum(wanted / MOST_BALANCE**2, 1e-60)))
            ratio[~wanted.any(axis=1)] = 1
            out[rows[live]] = traces * ratio[:, np.maximum(np.arange(samples) - lag, 0)]
            balanced = power(out[rows[live]], lag)
            target[live] = np.where(balanced.any(axis=1, keepdims=True), balanced, wanted)

    for_blocks(len(layout.rows), 128, work)
    return gathers.with_data(out)


@step
def mute(
    gathers: Radargram,
    *,
    velocity_m_per_ns: Velocity | None = None,
    delay_ns: NonNegative | None = None,
    end_ns: Positive | None = None,
) -> Radargram:
    """Zero the direct waves: everything before offset / velocity + delay, with a taper of half a period.

    Args:
        velocity_m_per_ns: The ground wave's. By default it is measured on the mean gather.
        delay_ns: By default, the rest of the ground wave's wavelet.
        end_ns: Also zero everything after this time.
    """
    period, time = period_ns(gathers), gathers.time_ns
    lobe = gathers.meta.main_lobe_delay_ns or 0
    velocity = velocity_m_per_ns or _ground_wave(gathers, period, lobe)
    delay_ns = lobe + period / 2 if delay_ns is None else delay_ns
    report.used(velocity_m_per_ns=velocity, delay_ns=delay_ns)
    offsets, which = np.unique(gathers.traces["offset_m"], return_inverse=True)
    kept = np.clip((time - offsets[:, None] / velocity - delay_ns) / (period / 2), 0, 1)
    if end_ns is not None:
        kept *= np.clip((end_ns - time) / (period / 2), 0, 1)
    if not kept.any():
        raise DataError("The mute leaves nothing of the gathers. Check its velocity and times.")
    return gathers.with_data(gathers.data * (np.sin(np.pi / 2 * kept) ** 2).astype(np.float32)[which])


def _ground_wave(gathers: Radargram, period_ns: float, lobe_ns: float) -> float:
    """The velocity of the strongest straight event through the origin that is slower than the air wave."""
    layout, time = layout_of(gathers), gathers.time_ns
    mean = layout.dense(gathers.data, slice(None, None, -(-len(layout.rows) // 200))).mean(axis=0)
    mean /= np.maximum(np.abs(mean).max(axis=1, keepdims=True), 1e-30)
    velocities = np.geomspace(0.033, 0.22, 200)
    near_origin = lobe_ns + np.linspace(-period_ns / 2, period_ns / 2, 21)
    pairs = zip(layout.offsets_m, mean, strict=True)
    stacked = np.sum(
        [np.interp(near_origin + x / velocities[:, None], time, trace, 0, 0) for x, trace in pairs], axis=0
    )
    return round(float(velocities[np.square(stacked).sum(axis=1).argmax()]), 4)


@step
def super_gathers(gathers: Radargram, *, count: Count = 5) -> Radargram:
    """Average each trace with those of the same offset in the neighbouring gathers, to steady the velocity analysis.

    Args:
        count: How many gathers are combined. It blurs dipping events.
    """
    from scipy.ndimage import uniform_filter1d

    layout = layout_of(gathers)
    total = uniform_filter1d(layout.dense(gathers.data), count, axis=0, mode="constant")
    share = uniform_filter1d((layout.rows >= 0).astype(np.float32), count, axis=0, mode="constant")
    return gathers.with_data(layout.sparse(total / np.maximum(share, 1e-6)[..., None]))
