"""An example grid of five lines at 400 MHz, at each stage of its processing.

The lines are 4 m long. They run along x, and lie 0.5 m apart in y. The ground has a velocity of 0.1 m/ns. A pipe 0.6 m
deep crosses the lines along x = 1 + y. A level layer lies 1.1 m deep.
"""

import functools

import gprlib
from gprlib.core.radargram import Radargram
from gprlib.core.table import Table
from gprlib.core.volume import Volume
from gprlib.synthetic.grids import grid_line
from gprlib.synthetic.profiles import Ground, Layer, profile

NAMES = ["a", "b", "c", "d", "e"]
LINE_SPACING_M = 0.5


@functools.cache
def lines() -> list[Radargram]:
    """Return the lines in depth, in the order of `NAMES`."""
    found = []
    for number in range(len(NAMES)):
        over_pipe = grid_line(number * LINE_SPACING_M, seed=number)
        distance_m = over_pipe.traces["distance_m"]
        layer = profile(Ground(0.1, (Layer(1.1),)), distance_m, samples=160, window_ns=32, direct_wave=0, noise=0)
        zeroed = gprlib.time_zero(over_pipe.with_data(over_pipe.data + layer.data))
        found.append(gprlib.to_depth(zeroed, velocity_m_per_ns=0.1))
    return found


@functools.cache
def places() -> Table:
    """Return the result of `place_lines`."""
    return gprlib.place_lines(lines(), names=NAMES, line_spacing_m=LINE_SPACING_M)


@functools.cache
def cube() -> Volume:
    """Return the result of `build_cube`."""
    return gprlib.build_cube(lines(), places())


@functools.cache
def picks() -> list[Table]:
    """Return each line's picks of the layer, from `locate_picks`."""
    seed = {"name": "layer", "distance_m": 1.0, "depth_m": 1.1}
    return [
        gprlib.locate_picks(line, places=places(), name=name, horizons=[seed])
        for name, line in zip(NAMES, lines(), strict=True)
    ]


@functools.cache
def targets() -> list[Table]:
    """Return each line's mark on the pipe, from `locate_targets`."""
    found = []
    for number, (name, line) in enumerate(zip(NAMES, lines(), strict=True)):
        mark = {"kind": "pipe", "pipe": "water", "distance_m": 1 + number * LINE_SPACING_M, "depth_m": 0.6}
        found.append(gprlib.locate_targets(line, places(), name=name, targets=[mark]))
    return found
