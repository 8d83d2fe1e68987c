"""Cuts a lane into lots, sublots and cells. Each function returns the edges of the pieces, in metres."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from gprlib.acceptance.chainage import HAIR_M, SAME_M
from gprlib.acceptance.inputs import LotPlan, SublotRule
from gprlib.acceptance.statistics import FEWEST_VALUES
from gprlib.core.errors import ParameterError
from gprlib.core.table import Array

SUBLOTS_IN_A_LOT = 5  # where the contract gives no length; four or five is usual


def lot_edges(start_m: float, end_m: float, lot_m: float, min_last_lot_m: float, spacing_m: float) -> Array:
    """Cut a lane into lots from its start. A remainder that is too short, or holds one trace, joins the last lot."""
    # The same remainder must make a lot whether the job is stated in metres or in feet.
    shortest_m = max(min_last_lot_m - SAME_M, 2 * SAME_M, 1.5 * spacing_m)
    return cut_into(start_m, end_m, lot_m, shortest_m)


def sublot_rule(sublot_m: float | None, lot_m: float | None, spacing_m: float) -> SublotRule:
    """Return the contract's length of a sublot, or else a fifth of `lot_m`. Lengths that cannot work are refused."""
    if lot_m and lot_m < FEWEST_VALUES * spacing_m:
        raise ParameterError(
            f"A lot of {lot_m:g} m holds fewer than {FEWEST_VALUES} traces, so none could be judged. "
            "Give acceptance.lot_m with its unit, as in 250 m.",
            "lot_m",
        )
    if not sublot_m:
        return SublotRule(lot_m and lot_m / SUBLOTS_IN_A_LOT, is_given=False)
    if not spacing_m <= sublot_m <= (lot_m or np.inf):
        raise ParameterError("acceptance.sublot_m must lie between the trace spacing and lot_m. Change it.", "sublot_m")
    return SublotRule(sublot_m, is_given=True)


def sublot_edges(lot: LotPlan, rule: SublotRule) -> Array:
    """Cut a lot into sublots from its start. A remainder of under half a sublot joins the last one.

    Unless the contract gives their length, a lot that would get too few for a PWL is cut into fifths of its own length.
    """
    if rule.length_m:
        edges_m = cut_into(lot.start_m, lot.end_m, rule.length_m, rule.length_m / 2)
        if rule.is_given or len(edges_m) > FEWEST_VALUES:
            return edges_m
    fifth_m = (lot.end_m - lot.start_m) / SUBLOTS_IN_A_LOT
    return cut_into(lot.start_m, lot.end_m, fifth_m, fifth_m / 2)


def cut_into(start_m: float, end_m: float, length_m: float, shortest_m: float) -> Array:
    """Cut a stretch into pieces of `length_m`. A remainder under `shortest_m` joins the piece before it."""
    cuts = int((end_m - start_m - shortest_m) / length_m + 1e-9)
    inner_m = start_m + length_m * np.arange(1, cuts + 1)
    return np.unique(np.concatenate([[start_m, end_m], inner_m]).round(9))


def averaging_cells(boundaries_m: Sequence[float], averaging_m: float, spacing_m: float) -> Array:
    """Cut the stretch between each two boundaries into equal cells of about `averaging_m`.

    Equal cells count alike in a lot's mean. No stretch gets more cells than it has traces, or n would be overstated.
    """
    edges_m = _distinct(boundaries_m)
    lengths_m = np.diff(edges_m)
    nearest = np.floor(lengths_m / averaging_m + 0.5)
    traces = np.floor((lengths_m + 2 * HAIR_M) / spacing_m + 1e-6)
    counts = np.maximum(np.minimum(nearest, traces), 1).astype(int)
    cells = [np.linspace(start, end, count + 1) for (start, end), count in zip(pairwise(edges_m), counts, strict=True)]
    return np.unique(np.concatenate(cells).round(9))


def trace_cells(boundaries_m: Sequence[float], spacing_m: float) -> Array:
    """Cut a lane into cells of one trace spacing, and again at each boundary."""
    edges_m = _distinct(boundaries_m)
    even_m = edges_m[0] + spacing_m * np.arange(np.ceil((edges_m[-1] - edges_m[0]) / spacing_m))
    following = np.clip(np.searchsorted(edges_m, even_m), 1, len(edges_m) - 1)
    apart_m = np.minimum(even_m - edges_m[following - 1], edges_m[following] - even_m)
    return np.union1d(edges_m, even_m[apart_m > 4 * HAIR_M].round(9))


def cells_between(edges_m: Array, start_m: float, end_m: float) -> slice:
    """Return the cells that lie from `start_m` to `end_m`, both of which are edges."""
    after_start, stop = np.searchsorted(edges_m, [start_m + HAIR_M, end_m - HAIR_M])
    return slice(int(after_start) - 1, int(stop))


def _distinct(boundaries_m: Sequence[float]) -> Array:
    """Return the boundaries in order, with those that differ only by rounding as one."""
    return np.unique(np.round(boundaries_m, 6))
