"""Common-offset lines over plane layers and pipes."""

from dataclasses import dataclass

import numpy as np

from gprlib.core.radargram import Radargram
from gprlib.core.table import Array


@dataclass(frozen=True)
class Layer:
    depth_m: float  # at distance 0
    dip_deg: float = 0.0
    strength: float = 0.2


@dataclass(frozen=True)
class Pipe:
    distance_m: float
    depth_m: float
    strength: float = 0.4


@dataclass(frozen=True)
class Ground:
    velocity_m_per_ns: float = 0.1
    layers: tuple[Layer, ...] = ()
    pipes: tuple[Pipe, ...] = ()


def ricker(time_ns: Array, frequency_mhz: float) -> Array:
    """(1 - 2a) exp(-a) with a = (pi f t)^2: a zero-phase wavelet of height 1 whose spectrum peaks at f."""
    a = np.minimum((np.pi * frequency_mhz / 1000 * time_ns) ** 2, 80)
    return (1 - 2 * a) * np.exp(-a)


def echo(time_ns: Array, arrival_ns: Array, strength: Array | float, frequency_mhz: float) -> Array:
    """One wavelet on each trace, at that trace's arrival time."""
    return np.reshape(strength, (-1, 1)) * ricker(time_ns - arrival_ns[:, None], frequency_mhz)


def profile(
    ground: Ground,
    distance_m: Array,
    *,
    antenna_mhz: float = 400.0,
    samples: int = 512,
    window_ns: float = 64.0,
    time_zero_ns: float = 6.0,
    direct_wave: float = 1.0,
    noise: float = 0.005,
    seed: int = 0,
) -> Radargram:
    """A zero-offset line in 16-bit counts, with the direct wave's peak at `time_zero_ns`.

    A layer answers along its normal, t = 2 z cos(dip) / v; a pipe along the hyperbola t = 2 sqrt(z^2 + x^2) / v.
    """
    time = np.arange(samples) * window_ns / samples - time_zero_ns
    distance_m = np.asarray(distance_m, float)
    data = echo(time, np.zeros(len(distance_m)), direct_wave, antenna_mhz)
    for layer in ground.layers:
        dip = np.radians(layer.dip_deg)
        normal = (layer.depth_m + distance_m * np.tan(dip)) * np.cos(dip)
        data += echo(time, 2 * normal / ground.velocity_m_per_ns, layer.strength * (normal > 0), antenna_mhz)
    for pipe in ground.pipes:
        slant = np.hypot(pipe.depth_m, distance_m - pipe.distance_m)
        data += echo(
            time,
            2 * slant / ground.velocity_m_per_ns,
            pipe.strength * (pipe.depth_m / slant) ** 3,
            antenna_mhz,
        )
    counts = to_counts(data, noise, seed)
    line = Radargram.from_array(counts, dt_ns=window_ns / samples, antenna_mhz=float(antenna_mhz), full_scale=32768.0)
    return line.with_columns(distance_m=distance_m)


def to_counts(data: Array, noise: float, seed: int) -> Array:
    """Add white noise and digitise, with an amplitude of 1 at 20,000 counts."""
    noisy = data + noise * np.random.default_rng(seed).standard_normal(data.shape, np.float32)
    return np.clip(np.rint(20_000 * noisy), -32768, 32767)
