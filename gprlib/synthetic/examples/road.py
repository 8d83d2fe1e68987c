"""An example paving job of two lanes, at each stage of its processing.

The road is straight, and runs 40 m to the east from chainage 1+000. Each lane is the line of `examples.pavement`:
a wearing course of 50 mm on a binder course of 100 mm. Lane 1 is driven with the chainage, so its wearing course is
only 40 mm thick from 1+025 to 1+035. Lane 2 is driven back, so it is thin from 1+005 to 1+015. The GPS is exact.

The contract asks for 45 mm of wearing course, in lots of 20 m. So lot 2 of lane 1 and lot 1 of lane 2 must fail.
"""

import functools
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import gprlib
from gprlib.core.table import Array, Table
from gprlib.roads.geometry.centreline import from_plane
from gprlib.synthetic.examples import pavement

START_M = 1000.0
END_M = 1040.0
ORIGIN = (46.9, 8.1)  # latitude and longitude of the start
LANES = [{"name": "1", "offset_m": [0, 3.6]}, {"name": "2", "offset_m": [-3.6, 0]}]
PASS_NAMES = ["monday/lane_1", "monday/lane_2"]
CONTRACT: dict[str, Any] = {"limits": [{"name": "wearing", "min_m": 0.045}], "lot_m": 20, "min_pwl": 75}
CORE_SHEET = """\
Core No.,Station,Lane,Wearing (mm),Binder (mm)
C-1,1+005,1,50,100
C-2,1+010,2,40,100
C-3,1+025,2,50,100
C-4,1+030,1,40,100
"""


def position(along_m: Array, offset_m: float = 0.0) -> tuple[Array, Array]:
    """Return the latitude and longitude of places at a chainage, and at an offset to the right of the centreline."""
    east_m, north_m = along_m - START_M, -offset_m
    return from_plane(east_m + 1j * north_m, ORIGIN)


@functools.cache
def centreline() -> Table:
    """Return the centreline as `read_table` reads it: the chainage, latitude and longitude of its two ends."""
    latitude, longitude = position(np.array([START_M, END_M]))
    rows = ["chainage,latitude,longitude", f"1+000,{latitude[0]},{longitude[0]}", f"1+040,{latitude[1]},{longitude[1]}"]
    return _read("\n".join(rows), "centreline")


@functools.cache
def layout() -> Table:
    """Return the result of `lay_out_road`, which later steps take as their `road`."""
    return gprlib.lay_out_road(centreline(), lanes=LANES)


@functools.cache
def layers(lane: int = 1) -> Table:
    """Return the result of `measure_layers`, with GPS positions, for the pass down the middle of lane 1 or 2."""
    driven_m = pavement.DISTANCE_M + pavement.SPACING_M / 2  # each trace stands for the length around it
    latitude, longitude = position(START_M + driven_m, 1.8) if lane == 1 else position(END_M - driven_m, -1.8)
    return pavement.layers().assign(latitude_deg=latitude, longitude_deg=longitude)


@functools.cache
def passes() -> list[Table]:
    """Return the result of `place_pass` for each of `PASS_NAMES`."""
    return [gprlib.place_pass(layers(lane), layout()) for lane in (1, 2)]


@functools.cache
def core_sheet() -> Table:
    """Return the crew's sheet as `read_table` reads it: four cores that give the true thicknesses."""
    return _read(CORE_SHEET, "road_cores")


@functools.cache
def cores() -> Table:
    """Return the result of `place_cores`."""
    return gprlib.place_cores(core_sheet(), layout(), layers=pavement.DESIGN)


@functools.cache
def readings() -> Table:
    """Return the result of `pool_passes`, calibrated by the cores."""
    return gprlib.pool_passes(passes(), layout(), cores(), names=PASS_NAMES)


@functools.cache
def lots() -> Table:
    """Return the result of `assess_road` under `CONTRACT`."""
    return gprlib.assess_road(readings(), **CONTRACT)


def _read(text: str, kind: Any) -> Table:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"{kind}.csv")
        path.write_text(text, "utf-8")
        return gprlib.read_table(path, kind)
