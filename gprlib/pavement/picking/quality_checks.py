"""Signs that a layer's name has gone to the wrong echo, although no rival interpretation scores as well."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from gprlib.core.table import Array
from gprlib.pavement.picking.stretches import Stretches, weighted_median
from gprlib.pavement.records import Pavement
from gprlib.pavement.thickness.layered import thinnest_lift_ns

FADED = 0.35  # of the usual echo
STRAY_STEPS = (0.05, 0.15, 0.25)  # in the logarithm of depth: to an echo that is unlike, faint, or deeper
STRAY_LIKENESS, STRAY_CLARITY = 0.4, 3.5  # the least share of the longer horizon's echo, with its sign; noise levels
TWIN = 0.85  # of a bottom's echo: a side lobe is weaker
ONE_LIFT_M, SPLIT = 0.075, 0.5  # thinner courses are laid in one lift; a joint's least share of their bottom's echo

Votes = Mapping[tuple[int, int], float]  # more score for each metre, by (layer, horizon's number)


def suspect(stretches: Stretches, number: Array, road: Pavement, designs_m: Array, votes: Votes) -> Array:
    """(stretch, layer), for the horizons that `number` names. A core or a pick on a horizon vouches for it."""
    found = np.zeros(number.shape, bool) if road.kind == "plate" else _twinned(stretches, number, road.period_ns)
    for layer, own in enumerate(number.T):
        strays = [horizon for horizon in _strays(stretches, own) if votes.get((layer, horizon), 0) <= 0]
        found[:, layer] |= np.isin(own, strays) | _faded(stretches, own)
        if designs_m[layer] < ONE_LIFT_M:
            found[:, layer] |= _split(stretches, number, layer, thinnest_lift_ns(road), votes)
    return found


def _split(stretches: Stretches, number: Array, layer: int, earliest_ns: float, votes: Votes) -> Array:
    """A clear joint within a course that is laid in one lift may be its true bottom, over a levelling course.

    A core through it, which votes against that joint, shows that it is not.
    """
    times, echo = stretches.at(number, stretches.time_ns), stretches.at(number, stretches.echo)[:, layer, None]
    top = times[:, :layer].max(axis=1, initial=earliest_ns)[:, None]
    cored = [horizon for (k, horizon), vote in votes.items() if k == layer and vote < 0]
    within = (stretches.time_ns > top) & (stretches.time_ns < times[:, layer, None]) & ~np.isin(stretches.number, cored)
    return np.asarray((within & (np.abs(stretches.echo) > SPLIT * np.abs(echo))).any(axis=1))


def _twinned(stretches: Stretches, number: Array, period_ns: float) -> Array:
    """Without the true wavelet, two lobes of one echo can pass for two horizons. Either might be its centre."""
    time, echo = (stretches.at(number, values)[..., None] for values in (stretches.time_ns, stretches.echo))
    unnamed = ~(stretches.number[:, None] == number[..., None]).any(axis=1, keepdims=True)
    near = np.abs(stretches.time_ns[:, None] - time) < period_ns
    return np.asarray(
        (number > 0) & (unnamed & near & (np.abs(stretches.echo[:, None]) > TWIN * np.abs(echo))).any(axis=2)
    )


def _faded(stretches: Stretches, own: Array) -> Array:
    """Where a bottom's echo falls to a fraction of its usual size, the path may have slipped onto ringing or a lift."""
    size = np.abs(stretches.at(own[:, None], stretches.echo)[:, 0])
    return np.asarray((own > 0) & (size < FADED * weighted_median(size, stretches.length_m * (own > 0))))


def _strays(stretches: Stretches, own: Array) -> list[int]:
    """Horizons that take a layer's name by a step from a longer one, and are too unlike, faint or deep to be sure.

    Where a layer's bottom is lost, some other echo near the expected depth is otherwise taken in its place.
    """
    depth, echo, clarity = (
        stretches.at(own[:, None], values)[:, 0] for values in (stretches.depth_m, stretches.echo, stretches.clarity)
    )
    length = np.bincount(own, stretches.length_m)
    echo, clarity = (np.bincount(own, v * stretches.length_m) / np.maximum(length, 1e-9) for v in (echo, clarity))
    found = []
    for ends in pairwise(np.flatnonzero(own)):
        here, there = sorted(ends, key=lambda stretch: length[own[stretch]])
        short, long, drop = own[here], own[there], np.log(max(depth[here], 1e-4) / max(depth[there], 1e-4))
        unlike = abs(drop) > STRAY_STEPS[0] and echo[short] / echo[long] < STRAY_LIKENESS
        faint = abs(drop) > STRAY_STEPS[1] and clarity[short] < STRAY_CLARITY
        deep = drop > STRAY_STEPS[2] and 2 * length[short] < length[long]
        if short != long and (unlike or faint or deep):
            found.append(int(short))
    return found
