"""What the radar measured where cores were taken."""

from collections import Counter
from typing import Annotated

import numpy as np

from gprlib import report
from gprlib.core.errors import DataError
from gprlib.core.table import Array, Table
from gprlib.io.user_tables.selection import known_name
from gprlib.pavement.picking.horizons import Horizons
from gprlib.pavement.picking.picks import assign_layers
from gprlib.pavement.records import OnRoad, Pavement
from gprlib.pavement.thickness.layered import rough_depths

Cores = Annotated[Table, "cores"]

UNITS = {1000: "millimetres", 100: "centimetres", 39.37: "inches"}
THICKEST_M = 3.0
# A horizon's rough depth over a core's, in logarithms: it can be the same interface, and it cannot be.
MATCH, MISMATCH = 0.18, 0.35
CORE_VOTE, MOST_VOTES = 1.2, 2  # for each metre of a horizon: one core settles a doubt, and two overrule a design


def without_repeats(cores: Table) -> Table:
    """A row that was entered twice is one core, and must not count as two that agree."""
    readings = [np.nan_to_num(cores[name]) for name in cores if name == "distance_m" or name.endswith("_thickness_m")]
    first = np.sort(np.unique(np.column_stack(readings), axis=0, return_index=True)[1])
    for place in np.delete(cores["distance_m"], first):
        report.warn(f"The core at {place:g} m is listed twice with the same thicknesses. It was counted once.")
    return cores.take(first)


def cored_thicknesses(cores: Table, road: Pavement) -> Array:
    """(layer, core), in metres; NaN where a core does not give one."""
    measured = np.full((len(road.layers), cores.rows), np.nan)
    for column in (column for column in cores if column.endswith("_thickness_m")):
        layer = known_name(column.removesuffix("_thickness_m"), road.layers, "layer")
        measured[road.layers.index(layer)] = cores[column]
    return measured


def refuse_other_units(cores: Table, road: Pavement, measured: Array, radar: Array) -> None:
    for k, j in zip(*np.nonzero(np.isfinite(measured)), strict=True):
        unit = next((unit for factor, unit in UNITS.items() if 0.6 < measured[k, j] / radar[k, j] / factor < 1.6), None)
        if unit or measured[k, j] > THICKEST_M:
            raise DataError(
                f"The core at {cores['distance_m'][j]:g} m gives {road.layers[k]} as {measured[k, j]:g} m, which looks "
                f"like {unit or 'another unit'}. Give metres, or put the unit in the heading, as in "
                f"{road.layers[k]}_thickness_mm."
            )


def named_by_cores(layers: Table, road: Pavement, cores: Table, measured: Array) -> Table:
    """The horizons named again. Each core votes for the one at its depth, and their median stands for the design."""
    horizons = Horizons.of(layers)
    if not len(horizons.number):
        return layers
    depths, counts = rough_depths(layers, road, horizons), Counter[tuple[int, int]]()
    sound = np.flatnonzero(layers["repaired"] == 0)
    for place, bottoms in zip(cores["distance_m"], np.cumsum(measured, axis=0).T, strict=True):
        row = sound[np.abs(layers["distance_m"][sound] - place).argmin()]
        there = horizons.number[:, row] > 0
        for k in np.flatnonzero((bottoms > 0) & there.any()):
            off = np.abs(np.log(np.maximum(depths[there, row], 1e-4) / bottoms[k]))
            match = (off == off.min()) & (off <= (MATCH if road.kind == "plate" else MISMATCH))
            against = ~match & (match.any() | (off > MISMATCH))
            for number, vote in zip(horizons.number[there, row], 1 * match - against, strict=True):
                counts[int(k), int(number)] += vote
    expected = np.array(road.designs_m, float)
    several = (measured > 0).sum(axis=1) >= 2
    expected[several] = np.nanmedian(np.where(measured > 0, measured, np.nan)[several], axis=1)
    votes = {key: CORE_VOTE * float(np.clip(count, -MOST_VOTES, MOST_VOTES)) for key, count in counts.items()}
    return assign_layers(layers, road, votes, expected)


def at_cores(layers: Table, cores: Table, values: Array, radius_m: float) -> Array:
    """The mean of each row of `values` around each core; NaN where it is unknown there."""
    distance, spacing = layers["distance_m"], OnRoad.of(layers).spacing_m
    found = np.full((len(values), cores.rows), np.nan)
    for index, place in enumerate(cores["distance_m"]):
        away = np.abs(distance - place)
        if away.min() > spacing:
            raise DataError(
                f"The core at {place:g} m lies off the line, "
                f"which runs from {distance.min():g} to {distance.max():g} m. "
                "Give cores as distance along the line in metres, not as chainage."
            )
        near = values[:, away <= max(radius_m, away.min()) + 1e-9]
        np.divide(
            np.nansum(near, axis=1), (known := np.isfinite(near).sum(axis=1)), out=found[:, index], where=known > 0
        )
    return found
