"""Stretches of road on which a layer was not measured, and why."""

import numpy as np

from gprlib.acceptance.records import Gap
from gprlib.core.masks import true_runs
from gprlib.core.table import Array, Table
from gprlib.pavement.records import OnRoad
from gprlib.pavement.thickness.layers import Flag

ISLAND_M = 0.5  # a few measured traces within a gap do not end it
CAUSES = {
    Flag.repaired: "the traces are bad",
    Flag.not_seen: "its bottom is not seen",
    Flag.top_not_seen: "its top is not seen",
    Flag.implausible: "its permittivity is not a road's",
    Flag.ambiguous: "it is not clear which echoes bound it",
    Flag.too_thin: "it seems too thin for this antenna to resolve",
    Flag.cores_disagree: "the cores disagree with the radar",
}


def find_gaps(layers: Table, name: str, values: Array, longer_than_m: float) -> list[Gap]:
    road, order = OnRoad.of(layers), np.argsort(layers["distance_m"], kind="stable")
    distance, missing = layers["distance_m"][order], np.isnan(values[order])
    flags = layers.get(f"{name}_flag", np.zeros(layers.rows, np.uint8))[order]
    joined = missing.copy()
    for start, stop in true_runs(~missing):
        joined[start:stop] = start > 0 and stop < len(missing) and (stop - start) * road.spacing_m < ISLAND_M
    gaps = []
    for start, stop in true_runs(joined):
        start_m, end_m = float(distance[start]), float(distance[stop - 1]) + road.spacing_m
        if end_m - start_m > longer_than_m + 1e-6 and missing[start:stop].mean() > 0.5:
            commonest = Flag(int(np.bincount(flags[start:stop][missing[start:stop]]).argmax()))
            cause = CAUSES.get(commonest, "it is not measured")
            gaps.append(Gap(layer=name, cause=cause, **road.chainage.span(start_m, end_m)))
    return gaps
