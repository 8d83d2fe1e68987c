"""An example line from one transmitter and seven receivers at 500 MHz, at each stage of its processing.

The receivers are 0.25 to 1.75 m from the transmitter, which moves 0.0625 m between its 40 shots. Each receiver's clock
is 0.4 ns later than the one before it. The field is the exact one over three flat layers:

    layer   bottom    velocity     two-way time   RMS velocity   permittivity   water content
    1       0.6 m     0.12 m/ns    10.0 ns        0.120 m/ns     6.2            0.11
    2       1.1 m     0.09 m/ns    21.1 ns        0.105 m/ns     11.1           0.21
    3       none      0.07 m/ns
"""

import functools

import numpy as np

import gprlib
from gprlib.core.radargram import Radargram
from gprlib.core.table import Table
from gprlib.core.volume import Volume
from gprlib.synthetic.multi_offset import wave_receivers

LAYERS = [(0.6, 0.12), (0.5, 0.09), (1.0, 0.07)]  # thickness in m and velocity in m/ns; the last goes on down
OFFSETS_M = 0.25 * np.arange(1, 8)
CLOCK_STEP_SAMPLES = 2  # of 0.2 ns each
MIDDLE = 26  # the gather in the middle of the line


@functools.cache
def recordings() -> list[tuple[Radargram, Radargram]]:
    """Return each receiver's line and its air recording, nearest first."""

    def delayed(line: Radargram, receiver: int) -> Radargram:
        return line.with_data(np.roll(line.data, CLOCK_STEP_SAMPLES * receiver, axis=1))

    on_one_clock = wave_receivers(LAYERS, OFFSETS_M)
    return [(delayed(line, receiver), delayed(air, receiver)) for receiver, (line, air) in enumerate(on_one_clock)]


@functools.cache
def aligned() -> list[Radargram]:
    """Return each receiver's line after `dewow`, `align_receiver` and `bandpass`."""
    _, nearest_air = recordings()[0]
    lines = []
    for offset_m, (line, air) in zip(OFFSETS_M, recordings(), strict=True):
        line = gprlib.dewow(line)
        line = gprlib.align_receiver(line, air, nearest_air, offset_m=offset_m, reference_offset_m=OFFSETS_M[0])
        lines.append(gprlib.bandpass(line, bandwidth=1.5))
    return lines


@functools.cache
def gathers() -> Radargram:
    """Return the result of `sort_midpoints`."""
    return gprlib.sort_midpoints(aligned())


@functools.cache
def muted() -> Radargram:
    """Return the gathers after `balance_traces` and `mute`."""
    return gprlib.mute(gprlib.balance_traces(gathers()))


@functools.cache
def spectra() -> Volume:
    """Return the result of `semblance`."""
    return gprlib.semblance(muted())


@functools.cache
def picked() -> Radargram:
    """Return the stacking velocities from `pick_velocities` and `smooth_velocities`."""
    return gprlib.smooth_velocities(gprlib.pick_velocities(spectra()))


@functools.cache
def layers() -> Table:
    """Return the result of `fit_layers`."""
    return gprlib.fit_layers(gathers(), picked())


@functools.cache
def corrected() -> Radargram:
    """Return the result of `correct_velocities`."""
    return gprlib.correct_velocities(picked(), layers())


def middle_gather(of: Radargram) -> Radargram:
    """Return the seven traces that some gathers have in the middle of the line, nearest first."""
    midpoints_m = of.traces["distance_m"]
    return of.take(midpoints_m == np.unique(midpoints_m)[MIDDLE])


def value_at(field: Radargram, time_ns: float) -> float:
    """Return a field's value at one time, in the middle of the line."""
    return float(np.interp(time_ns, field.time_ns, field.data[MIDDLE]))


def best_velocity(of: Volume, time_ns: float) -> float:
    """Return the velocity at which some spectra are highest at one time, in the middle of the line."""
    row = np.abs(of.axes["time_ns"] - time_ns).argmin()
    return float(of.axes["velocity_m_per_ns"][of.data[MIDDLE, row].argmax()])
