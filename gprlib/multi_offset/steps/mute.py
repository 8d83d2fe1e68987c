"""The step that takes the direct waves out of gathers."""

import math

import numpy as np

from gprlib import report
from gprlib.core.declaration import NonNegative, Positive, step
from gprlib.core.errors import DataError
from gprlib.core.radargram import Radargram
from gprlib.imaging.velocities import Velocity
from gprlib.multi_offset.gathers import layout_of
from gprlib.signal.spectral import period_ns

GROUND_VELOCITIES = np.geomspace(0.033, 0.22, 200)  # in m/ns: from that in water to well below the air wave's
MOST_GATHERS = 200  # in the mean gather; more would only take longer


@step
def mute(
    gathers: Radargram,
    *,
    velocity_m_per_ns: Velocity | None = None,
    delay_ns: NonNegative | None = None,
    end_ns: Positive | None = None,
) -> Radargram:
    """Zero the direct waves: everything before offset / velocity + delay, with a taper of half a period.

    The air wave and the ground wave are straight events, which would give false peaks in a spectrum of hyperbolas
    (Angelis et al. 2022). One velocity serves the whole line. At long offsets, shallow echoes come so soon after the
    ground wave that they are muted too.

    Args:
        velocity_m_per_ns: The ground wave's. By default it is measured on the mean gather.
        delay_ns: By default, the rest of the ground wave's wavelet.
        end_ns: Also zero everything after this time.

    Returns:
        The gathers with those samples set to 0, and the same traces and columns.

    Examples:
        At 0.12 m/ns, the ground wave takes 14.6 ns to reach the farthest receiver. The mute ends half a period, or 1
        ns, later.

        >>> from gprlib.synthetic.examples import receivers
        >>> muted = gprlib.mute(receivers.gathers())
        >>> farthest = receivers.middle_gather(muted).data[-1]
        >>> print(f"{muted.time_ns[np.flatnonzero(farthest)[0]]:.0f} ns")
        16 ns
    """
    period, time_ns = period_ns(gathers), gathers.time_ns
    main_lobe_ns = gathers.meta.main_lobe_delay_ns or 0
    velocity = velocity_m_per_ns or _ground_wave_velocity(gathers, period, main_lobe_ns)
    if delay_ns is None:
        delay_ns = main_lobe_ns + period / 2
    report.used(velocity_m_per_ns=velocity, delay_ns=delay_ns)
    offsets_m, offset_of_trace = np.unique(gathers.traces["offset_m"], return_inverse=True)
    after_mute_ns = time_ns - offsets_m[:, None] / velocity - delay_ns
    ramp = np.clip(after_mute_ns / (period / 2), 0, 1)
    if end_ns is not None:
        ramp *= np.clip((end_ns - time_ns) / (period / 2), 0, 1)
    if not ramp.any():
        raise DataError("The mute leaves nothing of the gathers. Check its velocity and times.")
    taper = (np.sin(np.pi / 2 * ramp) ** 2).astype(np.float32)
    return gathers.with_data(gathers.data * taper[offset_of_trace])


def _ground_wave_velocity(gathers: Radargram, period_ns: float, main_lobe_ns: float) -> float:
    """Return the velocity in m/ns of the strongest straight event through the origin, other than the air wave."""
    layout = layout_of(gathers)
    some = slice(None, None, math.ceil(len(layout.rows) / MOST_GATHERS))
    mean_gather = layout.dense(gathers.data, some).mean(axis=0)
    mean_gather /= np.maximum(np.abs(mean_gather).max(axis=1, keepdims=True), 1e-30)
    window_ns = main_lobe_ns + np.linspace(-period_ns / 2, period_ns / 2, 21)
    stack = np.zeros((len(GROUND_VELOCITIES), len(window_ns)))
    for offset_m, trace in zip(layout.offsets_m, mean_gather, strict=True):
        stack += np.interp(window_ns + offset_m / GROUND_VELOCITIES[:, None], gathers.time_ns, trace, left=0, right=0)
    energy = np.square(stack).sum(axis=1)
    return round(float(GROUND_VELOCITIES[energy.argmax()]), 4)
