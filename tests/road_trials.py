"""Runs the pavement method on a road, and scores it against the truth."""

import numpy as np

import gprlib
from gprlib import report


def measure(line, plate=None, air=None, *, layers, cores=None, velocities=None):
    """The table of layers, and the warnings."""
    with report.collect() as said:
        line = gprlib.repair_traces(line)
        calibration = gprlib.calibrate_plate(plate, air) if plate else gprlib.estimate_wavelet(line)
        picks = gprlib.pick_interfaces(gprlib.flatten_surface(line, calibration, air), calibration, layers=layers)
        found = gprlib.measure_layers(picks, velocities_m_per_ns=velocities)
        return found if cores is None else gprlib.calibrate_cores(found, cores), said.warnings


def designs(**metres):
    return [{"name": name, "design_m": design} for name, design in metres.items()]


def score(results):
    """In percent, over all traces of (found, truth, layer). Gross is over 15% wrong and outside the uncertainty."""
    found, true, stated = (
        np.concatenate([pair[side][f"{pair[2]}_{part}"] for pair in results])
        for side, part in ((0, "thickness_m"), (1, "thickness_m"), (0, "uncertainty_m"))
    )
    seen = np.isfinite(found)
    miss, true, stated = np.abs(found - true)[seen], true[seen], stated[seen]
    shares = {"seen": seen, "error": miss / true, "covered": miss <= stated, "stated": stated / true}
    return {name: 100 * values.mean() for name, values in shares.items()} | {
        "gross": 100 * np.mean((miss > 0.15 * true) & (miss > stated))
    }
