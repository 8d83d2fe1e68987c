"""A kilometre from the raw file to the lots, against the 72 s that it takes to drive."""

import numpy as np
from common import KILOMETRE, SPACING_M, best, save, show, workspace

import gprlib
from gprlib.synthetic.roads import Horn

DRIVING_S = 72
NAMES = ("wearing", "binder", "base")


def kilometre(traces: int = KILOMETRE) -> gprlib.Radargram:
    x = np.arange(traces) * SPACING_M
    layers = [(0.05 + 0.005 * np.sin(x / 9), 5.0), (0.1 + 0.01 * np.sin(x / 14), 6.6), (0.2, 8.6)]
    return Horn(noise=0.003).road(layers, 12, traces, SPACING_M)


def main() -> None:
    with workspace(server=False) as folder:
        lines = {"lane": kilometre(), "plate": Horn().plate(), "air": Horn().air()}
        paths = [save(line, folder / f"{name}.DZT") for name, line in lines.items()]

        def work() -> None:
            line, plate, air = map(gprlib.read, paths)
            calibration = gprlib.calibrate_plate(plate, air)
            flat = gprlib.flatten_surface(gprlib.repair_traces(line), calibration, air)
            layers = gprlib.measure_layers(
                gprlib.pick_interfaces(flat, calibration, layers=[{"name": n} for n in NAMES])
            )
            lots = gprlib.assess_lots(
                gprlib.set_chainage(layers), limits=[{"name": n, "min_m": 0.04} for n in NAMES], lot_m=100, min_pwl=90
            )
            assert set(lots["verdict"]) == {"accept"}

        show("1 km to lots / driving it", best(work), DRIVING_S, 3 / DRIVING_S)


if __name__ == "__main__":
    main()
