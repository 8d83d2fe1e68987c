"""From the times and sizes of echoes to velocity and thickness."""

from enum import IntEnum
from typing import Any

import numpy as np

from gprlib.table import Array, Table
from gprlib.units import LIGHT_M_PER_NS

LEAST_PERMITTIVITY, MOST_PERMITTIVITY = 2.0, 30.0  # dry to soaked road materials lie well within


class Flag(IntEnum):
    ok = 0
    manual = 1
    repaired = 2
    not_seen = 3
    top_not_seen = 4
    implausible = 5


def stacked(table: Table, suffix: str) -> Array:
    """One column of each layer, as (layer, trace)."""
    return np.array([table[f"{name}_{suffix}"] for name in table.facts["layers"]])


def sine_squared(table: Table) -> Array:
    """Of the angle of incidence for an antenna in the air; 0 if its separation is unknown."""
    separation = table.facts["separation_m"]
    if not separation or "delay_ns" not in table:
        return np.zeros(table.rows)
    return (separation / (LIGHT_M_PER_NS * table["delay_ns"] + separation)) ** 2


def permittivities(interfaces: Table, loss_db_per_m: float) -> Array:
    """(layer, trace), from the surface down, by the Fresnel coefficients for a field parallel to the road.

    With q = sqrt(e - sin^2), each interface gives q_below = q_above (1 + r) / (1 - r). An echo is r times the two-way
    transmission of the interfaces above, their layers' loss, and the wave's further spreading. An interface that is
    not seen counts as no contrast.
    """
    sine, fit = sine_squared(interfaces), interfaces.facts["spreading"]
    r, q = interfaces["surface_echo"], np.sqrt(1 - sine)
    passed, above, delay = np.ones(interfaces.rows), np.zeros(interfaces.rows), interfaces["delay_ns"]
    found = []
    for time, echo in zip(stacked(interfaces, "time_ns"), stacked(interfaces, "echo"), strict=True):
        r = np.where(np.abs(r) < 0.9, r, np.nan)
        q, passed = q * (1 + r) / (1 - r), passed * (1 - r**2)
        found.append(q**2 + sine)
        within = np.nan_to_num(time - above)
        above, delay = above + within, delay + within / q**2  # refraction shortens the path that spreads the wave
        passed *= 10 ** (-loss_db_per_m * within * LIGHT_M_PER_NS / q / 20)
        r = np.nan_to_num(echo) * np.polyval(fit, delay) / np.polyval(fit, interfaces["delay_ns"]) / passed
    return np.array(found)


def thicknesses(times_ns: Array, permittivity: Array, sine: Array, facts: dict[str, Any]) -> Array:
    """h = c dt / (2 sqrt(e - sin^2)), as (layer, trace).

    On the ground, time zero is the air wave's arrival, and each time is first moved to zero offset with the RMS
    velocity above it.
    """
    velocity = LIGHT_M_PER_NS / np.sqrt(permittivity - sine)
    vertical = times_ns
    if facts["kind"] == "ground" and (separation := facts["separation_m"]):
        for _ in range(8):
            within = np.nan_to_num(np.diff(vertical, axis=0, prepend=0)).clip(1e-9)
            squared = np.cumsum(np.nan_to_num(velocity) ** 2 * within, axis=0) / np.cumsum(within, axis=0)
            vertical = np.sqrt(
                np.maximum((times_ns + separation / LIGHT_M_PER_NS) ** 2 - separation**2 / np.maximum(squared, 1e-9), 0)
            )
    return velocity * np.diff(vertical, axis=0, prepend=0) / 2


def with_layers(table: Table, permittivity: Array, velocity_error: Array, **facts: Any) -> Table:
    """The table with each layer's thickness, permittivity, flag and 95% uncertainty, from its picks."""
    times = stacked(table, "time_ns")
    thickness = thicknesses(times, permittivity, sine_squared(table), table.facts)
    period = table.facts["period_ns"]
    jitter = period * np.hypot(
        0.01, table.facts["noise"] / np.maximum(np.abs(stacked(table, "echo")), 1e-6) / (2 * np.pi)
    )
    jitter = np.minimum(jitter, period / 4)  # as good as a hand can do where there is no echo to time
    timing = 2 * np.hypot(jitter, np.vstack([0 * jitter[:1] + 0.01 * period, jitter[:-1]]))
    uncertainty = np.hypot(thickness * velocity_error, timing * LIGHT_M_PER_NS / np.sqrt(permittivity) / 2)
    columns = {}
    for k, name in enumerate(table.facts["layers"]):
        plausible = (
            (permittivity[k] >= LEAST_PERMITTIVITY) & (permittivity[k] <= MOST_PERMITTIVITY) & (thickness[k] > 0)
        )
        manual = np.any(
            [
                table.get(f"{n}_manual", 0 * table["repaired"])
                for n in table.facts["layers"][0 if table.facts["kind"] == "plate" else max(k - 1, 0) : k + 1]
            ],
            axis=0,
        )
        reasons = [table["repaired"] != 0, np.isnan(times[k]), np.isnan(times[k - 1]) & (k > 0), ~plausible, manual]
        flag = np.select(
            reasons, [Flag.repaired, Flag.not_seen, Flag.top_not_seen, Flag.implausible, Flag.manual]
        ).astype(np.uint8)
        for suffix, values in (
            ("thickness_m", thickness),
            ("permittivity", permittivity),
            ("uncertainty_m", uncertainty),
        ):
            columns[f"{name}_{suffix}"] = np.where(flag <= Flag.manual, values[k], np.nan)
        columns[f"{name}_flag"] = flag
    return Table({**table, **columns}, table.facts | facts)
