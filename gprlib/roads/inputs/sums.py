"""Lets a sum of neighbouring layers be measured as one layer, so that the interface between them need not be seen."""

from itertools import combinations

import numpy as np

from gprlib.core.table import Array, Table
from gprlib.pavement.records import Pavement, VelocitySource

PICK_COLUMNS = ("time_ns", "echo", "ambiguous", "manual", "automatic_ns")  # those that describe a layer's bottom


def sum_name(layers: list[str]) -> str:
    """Return the name of a sum of layers, such as `wearing+binder`."""
    return "+".join(layers)


def sums_of(layers: list[str]) -> dict[str, list[str]]:
    """Return every run of two or more neighbouring layers, by the name of its sum."""
    runs = (layers[first : last + 1] for first, last in combinations(range(len(layers)), 2))
    return {sum_name(run): run for run in runs}


def as_one_layer(table: Table, road: Pavement, parts: list[str]) -> tuple[Table, Pavement]:
    """Return a pass's table and its record, with the layers `parts` merged into one and those below them left out.

    The merged layer takes the picks of its lowest part. An interface that shows within it then counts as one between
    lifts does. If every part has a given velocity it takes their mean, and otherwise it has none given.
    """
    first, last = road.layers.index(parts[0]), road.layers.index(parts[-1])
    name, merging = sum_name(parts), slice(first, last + 1)
    designs_m = np.array(road.designs_m[merging], float) if road.designs_m else np.full(len(parts), np.nan)
    design_m = float(designs_m.sum()) if np.isfinite(designs_m).all() else None
    velocity, mixing_error = _mean_velocity(np.array(road.velocities_m_per_ns[merging], float), designs_m)
    velocity_error = float(np.hypot(max(road.velocity_errors[merging]), mixing_error))
    source: VelocitySource = "given"
    if velocity is None:
        source = "amplitude" if road.kind == "plate" else "none"
    merged = road.but(
        layers=[*road.layers[:first], name],
        designs_m=[*road.designs_m[:first], design_m],
        velocities_m_per_ns=[*road.velocities_m_per_ns[:first], velocity],
        velocity_sources=[*road.velocity_sources[:first], source],
        velocity_errors=[*road.velocity_errors[:first], velocity_error],
    )
    lowest = parts[-1]
    picks = {f"{name}_{what}": table[f"{lowest}_{what}"] for what in PICK_COLUMNS if f"{lowest}_{what}" in table}
    return Table({**table, **picks}, merged.facts()), merged


def _mean_velocity(velocities: Array, designs_m: Array) -> tuple[float | None, float]:
    """Return the mean velocity through several layers, or None if one has none, and the mean's relative error.

    v = sum(h) / sum(h / v), where h are the design thicknesses, or are equal if any is unknown. The error is half the
    range of the velocities, which allows for layers that share the depth otherwise.
    """
    if np.isnan(velocities).any():
        return None, 0.0
    thickness = designs_m if np.isfinite(designs_m).all() else np.ones(len(velocities))
    mean = float(thickness.sum() / (thickness / velocities).sum())
    return mean, float(np.ptp(velocities) / mean / 2)
