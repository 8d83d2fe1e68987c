"""A sum of neighbouring layers, measured as one layer, so that the joint between them need not be seen."""

from itertools import combinations

import numpy as np

from gprlib.core.table import Array, Table
from gprlib.pavement.records import Pavement

OF_A_BOTTOM = ("time_ns", "echo", "ambiguous", "manual", "automatic_ns")


def sum_name(layers: list[str]) -> str:
    return "+".join(layers)


def sums_of(layers: list[str]) -> dict[str, list[str]]:
    """Every run of two layers or more, by its name."""
    runs = (layers[first : last + 1] for first, last in combinations(range(len(layers)), 2))
    return {sum_name(run): run for run in runs}


def as_one_layer(table: Table, road: Pavement, parts: list[str]) -> tuple[Table, Pavement]:
    """The pass with `parts` as its last layer. A joint that shows between them then counts as a lift does."""
    first, last, name = road.layers.index(parts[0]), road.layers.index(parts[-1]), sum_name(parts)
    own = slice(first, last + 1)
    designs = np.array(road.designs_m[own], float) if road.designs_m else np.full(len(parts), np.nan)
    velocity, contrast = _mean_velocity(np.array(road.velocities_m_per_ns[own], float), designs)
    source = "given" if velocity else "amplitude" if road.kind == "plate" else "none"
    merged = road.but(
        layers=[*road.layers[:first], name],
        designs_m=[*road.designs_m[:first], float(designs.sum()) if np.isfinite(designs).all() else None],
        velocities_m_per_ns=[*road.velocities_m_per_ns[:first], velocity],
        velocity_sources=[*road.velocity_sources[:first], source],
        velocity_errors=[*road.velocity_errors[:first], float(np.hypot(max(road.velocity_errors[own]), contrast))],
    )
    bottom = {f"{name}_{part}": table[column] for part in OF_A_BOTTOM if (column := f"{parts[-1]}_{part}") in table}
    return Table({**table, **bottom}, merged.facts()), merged


def _mean_velocity(given: Array, designs: Array) -> tuple[float | None, float]:
    """v = sum(h) / sum(h / v), and how far it could be out if the layers share the depth otherwise."""
    if np.isnan(given).any():
        return None, 0.0
    shares = designs if np.isfinite(designs).all() else np.ones(len(given))
    mean = float(shares.sum() / (shares / given).sum())
    return mean, float(np.ptp(given) / mean / 2)
