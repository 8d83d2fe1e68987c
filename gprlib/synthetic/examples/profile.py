"""An example line from a 400 MHz antenna on the ground, and two measures with which examples read their results.

The line is 8 m long, with a trace every 0.04 m. Its direct wave peaks at a recorded time of 6 ns, with a height of
20,000 counts, and its noise is 100 counts RMS. The ground has a velocity of 0.1 m/ns, and holds:

    a pipe at 2 m along the line, 0.6 m deep, or 12 ns after time zero
    a pipe at 5.6 m along the line, 1 m deep, or 20 ns
    a level layer 1.5 m deep, or 30 ns
"""

import functools
from dataclasses import replace

import numpy as np

import gprlib
from gprlib.core.radargram import Radargram
from gprlib.synthetic.profiles import Ground, Layer, Pipe, profile
from gprlib.synthetic.walks import walk

GROUND = Ground(0.1, layers=(Layer(1.5),), pipes=(Pipe(2.0, 0.6), Pipe(5.6, 1.0)))
DISTANCE_M = np.arange(201) * 0.04


@functools.cache
def raw() -> Radargram:
    """Return the line as it was recorded: 512 samples of 0.125 ns."""
    return profile(GROUND, DISTANCE_M)


@functools.cache
def line() -> Radargram:
    """Return the line with time zero on the direct wave's peak."""
    return gprlib.time_zero(raw())


@functools.cache
def walked() -> Radargram:
    """Return 20 m of the same ground, walked with a GPS receiver and no wheel.

    The walker stood still at 10 m for 5 s, which is 120 traces.
    """
    recorded, _ = walk(GROUND, 20, stops=((10, 5),), traces_per_fix=6, samples=128)
    return recorded


@functools.cache
def repeat() -> Radargram:
    """Return the line surveyed again, after a third pipe was laid at 4 m along it and 0.4 m deep.

    This survey started 0.4 m further along, but its distances still start at 0.
    """
    changed = replace(GROUND, pipes=(*GROUND.pipes, Pipe(4.0, 0.4)))
    recorded = profile(changed, DISTANCE_M + 0.4, seed=1).with_columns(distance_m=DISTANCE_M)
    return gprlib.time_zero(recorded)


def peak(of: Radargram, at_m: float, between: tuple[float, float]) -> tuple[float, float]:
    """Return the time or depth, and the value, of the largest sample between two times or depths at one distance."""
    trace = of.data[np.abs(of.traces["distance_m"] - at_m).argmin()]
    samples = np.flatnonzero((of.axis_values >= between[0]) & (of.axis_values <= between[1]))
    largest = samples[np.abs(trace[samples]).argmax()]
    return float(of.axis_values[largest]), float(trace[largest])


def rms(of: Radargram, between: tuple[float, float]) -> float:
    """Return the RMS amplitude of all traces between two times or depths."""
    samples = (of.axis_values >= between[0]) & (of.axis_values <= between[1])
    return float(np.sqrt(np.mean(np.square(of.data[:, samples], dtype=float))))
