"""The demo campaign's raw files."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gprlib import report
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array, Table
from gprlib.io.files import write_whole
from gprlib.io.formats.gps import Fix, fix_columns
from gprlib.io.user_tables.export import write_csv
from gprlib.io.writing import write
from gprlib.synthetic import Ground, Layer, Pipe, job, profile, walk
from gprlib.synthetic.grids import grid_line
from gprlib.synthetic.multi_offset import receiver
from gprlib.synthetic.roads import Horn

NOTE = "These files are synthetic. `gprflow demo` wrote them in the formats of real instruments.\n"


def write_demo_files(folder: Path) -> None:
    for name, line in _recordings():
        if not (folder / name).exists():
            with report.collect():
                write(line, folder / name)
    for name, text in job.tables().items():
        if not (folder / "route_9" / name).exists():
            write_whole(folder / "route_9" / name, text.encode())
    if not (folder / "road/cores.csv").exists():
        places = np.array([60.0, 240, 430, 565, 720, 910])
        (wearing, permittivity), (binder, _) = _road(places)
        thicknesses = {"wearing_thickness_mm": np.rint(1000 * wearing), "binder_thickness_mm": np.rint(1000 * binder)}
        voids = (6.0 * np.exp(-0.9 * (permittivity - 5.2))).round(1)
        write_csv(Table({"distance_m": places, **thicknesses, "air_voids_percent": voids}), folder / "road/cores.csv")


def _recordings() -> Iterator[tuple[str, Radargram]]:
    for number in (1, 2):
        pipes = (Pipe(6 + number, 0.8), Pipe(14, 1.3, -0.35), Pipe(23 - number, 0.6))
        car_park = Ground(0.1, (Layer(0.35, 0.1, 0.12), Layer(1.7, 1.2, -0.1)), pipes)
        line, _ = walk(car_park, 30, stops=((0, 4), (12, 6)), heading_deg=lambda d: 60 + d, seed=number)
        yield f"car_park/WALK_{number:02d}.DZT", line
    meadow = Ground(0.1, (Layer(1.5, 8, 0.2), Layer(9, -2, 0.1)), (Pipe(12, 5.5), Pipe(30, 2.5)))
    yield (
        "meadow/XLINE00.DT1",
        profile(meadow, np.arange(400) * 0.1, antenna_mhz=100, samples=500, window_ns=250, time_zero_ns=25),
    )
    for number, delay_ns in enumerate((0, 0.5, -0.4, 0.1, -1.9, -0.3, 1.2), 1):
        line, air = receiver(_yard, 0.25 * number, shots=200, delay_ns=delay_ns, seed=2 * number)
        yield f"yard/rx{number}.DT1", line
        yield f"yard/air{number}.DT1", air
    for number in range(9):
        yield f"field/GRID_{number + 1}.DZT", grid_line(0.25 * number, backwards=number % 2 == 1, seed=number)
    horn, distance = Horn(samples=320, window_ns=9.375), np.arange(8000) * 0.125
    fixes = (
        Fix(row, 47 + 5e-6 * distance[row], 8 + 0.008 * np.sin(distance[row] / 750), 420.0)
        for row in [*range(0, 8000, 100), 7999]
    )
    yield (
        "road/LANE_1.DZT",
        horn.road(_road(distance), 9.5, 8000, 0.125).with_columns(**fix_columns(fixes, 8000, "synthetic")),
    )
    yield "road/PLATE.DZT", horn.plate()
    yield "road/AIR.DZT", horn.air()
    yield from ((f"route_9/{name}", line) for name, line in job.recordings())


def _road(distance_m: Array) -> list[tuple[Array, Array]]:
    """Thickness and permittivity of two layers. The wearing course was laid too thin from about 520 to 610 m."""
    x = distance_m
    wearing = 0.051 + 0.002 * np.sin(x / 23) + 0.001 * np.sin(x / 4.1) - 0.012 * np.exp(-(((x - 565) / 50) ** 4))
    binder = 0.102 + 0.004 * np.sin(x / 37 + 1) + 0.002 * np.sin(x / 6.3)
    return [(wearing, 5.2 + 0.3 * np.sin(x / 50 + 0.4)), (binder, 6.9 + 0.1 * np.sin(x / 70))]


def _yard(midpoint_m: Array) -> list[tuple[Array, Array]]:
    """Two reflectors, under a patch of wet and slow ground."""
    wet = 1 - 0.15 * np.exp(-(((midpoint_m - 7) / 2) ** 2))
    return [(10 / wet, 0.125 * wet), ((20 + 0.3 * midpoint_m) / wet, 0.105 * wet)]
