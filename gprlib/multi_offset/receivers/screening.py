"""Drops the echoes that are not the bottoms of layers: multiples, ringing, and those that neighbouring gathers lack."""

from itertools import combinations_with_replacement

import numpy as np

from gprlib.core.table import Array
from gprlib.multi_offset.receivers.echoes import NEIGHBOURS, SHIFT_ERROR_PERIODS, GatherEchoes
from gprlib.multi_offset.receivers.rays import is_possible_layer

MULTIPLE_VELOCITY_TOLERANCE = 0.07  # of a multiple's predicted velocity: a faint echo is measured no better
MULTIPLE_MOST_AMPLITUDE = 0.3  # of its weaker parent's amplitude: a multiple has been reflected twice more
SAME_MOVEOUT_PERIODS = 1 / 8  # curves that part by less than this at the largest offset stack alike
SIGNIFICANT_ERRORS = 2  # a layer must add this many standard errors to V^2 t, or its velocity is not measured


def without_multiples(echoes: GatherEchoes, period_ns: float) -> GatherEchoes:
    """Return the echoes without the faint ones that have the time and the velocity of a multiple of others.

    A multiple goes down to a reflector i, up to a shallower one k or the surface, and down to j. Its time is
    t = ti + tj - tk, and its V^2 t adds up in the same way.
    """
    # Column 0 stands for the surface, so reflector i is echo i - 1.
    time_ns = np.pad(echoes.time_ns, ((0, 0), (1, 0)))
    moment = np.pad(echoes.moment, ((0, 0), (1, 0)))
    moment_tolerance = 2 * MULTIPLE_VELOCITY_TOLERANCE  # the velocity is squared in it
    is_multiple = np.zeros(echoes.time_ns.shape, bool)
    for i, j in combinations_with_replacement(range(1, time_ns.shape[1]), 2):
        weaker_parent = np.minimum(echoes.amplitude[:, i - 1], echoes.amplitude[:, j - 1])
        is_faint = echoes.amplitude < MULTIPLE_MOST_AMPLITUDE * weaker_parent[:, None]
        for k in range(i):
            predicted_ns = (time_ns[:, i] + time_ns[:, j] - time_ns[:, k])[:, None]
            predicted_moment = (moment[:, i] + moment[:, j] - moment[:, k])[:, None]
            same_time = np.abs(echoes.time_ns - predicted_ns) < period_ns / 2
            moment_misfit = np.abs(echoes.rms_m_per_ns**2 * predicted_ns - predicted_moment)
            same_velocity = moment_misfit < moment_tolerance * predicted_moment
            is_multiple |= is_faint & same_time & same_velocity
    return echoes.keep(echoes.exists & ~is_multiple)


def without_impossible_layers(echoes: GatherEchoes, period_ns: float, farthest_m: float) -> GatherEchoes:
    """Return the echoes without the weaker of any two that leave no measurable layer between them.

    Dropping an echo changes the layer below it, so each pass mends only the shallowest fault of each gather.
    """
    gathers = np.arange(len(echoes.time_ns))
    while True:
        is_faulty = echoes.exists & ~_ends_a_layer(echoes, period_ns, farthest_m)
        if not is_faulty.any():
            return echoes
        lower = is_faulty.argmax(axis=1)
        upper = np.maximum(lower - 1, 0)
        weaker = np.where(echoes.amplitude[gathers, upper] < echoes.amplitude[gathers, lower], upper, lower)
        has_fault = is_faulty.any(axis=1)
        kept = echoes.exists
        kept[gathers[has_fault], weaker[has_fault]] = False
        echoes = echoes.keep(kept)


def _ends_a_layer(echoes: GatherEchoes, period_ns: float, farthest_m: float) -> Array:
    """Return which echoes could be the bottom of a layer that starts at the echo before, or at the surface."""
    has_possible_velocity = is_possible_layer(echoes.time_ns, echoes.rms_m_per_ns)
    is_resolved = np.diff(echoes.time_ns, prepend=0) > period_ns

    # Ringing has the moveout of the echo that it follows.
    moveout_ns = np.hypot(echoes.time_ns, farthest_m / echoes.rms_m_per_ns) - echoes.time_ns
    has_own_moveout = np.abs(np.diff(moveout_ns, prepend=np.inf)) > SAME_MOVEOUT_PERIODS * period_ns

    timing_error_ns = np.hypot(echoes.scatter_ns, SHIFT_ERROR_PERIODS * period_ns)
    moment_error = 2 * echoes.moment * timing_error_ns * echoes.velocity_error_per_ns  # the velocity is squared in it
    is_significant = np.diff(echoes.moment, prepend=0) > SIGNIFICANT_ERRORS * moment_error
    return np.asarray(has_possible_velocity & is_resolved & has_own_moveout & is_significant)


def persistent_echoes(echoes: GatherEchoes, period_ns: float) -> GatherEchoes:
    """Return the echoes that most of the `NEIGHBOURS` gathers around them have too, each as the median over those.

    A neighbour has an echo if one of its own lies within a period of it.
    """
    count = len(echoes.time_ns)
    mirrored_at_ends = np.pad(np.arange(count), NEIGHBOURS // 2, mode="reflect")
    neighbours = np.lib.stride_tricks.sliding_window_view(mirrored_at_ends, NEIGHBOURS)  # (gather, neighbour)

    # As (gather, neighbour, own echo, neighbour's echo).
    apart_ns = np.abs(echoes.time_ns[neighbours][:, :, None] - echoes.time_ns[:, None, :, None])
    apart_ns = np.nan_to_num(apart_ns, nan=np.inf)
    counterpart = apart_ns.argmin(axis=3)
    has_counterpart = apart_ns.min(axis=3) < period_ns
    votes = has_counterpart.sum(axis=1, keepdims=True)

    def median_of_counterparts(values: Array) -> Array:
        theirs = np.where(has_counterpart, np.take_along_axis(values[neighbours], counterpart, 2), np.nan)
        ordered = np.sort(theirs, axis=1)  # NaN comes last
        lower_middle = np.take_along_axis(ordered, (votes - 1) // 2, 1)[:, 0]
        upper_middle = np.take_along_axis(ordered, votes // 2, 1)[:, 0]
        return np.asarray((lower_middle + upper_middle) / 2)

    return echoes.apply(median_of_counterparts).keep(2 * votes[:, 0] > NEIGHBOURS)
