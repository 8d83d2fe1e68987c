"""Looks for signs that a layer was given the wrong echo as its bottom, although no alternative scores as well.

Each check is a veto: where it fails, the bottom is marked ambiguous and gives no thickness. The checks are our own.
"""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from gprlib.core.table import Array
from gprlib.pavement.picking.constants import PickerConstants
from gprlib.pavement.picking.stretches import MIN_DEPTH_M, Stretches, weighted_median
from gprlib.pavement.records import Pavement
from gprlib.pavement.thickness.layered import thinnest_lift_ns

# What cores and picks by hand say: by (layer, horizon's number), the score that is added for each metre in which that
# horizon is that layer's bottom. A negative vote speaks against it.
Votes = Mapping[tuple[int, int], float]


def failed_checks(
    stretches: Stretches, bottoms: Array, road: Pavement, designs_m: Array, votes: Votes, constants: PickerConstants
) -> Array:
    """Return where a layer's bottom fails any quality check, as (stretch, layer).

    `bottoms` is (stretch, layer), and holds the horizons' numbers. A vote for a horizon excuses a step onto it. No vote
    excuses a faded echo or a twin lobe: only a pick by hand gives a thickness there.
    """
    failed = np.zeros(bottoms.shape, bool)
    if constants.veto_twin_lobes and road.kind != "plate":
        failed |= _has_twin_lobe(stretches, bottoms, road.period_ns, constants)
    for layer, bottom in enumerate(bottoms.T):
        if constants.veto_faded:
            failed[:, layer] |= _has_faded(stretches, bottom, constants)
        for horizon in _after_doubtful_step(stretches, bottom, constants):
            if votes.get((layer, horizon), 0) <= 0:
                failed[:, layer] |= bottom == horizon
        if constants.veto_inner_joint and designs_m[layer] < constants.one_lift_m:
            failed[:, layer] |= _has_inner_joint(stretches, bottoms, layer, road, votes, constants)
    return failed


def _has_twin_lobe(stretches: Stretches, bottoms: Array, period_ns: float, constants: PickerConstants) -> Array:
    """Return where an unassigned echo close to a bottom is about as strong as it, or stronger, as (stretch, layer).

    Without the true wavelet, two lobes of one echo can pass for two horizons, and either might be its centre.
    """
    # The comparisons are (stretch, layer, rank).
    bottom_time_ns = stretches.at(bottoms, stretches.time_ns)[:, :, None]
    bottom_echo = stretches.at(bottoms, stretches.echo)[:, :, None]
    assigned = (stretches.number[:, None, :] == bottoms[:, :, None]).any(axis=1, keepdims=True)
    close = np.abs(stretches.time_ns[:, None, :] - bottom_time_ns) < constants.twin_periods * period_ns
    as_strong = np.abs(stretches.echo[:, None, :]) > constants.twin_share * np.abs(bottom_echo)
    return np.asarray((bottoms > 0) & (~assigned & close & as_strong).any(axis=2))


def _has_faded(stretches: Stretches, bottom: Array, constants: PickerConstants) -> Array:
    """Return the stretches in which one layer's bottom echoes much more weakly than its median along the line.

    The path may there have slipped onto ringing, or onto a joint between lifts. `bottom` is (stretch,).
    """
    has_bottom = bottom > 0
    amplitude = np.abs(stretches.at(bottom[:, None], stretches.echo)[:, 0])
    usual = weighted_median(amplitude, stretches.length_m * has_bottom)
    return np.asarray(has_bottom & (amplitude < constants.faded_share * usual))


def _after_doubtful_step(stretches: Stretches, bottom: Array, constants: PickerConstants) -> list[int]:
    """Return the numbers of the horizons onto which one layer's bottom steps in a way that suggests a wrong echo.

    Where a layer's true bottom is lost, some other echo near the expected depth tends to take its place. So wherever
    the bottom passes from one horizon to another, the one that is the bottom over the shorter length is doubted if the
    depth steps, and its echo is unlike the longer one's, or is faint, or lies much deeper. `bottom` is (stretch,).
    """
    depth_m, echo, snr = (
        stretches.at(bottom[:, None], values)[:, 0] for values in (stretches.depth_m, stretches.echo, stretches.snr)
    )
    # By the horizon's number, over the stretches in which it is this layer's bottom.
    length_m = np.bincount(bottom, stretches.length_m)
    mean_echo = np.bincount(bottom, echo * stretches.length_m) / np.maximum(length_m, 1e-9)
    mean_snr = np.bincount(bottom, snr * stretches.length_m) / np.maximum(length_m, 1e-9)

    doubted = []
    for neighbours in pairwise(np.flatnonzero(bottom)):
        on_shorter, on_longer = sorted(neighbours, key=lambda stretch: length_m[bottom[stretch]])
        shorter, longer = bottom[on_shorter], bottom[on_longer]
        if shorter == longer:
            continue
        step_down = np.log(max(depth_m[on_shorter], MIN_DEPTH_M) / max(depth_m[on_longer], MIN_DEPTH_M))
        unlike = (
            constants.veto_unlike_step
            and abs(step_down) > constants.unlike_step
            and mean_echo[shorter] / mean_echo[longer] < constants.unlike_share
        )
        faint = (
            constants.veto_faint_step
            and abs(step_down) > constants.faint_step
            and mean_snr[shorter] < constants.faint_snr
        )
        deep = (
            constants.veto_deep_step
            and step_down > constants.deep_step
            and constants.deep_length_ratio * length_m[shorter] < length_m[longer]
        )
        if unlike or faint or deep:
            doubted.append(int(shorter))
    return doubted


def _has_inner_joint(
    stretches: Stretches, bottoms: Array, layer: int, road: Pavement, votes: Votes, constants: PickerConstants
) -> Array:
    """Return the stretches in which a clear echo lies inside a layer that should have been laid in one lift.

    The caller asks this only of such layers. The echo may be the layer's true bottom, over a levelling course. It does
    not count if it is too shallow to be a lift's bottom, or if a core or a pick by hand has voted against it.
    """
    times_ns = stretches.at(bottoms, stretches.time_ns)
    top_ns = times_ns[:, :layer].max(axis=1, initial=thinnest_lift_ns(road))
    inside = (stretches.time_ns > top_ns[:, None]) & (stretches.time_ns < times_ns[:, layer, None])
    bottom_echo = stretches.at(bottoms, stretches.echo)[:, layer, None]
    clear = np.abs(stretches.echo) > constants.inner_joint_share * np.abs(bottom_echo)
    ruled_out = [horizon for (voted_layer, horizon), vote in votes.items() if voted_layer == layer and vote < 0]
    return np.asarray((inside & clear & ~np.isin(stretches.number, ruled_out)).any(axis=1))
