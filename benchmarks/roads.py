"""Placing and judging 100 lane-km of picked passes, a million readings, against the 2 hours that they take to drive."""

from collections.abc import Callable

import numpy as np
from common import best, show

import gprlib
from gprlib.synthetic import job

SPACING_M, PASS_M, RADIUS_M, CORE_EVERY_M = 0.1, 2500, 40_000.0, 1000
DRIVING_S = 100 * 72
LAYERS = [{"name": "wearing", "design_m": 0.05}, {"name": "binder", "design_m": 0.1}]
LANES = [{"name": "1", "offset_m": [0, 3.6]}, {"name": "2", "offset_m": [-3.6, 0]}]
LIMITS = [{"name": "wearing", "min_m": 0.045}, {"name": "asphalt", "layers": ["wearing", "binder"], "min_m": 0.14}]


def picked() -> gprlib.Table:
    x = np.arange(0, PASS_M, SPACING_M)
    layers = [(0.052 + 0.004 * np.sin(x / 23), 5.2), (0.103 + 0.006 * np.sin(x / 37), 6.9)]
    plate = gprlib.calibrate_plate(job.HORN.plate())
    flat = gprlib.flatten_surface(job.HORN.road(layers, 9.5, len(x), SPACING_M), plate)
    return gprlib.measure_layers(gprlib.pick_interfaces(flat, plate, layers=LAYERS))


def placing_and_judging(one: gprlib.Table, lane_km: int) -> Callable[[], None]:
    """Two lanes, ten lane-km a day, and a core in each kilometre of each."""
    x, random, passes, cores = one["distance_m"], np.random.default_rng(0), {}, []
    for start in job.START_M + np.arange(0, lane_km * 500, PASS_M):
        for lane, offset in (("1", 1.8), ("2", -1.8)):
            along = start + (x if lane == "1" else PASS_M - x)
            north, east = job.position(along, offset + random.normal(0, 0.15, len(x)), RADIUS_M)
            fix = (np.arange(len(x)) % 20 == 0).astype(np.uint8)
            passes[f"day{len(passes) // 4}/{len(passes)}"] = one.assign(latitude_deg=north, longitude_deg=east, fix=fix)
            rows = np.flatnonzero((along % CORE_EVERY_M).round(1) == 300)
            cores += [(along[k], lane, *(one[f"{n}_thickness_m"][k] for n in ("wearing", "binder"))) for k in rows]
    at, lanes, *readings = (np.array(column).astype(str) for column in zip(*cores, strict=True))
    columns = {"other.Wearing (m)": readings[0], "other.Binder (m)": readings[1], "sheet_row": np.arange(len(at))}
    sheet = gprlib.Table({"station_m": at, "lane": lanes, **columns})
    north, east = job.position(job.START_M + np.arange(0, lane_km * 500 + 1, 10.0), 0, RADIUS_M)
    centreline = gprlib.Table({"latitude_deg": north, "longitude_deg": east})

    def work() -> None:
        road = gprlib.lay_out_road(centreline, lanes=LANES, start=job.START_M)
        placed = [gprlib.place_pass(each, road) for each in passes.values()]
        readings = gprlib.pool_passes(placed, road, gprlib.place_cores(sheet, road, layers=LAYERS), names=list(passes))
        lots = gprlib.assess_road(readings, limits=LIMITS, lot_m=500, min_pwl=75)
        assert set(gprlib.pay_lots(lots, price=20, per="m2")["verdict"]) == {"accept"}
        assert readings.rows > 0.999 * lane_km * 10_000 == 0.999 * len(passes) * one.rows
        gprlib.tabulate_road(readings, road)

    return work


def main() -> None:
    one = picked()
    quarter, whole = (best(placing_and_judging(one, lane_km)) for lane_km in (25, 100))
    show("100 lane-km placed, calibrated and judged / driving them", whole, DRIVING_S, 20 / DRIVING_S)
    show("100 lane-km / 25", whole, quarter, 4.4)


if __name__ == "__main__":
    main()
