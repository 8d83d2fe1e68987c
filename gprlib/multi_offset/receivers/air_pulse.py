"""The pulse in a recording made in the air: when its energy arrives, and what the near field does to it.

Frequencies are in multiples of the antenna's frequency, and times in its periods, unless a name says otherwise.
"""

from typing import NamedTuple

import numpy as np

from gprlib.core.radargram import Radargram
from gprlib.core.table import Array
from gprlib.core.units import LIGHT_M_PER_NS
from gprlib.signal.spectral import butterworth, spread_traces

FREQUENCIES = np.linspace(0.1, 2.5, 49)  # spaced finely enough for a pulse four periods long
PASS_BAND = (0.25, 1.75)  # the corners of the recipe's band-pass, through which the echoes are seen
PASS_BAND_ORDER = 4  # that band-pass's order
PULSE_STARTS = -1.5  # from the first peak; the window then rises over one period
PULSE_ENDS = 3  # and falls over the one period before this
ENVELOPE_LAGS = np.linspace(-1.5, 1.5, 601)  # from the first peak, where the top of the envelope is looked for
MATCHING_LAGS = ENVELOPE_LAGS / 3  # within half a period, so that a match cannot skip a cycle
NEAR_FIELD_SHARES = np.linspace(0, 1, 21)  # from none of a short dipole's near field to all of it
MOST_TRACES = 2000  # in a mean trace; more would only take longer


class PulseMatch(NamedTuple):
    """The result of matching one receiver's pulse to the nearest receiver's."""

    lag_ns: float  # how much later the pulse is than the nearest's, when each is counted from its own first peak
    near_field_share: float  # how much of a short dipole's near field had to be taken out, from 0 to 1


def pulse_spectrum(line: Radargram, peak_ns: float, period_ns: float) -> Array:
    """Return the complex spectrum of the mean trace's pulse at `FREQUENCIES`, with time counted from `peak_ns`.

    The transform is taken of the trace's derivative, in which wow is faint, and is then integrated by dividing by i f.
    """
    derivative = np.diff(spread_traces(line, MOST_TRACES).mean(axis=0))
    time = (line.time_ns[1:] - line.dt_ns / 2 - peak_ns) / period_ns  # a difference lies between two samples
    from_edge = np.minimum(time - PULSE_STARTS, PULSE_ENDS - time)
    taper = np.sin(np.pi / 2 * np.clip(from_edge, 0, 1)) ** 2
    inside = taper > 0
    of_derivative = np.exp(-2j * np.pi * FREQUENCIES[:, None] * time[inside]) @ (derivative * taper)[inside]
    return np.asarray(of_derivative / (1j * FREQUENCIES) * butterworth(FREQUENCIES, *PASS_BAND, PASS_BAND_ORDER))


def energy_delay_ns(spectrum: Array, period_ns: float) -> float:
    """Return the time from a pulse's first peak to the top of its envelope, which no phase rotation moves."""
    envelope = np.abs(_analytic_signal(spectrum, ENVELOPE_LAGS))
    return float(ENVELOPE_LAGS[envelope.argmax()] * period_ns)


def match_pulses(own: Array, nearest: Array, offset_m: float, nearest_offset_m: float, period_ns: float) -> PulseMatch:
    """Return the lag between two receivers' pulses, given as spectra, once the near field is taken out of both.

    Longer antennas have less near field than a short dipole. So the dipole's phase is taken times a share, and the
    share and the lag are those that give the highest cross-correlation.
    """
    phase_difference = _near_field_phase(offset_m, period_ns) - _near_field_phase(nearest_offset_m, period_ns)
    cross_spectra = own * nearest.conj() * np.exp(-1j * NEAR_FIELD_SHARES[:, None] * phase_difference)
    correlation = _analytic_signal(cross_spectra, MATCHING_LAGS).real  # (share, lag)
    share, lag = np.unravel_index(correlation.argmax(), correlation.shape)
    return PulseMatch(float(MATCHING_LAGS[lag] * period_ns), float(NEAR_FIELD_SHARES[share]))


def _near_field_phase(offset_m: float, period_ns: float) -> Array:
    """Return the phase in radians that the near field adds beside a short dipole, at `FREQUENCIES`.

    At a distance x and wavenumber k, the far field is multiplied by 1 + 1 / (i k x) + 1 / (i k x)^2.
    """
    kx = 2 * np.pi * FREQUENCIES * offset_m / (LIGHT_M_PER_NS * period_ns)
    return np.asarray(-np.arctan2(kx, kx**2 - 1))


def _analytic_signal(spectrum: Array, lags: Array) -> Array:
    """Return the inverse Fourier transform, at `lags`, of a spectrum whose last axis is `FREQUENCIES`."""
    return np.asarray(spectrum @ np.exp(2j * np.pi * FREQUENCIES[:, None] * lags))
