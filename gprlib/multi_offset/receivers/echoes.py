"""Finds the coherent echoes in a line's gathers, along the picked velocities."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np

from gprlib.core.table import Array
from gprlib.multi_offset.receivers.analytic import AnalyticGathers

NEIGHBOURS = 7  # gathers over which an echo must persist, as noise can pose as one in a single gather
EARLIEST_PERIODS = 2.0  # before this, an echo cannot be told from the direct waves
SHIFT_ERROR_PERIODS = 1 / 50  # standard error of a receiver's time shift, when it comes from air recordings
MOST_ECHOES = 12  # only the strongest are kept, since a few offsets cannot give more layers a velocity each


@dataclass(frozen=True)
class GatherEchoes:
    """Holds the echoes of several gathers. Every array is (gather, echo), with the echoes in order of time.

    A gather with fewer echoes than the others ends in NaN. The last three arrays are 0 until the echoes are fitted.
    """

    time_ns: Array  # vertical two-way time
    rms_m_per_ns: Array  # RMS velocity from the surface down to the reflector
    amplitude: Array  # of the envelope on the near traces
    semblance: Array
    scatter_ns: Array  # standard deviation of the traces' times about the fitted moveout
    velocity_error_per_ns: Array  # relative standard error of the velocity, for each ns of that scatter
    group_phase_difference: Array  # (group - phase velocity) / phase velocity: the envelopes' moveout against the fit

    @property
    def exists(self) -> Array:
        """Return which entries hold an echo, as opposed to padding."""
        return np.asarray(np.isfinite(self.time_ns))

    @property
    def moment(self) -> Array:
        """Return V^2 t in m^2/ns. Each layer adds its own v^2 t to it (Dix 1955), and it is what moveout measures."""
        return np.asarray(self.rms_m_per_ns**2 * self.time_ns)

    @property
    def median_group_phase_difference(self) -> float:
        """Return the median relative difference of group and phase velocity, or NaN if there is no echo."""
        return float(np.median(self.group_phase_difference[self.exists])) if self.exists.any() else np.nan

    def apply(self, change: Callable[[Array], Array]) -> GatherEchoes:
        """Return these echoes with the same change made to every array."""
        return GatherEchoes(*(change(getattr(self, field.name)) for field in fields(self)))

    def take(self, gathers: slice) -> GatherEchoes:
        """Return the echoes of the chosen gathers."""
        return self.apply(lambda values: values[gathers])

    def keep(self, kept: Array) -> GatherEchoes:
        """Return the echoes for which `kept[gather, echo]` is true, moved to the front of each row in order of time."""
        width = max(kept.sum(axis=1).max(), 1)
        order = np.argsort(np.where(kept, self.time_ns, np.inf), axis=1)[:, :width]
        return self.apply(lambda values: np.take_along_axis(np.where(kept, values, np.nan), order, 1))

    @staticmethod
    def join(parts: list[GatherEchoes]) -> GatherEchoes:
        """Return the echoes of consecutive stretches of a line as one set."""
        width = max(part.time_ns.shape[1] for part in parts)

        def widened(values: Array) -> Array:
            return np.pad(values, ((0, 0), (0, width - values.shape[1])), constant_values=np.nan)

        names = [field.name for field in fields(GatherEchoes)]
        return GatherEchoes(*(np.concatenate([widened(getattr(part, name)) for part in parts]) for name in names))


def find_echoes(gathers: AnalyticGathers, time_ns: Array, picked: Array, least_semblance: float) -> GatherEchoes:
    """Return the peaks of the envelope at which the traces are in phase, after moveout with the picked velocities.

    `picked[gather, time]` holds those velocities in m/ns, at the zero-offset times `time_ns`.
    """
    from scipy.ndimage import maximum_filter1d, uniform_filter1d

    corrected = _corrected_for_moveout(gathers, time_ns, picked)
    period_samples = max(round(gathers.period_ns / (time_ns[1] - time_ns[0])), 1)
    window = period_samples // 2 * 2 + 1
    running_rms = np.sqrt(np.maximum(uniform_filter1d(np.abs(corrected) ** 2, window), 1e-30))

    # Each trace is scaled to at most 1, so that a strong echo that crosses the far traces hides no weak one.
    equalised = corrected / np.maximum(running_rms, np.abs(corrected))
    fold = np.maximum(np.count_nonzero(gathers.traces.any(axis=2), axis=1), 1)[:, None]
    semblance = uniform_filter1d(np.abs(equalised.sum(axis=1) / fold) ** 2, NEIGHBOURS, axis=0)

    # The amplitude is the geometric mean over the nearer half of the traces, on which echoes overlap least.
    near_traces = running_rms[:, : (len(gathers.offset_m) + 1) // 2]
    amplitude = uniform_filter1d(np.exp(np.log(near_traces).mean(axis=1)), NEIGHBOURS, axis=0)

    is_peak = amplitude == maximum_filter1d(amplitude, window)
    in_reach = (time_ns > EARLIEST_PERIODS * gathers.period_ns) & (time_ns < time_ns[-1] - gathers.period_ns)
    not_fitted = np.zeros(is_peak.shape)
    every_time = GatherEchoes(
        time_ns=np.broadcast_to(time_ns, is_peak.shape),
        rms_m_per_ns=picked,
        amplitude=amplitude,
        semblance=semblance,
        scatter_ns=not_fitted,
        velocity_error_per_ns=not_fitted,
        group_phase_difference=not_fitted,
    )
    return _strongest(every_time.keep(is_peak & in_reach & (semblance > least_semblance)))


def _corrected_for_moveout(gathers: AnalyticGathers, time_ns: Array, picked: Array) -> Array:
    """Return the traces moved to zero offset, as (gather, offset, time), with 0 where the direct waves would lie."""
    direct_ns = gathers.offset_m[:, None] / picked[:, None]
    arrival_ns = np.hypot(time_ns, direct_ns)
    after_direct_waves = arrival_ns > direct_ns + gathers.period_ns / 2
    return np.asarray(gathers.at(arrival_ns) * after_direct_waves)


def _strongest(echoes: GatherEchoes) -> GatherEchoes:
    """Return the `MOST_ECHOES` strongest echoes of each gather."""
    is_stronger = echoes.amplitude[:, None] > echoes.amplitude[:, :, None]  # (gather, echo, other echo)
    return echoes.keep(echoes.exists & (is_stronger.sum(axis=2) < MOST_ECHOES))
