"""Notices a pass, or a whole road, that was placed backwards: its thickness then fits the evidence better mirrored."""

import numpy as np

from gprlib.core.table import Array, Table
from gprlib.roads.geometry.lanes import lane_at
from gprlib.roads.records import Pooled

CELL_M = 5.0  # longer than a place's error, and shorter than a pavement's changes
FEWEST_CELLS, FEWEST_CORES = 20, 4
CLEARLY = 2.0  # times less scatter


def warn_of_mirroring(readings: Table, pooled: Pooled) -> None:
    layout = pooled.layout
    if pooled.repairs:
        readings = readings.take(readings["superseded"] == 0)
    for number, one in enumerate(pooled.passes):
        if one.placed_by == "ties" and _pass_fits_mirrored(readings, number, pooled.layers[0]):
            layout.warn(
                f"{one.name} agrees with the other passes in its lane far better when it is turned round. Check its "
                "`direction` or its ties."
            )
    if _cores_fit_mirrored(readings, pooled):
        layout.warn(
            "The cores agree with the radar far better when the road is turned round, so verdicts may lie in the wrong "
            "lots. Check that the centreline runs with the chainage, and set `reverse: true` if not."
        )


def _profile(readings: Table, rows: Array, layer: str, start_m: float, end_m: float) -> Array:
    """The log of the thickness, in equal cells."""
    values, cells = readings[f"{layer}_thickness_m"], max(round((end_m - start_m) / CELL_M), 1)
    rows = rows & (values > 0)
    sums, counts = (
        np.histogram(readings["along_m"][rows], cells, (start_m, end_m), weights=weights)[0]
        for weights in (np.log(values[rows]), None)
    )
    return np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)


def _fits_mirrored(evidence: Array, as_placed: Array, mirrored: Array, fewest: int) -> bool:
    """A common factor, such as a velocity's error, is no misfit."""
    known = np.isfinite(evidence + as_placed + mirrored)
    return bool(
        known.sum() >= fewest and CLEARLY * (evidence - mirrored)[known].std() < (evidence - as_placed)[known].std()
    )


def _pass_fits_mirrored(readings: Table, number: int, layer: str) -> bool:
    if (own := readings["pass"] == number).sum() < FEWEST_CELLS:
        return False
    ends = readings["along_m"][own].min(), readings["along_m"][own].max()
    profile = _profile(readings, own, layer, *ends)
    others = _profile(readings, ~own & (readings["lane"] == readings["lane"][own][0]), layer, *ends)
    return _fits_mirrored(others, profile, profile[::-1], FEWEST_CELLS)


def _cores_fit_mirrored(readings: Table, pooled: Pooled) -> bool:
    """Turned round, left is right too."""
    layout, found = pooled.layout, []
    cores = [core for core in pooled.cores if core.layer in pooled.layers and core.core_m > 0 and not core.superseded]
    if len({core.core for core in cores}) < FEWEST_CORES or not all(lane.offset_m for lane in layout.lanes):
        return False
    opposite = lane_at(-np.mean([lane.edges for lane in layout.lanes], axis=1), layout)
    for layer in dict.fromkeys(core.layer for core in cores):
        lanes = range(len(layout.lanes))
        profiles = [_profile(readings, readings["lane"] == k, layer, layout.start_m, layout.end_m) for k in lanes]
        own = []
        for core in (core for core in cores if core.layer == layer):
            lane, cells = layout.lane(core.lane, "core"), len(profiles[0])
            cell = int(
                np.clip(cells * (core.distance_m - layout.start_m) / (layout.end_m - layout.start_m), 0, cells - 1)
            )
            own.append(
                [
                    np.log(core.core_m),
                    profiles[lane][cell],
                    profiles[lane if opposite[lane] < 0 else opposite[lane]][-1 - cell],
                ]
            )
        if len(known := [row for row in own if np.isfinite(row).all()]) > 1:
            found += (known - np.mean(known, axis=0)).tolist()
    evidence, as_placed, mirrored = np.reshape(found, (-1, 3)).T
    return _fits_mirrored(evidence, as_placed, mirrored, 2 * FEWEST_CORES)
