"""Writes each layer's bottom into the line's table, and lets picks by hand guide the automatic ones.

A layer's picks are the columns <layer>_time_ns, <layer>_echo and <layer>_ambiguous. `edit_picks` adds <layer>_manual,
which marks the traces that were picked by hand, and <layer>_automatic_ns, the time before the edit.
"""

from dataclasses import replace

import numpy as np

from gprlib.core.table import Array, Table
from gprlib.pavement.picking.assignment import assign_horizons
from gprlib.pavement.picking.constants import PICKER_CONSTANTS, PickerConstants
from gprlib.pavement.picking.horizons import Horizons
from gprlib.pavement.picking.quality_checks import Votes
from gprlib.pavement.picking.stretches import Stretches
from gprlib.pavement.records import Pavement
from gprlib.pavement.thickness.layered import rough_depths

# Its sign is what counts: it takes the place of the cores' support, and tells the check for an inner joint that the
# user has passed over this horizon.
TOKEN_VOTE_AGAINST = -1e-6


def layer_columns(table: Table, road: Pavement, suffix: str) -> Array:
    """Return the column <layer>_<suffix> of every layer, as (layer, trace). A missing column reads as zeros."""
    unset = np.zeros(table.rows, np.uint8)
    return np.array([table.get(f"{name}_{suffix}", unset) for name in road.layers])


def assign_layers(
    table: Table,
    road: Pavement,
    votes: Votes | None = None,
    expected_m: Array | None = None,
    constants: PickerConstants = PICKER_CONSTANTS,
) -> Table:
    """Return the table with each layer's picks set from the horizon that is assigned to it as its bottom.

    Picks by hand stay as they are, and vote for the horizons that they follow. `votes` are further votes, from cores.
    `expected_m` has a thickness or NaN for each layer, and takes the place of the designs.
    """
    horizons = Horizons.of(table)
    if not len(horizons.number):  # a table of version 0.1.0, which kept the layers' picks alone
        return table
    stretches = Stretches.of(horizons, rough_depths(table, road, horizons), road.spacing_m, constants)
    designs_m = np.array(road.designs_m, float) if expected_m is None else expected_m
    all_votes = _joined(votes or {}, _votes_by_hand(table, road, horizons, constants))
    assignment = assign_horizons(stretches, road, designs_m, all_votes, constants)
    bottoms = stretches.by_trace(assignment.bottoms)
    ambiguous = stretches.by_trace(assignment.ambiguous)

    by_hand = layer_columns(table, road, "manual") > 0
    hand_time_ns = np.where(by_hand, layer_columns(table, road, "time_ns"), np.nan)
    traces = np.arange(table.rows)
    columns = {}
    for layer, name in enumerate(road.layers):
        is_bottom = (horizons.number == bottoms[layer]) & (bottoms[layer] > 0)  # (rank, trace)
        rank = is_bottom.argmax(axis=0)
        time_ns = horizons.time_ns[rank, traces].astype(float)
        echo = horizons.echo[rank, traces].astype(float)
        seen = is_bottom.any(axis=0) & ~_crosses_hand_pick(time_ns, layer, hand_time_ns)
        for suffix, values in (("time_ns", time_ns), ("echo", echo)):
            automatic = np.where(seen, values, np.nan)
            columns[f"{name}_{suffix}"] = np.where(by_hand[layer], table.get(f"{name}_{suffix}", np.nan), automatic)
        columns[f"{name}_ambiguous"] = (ambiguous[layer] & seen & ~by_hand[layer]).astype(np.uint8)
    return table.assign(**columns)


def _joined(of_cores: Votes, by_hand: Votes) -> Votes:
    """Return all votes. A vote by hand replaces that of the cores, but where both are against, the stronger stays."""
    joined = dict(of_cores)
    for key, vote in by_hand.items():
        joined[key] = vote if vote > 0 else min(vote, of_cores.get(key, 0))
    return joined


def _crosses_hand_pick(time_ns: Array, layer: int, hand_time_ns: Array) -> Array:
    """Return the traces on which a layer's automatic pick is out of order with another layer's pick by hand.

    `hand_time_ns` is (layer, trace), with NaN where nothing was picked by hand.
    """
    above_upper_layer = (time_ns <= hand_time_ns[:layer]).any(axis=0)
    below_lower_layer = (time_ns >= hand_time_ns[layer + 1 :]).any(axis=0)
    return np.asarray(above_upper_layer | below_lower_layer)


def _votes_by_hand(table: Table, road: Pavement, horizons: Horizons, constants: PickerConstants) -> Votes:
    """Return the votes that the user's picks cast, as scores for each metre by (layer, horizon's number).

    A horizon gets `hand_vote` as a layer's bottom if that layer's picks follow it on most of the traces that they
    share. The other horizons on those traces get a token vote against. Picks that follow no horizon cast none.
    """
    by_hand = layer_columns(table, road, "manual") > 0
    times_ns = layer_columns(table, road, "time_ns")
    tolerance_ns = constants.same_echo_periods * road.period_ns
    size = horizons.number.max() + 1
    votes = {}
    for layer, time_ns in enumerate(times_ns):
        picked = by_hand[layer] & np.isfinite(time_ns)
        numbers = horizons.number[:, picked]  # (rank, picked trace)
        on_pick = np.abs(horizons.time_ns[:, picked] - time_ns[picked]) <= tolerance_ns
        shared_traces = np.bincount(numbers.ravel(), minlength=size)
        followed = np.bincount(numbers[on_pick], minlength=size) > shared_traces / 2  # by the horizon's number
        follows_a_horizon = (on_pick & followed[numbers]).any(axis=0)
        voted_on = numbers[:, follows_a_horizon]
        for number in np.unique(voted_on[voted_on > 0]):
            votes[layer, int(number)] = constants.hand_vote if followed[number] else TOKEN_VOTE_AGAINST
    return votes


def moved_by_hand(
    horizons: Horizons, table: Table, road: Pavement, constants: PickerConstants = PICKER_CONSTANTS
) -> Horizons:
    """Return the horizons with each one that a pick by hand replaced moved to that pick's time.

    The user is taken to say that this interface, with its contrast, really lies there. A pick that lies on another
    horizon moves nothing: it only chooses between the two.
    """
    edited = [name for name in road.layers if f"{name}_automatic_ns" in table]
    if not edited:
        return horizons
    tolerance_ns = constants.same_echo_periods * road.period_ns
    times_ns = horizons.time_ns
    for name in edited:
        picked_ns = np.where(table[f"{name}_manual"], table[f"{name}_time_ns"], np.nan)
        replaced = horizons.time_ns == table[f"{name}_automatic_ns"]
        on_another = (~replaced & (np.abs(times_ns - picked_ns) <= tolerance_ns)).any(axis=0)
        times_ns = np.where(replaced & ~on_another & np.isfinite(picked_ns), picked_ns, times_ns)
    top_down = np.argsort(times_ns, axis=0, kind="stable")
    return replace(horizons, time_ns=times_ns).reordered(top_down)
