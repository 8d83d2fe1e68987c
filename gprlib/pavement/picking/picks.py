"""The picks in a table: the columns <layer>_time_ns, _echo and _ambiguous; once edited, _manual and _automatic_ns."""

from dataclasses import replace

import numpy as np

from gprlib.core.table import Array, Table
from gprlib.pavement.picking.assignment import name_horizons
from gprlib.pavement.picking.horizons import Horizons
from gprlib.pavement.picking.quality_checks import Votes
from gprlib.pavement.picking.stretches import Stretches
from gprlib.pavement.records import Pavement
from gprlib.pavement.thickness.layered import rough_depths

SAME_ECHO_PERIODS = 0.35  # a pick this near to a horizon means it; the pulse's side lobes lie further off
HAND_VOTE = 3.0  # for each metre of a horizon that the user picked: see `gprlib.pavement.picking.assignment`


def layer_columns(table: Table, road: Pavement, suffix: str) -> Array:
    """One column of each layer, as (layer, trace). A mark that was never set is 0."""
    unset = np.zeros(table.rows, np.uint8)
    return np.array([table.get(f"{name}_{suffix}", unset) for name in road.layers])


def assign_layers(table: Table, road: Pavement, votes: Votes | None = None, expected_m: Array | None = None) -> Table:
    """The table with its horizons named as the layers' bottoms. Picks made by hand stay, and guide the rest."""
    horizons = Horizons.of(table)
    if not len(horizons.number):  # a table of version 0.1.0, which kept the named picks alone
        return table
    stretches = Stretches.of(horizons, rough_depths(table, road, horizons), road.spacing_m)
    designs = np.array(road.designs_m, float) if expected_m is None else expected_m
    naming = name_horizons(stretches, road, designs, {**(votes or {}), **_votes_by_hand(table, road, horizons)})
    by_hand, given = layer_columns(table, road, "manual") > 0, layer_columns(table, road, "time_ns")
    columns, rows = {}, np.arange(table.rows)
    for k, (number, ambiguous) in enumerate(zip(*map(stretches.by_trace, vars(naming).values()), strict=True)):
        matches = (horizons.number == number) & (number > 0)
        rank, name = matches.argmax(axis=0), road.layers[k]
        time = horizons.time_ns[rank, rows].astype(float)
        # An automatic pick gives way to one by hand that it would cross.
        crossed = (by_hand[:k] & (given[:k] >= time)).any(axis=0) | (by_hand & (given <= time))[k + 1 :].any(axis=0)
        seen = matches.any(axis=0) & ~crossed
        for part, values in (("time_ns", time), ("echo", horizons.echo[rank, rows])):
            automatic = np.where(seen, values, np.nan).astype(float)
            columns[f"{name}_{part}"] = np.where(by_hand[k], table.get(f"{name}_{part}", np.nan), automatic)
        columns[f"{name}_ambiguous"] = (ambiguous & seen & ~by_hand[k]).astype(np.uint8)
    return table.assign(**columns)


def moved_by_hand(horizons: Horizons, table: Table, road: Pavement) -> Horizons:
    """A pick on no other horizon says that the interface which it replaces lies there."""
    times = horizons.time_ns
    for name in (name for name in road.layers if f"{name}_automatic_ns" in table):
        picked = np.where(table[f"{name}_manual"], table[f"{name}_time_ns"], np.nan)
        replaced = horizons.time_ns == table[f"{name}_automatic_ns"]
        on_other = (~replaced & (np.abs(times - picked) <= SAME_ECHO_PERIODS * road.period_ns)).any(axis=0)
        times = np.where(replaced & ~on_other & np.isfinite(picked), picked, times)
    if times is horizons.time_ns:
        return horizons
    order = np.argsort(times, axis=0, kind="stable")
    return Horizons(
        *(np.take_along_axis(rows, order, axis=0) for rows in vars(replace(horizons, time_ns=times)).values())
    )


def _votes_by_hand(table: Table, road: Pavement, horizons: Horizons) -> Votes:
    """For each horizon that the user's picks of a layer follow over most of the length that they share with it."""
    votes: dict[tuple[int, int], float] = {}
    size = horizons.number.max() + 1
    for k, (by_hand, time) in enumerate(
        zip(layer_columns(table, road, "manual"), layer_columns(table, road, "time_ns"), strict=True)
    ):
        picked = (by_hand > 0) & np.isfinite(time)
        number = horizons.number[:, picked].ravel()
        near = np.abs(horizons.time_ns[:, picked] - time[picked]) <= SAME_ECHO_PERIODS * road.period_ns
        followed = 2 * np.bincount(number, near.ravel(), size) > np.bincount(number, minlength=size)
        # Picks also show that the other horizons there are not this layer's bottom.
        votes |= {
            (k, int(each)): HAND_VOTE if followed[each] else -1e-6
            for each in np.unique(number)
            if each and followed.any()
        }
    return votes
