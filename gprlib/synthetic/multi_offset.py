"""Surveys with one transmitter and several receivers, over flat layers."""

from collections.abc import Callable, Sequence

import numpy as np

from gprlib.radargram import Radargram
from gprlib.synthetic.profiles import echo, to_counts
from gprlib.table import Array
from gprlib.units import LIGHT_M_PER_NS

# For each reflector, at some midpoints: its zero-offset time in ns and its stacking velocity in m/ns.
Reflectors = Callable[[Array], Sequence[tuple[Array | float, Array | float]]]


def receiver(
    reflectors: Reflectors,
    offset_m: float,
    *,
    shots: int = 100,
    step_m: float = 0.0625,
    delay_ns: float = 0.0,
    antenna_mhz: float = 500.0,
    samples: int = 200,
    dt_ns: float = 0.2,
    noise: float = 0.0005,
    seed: int = 0,
) -> tuple[Radargram, Radargram]:
    """One receiver's line and its air recording. Every arrival fades with the distance that it has travelled."""
    position = np.arange(shots) * step_m
    time = np.arange(samples) * dt_ns - delay_ns - 3000 / antenna_mhz
    ones = np.ones(shots)
    in_air = echo(time, ones * offset_m / LIGHT_M_PER_NS, 0.1 / (offset_m + 0.1), antenna_mhz)
    events = reflectors(position + offset_m / 2)
    data = 0.3 * in_air - echo(time, ones * offset_m / events[0][1], 0.05 / (offset_m + 0.1) ** 1.5, antenna_mhz)
    for number, (t0, velocity) in enumerate(events):
        arrival = np.hypot(t0, offset_m / velocity) * ones
        data += echo(time, arrival, (-1) ** number * 0.06 * (t0 / arrival) ** 2 / (arrival * velocity), antenna_mhz)
    line, air = (
        Radargram.from_array(
            to_counts(values, noise, seed + k),
            dt_ns=dt_ns,
            spacing_m=step_m,
            antenna_mhz=antenna_mhz,
            separation_m=offset_m,
        )
        for k, values in enumerate((data, in_air[:30]))
    )
    return line, air
