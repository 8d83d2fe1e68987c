"""Layered pavements under an antenna that bounces in the air, with its plate and air recordings."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gprlib.core.radargram import Radargram
from gprlib.core.table import Array
from gprlib.core.units import LIGHT_M_PER_NS
from gprlib.synthetic.profiles import to_counts


@dataclass(frozen=True)
class Horn:
    antenna_mhz: float = 2000.0
    samples: int = 512
    window_ns: float = 15.0
    height_m: float = 0.4
    noise: float = 0.001

    def road(
        self,
        layers: Sequence[tuple[Array | float, Array | float]],
        below: float,
        traces: int,
        spacing_m: float,
        seed: int = 0,
    ) -> Radargram:
        """`layers` are (thickness in m, permittivity), for each trace or for all; a thickness of 0 is no layer."""
        rows = np.arange(traces)
        height = self.height_m + 0.02 * np.sin(rows * spacing_m * 2.1) + 0.01 * np.sin(rows * spacing_m * 0.37 + seed)
        time, spread, passed, index = 2 * height / LIGHT_M_PER_NS, height.copy(), np.ones(traces), np.ones(traces)
        echoes = []
        for thickness, permittivity in (*layers, (np.inf, below)):
            entered = np.where(np.asarray(thickness) > 0, np.sqrt(permittivity), index)
            r = (entered - index) / (entered + index)
            echoes.append((time, r * passed * self.height_m / spread))
            index, passed = entered, passed * (1 - r**2)
            time, spread = time + 2 * thickness * index / LIGHT_M_PER_NS, spread + thickness / index
        return self._record(echoes, traces, seed, spacing_m)

    def plate(self, traces: int = 80, rock_m: float = 0.05) -> Radargram:
        height = self.height_m + rock_m * np.sin(np.arange(traces) / 4)
        return self._record([(2 * height / LIGHT_M_PER_NS, self.height_m / height)], traces, 1001)

    def air(self, traces: int = 40) -> Radargram:
        return self._record([], traces, 1002)

    def _record(
        self, echoes: list[tuple[Array, Array]], traces: int, seed: int, spacing_m: float | None = None
    ) -> Radargram:
        period, dt_ns = 1000 / self.antenna_mhz, self.window_ns / self.samples
        time = (np.arange(self.samples) * dt_ns - 3 * period).astype(np.float32)

        def wavelet(lag: Array) -> Array:
            """Lopsided, as real ones are."""
            return np.exp(-np.minimum((lag / (0.55 * period)) ** 2, 50)) * np.cos(2 * np.pi * lag / period + 0.6)

        ringing = 0.01 * np.sin(2 * np.pi * time / period) * np.exp(-np.abs(time) / 4) * (time > 0) + 0.01 * np.sin(
            time / 3
        )
        data = np.tile(0.8 * wavelet(time) + ringing, (traces, 1))
        for arrival, size in echoes:
            data += 0.5 * size.astype(np.float32)[:, None] * wavelet(time - arrival.astype(np.float32)[:, None])
        counts = to_counts(data, self.noise, seed)
        return Radargram.from_array(
            counts, dt_ns=dt_ns, spacing_m=spacing_m, antenna_mhz=self.antenna_mhz, full_scale=32768.0
        )
