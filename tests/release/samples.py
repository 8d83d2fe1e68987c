"""Tiny synthetic surveys, one for each layout of results."""

import json

import numpy as np
from helpers import GROUND, write

from gprlib.synthetic import Ground, Pipe, profile, walk
from gprlib.synthetic.grids import grid_line
from gprlib.synthetic.multi_offset import receiver
from gprlib.synthetic.roads import Horn

SHORT = {"samples": 96, "window_ns": 32}


def standard(raw):
    """A line with distance, and one too short for its GPS to give any."""
    write(profile(GROUND, np.arange(31) * 0.1, **SHORT), raw / "wheel.DT1")
    write(walk(GROUND, 3, seed=1, **SHORT)[0], raw / "walk.DZT")
    return {"recipe": "standard", "files": ["raw/wheel.DT1", "raw/walk.DZT"]}


def pavement(raw):
    """55 mm of asphalt, but for 40 mm in the last 4 m, so that the second of two lots fails."""
    horn, x = Horn(samples=160, window_ns=7.5, noise=0.0001), np.arange(64) * 0.25
    line = horn.road([(np.where(x >= 12, 0.04, 0.055), 5.0)], 7, len(x), 0.25)
    write(line.with_columns(latitude_deg=50 + 9e-6 * x, longitude_deg=20 + 0 * x), raw / "lane.DZT")
    write(horn.plate(30), raw / "plate.DZT")
    (raw / "cores.csv").write_bytes(b"core,distance_m,wearing_thickness_mm\nA,2,55\nB,6,55\nC,14,40\n")
    return {
        "recipe": "pavement",
        "files": "raw/lane.DZT",
        "plate": "raw/plate.DZT",
        "cores": "raw/cores.csv",
        "layers": [{"name": "wearing", "min_m": 0.05}],
        "acceptance": {"lot_m": 8, "min_pwl": 90},
    }


def grid(raw):
    for number in range(2):
        write(grid_line(0.2 * number, length_m=1.5, spacing_m=0.1, seed=number, **SHORT), raw / f"grid{number}.DZT")
    (raw / "picks.csv").write_text(
        "line,distance_m,time_ns\n" + "".join(f"grid{k // 2},{0.2 + k % 2},{9 + k}\n" for k in range(4))
    )
    return {
        "recipe": "grid",
        "files": "raw/grid?.DZT",
        "grid": {"line_spacing_m": 0.2, "origin": [500_000, 5_200_000], "crs": "EPSG:32632"},
        "picks": "raw/picks.csv",
        "lines": {f"grid{k}": {"targets": [{"pipe": "gas", "distance_m": 1, "time_ns": 12}]} for k in range(2)},
        "params": {"fit_surface": {"cell_m": 0.2}, "slice_cube": {"thickness_ns": 12}},
    }


def with_road(surveys, raw):
    """A catalog of the surveys, and of a road that drives the pavement's line once more."""
    day = {name: value for name, value in surveys["pavement"].items() if name not in ("cores", "acceptance")}
    (raw / "centreline.csv").write_text("chainage,latitude,longitude\n0+000,50,20\n0+016,50.000144,20\n")
    (raw / "sheet.csv").write_text("Core,Station,Wearing (mm)\nA,0+002,55\nB,0+006,55\nC,0+014,40\n")
    road = {
        "surveys": "day",
        "centreline": "raw/centreline.csv",
        "lanes": [{"name": "1", "offset_m": [-1.8, 1.8]}],
        "cores": "raw/sheet.csv",
        "acceptance": {"lot_m": 8, "min_pwl": 90, "pay": [{"from_pwl": 90, "constant": 1}]},
        "payment": {"price": 20, "per": "m"},
    }
    return json.dumps({"version": 1, "surveys": surveys | {"day": day}, "roads": {"road": road}}, indent=1)


def change(raw):
    pipes = (Pipe(2, 0.5), Pipe(5, 0.9))
    for name, more in (("before", ()), ("after", (Pipe(3.5, 0.7, -0.3),))):
        line = profile(Ground(0.1, pipes=pipes + more), np.arange(150) * 0.04, seed=len(more), **SHORT)
        write(line, raw / f"{name}.DZT")
    return {"recipe": "change", "files": "raw/after.DZT", "baseline": "raw/before.DZT"}


def reflectors(midpoint_m):
    return [(12, 0.11), (24, 0.09)]


def sounding(raw):
    lines = [receiver(reflectors, 0.2 + 0.1 * number, shots=1, seed=number)[0] for number in range(25)]
    gather = lines[0].from_array([line.data[0] for line in lines], dt_ns=0.2, spacing_m=0.1, antenna_mhz=500)
    write(gather, raw / "warr.DZT")
    return {"recipe": "sounding", "files": "raw/warr.DZT", "first_offset_m": 0.2}


def multi_receiver(raw):
    receivers = []
    for number in range(1, 5):
        line, air = receiver(reflectors, 0.3 * number, shots=20, seed=2 * number)
        write(line, raw / f"rx{number}.DZT")
        write(air, raw / f"air{number}.DZT")
        receivers.append({"file": f"raw/rx{number}.DZT", "air": f"raw/air{number}.DZT", "offset_m": 0.3 * number})
    return {
        "recipe": "multi_receiver",
        "receivers": receivers,
        "write_gathers": True,
        "params": {"migrate_gathers": True},
    }


SURVEYS = {survey.__name__: survey for survey in (standard, pavement, grid, change, sounding, multi_receiver)}
