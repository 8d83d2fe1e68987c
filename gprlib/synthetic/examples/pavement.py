"""An example line of pavement under a 2 GHz horn, at each stage of its processing.

The line is 40 m long, with a trace every 0.1 m. Its wearing course is 50 mm thick with a permittivity of 5, but only
40 mm from 25 to 35 m. Its binder course is 100 mm thick with a permittivity of 6.6, on a base of permittivity 9.
"""

import functools

import numpy as np

import gprlib
from gprlib.core.radargram import Radargram
from gprlib.core.table import Table
from gprlib.synthetic.roads import Horn

HORN = Horn()
SPACING_M = 0.1
DISTANCE_M = np.arange(400) * SPACING_M
WEARING_M = np.interp(DISTANCE_M, [24, 25, 35, 36], [0.05, 0.04, 0.04, 0.05])
BINDER_M = 0.1
DESIGN = [{"name": "wearing", "design_m": 0.05}, {"name": "binder", "design_m": 0.1}]


@functools.cache
def line() -> Radargram:
    """Return the line as it was recorded."""
    return HORN.road([(WEARING_M, 5.0), (BINDER_M, 6.6)], below=9.0, traces=len(DISTANCE_M), spacing_m=SPACING_M)


@functools.cache
def plate() -> Radargram:
    """Return the recording over a metal plate."""
    return HORN.plate()


@functools.cache
def air() -> Radargram:
    """Return the recording with the horn pointing at the sky."""
    return HORN.air()


@functools.cache
def calibration() -> Table:
    """Return the result of `calibrate_plate`."""
    return gprlib.calibrate_plate(plate(), air())


@functools.cache
def flattened() -> Radargram:
    """Return the result of `flatten_surface`."""
    return gprlib.flatten_surface(line(), calibration(), air())


@functools.cache
def picks() -> Table:
    """Return the result of `pick_interfaces`."""
    return gprlib.pick_interfaces(flattened(), calibration(), layers=DESIGN)


@functools.cache
def layers() -> Table:
    """Return the result of `measure_layers`."""
    return gprlib.measure_layers(picks())


def cores() -> Table:
    """Return four cores that give the true thicknesses."""
    distance_m = np.array([5.0, 15.0, 30.0, 38.0])
    return Table(
        {
            "distance_m": distance_m,
            "wearing_thickness_m": np.interp(distance_m, DISTANCE_M, WEARING_M),
            "binder_thickness_m": np.full(len(distance_m), BINDER_M),
        }
    )
