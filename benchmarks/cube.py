"""The grid of Plattner (2020), 46 by 46 lines of 451 x 512 samples, from raw lines to a cube."""

from common import best, show

import gprlib
from gprlib.synthetic.grids import grid_line


def main() -> None:
    raw = [grid_line(0.2 * (n % 46), length_m=9, spacing_m=0.02, samples=512, seed=n) for n in range(92)]
    names = [f"{'XY'[n // 46]}{n}" for n in range(92)]

    def work() -> None:
        lines = [gprlib.remove_background(gprlib.time_zero(gprlib.dewow(line)), method="median") for line in raw]
        gprlib.slice_cube(
            gprlib.build_cube(lines, gprlib.place_lines(lines, names=names, line_spacing_m=0.2, cross_lines="Y*"))
        )

    show("92 lines to a cube / 2 s", best(work), 2, 1)


if __name__ == "__main__":
    main()
