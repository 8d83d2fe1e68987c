"""Notices a pass, or a whole road, that was placed backwards.

Its thickness then fits the other evidence far better when it is mirrored end for end. Thicknesses are compared as
logarithms, by the standard deviation of their difference, so a common factor such as a velocity's error is no misfit.
"""

import numpy as np

from gprlib.core.table import Array, Table
from gprlib.roads.geometry.lanes import NO_LANE, lane_at
from gprlib.roads.records import Pooled, RoadCore, RoadLayout

CELL_M = 5.0  # longer than the error of a place, and shorter than a pavement's changes in thickness
FEWEST_CELLS = 20  # over fewer, two passes could fit better mirrored by chance
FEWEST_CORES = 4  # likewise for cores
FEWEST_CORE_READINGS = 8  # and for their readings, of all layers together
CLEARLY_BETTER = 2.0  # how many times smaller the misfit must be when mirrored


def warn_of_mirroring(readings: Table, pooled: Pooled) -> None:
    """Warn of each tied pass that fits its lane's other passes better backwards, and of a road whose cores do."""
    layout = pooled.layout
    if pooled.repairs:
        readings = readings.take(readings["superseded"] == 0)
    for number, each in enumerate(pooled.passes):
        if each.placed_by == "ties" and _pass_fits_mirrored(readings, number, pooled.layers[0]):
            layout.warn(
                f"{each.name} agrees with the other passes in its lane far better when it is turned round. Check its "
                "`direction` or its ties."
            )
    if _cores_fit_mirrored(readings, pooled):
        layout.warn(
            "The cores agree with the radar far better when the road is turned round, so verdicts may lie in the wrong "
            "lots. Check that the centreline runs with the chainage, and set `reverse: true` if not."
        )


def _log_profile(readings: Table, chosen: Array, layer: str, start_m: float, end_m: float) -> Array:
    """Return the mean log thickness of the `chosen` traces in equal cells along a stretch, NaN where there is none."""
    thickness_m = readings[f"{layer}_thickness_m"]
    measured = chosen & (thickness_m > 0)
    along_m = readings["along_m"][measured]
    cells = max(round((end_m - start_m) / CELL_M), 1)
    sums, _ = np.histogram(along_m, cells, (start_m, end_m), weights=np.log(thickness_m[measured]))
    counts, _ = np.histogram(along_m, cells, (start_m, end_m))
    return np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)


def _fits_mirrored(evidence: Array, as_placed: Array, mirrored: Array, fewest: int) -> bool:
    """Say whether the evidence clearly fits the mirrored values better, over `fewest` places or more."""
    known = np.isfinite(evidence) & np.isfinite(as_placed) & np.isfinite(mirrored)
    if known.sum() < fewest:
        return False
    misfit_as_placed = (evidence - as_placed)[known].std()
    misfit_mirrored = (evidence - mirrored)[known].std()
    return bool(CLEARLY_BETTER * misfit_mirrored < misfit_as_placed)


def _pass_fits_mirrored(readings: Table, number: int, layer: str) -> bool:
    """Say whether one pass, turned round within its own extent, clearly fits the others in its lane better."""
    own = readings["pass"] == number
    if own.sum() < FEWEST_CELLS:
        return False
    start_m, end_m = readings["along_m"][own].min(), readings["along_m"][own].max()
    others_in_lane = ~own & (readings["lane"] == readings["lane"][own][0])
    profile = _log_profile(readings, own, layer, start_m, end_m)
    evidence = _log_profile(readings, others_in_lane, layer, start_m, end_m)
    return _fits_mirrored(evidence, profile, profile[::-1], FEWEST_CELLS)


def _cores_fit_mirrored(readings: Table, pooled: Pooled) -> bool:
    """Say whether the cores clearly fit the radar better when the whole road is turned round."""
    cores = [core for core in pooled.cores if core.layer in pooled.layers and core.core_m > 0 and not core.superseded]
    if len({core.core for core in cores}) < FEWEST_CORES or not pooled.layout.has_offsets:
        return False
    departures = []
    for layer in dict.fromkeys(core.layer for core in cores):
        compared = _radar_at_cores(readings, [core for core in cores if core.layer == layer], layer, pooled.layout)
        compared = compared[np.isfinite(compared).all(axis=1)]
        if len(compared) > 1:
            departures.append(compared - compared.mean(axis=0))  # each layer has a velocity of its own
    if not departures:
        return False
    evidence, as_placed, mirrored = np.concatenate(departures).T
    return _fits_mirrored(evidence, as_placed, mirrored, FEWEST_CORE_READINGS)


def _radar_at_cores(readings: Table, cores: list[RoadCore], layer: str, layout: RoadLayout) -> Array:
    """Return three log thicknesses for each core, as (core, 3): its own, the radar's, and the mirrored radar's.

    When the road is turned round, left becomes right too. A lane that has none opposite it stays where it is.
    """
    lanes = np.arange(len(layout.lanes))
    opposite = lane_at(-np.mean([lane.edges for lane in layout.lanes], axis=1), layout)
    opposite = np.where(opposite == NO_LANE, lanes, opposite)
    profiles = [_log_profile(readings, readings["lane"] == lane, layer, layout.start_m, layout.end_m) for lane in lanes]
    cells = len(profiles[0])
    rows = []
    for core in cores:
        lane = layout.lane(core.lane, "core")
        cell = int(np.clip(cells * (core.distance_m - layout.start_m) / (layout.end_m - layout.start_m), 0, cells - 1))
        rows.append([np.log(core.core_m), profiles[lane][cell], profiles[opposite[lane]][cells - 1 - cell]])
    return np.array(rows)
