import numpy as np

from gprlib import report
from gprlib.core.declaration import NonNegative, Positive, step
from gprlib.core.errors import DataError
from gprlib.core.radargram import Radargram
from gprlib.imaging.velocities import Velocity
from gprlib.multi_offset.gathers import layout_of
from gprlib.signal.spectral import period_ns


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
