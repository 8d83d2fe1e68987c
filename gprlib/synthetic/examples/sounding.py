"""An example sounding at 100 MHz, at each stage of its processing.

Its 40 traces have offsets from 1 m in steps of 0.25 m. The pulse leaves the transmitter at a recorded time of 30 ns.
There are three events: the air wave, a ground wave at 0.08 m/ns, and an echo at 100 ns and 0.09 m/ns, from 4.5 m deep.
"""

import functools

import numpy as np

import gprlib
from gprlib.core.radargram import Radargram
from gprlib.core.units import LIGHT_M_PER_NS
from gprlib.synthetic.profiles import echo, to_counts

ANTENNA_MHZ = 100.0
DT_NS = 0.5
OFFSETS_M = 1 + 0.25 * np.arange(40)
TIME_ZERO_NS = 30.0


@functools.cache
def raw() -> Radargram:
    """Return the sounding as it was recorded, with positions that start at 0."""
    time_ns = np.arange(560) * DT_NS - TIME_ZERO_NS
    reflected_ns = np.hypot(100, OFFSETS_M / 0.09)
    air_wave = echo(time_ns, OFFSETS_M / LIGHT_M_PER_NS, 0.4 / OFFSETS_M**1.5, ANTENNA_MHZ)
    ground_wave = echo(time_ns, OFFSETS_M / 0.08, -0.8 / OFFSETS_M**1.5, ANTENNA_MHZ)
    reflection = echo(time_ns, reflected_ns, 2 / reflected_ns, ANTENNA_MHZ)
    counts = to_counts(air_wave + ground_wave + reflection, noise=0.0004, seed=0)
    return Radargram.from_array(counts, dt_ns=DT_NS, spacing_m=0.25, antenna_mhz=ANTENNA_MHZ)


@functools.cache
def with_offsets() -> Radargram:
    """Return the sounding after `set_offsets` and `bandpass`."""
    return gprlib.bandpass(gprlib.set_offsets(raw(), first_offset_m=1), bandwidth=1.5)


@functools.cache
def zeroed() -> Radargram:
    """Return the result of `zero_on_air_wave`."""
    return gprlib.zero_on_air_wave(with_offsets())
