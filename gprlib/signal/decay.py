"""The mean envelope of a line and the exponential fitted to it (Bianchini Ciampoli et al. 2019, section 4.4)."""

from dataclasses import dataclass

import numpy as np

from gprlib.core.radargram import Radargram
from gprlib.core.table import Array
from gprlib.signal.echoes import mean_envelope


@dataclass(frozen=True)
class Decay:
    envelope: Array
    fitted: Array  # level before the envelope's peak, and once it has sunk into the noise
    db_per_ns: float


def fit_decay(line: Radargram, spreading: Array | None = None) -> Decay:
    """Return the line's mean envelope, and the exponential that fits it, after multiplying by `spreading` if given."""
    envelope, time = mean_envelope(line), line.time_ns
    first = int(envelope.argmax())
    floor = np.percentile(envelope[first:], 10)
    above = np.flatnonzero(envelope[first:] > 1.5 * floor)
    last = first + (int(above[-1]) if len(above) else 0)
    if last - first < 2 or floor <= 0:
        return Decay(envelope, np.full(len(time), envelope[first] or 1.0), 0.0)
    values = (envelope * (1 if spreading is None else spreading))[first : last + 1]
    # Weak parts count for less: they are mostly noise, and the envelope of a strong echo leaks into them.
    trust = (envelope[first : last + 1] / envelope[first]) ** 0.25
    logarithm = np.log(np.maximum(values, 1e-9 * values.max()))
    slope, level = np.polyfit(time[first : last + 1] - time[first], logarithm, 1, w=trust)
    slope = min(float(slope), 0.0)
    fitted = np.exp(level + slope * (np.clip(time, time[first], time[last]) - time[first]))
    return Decay(envelope, fitted, -20 * slope / np.log(10))
