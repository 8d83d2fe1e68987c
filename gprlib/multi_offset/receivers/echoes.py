"""The echoes of a line's gathers: which stand out, and which of them are the bottoms of layers."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from gprlib.core.table import Array
from gprlib.multi_offset.receivers.analytic import Gathers
from gprlib.multi_offset.receivers.rays import is_possible

NEIGHBOURS = 7  # gathers over which an echo must persist, as noise can pose as one in a single gather
EARLIEST_PERIODS = 2.0  # before this, an echo cannot be told from the direct waves
SHIFT_PERIODS = 1 / 50  # standard error of a receiver's shift, from air recordings
SAME_MOVEOUT_PERIODS = 1 / 8  # curves that part by less than this stack alike
MOST_ECHOES = 12  # the strongest; a few offsets cannot give more layers a velocity each
MULTIPLE_WITHIN = 0.07  # of a multiple's velocity: a faint echo is measured no better
MULTIPLE_BELOW = 0.3  # of its weaker parent's amplitude: it has been reflected twice more


@dataclass(frozen=True)
class Echoes:
    """Each is (gather, echo), and ends in NaN."""

    time_ns: Array  # vertical, two-way
    rms: Array  # velocity in m/ns
    amplitude: Array
    semblance: Array
    scatter_ns: Array  # of the traces' times about the fit
    leverage: Array  # the velocity's relative error for each ns of that
    slip: Array  # by what share the envelopes alone would raise the velocity

    def keep(self, kept: Array) -> Echoes:
        order = np.argsort(np.where(kept, self.time_ns, np.inf), axis=1)[:, : max(kept.sum(axis=1).max(), 1)]
        return Echoes(*(np.take_along_axis(np.where(kept, each, np.nan), order, 1) for each in vars(self).values()))

    @staticmethod
    def join(parts: list[Echoes]) -> Echoes:
        width = max(part.time_ns.shape[1] for part in parts)
        padded = [
            [np.pad(a, ((0, 0), (0, width - a.shape[1])), constant_values=np.nan) for a in vars(part).values()]
            for part in parts
        ]
        return Echoes(*(np.concatenate(each) for each in zip(*padded, strict=True)))

    @property
    def typical_slip(self) -> float:
        known = np.isfinite(self.time_ns)
        return float(np.median(self.slip[known])) if known.any() else np.nan

    def take(self, rows: slice) -> Echoes:
        return Echoes(*(each[rows] for each in vars(self).values()))


def find_echoes(gathers: Gathers, time_ns: Array, picked: Array, threshold: float) -> Echoes:
    """The peaks of the envelope along the picked velocities that are coherent.

    Each trace has one vote, so that a strong echo that crosses the far traces hides no weak one.
    """
    from scipy.ndimage import maximum_filter1d, uniform_filter1d

    direct = gathers.offset_m[:, None] / picked[:, None]
    times = np.hypot(time_ns, direct)
    moved = gathers.at(times) * (times > direct + gathers.period_ns / 2)
    period = max(round(gathers.period_ns / (time_ns[1] - time_ns[0])), 1)
    size = np.sqrt(np.maximum(uniform_filter1d(np.abs(moved) ** 2, period // 2 * 2 + 1), 1e-30))
    live = np.maximum(np.count_nonzero(gathers.traces.any(axis=2), axis=1), 1)[:, None]
    semblance = uniform_filter1d(
        np.abs((moved / np.maximum(size, np.abs(moved))).sum(axis=1) / live) ** 2, NEIGHBOURS, axis=0
    )
    typical = np.exp(np.log(size[:, : (len(gathers.offset_m) + 1) // 2]).mean(axis=1))  # near traces overlap least
    amplitude = uniform_filter1d(typical, NEIGHBOURS, axis=0)
    peak = (amplitude == maximum_filter1d(amplitude, period // 2 * 2 + 1)) & (semblance > threshold)
    peak &= (time_ns > EARLIEST_PERIODS * gathers.period_ns) & (time_ns < time_ns[-1] - gathers.period_ns)
    unknown = [np.zeros(peak.shape)] * 3
    found = Echoes(np.broadcast_to(time_ns, peak.shape), picked, amplitude, semblance, *unknown).keep(peak)
    rank = (found.amplitude[:, None] > found.amplitude[:, :, None]).sum(axis=2)
    return found.keep(np.isfinite(found.time_ns) & (rank < MOST_ECHOES))


def primaries(echoes: Echoes, period_ns: float) -> Echoes:
    """Without multiples. One that goes down to i, up to k or the surface, and down to j has t = ti + tj - tk.

    V^2 t adds up in the same way.
    """
    time, moment = (np.pad(each, ((0, 0), (1, 0))) for each in (echoes.time_ns, echoes.rms**2 * echoes.time_ns))
    multiple = np.zeros(echoes.time_ns.shape, bool)
    for i, j in combinations_with_replacement(range(1, time.shape[1]), 2):
        faint = echoes.amplitude < MULTIPLE_BELOW * np.minimum(*echoes.amplitude[:, [i - 1, j - 1]].T)[:, None]
        for k in range(i):
            at, wanted = ((each[:, i] + each[:, j] - each[:, k])[:, None] for each in (time, moment))
            alike = np.abs(echoes.rms**2 * at - wanted) < 2 * MULTIPLE_WITHIN * wanted
            multiple |= faint & alike & (np.abs(echoes.time_ns - at) < period_ns / 2)
    return echoes.keep(np.isfinite(echoes.time_ns) & ~multiple)


def possible(echoes: Echoes, period_ns: float, farthest_m: float) -> Echoes:
    """Without the weaker of any two echoes that leave no possible layer between them.

    Ringing has the moveout of the echo that it follows. A layer lessens the moveout, and adds to V^2 t.
    """
    rows = np.arange(len(echoes.time_ns))
    while True:
        known, moment = np.isfinite(echoes.time_ns), echoes.rms**2 * echoes.time_ns
        error = 2 * moment * np.hypot(echoes.scatter_ns, SHIFT_PERIODS * period_ns) * echoes.leverage
        sound = is_possible(echoes.time_ns, echoes.rms) & (np.diff(echoes.time_ns, prepend=0) > period_ns)
        moveout = np.hypot(echoes.time_ns, farthest_m / echoes.rms) - echoes.time_ns
        sound &= np.abs(np.diff(moveout, prepend=np.inf)) > SAME_MOVEOUT_PERIODS * period_ns
        wrong = known & ~(sound & (np.diff(moment, prepend=0) > 2 * error))
        if not wrong.any():
            return echoes
        lower = wrong.argmax(axis=1)
        upper = np.maximum(lower - 1, 0)
        weaker = np.where(echoes.amplitude[rows, upper] < echoes.amplitude[rows, lower], upper, lower)
        known[rows, weaker] &= ~wrong.any(axis=1)
        echoes = echoes.keep(known)


def agreed(echoes: Echoes, period_ns: float) -> Echoes:
    """The echoes that most neighbouring gathers have too, each as the median over those."""
    count, reach = len(echoes.time_ns), NEIGHBOURS // 2
    rows = np.pad(np.arange(count), reach, mode="reflect")[np.arange(count)[:, None] + np.arange(NEIGHBOURS)]
    apart = np.nan_to_num(np.abs(echoes.time_ns[rows][:, :, None] - echoes.time_ns[:, None, :, None]), nan=np.inf)
    match, found = apart.argmin(axis=3), apart.min(axis=3) < period_ns
    votes = found.sum(axis=1, keepdims=True)

    def median(values: Array) -> Array:
        ordered = np.sort(np.where(found, np.take_along_axis(values[rows], match, 2), np.nan), axis=1)
        low, high = (np.take_along_axis(ordered, at, 1)[:, 0] for at in ((votes - 1) // 2, votes // 2))
        return np.asarray((low + high) / 2)

    return Echoes(*map(median, vars(echoes).values())).keep(2 * votes[:, 0] > NEIGHBOURS)
