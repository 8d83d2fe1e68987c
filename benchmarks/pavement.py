"""A kilometre from the raw file to the lots, against the 72 s that it takes to drive; and four against one."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from common import KILOMETRE, SPACING_M, best, save, show, workspace

import gprlib
from gprlib.synthetic.antennas import Faults, RingingHorn
from gprlib.synthetic.layered import Course
from gprlib.synthetic.roads import Horn

DRIVING_S = 72
NAMES = ("wearing", "binder", "base")


def kilometre(traces: int = KILOMETRE) -> gprlib.Radargram:
    x = np.arange(traces) * SPACING_M
    layers = [(0.05 + 0.005 * np.sin(x / 9), 5.0), (0.1 + 0.01 * np.sin(x / 14), 6.6), (0.2, 8.6)]
    return Horn(noise=0.003).road(layers, 12, traces, SPACING_M)


def noisy(horn: RingingHorn, traces: int) -> gprlib.Radargram:
    """Coarse, lossy and of many lifts, whose echoes come and go: 100 m over and over, under fresh noise."""
    x = np.arange(KILOMETRE // 10) * SPACING_M
    lifts = ((0.05, 5.0), (0.03, 6.2), (0.035, 6.6), (0.035, 6.0), (0.2, 9.0), (np.inf, 14.0))
    courses = [
        Course(h * (1 + 0.1 * np.sin(x / (3 + k))), e + 0.3 * np.sin(x / (2 + k)), 0.003, 0.015, 0.08 * (k < 5))
        for k, (h, e) in enumerate(lifts)
    ]
    stretch = horn.road(courses, len(x), SPACING_M, texture_m=0.001)
    data = np.resize(stretch.data, (traces, stretch.sample_count))
    data += np.random.default_rng(0).integers(-120, 120, data.shape, np.int8)
    return stretch.with_data(data, traces=gprlib.Table({"distance_m": np.arange(traces) * SPACING_M}))


def to_lots(folder: Path, line: gprlib.Radargram, plate: gprlib.Radargram) -> Callable[[], None]:
    paths = save(line, folder / "lane.DZT"), save(plate, folder / "plate.DZT")
    layers = [{"name": name, "design_m": design} for name, design in zip(NAMES, (0.05, 0.1, 0.2), strict=True)]

    def work() -> None:
        line, plate = map(gprlib.read, paths)
        calibration = gprlib.calibrate_plate(plate)
        flat = gprlib.flatten_surface(gprlib.repair_traces(line), calibration)
        found = gprlib.measure_layers(gprlib.pick_interfaces(flat, calibration, layers=layers))
        limits = [{"name": name, "min_m": 0.035} for name in NAMES]
        lots = gprlib.assess_lots(gprlib.set_chainage(found), limits=limits, lot_m=100, min_pwl=90)
        assert "accept" in lots["verdict"]

    return work


def main() -> None:
    horn = RingingHorn(faults=Faults(noise=0.004))
    with workspace(server=False) as folder:
        show("1 km to lots / driving it", best(to_lots(folder, kilometre(), Horn().plate())), DRIVING_S, 5 / DRIVING_S)
        one, four = (best(to_lots(folder, noisy(horn, km * KILOMETRE), horn.plate())) for km in (1, 4))
        show("1 noisy km to lots / driving it", one, DRIVING_S, 5 / DRIVING_S)
        show("4 noisy km / 1", four, one, 4.4)


if __name__ == "__main__":
    main()
