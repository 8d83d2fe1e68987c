"""Surveys with one transmitter and several receivers, over flat layers."""

from collections.abc import Callable, Sequence

import numpy as np

from gprlib.core.radargram import Radargram
from gprlib.core.table import Array
from gprlib.core.units import LIGHT_M_PER_NS
from gprlib.synthetic.profiles import echo, ricker, to_counts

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


def wave_receivers(
    layers: Sequence[tuple[float, float]], offsets_m: Array, *, shots: int = 40, noise: float = 0.0005
) -> list[tuple[Radargram, Radargram]]:
    """Each receiver's line and air recording at 500 MHz, from the exact field of a line source just above the ground.

    `layers` are (thickness in m, velocity in m/ns); the last goes on down. The field is the sum over wavenumbers k of
    cos(k x) exp(-2 i q h) / (q + Y), with q the vertical wavenumber in air and Y the ground's admittance. No ray is
    traced, so it is an independent test of methods that trace them.
    """
    samples, dt_ns, height_m, damping = 512, 0.2, 0.005, 0.05
    time = np.arange(samples) * dt_ns
    source = np.fft.rfft(ricker(time - 6, 500) * np.exp(-damping * time))[: samples // 3]
    omega = 2 * np.pi * np.fft.rfftfreq(samples, dt_ns)[: len(source), None] - 1j * damping
    across = (np.arange(2400) + 0.5) * 0.125  # in rad/m: the source repeats every 50 m, out of the record's reach
    taper = np.cos(np.pi / 2 * np.clip(2 * across / across[-1] - 1, 0, 1)) ** 2

    def down(velocity: float) -> Array:
        return np.asarray(-1j * np.sqrt(across**2 - (omega / velocity) ** 2))

    air, admittance = down(LIGHT_M_PER_NS), down(layers[-1][1])
    for thickness, velocity in layers[-2::-1]:
        own = down(velocity)
        back = (own - admittance) / (own + admittance) * np.exp(-2j * own * thickness)
        admittance = own * (1 - back) / (1 + back)

    def record(below: Array, seed: int) -> list[Radargram]:
        field = (taper * np.exp(-2j * air * height_m) / (air + below)) @ np.cos(across[:, None] * offsets_m)
        traces = (np.fft.irfft((source[:, None] * omega * field).T, samples) * np.exp(damping * time))[:, :256]
        counts = (
            to_counts(np.tile(0.5 * trace / np.abs(traces).max(), (shots, 1)), noise, seed + number)
            for number, trace in enumerate(traces)
        )
        return [
            Radargram.from_array(each, dt_ns=dt_ns, spacing_m=0.0625, antenna_mhz=500.0, separation_m=float(offset))
            for each, offset in zip(counts, offsets_m, strict=True)
        ]

    return list(zip(record(admittance, 0), record(air, len(offsets_m)), strict=True))
