"""The synthetic paving job, through gprlib alone."""

import functools
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

import gprlib
from gprlib import report
from gprlib.core.table import rows_of
from gprlib.synthetic import job

LAYERS = [{"name": "wearing", "design_m": 0.05}, {"name": "binder", "design_m": 0.1}]
LANES = [{"name": "1", "offset_m": [0, 3.6]}, {"name": "2", "offset_m": [-3.6, 0]}]
LIMITS = [{"name": "wearing", "min_m": 0.045}, {"name": "asphalt", "layers": ["wearing", "binder"], "min_m": 0.14}]
CONTRACT = {
    "limits": LIMITS,
    "exclude": [{"from": "12+441", "to": "12+475", "reason": "bridge"}],
    "lot_m": 200,
    "min_pwl": 75,
}
CENTRELINE, CORES = job.tables()["centreline.csv"], job.tables()["cores.csv"]


def quietly(function, *arguments, **keywords):
    """Its result, and its warnings as one text."""
    with report.collect() as said:
        return function(*arguments, **keywords), " ".join(said.warnings)


def table(content, kind):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "table")).write_bytes(content.encode() if isinstance(content, str) else content)
        return quietly(gprlib.read_table, path, kind)[0]


@functools.cache
def plate(gain=1.0):
    line = job.HORN.plate()
    calibration = quietly(gprlib.calibrate_plate, line, job.HORN.air())[0]
    slope, level = calibration.facts["spreading"]
    return gprlib.Table(calibration, calibration.facts | {"spreading": [slope / gain, level / gain]})


def measure(line, gain=1.0):
    """`gain` is how much too strong the day's plate reads."""
    with report.collect():
        flat = gprlib.flatten_surface(line, plate(gain))
        return gprlib.measure_layers(gprlib.pick_interfaces(flat, plate(gain), layers=LAYERS))


@functools.cache
def measured(drive, gain=1.0):
    return measure(drive.line(), gain)


def laid(layers, start=job.START_M - 10, end=job.END_M + 10, offset=1.8):
    """A pass over another pavement: `layers` takes the chainage, and gives what `Horn.road` takes."""
    drive = job.Drive(start, end, offset, gps_m=0)
    line = drive.line()
    along = np.linspace(start, end, line.trace_count)
    return measure(line.with_data(job.HORN.road(layers(along), 9.5, line.trace_count, 0.5).data))


def passes(**changes):
    return {name: measured(replace(drive, **changes)) for name, drive in job.DRIVES.items()}


def layout(centreline=CENTRELINE, **keys):
    return quietly(gprlib.lay_out_road, centreline and table(centreline, "centreline"), **{"lanes": LANES, **keys})[0]


def pool(layers=None, road=None, cores=CORES, placing=None, **keys):
    layers, road = layers or passes(), road or layout()
    with report.collect() as said:
        placed = [gprlib.place_pass(each, road, **(placing or {}).get(name, {})) for name, each in layers.items()]
        sheet = cores and gprlib.place_cores(table(cores, "road_cores"), road, layers=LAYERS)
        return gprlib.pool_passes(placed, road, sheet or None, names=list(layers), **keys), " ".join(said.warnings)


@functools.cache
def usual():
    return pool()[0]


def judge(readings=None, lots=None, **contract):
    return quietly(gprlib.assess_road, readings or usual(), lots and table(lots, "lots"), **(CONTRACT | contract))[0]


def row(lots, lane, lot, layer="wearing"):
    (found,) = (each for each in rows_of(lots) if (each["lane"], each["lot"], each["layer"]) == (lane, lot, layer))
    return found
