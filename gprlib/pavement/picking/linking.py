"""Joins the pieces of path that continue each other into horizons, and gives each horizon a number."""

from typing import NamedTuple

import numpy as np

from gprlib.core.masks import true_runs
from gprlib.core.table import Array
from gprlib.pavement.picking.cells import SAMPLES_PER_PERIOD
from gprlib.pavement.picking.constants import PickerConstants
from gprlib.pavement.picking.tracking import Paths


class _PathPiece(NamedTuple):
    """An unbroken part of one path, from the first cell in which it has a fitted echo to the last."""

    first: int
    last: int
    slot: int


def link_paths(paths: Paths, constants: PickerConstants) -> Array:
    """Return the number of the horizon that each fitted echo belongs to, as (cell, slot); 0 for none or the surface.

    A piece of path continues an earlier one if it has the same polarity, and begins soon after that one ends and at
    nearly the same time. Of several such, it continues the nearest in time. Otherwise it starts a new horizon.
    """
    delays = paths.fit.delays
    max_gap_cells = constants.link_gap_m / paths.fit.cells.length_m
    max_step = constants.link_step_periods * SAMPLES_PER_PERIOD
    number = np.zeros(delays.shape, np.int32)
    open_ends: list[tuple[int, int]] = []  # the last (cell, slot) of each horizon that may yet be continued
    for own_number, piece in enumerate(_pieces(paths), start=1):
        start = (piece.first, piece.slot)
        open_ends = [end for end in open_ends if end[0] >= piece.first - 1 - max_gap_cells]
        steps = [
            (abs(delays[end] - delays[start]), end)
            for end in open_ends
            if end[0] < piece.first and paths.polarity[end] == paths.polarity[start]
        ]
        step, nearest_end = min(steps, default=(np.inf, start))
        if step <= max_step:
            number[piece.first : piece.last + 1, piece.slot] = number[nearest_end]
            open_ends.remove(nearest_end)
        else:
            number[piece.first : piece.last + 1, piece.slot] = own_number
        open_ends.append((piece.last, piece.slot))
    return np.asarray(number * np.isfinite(delays))


def _pieces(paths: Paths) -> list[_PathPiece]:
    """Return the unbroken pieces of all paths, in the order in which they begin along the line."""
    fitted = np.isfinite(paths.fit.delays)
    pieces = []
    for slot in range(1, fitted.shape[1]):
        for start, stop in true_runs(paths.polarity[:, slot] != 0):
            cells = start + np.flatnonzero(fitted[start:stop, slot])
            if len(cells):
                pieces.append(_PathPiece(cells[0], cells[-1], slot))
    return sorted(pieces)


def along_horizons(number: Array) -> tuple[Array, Array]:
    """Return the cell and the slot of every numbered echo: horizon after horizon, each from its start to its end."""
    cell, slot = np.nonzero(number)
    order = np.lexsort((cell, number[cell, slot]))
    return cell[order], slot[order]


def bridge_gaps(paths: Paths, number: Array) -> None:
    """Fit an echo in each cell of the gaps within a horizon, and add it to `paths` and `number` in place.

    The echo starts on the straight line across the gap. A cell is skipped if it has no data, no free slot, or another
    echo too near to be resolved. Whether the new echo really shows is judged later, as for any other.
    """
    fit = paths.fit
    cell, slot = along_horizons(number)
    same_horizon = np.diff(number[cell, slot]) == 0
    bridged = []
    for index in np.flatnonzero(same_horizon & (np.diff(cell) > 1)):
        before = (cell[index], slot[index])
        after = (cell[index + 1], slot[index + 1])
        for row in range(before[0] + 1, after[0]):
            time = np.interp(row, [before[0], after[0]], [fit.times[before], fit.times[after]])
            empty = np.isnan(fit.times[row])
            if empty[0] or not empty.any() or np.nanmin(np.abs(fit.times[row] - time)) < fit.resolution:
                continue
            new = (row, empty.argmax())
            fit.times[new] = time
            fit.anchors[new] = time
            for values in (number, paths.polarity, paths.noise, fit.anchor_weights):
                values[new] = values[before]
            bridged.append(row)
    fit.refit(np.unique(bridged).astype(np.int64))
