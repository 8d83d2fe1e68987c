"""A paving job with known thicknesses: two lanes on a curve, driven over two days."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gprlib.acceptance.chainage import format_chainage
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array
from gprlib.io.formats.gps import Fix, fix_columns
from gprlib.roads.geometry.centreline import from_plane
from gprlib.synthetic.roads import Horn

START_M, END_M, BRIDGE_M = 12_000.0, 12_600.0, (12_443.0, 12_473.0)
ORIGIN, RADIUS_M = (46.9, 8.1), 900.0
HORN = Horn(samples=320, window_ns=9.375)
FIX_EVERY = 8  # traces
CORES = ((12_044.6, 1), (12_130.5, 2), (12_233.1, 1), (12_367.7, 2), (12_422.5, 1), (12_583.1, 2))


def position(along_m: Array, offset_m: Array | float = 0.0, radius_m: float = RADIUS_M) -> tuple[Array, Array]:
    """Latitude and longitude. The road sets off to the east, and bends to the left."""
    turned = np.exp(1j * (along_m - START_M) / radius_m)
    return from_plane(1j * radius_m - 1j * (radius_m + offset_m) * turned, ORIGIN)


def pavement(along_m: Array, offset_m: Array | float) -> list[tuple[Array, Array]]:
    """Thickness and permittivity of the wearing course and the binder. Lane 1 is thin from about 12+270 to 12+350."""
    x, left = along_m - START_M, np.asarray(offset_m) < 0
    wearing = 0.052 + 0.002 * np.sin(x / 23 + 2 * left) + 0.001 * np.sin(x / 4.1) + 0.0002 * offset_m
    wearing -= 0.013 * np.exp(-(((x - 310) / 45) ** 4)) * ~left
    binder = 0.103 + 0.004 * np.sin(x / 37 + 1 + left) + 0.002 * np.sin(x / 6.3)
    binder = np.where((along_m > BRIDGE_M[0]) & (along_m < BRIDGE_M[1]), 0.04, binder)
    return [(wearing, 5.2 + 0.2 * np.sin(x / 50 + 0.4)), (binder, 6.9 + 0.1 * np.sin(x / 70))]


@dataclass(frozen=True)
class Drive:
    from_m: float
    to_m: float
    offset_m: float
    wheel_error: float = 0.0  # positive if it reads long
    gps_m: float = 0.15  # how far the fixes wander
    seed: int = 0
    spacing_m: float = 0.5

    def line(self) -> Radargram:
        step = self.spacing_m / (1 + self.wheel_error) / (1 + self.offset_m / RADIUS_M)
        along = self.from_m + np.sign(self.to_m - self.from_m) * np.arange(0, abs(self.to_m - self.from_m), step)
        line = HORN.road(pavement(along, self.offset_m), 9.5, len(along), self.spacing_m, self.seed)
        rows = np.unique([*range(0, len(along), FIX_EVERY), len(along) - 1])
        phases = np.random.default_rng(self.seed).uniform(0, 2 * np.pi, (2, 2, 1))
        error = self.gps_m * np.sin(along[rows] / np.array([[17.0], [41.0]]) + phases).sum(axis=1)
        places = zip(rows.tolist(), *position(along[rows] + error[0], self.offset_m + error[1]), strict=True)
        return line.with_columns(**fix_columns((Fix(*each, 420.0) for each in places), len(along), "synthetic"))


DRIVES = {
    "monday/FILE_001": Drive(START_M - 60, END_M + 12, 0.9, seed=1),  # with a run-in
    "monday/FILE_002": Drive(END_M + 8, 12_270, -2.7, seed=2),  # driven back, in two files
    "monday/FILE_003": Drive(12_270, START_M - 9, -2.7, seed=3),
    "tuesday/FILE_011": Drive(START_M - 30, END_M + 25, 2.7, wheel_error=0.01, seed=4),
    "tuesday/FILE_012": Drive(END_M + 20, START_M - 20, -0.9, wheel_error=0.01, seed=5),
}


def recordings() -> Iterator[tuple[str, Radargram]]:
    for name, drive in DRIVES.items():
        yield f"{name}.DZT", drive.line()
    for day in ("monday", "tuesday"):
        yield f"{day}/PLATE.DZT", HORN.plate()
        yield f"{day}/SKY.DZT", HORN.air()


def tables() -> dict[str, str]:
    """The centreline, and the cores as a crew writes them."""
    along = np.arange(START_M, END_M + 1, 10)
    places = zip(along.tolist(), *position(along), strict=True)
    centreline = [f"{format_chainage(at, 'metric')},{north:.8f},{east:.8f}" for at, north, east in places]
    cores = []
    for number, (at, lane) in enumerate(CORES, 1):
        wearing, binder = (round(1000 * h.item()) for h, _ in pavement(np.array([at]), 1.8 if lane == 1 else -1.8))
        remark = "edge chipped" * (number == 2)
        cores.append(
            f"C-0{number},{format_chainage(at, 'metric')},{lane},{wearing},{binder},{wearing + binder},{remark}"
        )
    headings = "Core No.,Station,Lane,Wearing (mm),Binder (mm),Total thickness (mm),Remarks"
    rows = {"centreline.csv": ["chainage,latitude,longitude", *centreline], "cores.csv": [headings, *cores]}
    return {name: "\n".join(lines) + "\n" for name, lines in rows.items()}
