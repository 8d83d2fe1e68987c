"""The pulse in a recording made in the air: when its energy arrives, and what the near field does to it."""

import numpy as np

from gprlib.core.radargram import Radargram
from gprlib.core.table import Array
from gprlib.core.units import LIGHT_M_PER_NS
from gprlib.signal.spectral import butterworth, spread_traces

BAND = np.linspace(0.1, 2.5, 49)  # of the antenna's frequency: fine enough for a pulse four periods long
PASSED = (0.25, 1.75)  # the corners of the recipe's band-pass, through which the echoes are seen
LAGS = np.linspace(-1.5, 1.5, 601)  # in periods


def pulse_spectrum(line: Radargram, peak_ns: float, period_ns: float) -> Array:
    """At `BAND`, with time counted from the first peak. It is taken of the slope, where wow is faint."""
    time = (line.time_ns[1:] - line.dt_ns / 2 - peak_ns) / period_ns
    taper = np.sin(np.pi / 2 * np.clip(np.minimum(time + 1.5, 3 - time), 0, 1)) ** 2
    slope = np.diff(spread_traces(line, 2000).mean(axis=0)) * taper
    spectrum = np.exp(-2j * np.pi * BAND[:, None] * time[taper > 0]) @ slope[taper > 0]
    return np.asarray(spectrum / (1j * BAND) * butterworth(BAND, *PASSED, 4))


def energy_delay_ns(spectrum: Array, period_ns: float) -> float:
    """From the first peak to the top of the envelope, which no turn of the wavelet's phase moves."""
    return float(LAGS[_envelope(spectrum).argmax()] * period_ns)


def lag_ns(own: Array, nearest: Array, offsets_m: tuple[float, float], period_ns: float) -> tuple[float, float]:
    """How much later than `nearest` the pulse `own` is once the near field is out of both, and that field's share.

    Beside a dipole the far field is multiplied by 1 + 1 / (i k x) + 1 / (i k x)^2. Longer antennas have less of this,
    so its phase is taken times the share, from 0 to 1, that makes the two pulses most alike.
    """
    own_phase, nearest_phase = (_near_field_phase(offset, period_ns) for offset in offsets_m)
    shares = np.linspace(0, 1, 21)
    crossed = own * nearest.conj() * np.exp(-1j * shares[:, None] * (own_phase - nearest_phase))
    likeness = (crossed @ np.exp(2j * np.pi * BAND[:, None] * LAGS / 3)).real
    share, lag = np.unravel_index(likeness.argmax(), likeness.shape)
    return float(LAGS[lag] / 3 * period_ns), float(shares[share])


def _near_field_phase(offset_m: float, period_ns: float) -> Array:
    kx = 2 * np.pi * BAND * offset_m / (LIGHT_M_PER_NS * period_ns)
    return np.asarray(-np.arctan2(kx, kx**2 - 1))


def _envelope(spectrum: Array) -> Array:
    return np.asarray(np.abs(spectrum @ np.exp(2j * np.pi * BAND[:, None] * LAGS)))
