"""Lets the cores vote on which horizon is the bottom of each layer. They choose between echoes, and never move one."""

from collections import Counter
from dataclasses import replace

import numpy as np

from gprlib import report
from gprlib.core.table import Array, Table
from gprlib.pavement.cores.passes import CoredPass
from gprlib.pavement.picking.constants import PICKER_CONSTANTS, PickerConstants
from gprlib.pavement.picking.horizons import Horizons
from gprlib.pavement.picking.picks import assign_layers, layer_columns
from gprlib.pavement.records import Pavement
from gprlib.pavement.thickness.layered import rough_depths


def reassigned_by_cores(cored: CoredPass, constants: PickerConstants = PICKER_CONSTANTS) -> CoredPass:
    """Return the pass with its horizons assigned to the layers again, now guided by its cores, and note any change.

    Each core votes for the horizon at its own depth. The cores' median thickness also takes the design's place.
    """
    table, pavement = cored.table, cored.pavement
    horizons = Horizons.of(table)
    if not cored.cores or not len(horizons.number):
        return cored
    thickness_m = np.array([[core.thickness_m.get(name, np.nan) for core in cored.cores] for name in pavement.layers])
    # A layer that is missing from a core has no bottom there. Under one that was not measured, no depth is known.
    bottom_depths_m = np.where(thickness_m > 0, np.cumsum(thickness_m, axis=0), np.nan)
    counts = _count_votes(cored, horizons, bottom_depths_m, constants)
    most = constants.max_core_votes
    votes = {key: constants.core_vote * float(np.clip(count, -most, most)) for key, count in counts.items()}
    expected_m = _expected_thicknesses(pavement, thickness_m, constants)
    reassigned = assign_layers(table, pavement, votes, expected_m, constants)
    _note_changes(cored, reassigned)
    return replace(cored, table=reassigned)


def _count_votes(
    cored: CoredPass, horizons: Horizons, bottom_depths_m: Array, constants: PickerConstants
) -> Counter[tuple[int, int]]:
    """Return the cores' votes for, less those against, by (layer's index, horizon's number).

    `bottom_depths_m` is (layer, core): how deep each core puts each layer's bottom, or NaN. A core is compared with
    the nearest trace that was not repaired.
    """
    table, pavement = cored.table, cored.pavement
    horizon_depths_m = rough_depths(table, pavement, horizons)
    tolerance = constants.core_match if pavement.kind == "plate" else constants.core_mismatch
    sound_traces = np.flatnonzero(table["repaired"] == 0)
    counts = Counter[tuple[int, int]]()
    for distance_m, depths_m in zip(cored.cores.values(), bottom_depths_m.T, strict=True):
        trace = sound_traces[np.abs(table["distance_m"][sound_traces] - distance_m).argmin()]
        present = horizons.number[:, trace] > 0
        if not present.any():
            continue
        for layer in np.flatnonzero(depths_m > 0):
            votes = _votes_of_one_core(horizon_depths_m[present, trace], depths_m[layer], tolerance, constants)
            for number, vote in zip(horizons.number[present, trace], votes, strict=True):
                counts[int(layer), int(number)] += vote
    return counts


def _votes_of_one_core(
    horizon_depths_m: Array, core_depth_m: float, tolerance: float, constants: PickerConstants
) -> Array:
    """Return +1, 0 or -1 for each horizon under a core, as the interface that the core shows at `core_depth_m`.

    The nearest horizon gets +1 if it is within the tolerance, and all others then get -1. If none is, the core votes
    only against those that are far from its depth.
    """
    mismatch = np.abs(np.log(np.maximum(horizon_depths_m, 1e-4) / core_depth_m))
    match = (mismatch == mismatch.min()) & (mismatch <= tolerance)
    if match.any():
        return np.where(match, 1, -1)
    return np.where(mismatch > constants.core_mismatch, -1, 0)


def _expected_thicknesses(pavement: Pavement, thickness_m: Array, constants: PickerConstants) -> Array:
    """Return each layer's median over the cores, which are (layer, core); with too few cores, its design or NaN."""
    expected_m = np.array(pavement.designs_m, float)
    for layer, cored_m in enumerate(thickness_m):
        present_m = cored_m[cored_m > 0]
        if len(present_m) >= constants.cores_for_a_design:
            expected_m[layer] = np.median(present_m)
    return expected_m


def _note_changes(before: CoredPass, after: Table) -> None:
    """Note in the step's report over what length of the pass each layer's bottom is now another echo."""
    pavement = before.pavement
    old_ns = np.nan_to_num(layer_columns(before.table, pavement, "time_ns"))
    new_ns = np.nan_to_num(layer_columns(after, pavement, "time_ns"))
    changed_m = np.count_nonzero(old_ns != new_ns, axis=1) * pavement.spacing_m
    of_pass = f" of {before.name}" if before.name else ""
    for name, length_m in zip(pavement.layers, changed_m, strict=True):
        if length_m:
            report.note(f"The cores changed which echo is the bottom of {name} over {length_m:.1f} m{of_pass}.")
